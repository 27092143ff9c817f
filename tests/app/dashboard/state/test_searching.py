"""When the page searches, and what becomes of a search afterwards."""

import shlex
import threading
from dataclasses import replace

import pytest

from bayests_app.cli import main
from bayests_app.dashboard.panels.lesson import start_lesson
from bayests_app.dashboard.state import State, results
from bayests_app.dashboard.state.saving import analysis_of
from bayests_app.dashboard.state.workers import search_workers
from bayests_app.keeping import load
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import save_analysis
from bayests_core.data.limits import MAX_GROUPS
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from tests.app.dashboard.serve import Bump
from tests.app.dashboard.stars import PERIOD, POINTS, QUICK, read_only, two_bands


@pytest.fixture(scope="module")
def finished():
    """An upload's search, on a server that has a component of its user's."""
    state = State([Bump])
    state.open_file(two_bands(outlier=True), "star.csv")
    state.background.finish()
    yield state
    state.close()


@pytest.fixture
def searched(finished, new_state, monkeypatch):
    """A page that has come back to that search, and must not search again."""
    monkeypatch.setattr(results, "search_live", lambda *_, **__: pytest.fail("It searched again."))
    state = new_state(*finished.settings.components)
    state.restore(finished.work, ())
    return state


@pytest.mark.parametrize(
    ("options", "method", "searching", "points"),
    [
        (None, None, True, 2 * POINTS),
        (ReadOptions(band="r"), None, False, POINTS),
        (None, QUICK, False, POINTS),
    ],
)
def test_a_file_is_searched_in_all_its_bands_unless_told_otherwise(state, options, method, searching, points):
    state.open_file(two_bands(), "star.csv", options, method)
    read_only(state)
    assert (state.searching, len(state.curve), state.error, state.notice) == (searching, points, "", "")


def test_examples_and_lessons_are_not_searched(state):
    state.open_example("agn")
    assert not state.searching and len(state.models) == 5
    start_lesson(state, "red-noise")
    assert not state.searching and len(state.models) == 2


def test_a_file_with_too_many_groups_opens_on_one_band(state):
    bands = ["V", "V", "V", "V", "B", "B", "B"]
    rows = [
        f"{n + 0.1 * k},{15 + 0.01 * k},0.02,{b},t{n}" for n in range(MAX_GROUPS) for k, b in enumerate(bands)
    ]
    state.open_file("\n".join(["mjd,mag,mag_err,filter,instrument", *rows]).encode(), "many.csv")
    read_only(state)
    assert (state.searching, state.reading.band, state.error) == (True, "V", "")
    assert "not fitted together" in state.notice and str(MAX_GROUPS) in state.notice


def test_a_component_that_takes_a_searched_name_rules_the_search_out(new_state):
    state = new_state(type("Orbit", (Bump,), {}))
    state.open_file(two_bands(), "star.csv")
    read_only(state)
    assert not state.searching and len(state.models) == 5


def test_a_search_leaves_behind_only_the_priors_that_it_cannot_use(new_state):
    state = new_state(Bump)
    prior = {"width": "gamma(2,1)", "amplitude": "gamma(2,0.1)"}
    assert state.open_example("faint", Settings(models=("Bump", "Sin"), prior=prior))
    state.search()
    assert (state.searching, list(state.settings.prior), state.error) == (True, ["amplitude"], "")


def test_searches_on_every_search_worker_hold_up_no_slider(new_state, monkeypatch):
    begun, release = threading.Semaphore(0), threading.Event()

    def endless(*_, **__):
        begun.release()
        release.wait()
        yield from ()

    monkeypatch.setattr(results, "search_live", endless)
    try:
        for _ in range(search_workers().size + 8):
            searcher = new_state()
            searcher.open_example("faint")
            searcher.search()
            searcher.background.release()
        assert all(begun.acquire(timeout=120) for _ in range(search_workers().size))
        slider = new_state()
        slider.open_example("faint", QUICK)
        slider.change(prior={"amplitude": "gamma(2,0.03)"})
        slider.background.release()
        slider.background.finish()
        assert slider.settled
    finally:
        release.set()


@pytest.mark.slow
def test_the_search_finds_the_period_and_sets_the_outlier_aside(finished):
    assert (finished.phase, finished.curve.groups) == ("finished", ("g", "r"))
    assert finished.result.judgement.period == pytest.approx(PERIOD, rel=0.02)
    assert len(finished.work.set_aside) == 1 and finished.settings.exclude == finished.work.set_aside


@pytest.mark.slow
def test_neither_tuning_nor_undo_searches_again(searched, finished):
    assert searched.change(prior={"scatter": "gamma(1,0.5)"})
    assert searched.change(models=(*searched.models, "Off+Bump"))
    assert not searched.searching and searched.work.search.request is None
    searched.undo()
    searched.undo()
    searched.background.release()
    searched.background.finish()
    assert (searched.settings, searched.result.steps) == (finished.settings, finished.result.steps)
    assert searched.result.best == finished.result.best and searched.work == finished.work


@pytest.mark.slow
@pytest.mark.parametrize("own", [{}, {"seed": 3}, {"prior": {"scatter": "gamma(1,0.5)"}}, {"tolerance": 0.5}])
def test_the_papers_five_keep_what_the_visitor_chose_and_nothing_that_the_search_did(searched, own):
    assert searched.settings.exclude and searched.settings.prior
    assert searched.change(**own)
    searched.use_default_models()
    assert replace(searched.settings, components=()) == Settings(**own) and len(searched.models) == 5


@pytest.mark.slow
def test_another_band_is_searched_under_the_visitors_own_choices_alone(searched, monkeypatch):
    searched.change(seed=3)
    monkeypatch.setattr(results, "search_live", lambda *_, **__: iter(()))
    searched.reread(band="g")
    read_only(searched)
    assert searched.searching and searched.settings.arguments() == {"seed": 3}


@pytest.mark.slow
def test_a_saved_search_opens_as_it_was_and_its_command_repeats_it(finished, state, tmp_path, monkeypatch):
    analysis, expected = analysis_of(finished.work, finished.result), finished.result
    save_analysis(analysis, tmp_path / "page.bayests")
    state.open_file(tmp_path / "page.bayests", "page.bayests")
    read_only(state)
    assert (state.phase, state.work.steps, state.work.search.request) == (
        "finished",
        expected.steps,
        analysis.search,
    )

    monkeypatch.chdir(tmp_path)
    (tmp_path / "star.csv").write_bytes(two_bands(outlier=True))
    _, *words = shlex.split(recipe(analysis).command)
    assert words[:2] == ["search", "star.csv"] and main([*words, "--save", "again.bayests"]) == 0
    again = load("again.bayests")
    assert again.steps == expected.steps
    assert [(x.name, x.loo) for x in again.ranking] == [(x.name, x.loo) for x in expected.ranking]
