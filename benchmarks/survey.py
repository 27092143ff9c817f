"""`search` with no option on stars drawn at random from a survey: their periods, and their kinds.

    python -m benchmarks.survey [--rows FILE.csv]

It needs ../shared, and grades as survey/README.md there says. The periodogram is nifty-ls.
"""

import argparse

import pandas as pd

from bayests_core.kinds.populations import BINARY
from benchmarks.catalogue import by_probability, graded_rows, jobs_of, share, warm_up
from benchmarks.stars import SURE, folder_of, thirds
from benchmarks.timing import print_table

NO_BINARIES = ("ogle_cepheids", "transits")
KINDS = {
    **dict.fromkeys(("EW", "EA"), BINARY),
    **dict.fromkeys(("RRab", "RRab_Blazhko", "RRc", "RRd"), "RR Lyrae star"),
    **dict.fromkeys(("ACEP", "T2CEP", "DCEP"), "Cepheid"),
    "DSCT": "delta Scuti star",
    "LPV": "long-period variable",
}
# Percent of the whole catalogue. Blazhko stars count among its RRab.
SHARES = {"EW": 50, "EA": 12, "RRab": 12, "RRc": 10, "ROT": 10, "LPV": 3}
KIND_PROBABILITIES = (0.0, 0.01, 0.1, 0.5, 0.7, 0.9, 0.99, 1.0)


def right_kind(rows):
    """For each star whose type is graded. One that gets no period has no kind, and counts as wrong."""
    graded = rows[rows["kind"].isin(KINDS)]
    return graded["kinds"].map(lambda kinds: next(iter(kinds), "")) == graded["kind"].map(KINDS)


def figures(rows):
    sure, kinds, doubled = rows["probability"] >= SURE, right_kind(rows), rows["doubled"]
    periods = share(rows["right"]), share(rows["nifty_right"]), sure.sum(), share(rows["right"][sure])
    missed = (
        rows["period"].isna().sum(),
        (rows["behaviour"] == "constant").sum(),
        doubled.sum(),
        (doubled & sure).sum(),
    )
    return len(rows), *periods, *missed, share(kinds) if len(kinds) else ""


def parts(rows):
    catalina = rows[rows["set"] == "catalina"]
    for name, own in thirds(catalina).items():
        yield f"`catalina`, {name}", own
        yield from ((f"its `{kind}`, {name}", own[own["kind"] == kind]) for kind in ("EW", "EA"))
    for name in NO_BINARIES:
        yield f"`{name}`", rows[rows["set"] == name]


def weighted(rows, column):
    """The share that is right, with each common type as frequent as in the whole catalogue."""
    shares = pd.Series(SHARES)
    return f"{(rows.groupby('kind')[column].mean() * shares).sum() / shares.sum():.0%}"


def stated_kinds(rows):
    """Every probability that was given to a kind, and whether the star is listed as that kind."""
    graded = rows[rows["kind"].isin(KINDS)]
    stated = [(p, kind == KINDS[row.kind]) for row in graded.itertuples() for kind, p in row.kinds.items()]
    return pd.DataFrame(stated, columns=["probability", "right"])


def report(rows):
    header = ["stars", "right", "nifty-ls", "sure", "sure and right"]
    header += ["no period", "constant", "wrongly doubled", "and sure", "right kind"]
    print_table(["set", *header], ((name, *figures(own)) for name, own in parts(rows)))
    catalina = rows[rows["set"] == "catalina"]
    print_table(["type", *header], ((f"`{name}`", *figures(own)) for name, own in catalina.groupby("kind")))
    print_table(
        ["right, weighted by type", "nifty-ls"], [[weighted(catalina, x) for x in ("right", "nifty_right")]]
    )
    for name, own in thirds(catalina).items():
        print_table(
            [f"probability of the period, {name}", "answers", "its mean", "right"], by_probability(own)
        )
        stated = by_probability(stated_kinds(own), KIND_PROBABILITIES)
        print_table([f"probability of a kind, {name}", "answers", "its mean", "right"], stated)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", help="write each star's answer to this CSV file")
    arguments = parser.parse_args()
    if not folder_of("catalina").is_dir():
        return
    warm_up()
    jobs = [
        job._replace(with_astropy=False) for name in ("catalina", *NO_BINARIES) for job in jobs_of(name, 1)
    ]
    rows = graded_rows(jobs)
    if arguments.rows:
        rows.to_csv(arguments.rows, index=False)
    report(rows)


if __name__ == "__main__":
    main()
