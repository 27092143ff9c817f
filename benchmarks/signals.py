"""`search` with no option on stars with several signals, a changing one, or one event and no period.

    python -m benchmarks.signals [SET ...] [--rows FILE.csv] [--no-covariates]

It needs ../shared, and grades as survey/README.md there says.
"""

import argparse
import re

import pandas as pd

from bayests_core import read_light_curve, search
from bayests_core.errors import Message
from bayests_core.results.wording import length
from benchmarks.stars import answers, folder_of, is_right, stars, thirds
from benchmarks.timing import in_processes, print_table, timed

PLANETS, EVENTS = ("multiplanet", "harps_activity"), ("microlensing", "supernovae", "tde")
ACTIVE = PLANETS[1:]
SETS = (*PLANETS, "multimode", "period_change", *EVENTS)


def graded(job):
    name, star, table, covariate = job
    answer, curve = answers(name).loc[star], read_light_curve(table, joint=True, covariate=covariate)
    run = timed(lambda: search(curve).judgement)
    claimed = [signal.period for signal in run.value.signals]
    listed = [float(x) for x in f"{answer['period']} {answer['other_periods']}".split() if x != "nan"]
    known = listed + [float(x) for x in re.findall(r"\bP (\d[\d.]*)", answer["note"]) if name in PLANETS]

    def matched(period, other):
        return is_right(period, other, curve.span, name)

    is_true = [any(matched(x, period) for period in known) for x in claimed]
    shared = " ".join(x for x in run.value.doubts if Message(x).code == "covariate_period")
    is_doubted = [f" {length(x, curve)} " in shared for x in claimed]
    return {
        "set": name,
        "star": star,
        "listed": len(listed),
        "found": sum(any(matched(x, period) for x in claimed) for period in listed),
        "claimed": len(claimed),
        "true": sum(is_true),
        "doubted": sum(is_doubted),
        "doubted_true": sum(x and y for x, y in zip(is_doubted, is_true, strict=True)),
        "sloped": "fitted too" in run.value.text,
        "behaviour": run.value.behaviour,
        "cpu": run.cpu,
        "verdict": run.value.text,
    }


def stars_where(is_so):
    return is_so.sum(), len(is_so)


MEASURES = (
    (PLANETS, "planets found", lambda x: (x["found"].sum(), x["listed"].sum())),
    (PLANETS, "claimed signals that are planets", lambda x: (x["true"].sum(), x["claimed"].sum())),
    (ACTIVE, "planets found", lambda x: (x["found"].sum(), x["listed"].sum())),
    (
        ACTIVE,
        "claimed signals that are false",
        lambda x: ((x["claimed"] - x["true"]).sum(), x["claimed"].sum()),
    ),
    (ACTIVE, "claims that a tracer has too", lambda x: (x["doubted"].sum(), x["claimed"].sum())),
    (ACTIVE, "of those, planets", lambda x: (x["doubted_true"].sum(), x["doubted"].sum())),
    (ACTIVE, "stars whose covariates are kept", lambda x: stars_where(x["sloped"])),
    (
        ("multimode",),
        "every mode, and no more",
        lambda x: stars_where((x["found"] == x["listed"]) & (x["claimed"] == x["listed"])),
    ),
    (("period_change",), "one signal", lambda x: stars_where(x["claimed"] == 1)),
    (EVENTS, "no period", lambda x: stars_where(x["claimed"] == 0)),
    *(
        (names, "`transient`", lambda x: stars_where(x["behaviour"] == "transient"))
        for names in (EVENTS, *zip(EVENTS))
    ),
)


def measures(rows):
    for names, title, counted in MEASURES:
        if len(own := rows[rows["set"].isin(names)]):
            shares = (
                f"{n} of {total} ({n / max(total, 1):.0%})" for n, total in map(counted, thirds(own).values())
            )
            yield ", ".join(f"`{name}`" for name in names), title, *shares, f"{own['cpu'].median():.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--rows", help="write each star's answer to this CSV file")
    parser.add_argument("--no-covariates", dest="covariate", action="store_const", const="none")
    arguments = parser.parse_args()
    if not folder_of("catalina").is_dir():
        return
    jobs = [
        (name, star, table, arguments.covariate) for name in arguments.sets for star, table, _ in stars(name)
    ]
    rows = pd.DataFrame(in_processes(graded, jobs))
    if arguments.rows:
        rows.to_csv(arguments.rows, index=False)
    print_table(["set", "measure", *thirds(rows), "median CPU s"], measures(rows))


if __name__ == "__main__":
    main()
