"""Whatever a visitor does, Undo, a reload, a link and a saved analysis bring their work back."""

import os
import random
from urllib.parse import parse_qs

import pytest

from bayests_app.dashboard.panels.lesson import start_lesson
from bayests_app.dashboard.session import VIEWS
from bayests_app.dashboard.state.dataset import Source
from bayests_app.dashboard.state.opening import open_source
from bayests_app.dashboard.state.saving import analysis_of, not_in_a_file
from bayests_app.dashboard.visitors.links import link_query, not_in_a_link, open_link
from bayests_app.dashboard.visitors.visits import Visit
from bayests_app.keeping.saved import save_analysis
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from bayests_core.results.notes import UNFINISHED
from tests.app.dashboard.state.conftest import OUTLIER

SEQUENCES = int(os.environ.get("BAYESTS_FUZZ", "4"))
PLAIN = Settings(models=("Off+Stoch", "Off"), tolerance=0.5)
MODELS = ("Off+Stoch", "Off", "Trend", "Stoch")
PRIORS = {"scatter": "gamma(2,{})", "offset": "normal(0,{})", "slope": "normal(0,{})"}


def actions(state, draw):
    """Each is one step for Undo, unless it is refused or changes nothing."""
    name = draw.choice(list(PRIORS))
    prior = {name: PRIORS[name].format(draw.choice([0.03, 0.1]))}
    return [
        lambda: state.change(prior={**state.own.prior, **prior}),
        lambda: state.change(prior={}),
        lambda: state.change(models=tuple(draw.sample(MODELS, 2))),
        lambda: state.change(models=tuple(state.listed[:3]) or MODELS),
        lambda: state.change(exclude=tuple({*state.settings.exclude} ^ {draw.choice([2, 3, OUTLIER])})),
        lambda: state.change(**draw.choice([{"seed": 2}, {"widen": 2}, {"widen": 1}, {"error_scale": 1.5}])),
        lambda: state.open_example(draw.choice(["faint", "paper_row1"]), PLAIN),
        lambda: state.relabel(signal_name="light"),
        lambda: state.fold_on(draw.choice([None, 2.5])),
        lambda: state.fold_on_signal(draw.choice([1, 2])),
        lambda: state.set_up(model=draw.choice(["Off", "Trend"]), points=20),
        lambda: draw.random() < 0.3 and state.simulate(),
        lambda: draw.random() < 0.3 and start_lesson(state, "p-values"),
        *(state.search, state.search, state.take_over, state.forget_unticked, state.leave_lesson),
        *(state.pin, state.pin, state.unpin),
    ]


def set_up(state):
    return state.curve.signal.tolist(), state.settings, state.listed, state.work.fold


def shown(state):
    return state.work, state.history, state.pinned, state.stopped, state.lesson, state.experiment


def check_reload(state, again):
    Visit.of(state).restore(again)
    assert shown(again) == shown(state) and again.running is not (state.stopped or bool(state.work.kept))
    assert state.searching or set_up(again) == set_up(state)


def check_link(state, again):
    if not (query := link_query(state)):
        assert not state.data.example
        return
    open_link(again, parse_qs(query, keep_blank_values=True), VIEWS)
    assert (again.error, again.lesson, again.work.fold) == ("", state.open_lesson, state.work.fold), query
    if again.searching:
        assert again.settings == state.work.search.request.settings and not state.cut_short
    elif state.models:
        assert set_up(again) == set_up(state), query
    lost = state.work.pin, state.data.labels, state.work.search and not again.searching
    assert len(not_in_a_link(state)) == sum(map(bool, lost))


def check_file(state, again, path):
    save_analysis(analysis_of(state.work, state.result), path)
    again.open_content(open_source(Source(path.name, path), ReadOptions(), Settings()))
    assert set_up(again) == set_up(state) and not again.running
    assert (again.own, again.work.wanted, again.set_aside) == (state.own, state.work.wanted, state.set_aside)
    assert (again.result.steps, again.result.verdict) == (state.work.steps, state.result.verdict)
    assert again.cut_short == (UNFINISHED in state.result.notes.doubts)
    assert again.cut_short == state.cut_short or state.searching
    assert len(not_in_a_file(state.work)) == sum(map(bool, (state.work.pin, state.lesson, state.truth)))
    check_reload(again, type(state)())


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_any_work_comes_back(seed, stepped, tmp_path):
    draw, state = random.Random(seed), stepped()
    state.open_example("faint", PLAIN)
    for _ in range(30):
        before, steps = state.work, len(state.history)
        draw.choice(actions(state, draw))()
        if state.work != before and draw.random() < 0.3:
            state.undo()
            assert state.work == before and len(state.history) <= steps
        draw.choice([state.step, state.step, state.finish, state.stop, state.resume, lambda: None])()

        assert set(state.own.exclude).isdisjoint(state.set_aside)
        assert not state.pinned or state.pinned.settings.exclude == state.settings.exclude
        check_reload(state, stepped())
        check_link(state, stepped())
        if state.result and state.result.fits and not state.stale and draw.random() < 0.4:
            check_file(state, stepped(), tmp_path / "work.bayests")
