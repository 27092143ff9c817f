"""Groups and the richer processes in the page's views, without a browser."""

import numpy as np
import panel as pn
import pytest

from bayests_app.dashboard.sidebar.edited_prior import EditedPrior
from bayests_app.dashboard.sidebar.pages import Sidebar
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.experiment import Experiment
from bayests_app.dashboard.tabs.data import DataTab
from bayests_app.dashboard.tabs.diagnostics import DiagnosticsTab
from bayests_app.dashboard.tabs.period import PeriodTab
from bayests_app.dashboard.tabs.residuals import ResidualsTab
from bayests_app.dashboard.tabs.table import TableTab
from bayests_app.plots.curve_models import band_in
from bayests_app.plots.curve_points import full_span, points_in
from bayests_app.plots.groups import group_colours
from bayests_app.plots.marginals import marginals
from bayests_core import compare
from bayests_core.model.priors import Gamma, Normal
from bayests_core.model.settings import Settings
from tests.app.banded import BANDS, LONE, MARKUP, QUICK, SHELL, banded_file, cycle
from tests.app.dashboard.views import open_result, shown, use, widgets


@pytest.fixture
def state():
    opened = State()
    opened.background.hold()  # these tests need the settings and the models, but no sampling
    yield opened
    opened.close()


def test_points_are_aligned_and_keep_the_colour_of_their_group(banded):
    result = banded.result
    fit, source = result.fits["Off+Sin+Stoch"], result.source
    points = points_in(source, full_span(source), [5], fit.model.groups, fit)
    level, size = BANDS[points.aligned_to]
    assert points.signal[1:] == pytest.approx(level + size * cycle(source.time[1:]), abs=0.25 * size)
    colours = group_colours(source)
    assert points.kept["colour"][:4] == [colours[name] for name in (LONE, *BANDS)]
    assert points.excluded["colour"] == [colours[MARKUP]]


def test_a_hundred_groups_have_their_own_colours_but_not_their_own_plots(many, state):
    assert len(set(group_colours(many.source).values())) == 100
    assert [m.name for m in marginals(many.fits["Off+Stoch"], groups=["57"])] == ["scatter", "offset[57]"]
    open_result(state, many)
    assert widgets(shown(Sidebar, state))["Priors"].values == ["offset", "scatter"]


@pytest.mark.parametrize(
    ("model", "opened"),
    [("Off+Sin+Stoch", "amplitude"), ("Off+Stoch", "scatter"), ("OU", "diffusion"), ("Off", "offset")],
)
def test_the_editor_opens_on_the_size_of_a_variation(banded, state, model, opened):
    state.open_curve(banded.result.source, Settings(models=(model,)))
    assert EditedPrior.of(state).name == opened


def test_the_open_prior_is_the_one_marked_when_the_list_changes(banded, state):
    state.open_curve(banded.result.source, Settings(models=("Sin", "Off+Sin")))
    state.edit("amplitude")
    drawn = widgets(shown(Sidebar, state))["Priors"].get_root()
    for model in state.models:
        state.select(model)
        assert drawn.labels[drawn.active] == "amplitude"


def test_a_prior_is_set_for_all_groups_and_for_one(banded, state):
    state.open_curve(banded.result.source, Settings(models=("Sin+Stoch",)))
    sidebar = shown(Sidebar, state)
    use(sidebar, "Priors", "scatter")
    use(sidebar, "scale", "0.25")
    use(sidebar, "Whose prior", f"scatter[{SHELL}]")
    use(sidebar, "shape", "3")
    priors = state.models["Sin+Stoch"].priors
    assert (priors["scatter[g]"], priors[f"scatter[{SHELL}]"]) == (Gamma(2, 0.25), Gamma(3, 0.25))
    assert state.group == SHELL
    for name in ("offset", "gain", "scatter"):  # the zero points are no parameters of this model
        use(sidebar, "Priors", name)
        use(sidebar, "Whose prior", name)
        use(sidebar, "Family", "fixed")
        assert state.settings.prior[name].family == "fixed" and not state.error


