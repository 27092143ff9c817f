"""What earlier releases saved opens whole. Never write those files again: they stand for users' own."""

import dataclasses
import json
import shlex
import shutil
from pathlib import Path

import pytest

from bayests_app.batch.survey import open_survey
from bayests_app.dashboard.state.saving import work_of
from bayests_app.keeping import load, save
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import Saved
from bayests_core import InputError, ReadOptions
from bayests_core.errors import Message
from bayests_core.results.notes import SearchNotes
from tests.app.cli.running import printed_json, reproducing, succeeded
from tests.core.model.test_own_components import Own

HERE = Path(__file__).parent
VERSION_1 = HERE / "version1.bayests"
DACE = HERE.parents[1] / "core" / "reading" / "inputs" / "dace_failed_rows.csv"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_version_1_opens_for_good(tmp_path):
    then = json.loads(VERSION_1.with_suffix(".json").read_text())
    assert printed_json("show", VERSION_1) == then
    reopened = Saved(VERSION_1).analysis()
    assert (reopened.reading.options.time_unit, reopened.result.settings.exclude) == ("h", (2,))
    for name, fit in reopened.result.fits.items():
        assert fit.loo.value == then["models"][name]["log10_loo"]
        for parameter, interval in fit.posterior.intervals.items():
            assert dataclasses.asdict(interval) == pytest.approx(
                then["models"][name]["parameters"][parameter]
            )
    succeeded("show", VERSION_1, "--report", tmp_path / "a.html", "--export", tmp_path / "a.tex")


def test_a_version_1_analysis_is_reproduced_on_the_rows_that_it_had():
    shutil.copy(Path(__file__).parents[2] / "core" / "reading" / "inputs" / "partly_filled_hjd.csv", ".")
    saved = Saved(Path(__file__).with_name("version1_gaps.bayests"))  # written by that release
    again = printed_json(*shlex.split(recipe(saved.analysis()).command)[1:])
    then = saved.summary.result
    assert (again["n_points"], again["excluded"]) == (49, [7])
    assert again["log10_no_model"] == pytest.approx(then["log10_no_model"], rel=1e-12)


@pytest.mark.parametrize("version", [2, 4])
def test_an_analysis_under_older_cleaning_opens_whole_and_reproduces_on_its_own_points(version):
    shutil.copy(DACE, ".")
    then, saved = (
        json.loads((HERE / f"version{version}.json").read_text()),
        HERE / f"version{version}.bayests",
    )
    assert printed_json("show", saved) == then and len(load(saved).source) == 40
    succeeded("show", saved, "--save", "again.bayests")
    for each in (saved, "again.bayests"):
        again = printed_json(*reproducing(each))
        assert (again["n_points"], again["excluded"]) == (39, [7])
        assert again["log10_no_model"] == pytest.approx(then["log10_no_model"], rel=1e-12)


def test_events_of_version_2_keep_their_unbroken_window():
    saved = HERE / "version2_events.bayests"
    then, again = printed_json("show", saved), printed_json(*reproducing(saved))
    assert "gaps" not in again and again["log10_no_model"] == pytest.approx(then["log10_no_model"])


def test_each_component_resolves_as_it_did_when_it_was_saved():
    """The file has the user's own Transit, and the built-in Stoch."""
    saved = HERE / "version4_own.bayests"
    with pytest.raises(InputError) as refusal:
        load(saved)
    assert refusal.value.code == "missing_component"
    result = load(saved, [type(name, (Own,), {}) for name in ("Transit", "Stoch")])
    assert list(result.models["Transit+Stoch"].parameters) == ["height", "scatter"]


def test_batch_results_open_without_an_option_that_is_gone():
    results = (HERE.parent / "batch" / "release-0.2.csv").read_bytes()
    with_option = results.replace(b'{""joint"": true}', b'{""joint"": true, ""old_cleaning"": true}')
    assert with_option != results and open_survey(with_option, "").reading == ReadOptions(joint=True)


def test_a_search_of_version_5_opens_with_even_odds_and_no_limit():
    saved = HERE / "version5.bayests"
    assert printed_json("show", saved) == json.loads((HERE / "version5.json").read_text())
    result = load(saved)
    assert result.notes == SearchNotes(0.0, ()) and result.set_aside == (7,)
    assert dataclasses.replace(result).judgement.period == pytest.approx(2.5, rel=0.01)


def test_a_signal_of_version_6_keeps_its_numbers_with_no_errors_made_up():
    saved = HERE / "version6.bayests"
    assert printed_json("show", saved) == json.loads((HERE / "version6.json").read_text())
    result = load(saved)
    row = result.table("signals").iloc[0]
    assert row["epoch"] == pytest.approx(2.8571, abs=1e-4) and row["epoch_error"] is None
    assert dataclasses.replace(result).signals[0].depth == pytest.approx(0.02, abs=0.002)
    assert len(result.detection_limit.period) == len(result.table("detection_limit")) > 0


def test_a_search_of_version_7_opens_on_the_page_with_its_choices_apart_from_the_users():
    saved = HERE / "version7.bayests"
    assert printed_json("show", saved) == json.loads((HERE / "version7.json").read_text())
    work = work_of(Saved(saved).analysis())
    assert (work.own.arguments(), work.set_aside, work.cut_short) == ({"exclude": [2]}, (7,), False)
    assert work.wanted == work.kept.settings


def test_the_notes_of_a_search_are_saved_and_reach_the_verdict():
    notes = SearchNotes(100.0, (Message("The search stopped at a limit.", code="limit"),))
    save(dataclasses.replace(load(HERE / "version5.bayests"), notes=notes), "noted.bayests")
    result = load("noted.bayests")
    assert result.notes == notes and result.notes.limits[0].code == "limit"
    judged_again = dataclasses.replace(result).judgement
    assert judged_again.period is None and notes.limits[0] in judged_again.doubts
