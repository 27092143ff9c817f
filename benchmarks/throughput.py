"""Stars an hour of `bayests batch --search` on `catalina`, with one worker and with two.

    python -m benchmarks.throughput [--every N]

It needs ../shared. The time is that of the whole command, with the start of its workers.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.batch import seconds
from benchmarks.stars import folder_of, stars
from benchmarks.timing import print_table


def rows(curves, count):
    for workers in (1, 2):
        options = ("--search", "--out", curves.with_name(f"{workers}.csv"), "--workers", workers)
        wall, cpu = seconds("-m", "bayests_app.cli", "batch", curves, *options)
        yield workers, count, f"{wall:.0f}", f"{cpu:.0f}", f"{3600 * count / wall:,.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=4, help="take only every Nth star")
    every = parser.parse_args().every
    if not folder_of("catalina").is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        (curves := Path(scratch, "curves")).mkdir()
        chosen = list(stars("catalina"))[::every]
        for star, table, _ in chosen:
            table.to_csv(curves / f"{star}.csv", index=False)
        seconds("-m", "bayests_app.cli", "search", next(curves.iterdir()))  # compiles, if that is still to do
        print_table(["workers", "stars", "wall, s", "CPU, s", "stars an hour"], rows(curves, len(chosen)))


if __name__ == "__main__":
    main()
