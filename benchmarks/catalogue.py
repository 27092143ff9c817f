"""`search` with no option on real stars with published answers, beside the highest Lomb-Scargle peak.

    python -m benchmarks.catalogue [SET ...] [--every N] [--no-astropy] [--rows FILE.csv]

It needs ../shared. The periodograms are nifty-ls, as the catalogue's README describes it, and astropy.
"""

import argparse
import math
import time
from functools import cache, partial
from typing import NamedTuple

import pandas as pd
from numba.core import event

from bayests_app.examples import EXAMPLES
from bayests_core import read_light_curve, search, search_live
from benchmarks import memory
from benchmarks.peers.periodograms import by_astropy, by_nifty_ls
from benchmarks.stars import FOLDER, SETS, SURE, answers, is_right, stars, thirds
from benchmarks.timing import in_processes, print_table, timed

HIGHEST = {"planets": 0.9, "rotators": 10.0}  # cycles a day; 25 for the other sets
# astropy takes seconds a star on these, so it gets only every Nth, for about three CPU minutes in all.
ASTROPY_EVERY = {"rrlyrae": 10, "rrlyrae_sparse": 4, "asas": 5, "hipparcos": 3, "quasars": 16, "quiet": 5}
WARMING = ("bands", "HD106252")  # examples that need most of the kernels between them
PROBABILITIES = (0.0, 0.5, 0.7, 0.9, 0.99, 1.0)


class Job(NamedTuple):
    set: str
    star: str
    kind: str
    table: pd.DataFrame
    listed: float
    with_astropy: bool


@cache
def warm_up():
    for name in WARMING:
        curve = read_light_curve(EXAMPLES[name].path, joint=True)
        search(curve, tolerance=1.0).judgement  # noqa: B018
        by_nifty_ls(curve, 1.0)
        by_astropy(curve, 1.0)


def watched_search(curve):
    """The verdict, and the wall times to the first score and to the first of a model with a period."""
    started, first = time.perf_counter(), {}
    for result in search_live(curve):
        for fit in result.fits.values():
            first.setdefault("first_score", time.perf_counter() - started)
            if fit.model.frequencies:
                first.setdefault("first_period", time.perf_counter() - started)
    return result.judgement, first


def measured_search(curve):
    """Its run and its peak memory. One that met a kernel yet to be compiled is run again."""
    memory.reset_peak()
    with event.install_recorder("numba:compile") as compilations:
        run = timed(watched_search, curve)
    return measured_search(curve) if compilations.buffer else (run, memory.peak_mb())


def graded(job):
    warm_up()
    curve = read_light_curve(job.table, joint=True)
    run, peak_mb = measured_search(curve)
    verdict, first = run.value
    right = partial(is_right, listed=job.listed, span=curve.span, name=job.set, kind=job.kind)
    row = {
        "set": job.set,
        "star": job.star,
        "kind": job.kind,
        "points": len(curve),
        "listed": job.listed,
        "behaviour": verdict.behaviour,
        "period": verdict.period,
        "probability": verdict.period_probability,
        "right": right(verdict.period),
        "doubled": bool(verdict.period) and right(verdict.period / 2) and not right(verdict.period),
        "kinds": {each.kind: each.probability for each in verdict.kinds},
        "cpu": run.cpu,
        "wall": run.wall,
        "peak_mb": peak_mb,
        "first_score": first.get("first_score", math.nan),
        "first_period": first.get("first_period", math.nan),
    }
    for name, peer in {"nifty": by_nifty_ls, **({"astropy": by_astropy} if job.with_astropy else {})}.items():
        found = timed(peer, curve, HIGHEST.get(job.set, 25.0))
        row[f"{name}_right"] = right(found.value)
        row[f"{name}_cpu"] = found.cpu
    return row | {"verdict": verdict.text}


def jobs_of(name, every):
    kinds = answers(name)["kind"]
    for at, (star, table, listed) in enumerate(list(stars(name))[::every]):
        yield Job(name, star, kinds[star], table, listed, at % ASTROPY_EVERY.get(name, 1) == 0)


def graded_rows(jobs):
    """In the order of the jobs, though the longest curves go first, so that the workers end together."""
    order = sorted(range(len(jobs)), key=lambda at: -len(jobs[at].table))
    rows = pd.DataFrame(in_processes(graded, [jobs[at] for at in order]), index=order).sort_index()
    return rows.astype({"period": float, "probability": float})


def share(right):
    return f"{right.sum()} ({right.mean():.0%})"


def median_and_worst(values, digits):
    return f"{values.median():,.{digits}f} ({values.max():,.{digits}f})"


def by_set(rows):
    for name, own in rows.groupby("set", sort=False):
        sure = own[own["probability"] >= SURE]
        right = share(own["right"]), share(own["nifty_right"])
        held_out, transients = thirds(own)["held out"], (own["behaviour"] == "transient").sum()
        yield (
            f"`{name}`",
            len(own),
            *right,
            len(sure),
            sure["right"].sum(),
            transients,
            f"{held_out['right'].sum()} of {len(held_out)}",
        )


def costs(rows):
    for name, own in rows.groupby("set", sort=False):
        times = median_and_worst(own["cpu"], 1), f"{own['nifty_cpu'].median():.3f}"
        first = (median_and_worst(own[column], 2) for column in ("first_score", "first_period"))
        yield f"`{name}`", f"{own['points'].median():,.0f}", *times, f"{own['peak_mb'].max():,.0f}", *first


def beside_astropy(rows):
    """All three on the stars that astropy was given."""
    for name, whole in rows.groupby("set", sort=False):
        own = whole.dropna(subset="astropy_cpu")
        methods = ("", "nifty_", "astropy_")
        right = (share(own[f"{method}right"].astype(bool)) for method in methods)
        times = (f"{own[f'{method}cpu'].median():.3f}" for method in methods)
        yield f"`{name}`", f"{len(own)} of {len(whole)}", *right, *times


def by_probability(rows, edges=PROBABILITIES):
    # A sum of shares may pass 1 in its last digit.
    for span, own in rows.groupby(pd.cut(rows["probability"].clip(upper=1), edges), observed=True):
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
    parser.add_argument("--no-astropy", action="store_true", help="leave out the slower periodogram")
    arguments = parser.parse_args()
    if not FOLDER.is_dir():
        return
    warm_up()  # so that the workers load the kernels, and hold none of the compiler's memory
    jobs = [job for name in arguments.sets for job in jobs_of(name, arguments.every)]
    rows = graded_rows([job._replace(with_astropy=False) for job in jobs] if arguments.no_astropy else jobs)
    if arguments.rows:
        rows.to_csv(arguments.rows, index=False)
    print_table(
        ["set", "stars", "right", "nifty-ls", "sure", "sure and right", "transient", "held out"], by_set(rows)
    )
    header = ["set", "median points", "median CPU s (worst)", "nifty-ls, CPU s", "worst peak MB"]
    print_table([*header, "first score, wall s (worst)", "first period, wall s (worst)"], costs(rows))
    header = ["set", "stars given to astropy", "right", "nifty-ls", "astropy"]
    if not arguments.no_astropy:
        print_table([*header, "median CPU s", "nifty-ls, CPU s", "astropy, CPU s"], beside_astropy(rows))
    print_table(["probability", "answers", "its mean", "right"], by_probability(rows))
    print_table(["set", "miss", "kind", "listed", "found", "probability"], misses(rows))


if __name__ == "__main__":
    main()