def test_a_groups_prior_goes_when_its_group_does(banded, state):
    source, kept = banded.result.source, {"offset": Normal(0, 9), "scatter": Gamma(2, 1)}
    state.open_curve(source, Settings(models=("Off+Stoch",), prior=kept | {"offset[g]": Normal(0, 1)}))
    assert state.change(models=("Stoch", "OU")) and len(state.settings.prior) == 3
    assert state.change(exclude=tuple(np.flatnonzero(source.group == "g") + 1))
    assert state.settings.prior == kept


@pytest.mark.parametrize(
    ("column", "offered"), [("band", True), ("observer", True), ("night", True), ("airmass", False)]
)
def test_the_joint_switch_is_offered_where_a_column_may_name_groups(column, offered):
    state, rows = State(), (f"{n},{np.sin(n)},0.1,{n % 2 + 1}" for n in range(20))
    content = "\n".join([f"time,flux,flux_err,{column}", *rows]).encode()
    state.open_file(content, "star.csv", method=Settings(models=("Off",)))
    state.background.finish()
    form = shown(DataTab, state)
    assert ("Joint fit" in widgets(form)) == offered
    if offered:
        use(form, "Joint fit", True)
    state.background.finish()
    assert len(state.curve.groups) == 2 * offered
    state.close()


def test_leaving_a_joint_fit_forgets_its_groups(banded):
    state, settings = State(), Settings(models=("Off",), prior={"offset[g]": Normal(0, 1)})
    state.open_file(banded_file(), "bands.csv", banded.reading.options, settings)
    state.background.finish()
    state.select_group("g")
    state.reread(joint=False)
    state.background.finish()
    assert (state.error, state.settings.prior, state.group, state.curve.groups) == ("", {}, None, ())
    state.close()


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("Off", {}),
        ("OU+QP", {"prior": {"coherence": "fixed(20)", "overtone": "fixed(0.1)", "tau": "fixed(3)"}}),
        ("Smooth", {}),
        ("Off+Stoch", {"sampler": "metropolis", "steps": 200}),
    ],
)
@pytest.mark.slow
def test_every_tab_draws(banded, model, settings):
    state = State()
    open_result(state, compare(banded.result.source, model, **QUICK | {"tolerance": 5} | settings))
    state.select_group(SHELL)
    _, residuals, table = (shown(kind, state) for kind in (PeriodTab, ResidualsTab, TableTab))
    diagnostics = shown(DiagnosticsTab, state)
    for view in widgets(diagnostics)["Diagnostic"].values[1:]:
        use(diagnostics, "Diagnostic", view)
        state.background.finish()
        assert not state.error
    (figure,) = residuals.select(pn.pane.Bokeh)
    assert figure.object.select_one({"name": "shares"}).data["point"][0] == 2
    assert "Groups" in table[0].object
    state.close()


@pytest.mark.slow
def test_the_envelope_of_a_drifting_cycle_follows_its_size():
    fixed = {"frequency": 4.0, "coherence": 20.0, "cycle_sd": 0.1, "overtone": 0.1, "mean": 0.0}
    curve = Experiment("QP", fixed, "even", points=900, span=40).run().curve
    fit = compare(curve, "QP", prior={name: f"fixed({x})" for name, x in fixed.items()}).fits["QP"]
    band = band_in(fit, full_span(curve))
    low, high = (np.interp(curve.time, band["time"], band[side]) for side in ("low", "high"))
    assert np.isnan(band["median"]).all() and np.ptp(high) > 0.05
    assert np.mean((low - 0.02 < curve.signal) & (curve.signal < high + 0.02)) > 0.95


def test_the_simulator_makes_groups():
    assert len(Experiment(groups=4).run().curve.groups) == 4
