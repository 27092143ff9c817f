"""The first search after an install, which compiles the kernels, beside that of an earlier commit.

    python -m benchmarks.first_search [COMMIT]

It needs git. Each search is a whole `bayests search` on one thread, with an empty Numba cache.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile

from benchmarks.release import RELEASE, ROOT, unpack
from benchmarks.timing import print_table

CURVES = ("example:bands", "example:51Peg", "example:paper_row1")


def cpu_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def first_search(source, curve, bytecode):
    command = [sys.executable, "-c", "from bayests_app.cli import main; main()", "search", curve]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {
            "OMP_NUM_THREADS": "1",
            "PYTHONPATH": str(source),
            "NUMBA_CACHE_DIR": cache,
            "PYTHONPYCACHEPREFIX": bytecode,
            "PYTHONDONTWRITEBYTECODE": "",
        }
        before = cpu_of_children()
        subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
        return cpu_of_children() - before


def rows(earlier, bytecode):
    for source in (ROOT, earlier):  # an install comes with Python's bytecode, which this run leaves
        first_search(source, CURVES[-1], bytecode)
    for curve in CURVES:
        ours, theirs = (first_search(source, curve, bytecode) for source in (ROOT, earlier))
        yield curve, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE)
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as earlier, tempfile.TemporaryDirectory() as bytecode:
        unpack(commit, earlier)
        print_table(["CPU s of a first search", "now", commit, "ratio"], rows(earlier, bytecode))


if __name__ == "__main__":
    main()
