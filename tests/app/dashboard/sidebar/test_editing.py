"""No edit leaves a prior that the visitor did not ask for."""

import random
from dataclasses import replace

import pytest
from panel.widgets import IntSlider

from bayests_app.dashboard.panels.simulator import Simulator
from bayests_app.dashboard.parts.widgets import Text
from bayests_app.dashboard.sidebar.edited_prior import EditedPrior
from bayests_app.dashboard.sidebar.elicitation import TAILS, in_family
from bayests_app.dashboard.sidebar.method import MethodForm
from bayests_app.dashboard.sidebar.priors import PriorEditor
from bayests_app.dashboard.state.dataset import example_dataset
from bayests_app.dashboard.state.work import Search, Work
from bayests_core.model.component import POSITIVE
from bayests_core.model.priors import FAMILIES, Gamma, LogUniform, Uniform
from bayests_core.model.settings import Settings
from tests.app.dashboard.views import shown, use, widgets

SIN = Settings(models=("Sin",))
HOURS = {"d": 24, "h": 1, "min": 1 / 60}  # the examples' times are in hours
FROM, TO, UNIT = "90% from", "90% to", "Unit of time"


@pytest.fixture
def editor(state):
    state.open_example("paper_row1", SIN)
    state.edit("frequency")
    return shown(PriorEditor, state)


def enter(layout, *entries):
    for label, value in zip(entries[::2], entries[1::2], strict=True):
        use(layout, label, str(value))


def press(layout, label):
    widgets(layout)[label].clicks += 1


def boxes(layout, *labels):
    return [widgets(layout)[label].value for label in labels or (FROM, TO)]


def words(layout):
    if not layout.visible:
        return ""
    return layout.object if isinstance(layout, Text) else " ".join(map(words, getattr(layout, "objects", ())))


def frequency(state):
    return state.model.priors["frequency"]


def periods(state):
    return pytest.approx(sorted(1 / frequency(state).quantile(TAILS)), rel=1e-3)


def test_going_back_to_a_family_restores_it_and_no_conversion_is_converted(state, editor):
    default = frequency(state)
    for family in ("normal", "gamma", "fixed", "uniform", "normal"):
        enter(editor, "Family", family)
        if family != "fixed":
            assert state.own.prior == {"frequency": in_family(family, default, POSITIVE, 0)}
    enter(editor, "sd", 0.25)
    edited = state.own.prior
    enter(editor, "Family", "loguniform")
    assert state.own.prior == {} and frequency(state) == default
    enter(editor, "Family", "normal")
    assert state.own.prior == edited


def test_the_way_back_outlasts_undo_and_a_reload(state, editor):
    enter(editor, "Family", "normal", "Family", "gamma")
    state.undo()
    enter(shown(PriorEditor, state), "Family", "loguniform")
    assert state.own.prior == {}


def test_a_prior_on_the_period_comes_back_as_it_was_given(state, editor):
    state.change(prior={"period": "uniform(9,11)"})
    enter(editor, "Family", "gamma", "Family", "normal")
    assert state.own.prior == {"period": Uniform(9, 11)}


def test_another_star_inherits_nothing(state, editor):
    enter(editor, "Family", "uniform", "low", 0.05, "Family", "normal", FROM, 1e6)
    state.open_example("aliased", SIN)
    assert "was not applied" in state.notice and not state.half_typed
    default = frequency(state)
    enter(editor, "Family", "uniform")
    assert frequency(state) == in_family("uniform", default, POSITIVE, 0)


def test_a_prior_that_a_search_chose_says_so_and_is_not_the_visitors(state, editor):
    chosen = {"frequency": LogUniform(0.05, 0.2), "amplitude": Gamma(2, 0.02)}
    search = Search.between(Settings(), replace(SIN, prior=chosen), request=None, under_way=False)
    state.open_work(Work(example_dataset("paper_row1"), Settings(), search))
    assert "The search chose this prior." in words(editor) and widgets(editor)["Reset"].disabled
    assert "var(--accent)" not in widgets(editor)["Priors"].styles.values()
    for way_back in (lambda: enter(editor, "Family", "loguniform"), lambda: press(editor, "Reset")):
        enter(editor, "Family", "normal")
        assert list(state.own.prior) == ["frequency"] and "search" not in words(editor)
        assert list(widgets(editor)["Priors"].styles.values()).count("var(--accent)") == 1
        way_back()
        assert state.own.prior == {} and state.settings.prior == chosen


