"""The priors of the selected model, of which one is open for editing."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import ref

import panel as pn
import param

from bayests_app.dashboard.parts.forms import Form, RangeEntry, entry, menu, parse_number
from bayests_app.dashboard.parts.markup import css_text, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, annotate_options, box, reveal
from bayests_app.dashboard.sidebar.edited_prior import EditedPrior, prior_lines, spellings
from bayests_app.dashboard.sidebar.elicitation import Statement, is_symmetric
from bayests_app.dashboard.sidebar.families import FamilyMemory
from bayests_app.dashboard.sidebar.tracks import SLIDER_STEPS, Track, track_for
from bayests_app.dashboard.state import State
from bayests_app.plots.groups import LONGEST_LABEL
from bayests_app.plots.style import shortened
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.group_parameters import label_of, owners
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.model.priors import FAMILIES, Fixed, LogUniform, Prior, Reciprocal, Uniform

ROWS = range(2)  # no family has more hyperparameters
VALUES, ENDS = ("value_0", "value_1"), ("low", "high")


class Fields(Form):
    line = menu("Priors")
    scope = menu("Whose prior")
    family = menu("Family", options=FAMILIES)
    slider_0: Any = param.Integer(0, bounds=(0, SLIDER_STEPS), doc=GLOSSARY["hyperparameter"])
    slider_1: Any = param.Integer(0, bounds=(0, SLIDER_STEPS), doc=GLOSSARY["hyperparameter"])
    value_0 = entry("Value")
    value_1 = entry("Value")
    low = entry("90% from")
    high = entry("90% to")
    unit = menu("Unit of time", options=DAYS_PER_UNIT)


class PriorEditor(View):
    follows = ("data", "own", "settings", "models", "selected", "edited", "stale", "running")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = form = Fields(
            self,
            line=state.edit,
            scope=self._choose_scope,
            family=self._change_family,
            unit=self._choose_unit,
            **{f"slider_{row}": partial(self._slide, row) for row in ROWS},
            **{f"value_{row}": partial(self._type, row) for row in ROWS},
            **{end: partial(self._state_end, end) for end in ENDS},
        )
        self._families: dict[str, FamilyMemory] = defaultdict(FamilyMemory)
        self._units: dict[str, str] = {}  # in which each time or period is stated
        self._tracks: list[Track] = []  # they stay put while the sliders alone change the prior
        self._slid_to: tuple[str, str] | None = None
        self._waiting: tuple[EditedPrior, Prior] | None = (
            None  # a slider's newest, until there is time for it
        )
        self._released = True

        self._title, self._note, self._lead = Text(style="grow"), Text(style="note"), Text(style="lead")
        self._own_unit = Text(style="note unit")
        self._reset_all = self.button("Reset all", self._forget_all, "link")
        self._reset = self.button("Reset", self._forget)
        self._list = form.widget("line", "list priors", pn.widgets.RadioButtonGroup)
        self._rows = [self._row(row) for row in ROWS]
        self._range = box("line", *(form.widget(end, "bare grow") for end in ENDS))
        self._range.extend([form.widget("unit", "bare"), self._own_unit])
        family = box("line", form.widget("family", "bare grow"), self._reset)
        parts = form.widget("scope", "bare"), self._note, family, *self._rows, self._lead, self._range
        self._bounds = RangeEntry(self, form, VALUES, "the prior's range", self._set_bounds)
        self._ends = RangeEntry(self, form, ENDS, "the 90% range", self._set_ends)
        self._editor = box("editor", *parts, self._bounds.note, self._ends.note)
        form.on_keystroke((*VALUES, *ENDS), self._stay)
        state.param.watch(lambda *_: self._go_on(), ["stale", "running"])  # even if hidden since a drag

    def __panel__(self) -> Any:
        return box("section", box("line", self._title, self._reset_all), self._list, self._editor)

    def _row(self, row: int) -> Any:
        slider = self._form.widget(f"slider_{row}", "slider grow", show_value=False, tooltips=False)
        slider.param.watch(lambda _: self._release(), "value_throttled", precedence=1)
        return box("line", slider, self._form.widget(f"value_{row}", "bare number"))

    def refresh(self) -> None:
        state, edited = self.state, EditedPrior.of(self.state)
        reveal({self._editor: edited, self._list: edited})
        self._reset_all.styles = {"visibility": "visible" if state.own.prior else "hidden"}
        help = f"{GLOSSARY['prior']} Models share the prior of a parameter."
        self._title.write(
            tag("h2", term("Priors", help), tag("span.of", f"of {state.selected}") if edited else None)
        )
        if self.is_new("data", state.data and ref(state.data)):
            self._families.clear()
            self._units.clear()
        if edited is None:
            self._bounds.abandon()
            self._ends.abandon()
            return
        self._show_list(edited)
        self._show_scope(edited)
        self._show_hyperparameters(edited)
        self._show_statement(edited)
        self._go_on()

    def _show_list(self, edited: EditedPrior) -> None:
        lines, priors, given = prior_lines(edited.model), edited.model.every_prior, self.state.own.prior

        def summary(name: str) -> str:
            prior = priors[replace(edited, name=name).example]
            if any(priors[each] != prior for each in lines[name]):
                return f"one for each {_owner(name)}"
            return f"{prior.family}({', '.join(f'{value:.3g}' for value in prior.hyperparameters.values())})"

        self._form.offer("line", list(lines), edited.line)
        changed = (not given.keys().isdisjoint([*spellings(name), *own]) for name, own in lines.items())
        annotate_options(
            self._list,
            aside=[css_text(summary(name)) for name in lines],
            colour=["var(--accent)" if flag else "var(--muted)" for flag in changed],
        )

    def _show_scope(self, edited: EditedPrior) -> None:
        """Show whether the prior is for all groups at once, or for one of them."""
        common, given, mine = edited.line, self.state.settings.prior, self.state.own.prior
        own, owner = prior_lines(edited.model)[common], _owner(common)
        options = {common: f"all {len(own)} {owner}s" if len(own) > 1 else f"all {owner}s"} | {
            each: f"{owner} {shortened(label_of(each), LONGEST_LABEL)}{' (set)' * (each in mine)}"
            for each in own
        }
        self._form.offer("scope", options, edited.name)
        self._form.reveal(scope=own)
        meaning = edited.quantity.meaning
        notes = [f"{meaning[0].upper()}{meaning[1:]}."] if meaning else []
        if edited.is_from_search:
            notes.append("The search chose this prior.")
        if isinstance(stated := edited.model.every_prior[edited.example], Reciprocal):
            notes.append(f"Its period has the prior {stated.period}. An edit starts from the nearest normal.")
        if edited.name == common and common not in given and len(own) > 1:
            label = shortened(label_of(edited.example), LONGEST_LABEL)
            notes.append(f"Each has its own default. This is that of {label}; a change sets them all.")
        if edited.name == common and (apart := sum(each in given for each in own)):
            notes.append(
                f"The {apart} set apart will not follow." if apart > 1 else "The one set apart stays."
            )
        self._note.write(" ".join(notes))

    def _show_hyperparameters(self, edited: EditedPrior) -> None:
        form, prior = self._form, edited.prior
        if self._slid_to != (edited.name, str(prior)):
            self._slid_to = (edited.name, str(prior))
            default = edited.default() if isinstance(prior, Fixed) else prior
            domain = edited.quantity.domain
            self._tracks = [track_for(prior, key, default, domain) for key in prior.hyperparameters]
            places = map(Track.position, self._tracks, prior.hyperparameters.values())
            form.fill(**{f"slider_{row}": place for row, place in enumerate(places)})
        form.fill(family=prior.family)
        form.widgets["family"].describe(GLOSSARY[prior.family])
        self._reset.disabled = not edited.own
        reveal({line: row < len(self._tracks) for row, line in enumerate(self._rows)})
        for row, key in enumerate(prior.hyperparameters):
            form.relabel(f"slider_{row}", key)
            form.relabel(f"value_{row}", key)
            form.widgets[f"slider_{row}"].describe(label=f"{key} slider")
        values = list(prior.hyperparameters.values())
        texts = [_brief(x, track.high - track.low) for x, track in zip(values, self._tracks, strict=True)]
        self._bounds.show(self._slid_to, values, texts)

    def _show_statement(self, edited: EditedPrior) -> None:
        form, statement, fixed = self._form, self._statement(edited), isinstance(edited.prior, Fixed)
        shown = statement.is_time or not fixed
        reveal({self._lead: shown, self._range: shown, self._own_unit: not statement.is_time})
        symmetric = is_symmetric(edited.prior)
        form.reveal(low=not symmetric, high=not fixed, unit=statement.is_time)
        form.relabel("low", "Exactly" if fixed else "90% from")
        low, high = statement.range_of(edited.prior)
        texts = f"{low:.8g}" if fixed else _brief(low, high - low), _brief(high, high - low)
        self._ends.show((edited.name, str(edited.prior), statement.unit), (low, high), texts)
        form.fill(unit=statement.unit)
        subject = "the period" if statement.as_period else "it"
        claim = "its size, of either sign, is under" if symmetric else f"{subject} is between"
        self._lead.write(f"{subject.capitalize()} is" if fixed else f"90% sure that {claim}")
        self._own_unit.write(edited.model.unit(edited.example))

    def _statement(self, edited: EditedPrior) -> Statement:
        own_unit = edited.model.curve.time_unit
        return Statement(edited.quantity, own_unit, self._units.get(edited.name, own_unit))

    @property
    def _edited(self) -> EditedPrior:
        edited = EditedPrior.of(self.state)
        assert edited is not None  # its widgets are hidden otherwise
        return edited

    @property
    def _busy(self) -> bool:
        """Tell whether the last position has had no answer yet.

        To start on the next would leave a drag with none.
        """
        return self.state.stale and self.state.running

    def _slide(self, row: int, position: int) -> None:
        if self._released and not self._waiting:  # a new drag, which Undo takes back apart from the last
            self.state.dragging = False
        self._waiting = self._edited, self._with(row, self._tracks[row].value(position))
        self._released = False
        self._catch_up()

    def _go_on(self) -> None:
        if (self._waiting or (self._released and self.state.dragging)) and not self._busy:
            self.state.background.soon((self, "slide"), partial(self.act, self._catch_up))

    def _catch_up(self) -> None:
        """A drag ends when its last position has had its answer."""
        if self._busy:
            return
        state, waiting, self._waiting = self.state, self._waiting, None
        if waiting and waiting[0].work.data is state.data and waiting[0].work.own == state.own:
            (edited, new), begins = waiting, not state.dragging
            self._slid_to = (edited.name, str(new))
            self._stay()
            with param.parameterized.batch_call_watchers(state):
                state.dragging = True
                state.change(prior=edited.others | {edited.name: new}, undoable=begins)
        elif self._released:
            state.dragging = False

    def _release(self) -> None:
        self._released = True
        if not self._busy:
            self.refresh()

    def _with(self, row: int, value: float) -> Prior:
        prior = self._edited.prior
        key = list(prior.hyperparameters)[row]
        return FAMILIES[prior.family](**(prior.hyperparameters | {key: value}))

    def _type(self, row: int, text: str) -> None:
        edited = self._edited
        if isinstance(edited.prior, Uniform | LogUniform):
            self._bounds.enter(VALUES[row], text)
        else:
            label = f"{edited.name} {list(edited.prior.hyperparameters)[row]}"
            self._set(self._with(row, parse_number(label, text)))

    def _set_bounds(self, low: float, high: float) -> bool:
        return self._set((Uniform if isinstance(self._edited.prior, Uniform) else LogUniform)(low, high))

    def _state_end(self, end: str, text: str) -> None:
        self._ends.enter(end, text)

    def _set_ends(self, low: float, high: float) -> bool:
        edited = self._edited
        return self._set(self._statement(edited).with_range(edited.prior, low, high))

    def _choose_unit(self, unit: str) -> None:
        """The unit is that of any numbers that were just typed. Otherwise the prior is only restated."""
        self._units[self._edited.name] = unit
        if self._ends.just_typed:
            self._ends.enter_again()

    def _choose_scope(self, name: str) -> None:
        self.state.select_group(owners(self._edited.model).get(name, (None,))[0])
        self.state.edit(name)

    def _change_family(self, family: str) -> None:
        edited, fit = self._edited, self.state.fit
        found = fit.posterior.intervals.get(edited.example) if fit else None
        self._replace(self._families[edited.name].switch(edited, family, found.median if found else None))

    def _forget(self) -> None:
        self._families.pop(self._edited.name, None)
        self._replace({})

    def _forget_all(self) -> None:
        self._families.clear()
        self.state.change(prior={})

    def _set(self, prior: Prior) -> bool:
        return self._replace({self._edited.name: prior})

    def _replace(self, own: Mapping[str, Prior]) -> bool:
        self._stay()
        return self.state.change(prior={**self._edited.others, **own})

    def _stay(self) -> None:
        """The editor must not switch to another model or parameter under the visitor's hand."""
        if edited := EditedPrior.of(self.state):
            self.state.select(edited.model.name)
            self.state.edit(edited.name)


def _owner(common: str) -> str:
    return "band" if common == "gain" else "group"


def _brief(value: float, width: float) -> str:
    """Write four digits, or as many more as it takes to resolve a narrow range."""
    digits = next((n for n in range(4, 12) if abs(value) * 10 ** (3 - n) <= width), 12)
    return f"{value:.{digits}g}"
