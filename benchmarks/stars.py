"""Real stars with published periods, from ../shared/catalogue, graded as its README says."""

import pandas as pd

from tests.shared import SHARED

FOLDER = SHARED / "catalogue"


def stars(name):
    """Each star's identifier, its table, and its listed period in days."""
    answers = pd.read_csv(FOLDER / "answers.csv", dtype={"object_id": str})
    periods = answers[answers["set"] == name].set_index("object_id")["period"]
    table = pd.read_csv(FOLDER / f"{name}.csv.gz", dtype={"object_id": str})
    for star, rows in table.groupby("object_id", sort=False):
        yield star, rows.drop(columns="object_id").reset_index(drop=True), periods[star]


def is_right(period, listed, span):
    return abs(1 / period - 1 / listed) <= max(0.5 / span, 0.001 / listed)