@pytest.mark.parametrize(("first", "second"), [((FROM, 30), (TO, 50)), ((TO, 3), (FROM, 2))])
def test_an_end_that_passes_the_other_waits_for_it(state, editor, first, second):
    enter(editor, FROM, 5, TO, 20, *first)
    assert periods(state) == [5, 20] and boxes(editor, first[0]) == [str(first[1])]
    assert "Not applied yet" in words(editor) and not state.error
    enter(editor, *second)
    assert periods(state) == sorted([first[1], second[1]]) and "Not applied" not in words(editor)


@pytest.mark.parametrize("family", ["uniform", "loguniform"])
def test_so_does_a_hyperparameter(state, editor, family):
    enter(editor, "Family", family, "low", 0.1, "high", 0.2, "low", 0.3, "high", 0.5)
    assert frequency(state) == FAMILIES[family](0.3, 0.5)
    enter(editor, "high", 0.02, "low", 0.01)
    assert frequency(state) == FAMILIES[family](0.01, 0.02)


def test_a_mistyped_end_holds_back_the_other_until_it_is_cancelled(state, editor):
    enter(editor, FROM, 5, TO, 20, FROM, "3O", TO, 50)
    assert periods(state) == [5, 20] and "'3O'" in state.error and boxes(editor) == ["3O", "50"]
    press(editor, "Cancel")
    assert boxes(editor) == ["5", "20"] and not state.half_typed


def test_a_unit_belongs_to_what_was_just_typed_and_otherwise_restates(state, editor):
    enter(editor, FROM, 2, TO, 20, UNIT, "d")
    assert periods(state) == [48, 480] and boxes(editor) == ["2", "20"]
    enter(editor, UNIT, "h")
    assert periods(state) == [48, 480] and boxes(editor) == ["48", "480"]
    enter(editor, FROM, 600, UNIT, "min", TO, 1200)  # in the middle of a range
    assert periods(state) == [10, 20]


def test_a_symmetric_prior_is_stated_by_one_number(state, editor):
    state.change(models=("Off",))
    enter(editor, "Family", "symlog", TO, 0.5)
    assert FROM not in widgets(editor) and "of either sign" in words(editor)
    assert state.own.prior["offset"].quantile(TAILS) == pytest.approx([-0.5, 0.5])


def test_a_drag_ends_where_it_was_let_go_whatever_is_opened_meanwhile(state, editor):
    slider = editor.select(IntSlider)[0]
    slider.value = 120
    early, state.stale = frequency(state), True  # its answer is awaited
    slider.value = 140
    assert frequency(state) == early
    state.edit("amplitude")
    editor.visible = state.stale = False
    state.background.deliver()
    assert frequency(state).low > early.low


def test_the_ranges_of_the_method_wait_too(state):
    state.open_example("paper_row1", SIN)
    method, low, high = shown(MethodForm, state), "Frequency from [1/h]", "Frequency to [1/h]"
    enter(method, low, 0.1, high, 0.2, low, 0.3)
    assert "Not applied yet" in words(method) and boxes(method, low) == ["0.3"]
    enter(method, high, 0.5)
    assert state.settings.frequency_range == (0.3, 0.5)
    enter(method, low, 0.7, high, "")
    assert state.settings.frequency_range is None and boxes(method, low, high) == ["", ""]
    enter(method, "Window from [h]", 500)
    assert state.settings.window is None and state.half_typed == {"the window"}
    press(method, "Reset the method")
    assert boxes(method, "Window from [h]") == [""] and not state.half_typed


def test_a_valid_entry_clears_the_old_error_but_turning_a_page_does_not(state, editor):
    simulator = shown(Simulator, state)
    enter(simulator, "Points", "many", "Simulator", "Was it recovered?", "Simulator", "Set up")
    assert "must be a number" in state.error
    enter(simulator, "Points", 50)
    assert not state.error


