"""`search` with no option on real stars with published answers, beside the highest Lomb-Scargle peak.

    python -m benchmarks.catalogue [SET ...] [--every N] [--rows FILE.csv]

It needs ../shared. The periodogram is nifty-ls, as the catalogue's README describes it.
"""

import argparse

import nifty_ls
import numpy as np
import pandas as pd

from bayests_core import read_light_curve, search
from benchmarks.stars import FOLDER, SETS, SURE, answers, is_right, stars
from benchmarks.timing import in_processes, print_table, timed

HIGHEST = {"planets": 0.9, "rotators": 10.0}  # cycles a day; 25 for the other sets
OVERSAMPLING = 8
PROBABILITIES = (0.0, 0.5, 0.7, 0.9, 0.99, 1.0)


def lomb_scargle(curve, highest):
    """The period of the highest peak, with each group's mean taken off and the bands' powers summed."""
    signal = curve.signal - pd.Series(curve.signal).groupby(curve.group_index).transform("mean").to_numpy()
    bands = np.zeros(len(curve)) if curve.band is None else curve.band
    grid = {"fmin": 0.5 / curve.span, "fmax": highest, "Nf": int(OVERSAMPLING * highest * curve.span)}
    spectra = [
        nifty_ls.lombscargle(
            curve.time[own] - curve.time[0], signal[own], curve.error[own], nthreads=1, **grid
        )
        for own in (bands == band for band in np.unique(bands))
    ]
    return 1 / spectra[0].freq()[np.nanargmax(sum(spectrum.power for spectrum in spectra))]


def graded(job):
    name, star, kind, table, listed = job
    curve = read_light_curve(table, joint=True)
    run, peer = timed(lambda: search(curve).judgement), timed(lomb_scargle, curve, HIGHEST.get(name, 25.0))
    return {
        "set": name,
        "star": star,
        "kind": kind,
        "listed": listed,
        "period": run.value.period,
        "probability": run.value.period_probability,
        "right": is_right(run.value.period, listed, curve.span, name),
        "peer_right": is_right(peer.value, listed, curve.span, name),
        "cpu": run.cpu,
        "peer_cpu": peer.cpu,
        "verdict": run.value.text,
    }


def by_set(rows):
    for name, own in rows.groupby("set", sort=False):
        sure = own[own["probability"] >= SURE]
        right, peer = (f"{own[x].sum()} ({own[x].mean():.0%})" for x in ("right", "peer_right"))
        times = f"{own['cpu'].median():.1f} ({own['cpu'].max():.0f})", f"{own['peer_cpu'].median():.2f}"
        yield f"`{name}`", len(own), right, peer, len(sure), sure["right"].sum(), *times


def by_probability(rows):
    for span, own in rows.groupby(pd.cut(rows["probability"], PROBABILITIES, right=True), observed=True):
        mean, right = own["probability"].mean(), own["right"].mean()
        yield f"{span.left:g} to {span.right:g}", len(own), f"{mean:.1%}", f"{right:.1%}"


def misses(rows):
    for row in rows[~rows["right"]].itertuples():
        found = ("none", "") if pd.isna(row.period) else (f"{row.period:.6g}", f"{row.probability:.2f}")
        yield row.set, row.star, row.kind, f"{row.listed:.6g}", *found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth star")
    parser.add_argument("--rows", help="write each star's answer to this CSV file")
    arguments = parser.parse_args()
    if not FOLDER.is_dir():
        return
    jobs = [
        (name, star, kinds[star], table, listed)
        for name, kinds in ((name, answers(name)["kind"]) for name in arguments.sets)
        for star, table, listed in list(stars(name))[:: arguments.every]
    ]
    rows = pd.DataFrame(in_processes(graded, jobs)).astype({"period": float, "probability": float})
    if arguments.rows:
        rows.to_csv(arguments.rows, index=False)
    header = ["set", "stars", "right", "Lomb-Scargle", "sure", "sure and right"]
    print_table([*header, "median CPU s (worst)", "Lomb-Scargle, CPU s"], by_set(rows))
    print_table(["probability", "answers", "its mean", "right"], by_probability(rows))
    print_table(["set", "miss", "kind", "listed", "found", "probability"], misses(rows))


if __name__ == "__main__":
    main()
