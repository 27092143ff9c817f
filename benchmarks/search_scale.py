"""`search` on a TESS sector and on ever more points: time, memory, the first answer, and Stop.

The simulated curves are a sawtooth in noise, at random times over one span, with one frequency range.
"""

import json
import sys
import threading
import time

import numpy as np

from bayests_core import LightCurve, read_light_curve, search, search_live
from benchmarks import memory
from benchmarks.scale import STOPS, TESS, python
from benchmarks.timing import print_table, timed

CASES = ("TESS", "200", "2000", "20000")
SPAN, PERIOD, FREQUENCIES = 300.0, 2.345, (0.01, 5.0)


def load(case):
    if case == "TESS":
        return read_light_curve(TESS, joint=True), {}
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, SPAN, int(case)))
    signal = np.interp(times / PERIOD % 1, [0, 0.2, 1], [1, -1, 1]) + rng.normal(0, 0.5, len(times))
    return LightCurve(times, signal, 0.5), {"frequency_range": FREQUENCIES}


def first_answer(curve, options):
    """The first result in which every model has a score."""
    return next(result for result in search_live(curve, **options) if len(result.fits) == len(result.models))


def stop_delay(curve, options, after):
    stop = threading.Event()
    threading.Timer(after, stop.set).start()
    started = time.perf_counter()
    for _ in search_live(curve, stop=stop, **options):
        pass
    return time.perf_counter() - started - after


def measure(case):
    """In a process of its own. Each run has a fresh curve, since a search keeps the peaks that it found."""
    search(load(CASES[1])[0])
    memory.reset_peak()
    curve, options = load(case)
    run = timed(lambda: search(curve, **options).to_dict())
    peak, first = memory.peak_mb(), timed(first_answer, *load(case)).wall
    stop = max(stop_delay(*load(case), fraction * run.wall) for fraction in STOPS)
    figures = f"{run.value['period']:.5g}", f"{run.wall:.3g}", f"{run.cpu:.3g}", f"{peak:.0f}", f"{first:.2f}"
    print(json.dumps([f"{len(curve):,}", *figures, f"{stop:.2f}"]))


def main():
    cases = [case for case in CASES if case != "TESS" or TESS.exists()]
    rows = (
        ["simulated" if case.isdigit() else case, *json.loads(python("-m", __spec__.name, case)[0])]
        for case in cases
    )
    header = [
        "curve",
        "points",
        "period, d",
        "wall, s",
        "CPU, s",
        "peak MB",
        "first answer, s",
        "slowest Stop, s",
    ]
    print_table(header, rows)


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
