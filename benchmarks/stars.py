"""Real stars with published answers, from ../shared/catalogue and survey, graded as their READMEs say."""

import pandas as pd

from bayests_core import read_light_curve
from tests.shared import SHARED

FOLDER = SHARED / "catalogue"
SETS = ("rrlyrae", "rrlyrae_sparse", "asas", "hipparcos", "planets", "rotators", "quasars", "quiet")
# Of the frequency; 0.1% for the other sets.
TOLERANCES = {"planets": 0.01, "rotators": 0.1, "multiplanet": 0.02, "harps_activity": 0.02}
HELD_OUT = slice(2, None, 3)  # these stars of each set had no part in developing the search
SURE = 0.9
OFTEN_LISTED_DOUBLED = ("ROT", "T2CEP")  # types for which half of the listed period is right too


def folder_of(name):
    return FOLDER if name in SETS else SHARED / "survey"


def answers(name):
    table = pd.read_csv(folder_of(name) / "answers.csv", dtype={"object_id": str})
    return table[table["set"] == name].set_index("object_id")


def stars(name):
    """Each star's identifier, its table, and its listed period in days, which is NaN if it has none."""
    periods = answers(name)["period"]
    table = pd.read_csv(folder_of(name) / f"{name}.csv.gz", dtype={"object_id": str})
    for star, rows in table.groupby("object_id", sort=False):
        yield star, rows.drop(columns="object_id").reset_index(drop=True), periods[star]


def thirds(rows):
    """All the rows, those that the search was developed on, and the rest. Each set is in its file's order."""
    held_out = rows.groupby("set", sort=False).nth[HELD_OUT]
    return {"all": rows, "developed on": rows.drop(held_out.index), "held out": held_out}


def star_curve(name, star):
    """One star of a set, with one zero point for all its points."""
    return read_light_curve({own: table for own, table, _ in stars(name)}[star])


def is_right(period, listed, span, name="", kind=""):
    if period is None or pd.isna(listed):
        return period is None and pd.isna(listed)
    if kind in OFTEN_LISTED_DOUBLED and is_right(period, listed / 2, span, name):
        return True
    return bool(abs(1 / period - 1 / listed) <= max(0.5 / span, TOLERANCES.get(name, 0.001) / listed))
