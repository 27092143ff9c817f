"""Exclusions are numbers of points, and must never fall on others when a file is read again."""

from dataclasses import replace
from pathlib import Path

import pytest

from bayests_app.batch.survey import open_survey
from bayests_app.dashboard.state.dataset import Source, read_dataset
from bayests_app.dashboard.state.opening import OTHER_POINTS, open_entry
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import Saved
from bayests_core import compare
from tests.app.cli.running import ROW1, printed_json, reproducing

HERE = Path(__file__).parent
DACE = (
    HERE.parents[1] / "core" / "reading" / "inputs" / "dace_failed_rows.csv"
)  # release 0.1 kept five more of its rows


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_names_the_file_only_while_that_gives_the_same_points():
    header, first, *others = ROW1.read_text().splitlines(keepends=True)
    Path("star.csv").write_text("".join([header, first, *others]))
    then = printed_json("compare", "star.csv", "--models", "Stoch", "--exclude", 5, "--save", "a.bayests")
    assert reproducing("a.bayests")[1] == "star.csv"
    uploaded = Saved(Path("a.bayests").read_bytes(), "b.bayests").analysis()
    assert recipe(uploaded).command.startswith("bayests compare b.bayests ")
    Path("star.csv").write_text("".join([header, *others]))
    assert reproducing("a.bayests")[1] == "a.bayests" and printed_json(*reproducing("a.bayests")) == then


def test_a_row_of_a_survey_keeps_its_exclusions_only_on_the_points_that_it_had():
    def opened(entry, content):
        return open_entry(survey, entry, read_dataset(Source("star", content), survey.reading))

    survey = open_survey(HERE.parent / "batch" / "release-0.1-search.csv", "")
    old = replace(survey.entries[0], excluded=(1, 9), points=38)
    assert (opened(old, DACE).notice, opened(old, DACE).content.wanted.exclude) == (OTHER_POINTS, ())
    assert opened(old, DACE).content.searching

    data = read_dataset(Source("star", ROW1), survey.reading)
    no_model = compare(data.curve, "Stoch", exclude=[1, 9], tolerance=1).log10_no_model
    entry = replace(survey.entries[1], excluded=(1, 9), points=26, no_model=no_model)
    assert (opened(entry, ROW1).notice, opened(entry, ROW1).content.wanted.exclude) == ("", (1, 9))
    header, _, *others = ROW1.read_bytes().splitlines(keepends=True)
    assert opened(entry, b"".join([header, *others, b"999,0.01,0.01\n"])).notice == OTHER_POINTS
