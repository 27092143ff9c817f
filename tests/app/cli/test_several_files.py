"""Several files, covariates and coordinates, from the command line to a saved analysis and back."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayests_app.dashboard.state.saving import _source
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import Saved
from bayests_app.server import _opening
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from tests.app.cli.running import printed_json, refusal, succeeded
from tests.core.reading.samples import ERROR, SIGNAL, TIME

FILES = ("a.csv", "b.csv")
OPTIONS = ("--covariate", "$array", "--covariate", "airmass", "--coordinates", "82.5", "-20.25")


@pytest.fixture(autouse=True)
def two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rest = {"mag_err": ERROR, "airmass": 1 + ERROR * 10, "$array": np.r_[np.nan, np.sin(TIME[1:])]}
    pd.DataFrame({"MJD": TIME, "mag": SIGNAL, **rest}).to_csv("a.csv", index=False)
    pd.DataFrame({"JD": TIME + 2400100.5, "mag": SIGNAL[::-1], **rest})[:20].to_csv("b.csv", index=False)


def test_a_saved_analysis_keeps_all_and_gives_the_command_again():
    words = ("compare", *FILES, *OPTIONS, "--models", "Stoch", "--tolerance", "1")
    told = succeeded(*words, "--save", "star.bayests").err
    assert "from 2 files" in told and "barycentre" in told
    saved, reading = Saved(Path("star.bayests")), printed_json("inspect", *FILES, *OPTIONS)
    assert printed_json("inspect", "star.bayests") == reading
    assert [(file["name"], file["time_system"]) for file in reading["files"]] == [
        ("a.csv", "MJD"),
        ("b.csv", "JD"),
    ]
    assert reading["barycentric_correction"] == {"ra": 82.5, "dec": -20.25}
    shown, names = recipe(saved.analysis()), {}
    assert shlex.split(shown.command)[1:11] == list(words[:10])
    exec(shown.python.partition("result =")[0], names)
    np.testing.assert_equal(names["curve"].arguments(), saved.curve.arguments())
    assert "cannot be joined" in refusal("inspect", "a.csv", "star.bayests")


def test_inspect_lists_the_files():
    text = succeeded("inspect", *FILES, *OPTIONS).out
    assert (
        "a.csv (24), b.csv (20)" in text and "moved to the barycentre" in text and "$array, airmass" in text
    )


def test_no_output_replaces_any_of_the_files():
    assert "overwrite the input" in refusal("compare", *FILES, "--export", "b.csv", "--overwrite")


def test_an_object_of_a_long_table_has_its_covariate():
    table = pd.read_csv("a.csv")
    pd.concat([table.assign(id="x"), table.assign(id="y")]).to_parquet("long.parquet")
    reading = printed_json("inspect", "long.parquet", "--by", "id", "--object", "y", "--covariate", "AIRMASS")
    assert (reading["n_points"], reading["covariates"]) == (24, ["airmass"])


def test_the_server_opens_on_several_files():
    data = _opening(FILES, ReadOptions(), Settings()).keywords["opened"].content.data
    assert data.curve.groups == _source(data) == FILES
