"""The five default models on real stars, beside an earlier commit's, in one run.

    python -m benchmarks.release [SET ...] [--stars N] [--commit COMMIT]

It needs ../shared. The commit is unpacked into a temporary folder. The two run at once, on one thread each,
so that they meet the same load.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.stars import FOLDER, stars
from benchmarks.timing import print_table

RELEASE = "80672f2"
SETS = ("rotators", "rrlyrae_sparse", "quiet", "quasars")
ROOT = Path(__file__).resolve().parents[1]
IN_THE_RACE = 50  # dex behind the best; the others are sampled less finely
WORKER = """
import json, sys, time
from bayests_core import compare, read_light_curve
for line in sys.stdin:
    curve, cpu = read_light_curve(line.strip()), time.process_time()
    fits = compare(curve).fits.values()
    scores = [(fit.loo.value, fit.loo.mc_error, bool(fit.sampling_warnings)) for fit in fits]
    print(json.dumps([time.process_time() - cpu, scores]), flush=True)
"""


def run(workers, table, path):
    """Each worker's CPU time, and its scores: (models, 3)."""
    table.to_csv(path, index=False)
    for worker in workers:
        print(path, file=worker.stdin, flush=True)
    return zip(*(json.loads(worker.stdout.readline()) for worker in workers), strict=True)


def row(workers, name, count, path):
    tables = [table for _, table, _ in stars(name)]
    chosen = [tables[at] for at in np.unique(np.linspace(0, len(tables) - 1, count).astype(int))]
    seconds, scores = map(np.array, zip(*(run(workers, table, path) for table in chosen), strict=True))
    (loo, error, warned), ratios = scores.transpose(3, 1, 0, 2), seconds[:, 0] / seconds[:, 1]
    counted = (loo[1] > loo[1].max(axis=1, keepdims=True) - IN_THE_RACE) & ~warned.any(axis=0)
    change = np.abs(loo[1] - loo[0])[counted]
    return (
        f"`{name}`",
        len(chosen),
        *(f"{median:.2f}" for median in np.median(seconds, axis=0)),
        f"{seconds[:, 0].sum() / seconds[:, 1].sum():.1f}",
        f"{np.median(ratios):.1f} ({ratios.min():.1f})",
        f"{np.median(change):.3f} ({change.max():.3f})",
        f"{np.sum(change > 3 * np.hypot(*error)[counted])} of {len(change)}",
        "{:.0f}, {:.0f}".format(*warned.sum(axis=(1, 2))),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--stars", type=int, default=15, help="of each set, evenly spread")
    parser.add_argument("--commit", default=RELEASE)
    arguments = parser.parse_args()
    if not FOLDER.is_dir():
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", arguments.commit, "bayests_core"]
        packed = subprocess.run(archive, cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        pipes["env"] = os.environ | {"OMP_NUM_THREADS": "1"}
        workers = [
            subprocess.Popen([sys.executable, "-c", WORKER], cwd=cwd, **pipes) for cwd in (folder, ROOT)
        ]
        header = ["set", "stars", f"median CPU s at {arguments.commit}", "now", "times faster in all"]
        header += [
            "median star (worst)",
            "median change of LOO (largest)",
            "over 3 errors",
            "warnings then, now",
        ]
        path = Path(folder) / "star.csv"
        run(workers, next(stars("quiet"))[1], path)  # which compiles
        print_table(header, (row(workers, name, arguments.stars, path) for name in arguments.sets))
        for worker in workers:
            worker.communicate()


if __name__ == "__main__":
    main()
