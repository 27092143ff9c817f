"""`bayests batch` on simulated curves, with one and with two workers, beside a plain loop in one process."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

POINTS = 50
LOOP = """
import sys
from pathlib import Path
from bayests_core import compare, read_light_curve
for path in Path(sys.argv[1]).iterdir():
    compare(read_light_curve(path, time_unit="h"), priors="paper").to_dict()
"""


def write_curves(folder: Path, count: int) -> None:
    """A few nights on each star. They are constant, noisy, periodic and wandering by turns."""
    folder.mkdir()
    for number in range(count):
        rng = np.random.default_rng(number)
        times = np.sort(24 * rng.integers(4, size=POINTS) + rng.uniform(0, 9, POINTS))
        signals = (
            np.zeros(POINTS),
            rng.normal(0, 0.015, POINTS),
            0.02 * np.cos(2 * np.pi * (times / rng.uniform(2, 12) + rng.random())),
            np.cumsum(rng.normal(0, 0.007 * np.sqrt(np.diff(times, prepend=times[0])))),
        )
        table = np.c_[times, rng.normal(signals[number % 4], 0.01), np.full(POINTS, 0.01)]
        np.savetxt(folder / f"{number:07}.csv", table, "%.6f", ",", header="time,mag,mag_err", comments="")


def seconds(*words: object) -> tuple[float, float]:
    """Wall and CPU time, on one thread a process, as a worker has."""
    start, before = time.perf_counter(), os.times()
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    subprocess.run([sys.executable, *map(str, words)], check=True, env=os.environ | threads)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, cpu


def main(count: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        curves, few = Path(scratch, "curves"), Path(scratch, "few")
        write_curves(curves, count)
        write_curves(few, 4)
        seconds("-c", LOOP, few)  # compiles, if that is still to do
        times, rows = {"a loop over `compare`": seconds("-c", LOOP, curves)}, []
        for workers, label in ((1, "`batch`, one worker"), (2, "`batch`, two workers")):
            out = Path(scratch, f"{workers}.csv")
            options = ("--out", out, "--workers", workers, "--priors", "paper", "--time-unit", "h")
            times[label] = seconds("-m", "bayests_app.cli", "batch", curves, *options)
            with out.open(encoding="utf-8") as file:
                rows.append(sorted(csv.DictReader(file), key=lambda row: (row["file"], row["model"])))
        size = out.stat().st_size / count

    what = f"{count:,} curves of {POINTS} points, five models"
    print(f"| {what} | seconds | CPU seconds | curves a second | speed against the loop |")
    print("|---|---|---|---|---|")
    loop, _ = next(iter(times.values()))
    for label, (wall, cpu) in times.items():
        print(f"| {label} | {wall:.1f} | {cpu:.1f} | {count / wall:.2f} | {loop / wall:.2f} |")
    failed = sum(bool(row["error"]) for row in rows[1])
    print(
        f"\nThe rows of the two runs {'are identical' if rows[0] == rows[1] else 'DIFFER'}: {len(rows[1]):,} "
        f"rows, {failed} failures, {size:,.0f} bytes a curve."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1000, help="how many curves (default: 1000)")
    main(parser.parse_args().count)
