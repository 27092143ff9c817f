"""The tabs without a browser, so that the moments between a change and its answer can be looked at."""

from dataclasses import replace

import numpy as np
import pytest

from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import Tab
from bayests_app.dashboard.tabs.diagnostics import DiagnosticsTab
from bayests_app.dashboard.tabs.period import PeriodTab
from bayests_app.dashboard.tabs.residuals import ResidualsTab
from bayests_app.dashboard.tabs.strip import TABS
from bayests_core import LightCurve, compare
from tests.app.dashboard.views import open_result, use, widgets
from tests.core.analysis.fits import fixed, wavy_curve

pytestmark = pytest.mark.slow

CURVE = wavy_curve()


@pytest.fixture(scope="module")
def result():
    return compare(CURVE, "Off+Stoch,Sin", frequency_range=(0.1, 1), tolerance=0.1)


def opened(kind, result):
    """A tab wired as the page wires it, and the list of what it has presented."""
    state, shown = State(), []
    open_result(state, result)
    tab = kind(state)
    tab.layout, present = tab.__panel__(), tab.present
    tab.present = lambda content: (present(content), shown.append(content))
    state.param.watch(lambda *_: tab.refresh(), list(tab.follows))
    tab.refresh()
    state.background.finish()
    assert not state.error
    return state, tab, shown


@pytest.mark.parametrize("kind", [kind for kind in TABS if issubclass(kind, Tab)])
def test_a_tab_is_outdated_from_a_change_until_it_is_drawn_again(kind, result):
    state, tab, shown = opened(kind, result)
    assert len(shown) == 1
    assert not tab.outdated
    state.change(exclude=(1,))
    assert tab.outdated
    state.background.finish()
    assert len(shown) > 1
    assert not tab.outdated
    assert not tab.provisional
    state.open_curve(wavy_curve(seed=1), result.settings)
    assert isinstance(shown[-1], str)
    state.close()


def test_an_answer_that_has_been_overtaken_is_never_shown(result):
    state, tab, shown = opened(ResidualsTab, result)
    use(tab.layout, "against", "no-model")
    state.select("Off+Stoch")
    assert tab.outdated
    state.background.finish()
    assert len(shown) == 2
    assert shown[-1].select_one({"name": "shares"}).data["share"].sum() == pytest.approx(state.fit.loo.value)


def test_figures_from_a_stopped_run_are_marked_provisional(result):
    fits = {name: replace(fit, provisional=True) for name, fit in result.fits.items()}
    assert opened(ResidualsTab, replace(result, fits=fits))[1].provisional


def test_a_peak_chosen_elsewhere_is_folded_on_and_no_periodic_model_is_needed(result):
    state, tab, _ = opened(PeriodTab, result)
    use(tab.layout, "Period to fold on", "17")
    assert widgets(tab.layout)["Fold on"].value == ""
    state.select_peak(state.fit.posterior.peaks[0])
    assert widgets(tab.layout)["Fold on"].value == "0"
    state.close()
    figure = opened(PeriodTab, compare(CURVE, "Off+Stoch", frequency_range=(0.1, 1)))[2][-1]
    assert figure.select_one({"name": "period_posterior"}) is None
    assert len(figure.select_one({"name": "folded"}).data["x"]) == len(CURVE)


def test_the_period_of_a_model_that_loses_comes_with_a_caution():
    walk = np.cumsum(np.random.default_rng(0).normal(size=60))
    result = compare(LightCurve(np.arange(60), walk, 0.1), "OU,Sin+Stoch", tolerance=0.1)
    plot = opened(PeriodTab, result)[2][-1].select_one({"name": "period_posterior"})
    assert plot.title.text.endswith("dex behind OU")


@pytest.mark.parametrize("frequency", [1e-9, 1e7])
def test_folding_far_outside_the_search_leaves_the_axis_alone(frequency, result):
    state, tab, shown = opened(PeriodTab, result)
    before = shown[0].select_one({"name": "frequencies"})
    use(tab.layout, "Period to fold on", str(1 / frequency))
    state.background.finish()
    after = shown[1].select_one({"name": "frequencies"})
    assert (after.start, after.end) == (before.start, before.end)


def test_a_model_with_nothing_free_says_so():
    _, tab, shown = opened(DiagnosticsTab, compare(CURVE, "Off", prior=fixed(offset=0)))
    use(tab.layout, "Diagnostic", "Pairs")
    assert "is fixed" in shown[-1]


def test_a_long_curve_is_thinned_and_keeps_its_outlier():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=30_000)
    signal[12_345] = 7
    figure = opened(ResidualsTab, compare(LightCurve(np.arange(30_000), signal, 1.0), "Off", tolerance=1))[2][
        -1
    ]
    assert len(figure.select_one({"name": "residuals"}).data["x"]) < 8000
    assert list(figure.select_one({"name": "outliers"}).data["point"]) == [12_346]
