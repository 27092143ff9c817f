"""The time of a search on stars of `catalina`, beside that of an earlier commit on the same stars.

    python -m benchmarks.release [COMMIT] [--every N]

It needs ../shared and git. The two run side by side, on one thread each, so they meet the same load.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.stars import folder_of, stars
from benchmarks.timing import print_table

ROOT, RELEASE = Path(__file__).parents[1], "13edea3"
WORKER = """
import json, sys, time
from numba.core import event
from bayests_core import read_light_curve, search

def cpu(path):
    curve, started = read_light_curve(path, joint=True), time.process_time()
    with event.install_recorder("numba:compile") as compilations:
        search(curve).to_dict()
    return cpu(path) if compilations.buffer else time.process_time() - started

print(json.dumps([cpu(path) for path in sys.argv[1:]]))
"""


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def started(source, paths):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": str(source)}
    command = [sys.executable, "-c", WORKER, *paths]
    return subprocess.Popen(command, cwd=source, env=environment, stdout=subprocess.PIPE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE)
    parser.add_argument("--every", type=int, default=5, help="take only every Nth star")
    arguments = parser.parse_args()
    if not folder_of("catalina").is_dir():
        return
    with tempfile.TemporaryDirectory() as folder:
        unpack(arguments.commit, folder)
        paths = []
        for star, table, _ in list(stars("catalina"))[:: arguments.every]:
            paths.append(Path(folder, f"{star}.csv"))
            table.to_csv(paths[-1], index=False)
        workers = [started(source, paths) for source in (ROOT, folder)]
        ours, theirs = (np.array(json.loads(worker.communicate()[0])) for worker in workers)
    averages = {"median": np.median, "mean": np.mean}
    rows = (
        [x, *(f"{y:.2f}" for y in (f(ours), f(theirs), f(ours) / f(theirs)))] for x, f in averages.items()
    )
    print_table([f"CPU s of {len(paths)} stars", "now", arguments.commit, "ratio"], rows)


if __name__ == "__main__":
    main()
