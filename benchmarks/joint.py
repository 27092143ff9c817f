"""Joint fits on real stars, and how the cost grows with the number of groups.

    python -m benchmarks.joint [files] [sparse] [groups]

The first two need ../shared. A period is that of the heaviest peak, and is sure if that has 90% of the mass.
"""

import sys

import numpy as np

from bayests_core import LightCurve, compare, read_light_curve
from benchmarks.stars import is_right, stars
from benchmarks.timing import print_table, timed
from tests.shared import SHARED

HARMONICS = "Off+Harm3+Stoch"
FILES = {"HD106252_joined.txt": 1534, "RRLyrae.txt": 0.563839}
POINTS = 1000


def files():
    def row(name):
        run = timed(compare, read_light_curve(SHARED / "real" / name, joint=True), [HARMONICS])
        fit = run.value.fits[HARMONICS]
        return (
            name,
            FILES[name],
            f"{fit.posterior.peaks[0].period:.6g}",
            f"{fit.mc_error:.3f}",
            f"{run.wall:.0f}",
        )

    print_table(["file", "listed", "period", "error", "wall, s"], map(row, FILES))


def sparse():
    right, sure, errors, seconds = [], [], [], []
    for _, table, listed in stars("rrlyrae_sparse"):
        curve = read_light_curve(table, joint=True)
        run = timed(compare, curve, [HARMONICS])
        fit = run.value.fits[HARMONICS]
        right.append(is_right(fit.posterior.peaks[0].period, listed, curve.span))
        sure.append(fit.posterior.peaks[0].mass >= 0.9)
        errors.append(fit.mc_error)
        seconds.append(run.cpu)
    spreads = (f"{np.median(x):.3g} ({max(x):.2g})" for x in (errors, seconds))
    header = ["stars", "right", "sure", "sure and right", "median error (worst)", "median CPU s (worst)"]
    print_table(header, [(len(right), sum(right), sum(sure), np.sum(np.array(right) & sure), *spreads)])


def groups():
    """The groups take turns at random, which is the costly case for a process."""
    models, rng = ["Off+Stoch", "Off+Sin+Stoch", "OU"], np.random.default_rng(0)
    time = rng.uniform(0, 100, POINTS)
    signal = np.sin(2 * np.pi * 0.37 * time) + rng.normal(0, 0.7, POINTS)

    def row(count):
        group = np.arange(POINTS) % count
        curve = LightCurve(time, signal + 5 * group, 0.5, group=group)
        return count, *(f"{timed(compare, curve, [model]).cpu:.1f}" for model in models)

    row(2)  # compiles
    print_table(["groups", *(f"`{model}`, CPU s" for model in models)], map(row, (1, 2, 8, 40, 100, 250)))


def main():
    for part in (files, sparse, groups):
        if part.__name__ in (sys.argv[1:] or [part.__name__]) and (part is groups or SHARED.is_dir()):
            part()


if __name__ == "__main__":
    main()
