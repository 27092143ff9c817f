"""The page's state and its workers, without a browser."""

import threading

import numpy as np
import pytest

from bayests_app.dashboard.sidebar.method import listed_points, parse_points
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.background import Background
from bayests_app.dashboard.state.workers import Workers
from bayests_app.dashboard.tabs.period import with_next_period
from bayests_core import InputError, Signal
from bayests_core.model.priors import Fixed, Normal, SymLog
from bayests_core.model.settings import Settings

QUICK = Settings(models=("Off+Stoch", "Sin"), priors="paper", tolerance=0.05)


@pytest.fixture
def state():
    opened = State()
    opened.open_example("paper_row1", QUICK)
    opened.background.finish()
    yield opened
    opened.close()


def test_a_result_is_current_only_for_the_settings_that_made_it(state):
    seen = []
    state.param.watch(
        lambda *_: seen.append(state.stale or state.result.settings == state.settings),
        ["result", "settings", "stale"],
    )
    for seed in range(1, 5):
        state.change(seed=seed)
        assert state.stale and not state.settled
        state.background.deliver()
    state.background.finish()
    assert all(seen)
    assert (state.result.settings.seed, state.phase, state.selected) == (4, "finished", state.result.best)


@pytest.mark.parametrize(
    "change",
    [
        {"models": ("Cos",)},
        {"prior": {"amplitude": "gamma(2,-1)"}},
        {"folds": 99},
        {"exclude": (500,)},
        {"error_model": "split"},
    ],
)
def test_a_refused_change_leaves_everything_as_it_was(state, change):
    result = state.result
    assert not state.change(**change)
    assert state.error.endswith(".")
    assert (state.result, state.settings, state.stale, state.can_undo) == (result, QUICK, False, False)


@pytest.mark.parametrize(
    ("model", "name"), [("Sin", "amplitude"), ("Orbit", "conjunction"), ("Sin", "period")]
)
def test_an_unticked_model_keeps_its_line_and_its_priors(state, model, name):
    state.background.hold()
    assert state.change(models=(model, "OU"), prior={name: "gamma(20,0.1)"})
    assert state.change(models=("OU",))
    assert not state.settings.prior and model in state.listed
    assert state.change(models=(model, "OU"))
    assert str(state.settings.prior[name]) == "gamma(20,0.1)"


def test_a_combination_stays_while_a_model_has_its_modes(state):
    state.background.hold()
    prior = {"f1+f3": Fixed(0.3), "frequency": SymLog(0.01, 1)}
    state.change(models=("Sin3",), prior=prior)
    state.change(models=(with_next_period(state.models["Sin3"]),))
    assert [x.label for x in state.models["Sin4"].combinations] == ["f1+f3"]
    state.change(models=("Sin2",))
    assert list(state.settings.prior) == ["frequency"]


def test_undo_reaches_back_to_the_last_file_and_no_further(state):
    for key in ("aliased", "paper_row2"):
        state.open_example(key, QUICK)
    state.undo()
    assert (state.data.example, state.result, state.can_undo) == ("aliased", None, False)


def test_stopping_before_any_new_result_leaves_the_old_one_marked_stale(state):
    release = threading.Event()
    state.background.workers = Workers(1)
    state.compute("blocker", release.wait, lambda _: None)
    state.change(seed=1)
    state.stop()
    release.set()
    state.background.finish()
    assert (state.stale, state.phase) == (True, "stopped")
    state.resume()
    state.background.finish()
    assert state.settled


def test_work_for_earlier_data_is_never_delivered(state):
    release, delivered = threading.Event(), []
    state.compute("key", release.wait, delivered.append)
    state.open_example("aliased", QUICK)
    for value in ("superseded", "newest"):
        state.compute("key", lambda value=value: value, delivered.append)
    release.set()
    state.background.finish()
    assert delivered == ["newest"]


def test_a_component_that_raises_gives_a_message_and_the_workers_live_on():
    class Broken(Signal):
        def priors(self, data):
            return {"level": Normal(0, 1)}

        def mean(self, draws, time):
            raise ZeroDivisionError("oops")

    state = State([Broken])
    state.open_example("paper_row1", Settings(models=("Broken",), components=(Broken,)))
    state.background.finish()
    assert "oops" in state.error
    assert state.phase == "stopped"
    state.change(models=("Off+Stoch",))
    state.background.finish()
    assert state.settled and np.isfinite(state.fit.loo.value)


def test_visitors_take_turns_on_a_bounded_pool():
    order, ready = [], threading.Event()

    def steps(name):
        ready.wait()
        for _ in range(3):
            order.append((name, threading.current_thread()))
            yield

    background = Background(Workers(1))
    for name in "abc":
        background.start(name, steps(name), lambda _: None, lambda _: None)
    ready.set()
    background.finish()
    assert "".join(name for name, _ in order) == "abcabcabc"
    assert len({thread for _, thread in order}) == 1


def test_closing_ends_the_work(state):
    state.change(tolerance=1e-4)
    stop = state.background._jobs["analysis"].stop
    state.close()
    assert stop.is_set()


def test_excluded_points_are_listed_and_read_as_runs():
    assert listed_points((1, 2, 3, 7, 9, 10)) == "1-3, 7, 9-10"
    assert sorted(parse_points("1 - 3, 7;9-10", 10)) == [1, 2, 3, 7, 9, 10]
    for text in ("0", "11", "5-2", "1-999999999", "x"):
        with pytest.raises(InputError, match="numbered from 1 to 10"):
            parse_points(text, 10)