class Visitor:
    """Uses the editor at random, and keeps their own account of the prior that they have asked for."""

    def __init__(self, state, editor, seed):
        self.state, self.editor, self.random = state, editor, random.Random(seed)
        self.default = self.meant = frequency(state)
        self.had = {"loguniform": {}}
        self.unit, self.typed = "h", None

    def _meant_it(self):
        self.meant = frequency(self.state)
        self.had[self.meant.family] = self.state.own.prior

    def _type_both(self, labels, ends):
        before, pairs = self.state.own.prior, list(zip(labels, ends, strict=True))
        self.random.shuffle(pairs)
        enter(self.editor, *pairs[0])
        assert float(*boxes(self.editor, pairs[0][0])) == pairs[0][1]
        assert (self.state.own.prior == before) == ("Not applied yet" in words(self.editor))
        enter(self.editor, *pairs[1])

    def _ends(self, scale):
        low = scale * self.random.uniform(1, 8)
        return [float(f"{x:.4g}") for x in (low, low * self.random.uniform(1.2, 2))]

    def state_a_range(self):
        unit = self.random.choice(list(HOURS))
        ends = self._ends(30 / HOURS[unit] ** 0.5)
        self._type_both((FROM, TO), ends)
        enter(self.editor, UNIT, unit)
        assert periods(self.state) == [end * HOURS[unit] for end in ends]
        self.typed, self.unit = ends if unit == self.unit else None, unit
        self._meant_it()

    def choose_a_unit(self):
        before, unit = self.state.own.prior, self.random.choice([x for x in HOURS if x != self.unit])
        enter(self.editor, UNIT, unit)
        if self.typed:
            assert periods(self.state) == [end * HOURS[unit] for end in self.typed]
            self._meant_it()
        else:
            assert self.state.own.prior == before
        self.typed, self.unit = None, unit

    def type_hyperparameters(self):
        prior, ends = frequency(self.state), self._ends(0.05)
        self._type_both(prior.hyperparameters, ends)
        assert self.state.own.prior == {"frequency": FAMILIES[prior.family](*ends)}
        self.typed = None
        self._meant_it()

    def change_family(self):
        others = [
            x for x in ("normal", "gamma", "uniform", "loguniform") if x != frequency(self.state).family
        ]
        family, self.typed = self.random.choice(others), None
        enter(self.editor, "Family", family)
        converted = {"frequency": in_family(family, self.meant, POSITIVE, 0)}
        assert self.state.own.prior == self.had.get(family, converted)
        if family in self.had:
            self._meant_it()

    def mistype_and_give_up(self):
        before, self.typed = self.state.own.prior, None
        enter(self.editor, self.random.choice([FROM, TO]), self.random.choice(["-1", "x", "nan", ""]))
        if self.random.random() < 0.5:
            press(self.editor, "Cancel")
        else:
            enter(self.editor, "Priors", "amplitude", "Priors", "frequency")
            assert "was not applied" in self.state.notice
        assert self.state.own.prior == before

    def reset(self):
        if self.state.own.prior:
            press(self.editor, self.random.choice(["Reset", "Reset all"]))
            self.meant, self.had, self.typed = self.default, {"loguniform": {}}, None
        assert frequency(self.state) == self.default


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_no_sequence_of_edits_leaves_a_prior_that_was_not_asked_for(state, editor, seed):
    visitor = Visitor(state, editor, seed)
    actions = [visitor.state_a_range, visitor.choose_a_unit, visitor.type_hyperparameters]
    actions += [visitor.mistype_and_give_up, visitor.reset, *[visitor.change_family] * 3]
    for _ in range(30):
        visitor.random.choice(actions)()
        assert not state.half_typed and set(state.own.prior) <= {"frequency"}
        stated = [float(text) * HOURS[visitor.unit] for text in boxes(editor)]
        assert periods(state) == stated and boxes(editor, "Family") == [EditedPrior.of(state).prior.family]
