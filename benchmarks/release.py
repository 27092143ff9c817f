"""The CPU time of `search(...).to_dict()`, beside an earlier commit and nifty-ls on the same stars.

    python -m benchmarks.release [SET ...] [--commit COMMIT]

It needs ../shared and git. The two commits run side by side, on one thread each, so they meet the same load.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.stars import folder_of, stars
from benchmarks.timing import print_table

ROOT, RELEASE = Path(__file__).parents[1], "13edea3"
# Every Nth star of each set is timed, since the earlier commit is slow.
EVERY = {"catalina": 6, "rotators": 2, "transits": 1, "microlensing": 2, "tde": 1}
GROUPS = {"2_groups": 2, "20_groups": 20}
SIMULATED, POINTS, SPAN, PERIOD = 7, 300, 300.0, 2.345
WORKER = """
import json, sys
from numba.core import event
from bayests_core import read_light_curve, search
from benchmarks.peers.periodograms import by_nifty_ls
from benchmarks.timing import timed

def cpu(path):
    curve = read_light_curve(path, joint=True)
    with event.install_recorder("numba:compile") as compilations:
        run = timed(lambda: search(curve).to_dict())
    return cpu(path) if compilations.buffer else (run.cpu, timed(by_nifty_ls, curve, 25.0).cpu)

cpu(sys.argv[1])  # loads the kernels
print(json.dumps([cpu(path) for path in sys.argv[1:]]))
"""


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def started(source, paths):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": str(source)}
    command = [sys.executable, "-c", WORKER, *paths]
    return subprocess.Popen(command, cwd=source, env=environment, stdout=subprocess.PIPE)


def in_groups(groups, seed):
    """A sawtooth in noise, seen at random times by instruments that each have their own zero point."""
    rng = np.random.default_rng(seed)
    time, group = np.sort(rng.uniform(0, SPAN, POINTS)), rng.integers(groups, size=POINTS)
    signal = np.interp(time / PERIOD % 1, [0, 0.2, 1], [1, -1, 1]) + rng.normal(0, 0.5, POINTS)
    signal += rng.normal(0, 1, groups)[group]
    return pd.DataFrame({"time": time, "mag": signal, "mag_err": 0.5, "instrument": [f"g{x}" for x in group]})


def tables(name):
    if name in GROUPS:
        return [in_groups(GROUPS[name], seed) for seed in range(SIMULATED)]
    return [table for _, table, _ in stars(name)][:: EVERY[name]]


def row(name, folder):
    paths = []
    for number, table in enumerate(tables(name)):
        paths.append(Path(folder, f"{name}{number}.csv"))
        table.to_csv(paths[-1], index=False)
    workers = [started(source, paths) for source in (ROOT, folder)]
    ours, theirs = (np.array(json.loads(worker.communicate()[0])) for worker in workers)
    (now, nifty), (then, nifty_then) = np.median(ours, axis=0), np.median(theirs, axis=0)
    figures = now, then, now / then, ours[:, 0].mean() / theirs[:, 0].mean(), now / nifty, then / nifty_then
    return f"`{name}`", len(paths), *(f"{x:.2f}" for x in figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=[*EVERY, *GROUPS])
    parser.add_argument("--commit", default=RELEASE)
    arguments = parser.parse_args()
    if not folder_of("catalina").is_dir():
        return
    header = ["set", "stars", "median CPU s", arguments.commit, "ratio", "ratio of the means"]
    header += ["over nifty-ls, up to 25 a day", f"the same, for {arguments.commit}"]
    with tempfile.TemporaryDirectory() as folder:
        unpack(arguments.commit, folder)
        print_table(header, (row(name, folder) for name in arguments.sets))


if __name__ == "__main__":
    main()
