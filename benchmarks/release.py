"""The five default models beside an earlier commit's, in one run.

    python -m benchmarks.release [COMMIT]

The commit is unpacked into a temporary folder, and the two take turns at each curve. Times are the least of
each one's turns, since other load only ever adds to them.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import print_table
from tests.shared import SHARED

RELEASE = "80672f2"
TURNS = 15
ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "engine" / "reference"
CURVES = {
    **{REFERENCE / f"{name}.csv": "h" for name in ("paper_row1", "aliased", "outlier", "ou")},
    REFERENCE / "survey_weak.csv": "d",
    **{ROOT / "assets" / "examples" / name: "d" for name in ("51Peg.rv", "agn.csv")},
    **{SHARED / "real" / name: "d" for name in ("LINEAR_11375941.csv", "tglc_TOI519_s7.fits")},
}
WORKER = """
import json, sys, time
from bayests_core import compare, read_light_curve
for line in sys.stdin:
    path, unit = json.loads(line)
    curve = read_light_curve(path, time_unit=unit)
    wall, cpu = time.perf_counter(), time.process_time()
    fits = compare(curve).fits.values()
    seconds = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps([*seconds, *(fit.loo.value for fit in fits)]), flush=True)
"""


def run(worker, path):
    print(json.dumps([str(path), CURVES[path]]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def row(workers, path):
    turns = np.array([[run(worker, path) for worker in workers] for _ in range(1 + TURNS)])[
        1:
    ]  # one compiles
    then, now = turns.min(axis=0)
    ratios = (f"{ratio:.2f}" for ratio in now[:2] / then[:2])
    return path.name, f"{then[0]:.2f}", f"{now[0]:.2f}", *ratios, f"{np.abs(now - then)[2:].max():.3f}"


def main():
    commit = sys.argv[1] if len(sys.argv) > 1 else RELEASE
    with tempfile.TemporaryDirectory() as folder:
        packed = subprocess.run(
            ["git", "archive", commit, "bayests_core"], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            subprocess.Popen([sys.executable, "-c", WORKER], cwd=cwd, **pipes) for cwd in (folder, ROOT)
        ]
        header = [
            "curve",
            f"{commit}, s",
            "now, s",
            "ratio",
            "ratio of CPU time",
            "largest change of LOO, dex",
        ]
        print_table(header, (row(workers, path) for path in CURVES if path.exists()))
        for worker in workers:
            worker.communicate()


if __name__ == "__main__":
    main()
