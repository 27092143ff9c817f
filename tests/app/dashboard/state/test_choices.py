"""What a search chose stays apart from what the visitor chose, and neither is lost."""

from urllib.parse import parse_qs

import pytest

from bayests_app.dashboard.panels.lesson import lessons, start_lesson
from bayests_app.dashboard.session import VIEWS
from bayests_app.dashboard.sidebar.method import MethodForm
from bayests_app.dashboard.state.saving import analysis_of
from bayests_app.dashboard.visitors.links import link_query, open_link
from bayests_app.keeping.reproduce import recipe
from bayests_core.model.priors import Gamma, LogUniform
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from bayests_core.results.notes import UNFINISHED
from tests.app.dashboard.stars import two_objects
from tests.app.dashboard.state.conftest import OUTLIER
from tests.app.dashboard.views import shown, use, widgets


@pytest.fixture
def state(stepped):
    state = stepped()
    state.open_example("faint", Settings(models=("Off+Sin+Stoch", "OU")))
    return state


@pytest.fixture
def searching(state):
    state.search()
    state.step()
    assert state.searching and state.result.fits
    return state


@pytest.fixture
def searched(searching):
    searching.finish()
    return searching


@pytest.mark.parametrize("change", [{"exclude": (3,)}, {"models": ("Off+Stoch", "OU")}, {"seed": 0}])
def test_another_object_is_searched_and_inherits_nothing_from_the_last_search(stepped, change):
    state = stepped()
    state.open_file(two_objects(), "stars.csv", ReadOptions(object="wave"))
    state.finish()
    state.change(**change)
    state.reread(object="noise")
    state.step()
    assert (state.reading.object, state.searching, state.settings.arguments()) == ("noise", True, {})


@pytest.mark.parametrize("change", [{"exclude": (3,)}, {"seed": 3}])
def test_a_search_goes_on_after_an_exclusion_or_a_change_of_method(searching, change):
    assert searching.change(**change) and searching.searching
    searching.finish()
    assert not searching.cut_short and searching.own == Settings(**change)
    assert searching.set_aside == (OUTLIER,) and UNFINISHED not in searching.result.judgement.doubts
    assert recipe(analysis_of(searching.work, searching.result)).command.startswith("bayests search")


@pytest.mark.parametrize(
    "end", [lambda x: x.take_over(), lambda x: x.stop(), lambda x: x.change(prior={"offset": "normal(0,1)"})]
)
def test_a_search_that_is_cut_short_says_so_until_it_is_made_again(searching, end):
    end(searching)
    searching.finish()
    assert searching.cut_short and UNFINISHED in searching.result.verdict
    searching.search()
    searching.finish()
    assert not searching.cut_short and UNFINISHED not in searching.result.verdict


def test_a_changed_prior_keeps_the_searchs_steps_outliers_and_toll(searched):
    searched.change(prior={"offset": "normal(0,1)"})
    searched.finish()
    result = analysis_of(searched.work, searched.result).result
    assert (len(result.steps), result.set_aside, result.notes.toll) == (2, (OUTLIER,), 0.5)
    searched.change(exclude=())
    searched.finish()
    assert (searched.result.set_aside, searched.result.notes.toll) == ((), 0)


def test_widening_reaches_the_searchs_priors_and_a_reset_leaves_the_points_alone(searched):
    searched.change(exclude=(3, OUTLIER), widen=2, tolerance=0.01)
    assert (searched.settings.prior["scatter"], searched.settings.tolerance) == (Gamma(1, 0.6), 0.01)
    widgets(shown(MethodForm, searched))["Reset the method"].clicks += 1
    assert (searched.settings.prior["scatter"], searched.settings.exclude) == (Gamma(1, 0.3), (3, OUTLIER))


@pytest.mark.parametrize("change", [{"exclude": (3, OUTLIER)}, {"exclude": ()}, {"error_scale": 2}])
def test_a_pin_is_shown_only_beside_scores_that_compare_with_it(searched, change):
    searched.pin()
    pinned = searched.pinned
    searched.change(**change)
    assert searched.pinned is None and "pin" in searched.notice
    searched.change(exclude=(OUTLIER,), error_scale=None)
    assert searched.pinned is pinned


def test_undoing_a_pin_does_not_begin_the_search_again(searching):
    searching.pin()
    searching.finish()
    result = searching.result
    searching.undo()
    assert (searching.result, searching.running, searching.work.pin) == (result, False, None)


@pytest.mark.parametrize("name", ["frequency", "period"])
def test_of_a_frequency_range_and_a_prior_the_later_holds(state, name):
    state.select("Off+Sin+Stoch")
    state.change(prior={name: "loguniform(0.5,2)"}, frequency_range=(0.1, 3))
    use(shown(MethodForm, state), "Frequency to [1/d]", "4")
    assert state.model.priors["frequency"] == LogUniform(0.1, 4) and name in state.notice


def test_only_a_start_that_was_just_typed_can_block_metropolis(state):
    state.change(start={"scatter": 5.0, "tau": 1.0}, prior={"scatter": "uniform(0,1)"})
    assert state.change(sampler="metropolis", steps=100) and state.settings.start == {"tau": 1.0}
    assert state.change(prior={"tau": "uniform(2,3)"}) and state.settings.start == {"scatter": 5.0}
    assert not state.change(start={"tau": 4.0}) and "outside its prior" in state.error


def test_a_closed_lesson_is_in_no_link_and_other_data_end_it(state):
    state.panel = "Lessons"
    start_lesson(state, "aliases")
    state.panel = "Save"
    assert link_query(state).startswith("lesson=aliases")
    state.panel = ""
    state.panel = "Save"
    assert link_query(state).startswith("example=aliased")
    state.panel = "Lessons"
    assert state.open_lesson == "aliases"
    state.simulate()
    assert (state.lesson, link_query(state)) == ("", "")


@pytest.mark.parametrize("key", [key for key, x in lessons().items() if x.after.peak or x.after.fold])
def test_a_link_does_a_task_that_waits_for_the_peaks(stepped, key):
    query = f"lesson={key}&scene=after"
    for _ in range(2):  # the second link names the period itself
        state = stepped()
        open_link(state, parse_qs(query), VIEWS)
        state.finish()
        assert lessons()[key].after.is_shown(state)
        query = link_query(state)


def test_a_file_that_waits_for_a_choice_is_not_finished(searched):
    searched.open_file(two_objects(), "stars.csv")
    searched.finish()
    assert searched.phase == "waiting"
    searched.undo()
    assert (searched.phase, searched.set_aside) == ("finished", (OUTLIER,))
