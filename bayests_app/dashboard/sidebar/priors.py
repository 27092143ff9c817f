"""The priors of the selected model, of which one is open for editing."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from bayests_app.dashboard.parts.forms import Form, entry, menu, parse_number
from bayests_app.dashboard.parts.markup import css_text, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, annotate_options, box, reveal
from bayests_app.dashboard.sidebar.edited_prior import EditedPrior, prior_lines
from bayests_app.dashboard.sidebar.elicitation import Statement, in_family
from bayests_app.dashboard.sidebar.tracks import SLIDER_STEPS, Track, track_for
from bayests_app.dashboard.state import State
from bayests_app.plots.groups import LONGEST_LABEL
from bayests_app.plots.style import shortened
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.group_parameters import label_of, owners
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.model.priors import FAMILIES, Fixed, Prior, Reciprocal
from bayests_core.model.signals import period_name

ROWS = range(2)  # no family has more hyperparameters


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
    follows = ("settings", "models", "selected", "edited", "stale", "running")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = form = Fields(
            self,
            line=state.edit,
            scope=self._choose_scope,
            family=self._change_family,
            low=partial(self._state_end, 0),
            high=partial(self._state_end, 1),
            unit=self._choose_unit,
            **{f"slider_{row}": partial(self._slide, row) for row in ROWS},
            **{f"value_{row}": partial(self._type, row) for row in ROWS},
        )
        self._units: dict[str, str] = {}  # in which each time or period is stated
        self._tracks: list[Track] = []  # they stay put while the sliders alone change the prior
        self._slid_to: tuple[str, str] | None = None
        self._waiting: tuple[int, int] | None = None  # a slider's newest position, until there is time for it
        self._released = True

        self._title, self._note, self._lead = Text(style="grow"), Text(style="note"), Text(style="lead")
        self._own_unit = Text(style="note unit")
        self._reset_all = self.button("Reset all", lambda: state.change(prior={}), "link")
        self._reset = self.button("Reset", lambda: self._set(None))
        self._list = form.widget("line", "list priors", pn.widgets.RadioButtonGroup)
        self._rows = [self._row(row) for row in ROWS]
        self._range = box("line", *(form.widget(end, "bare grow") for end in ("low", "high")))
        self._range.extend([form.widget("unit", "bare"), self._own_unit])
        family = box("line", form.widget("family", "bare grow"), self._reset)
        parts = form.widget("scope", "bare"), self._note, family, *self._rows, self._lead, self._range
        self._editor = box("editor", *parts)

    def __panel__(self) -> Any:
        return box("section", box("line", self._title, self._reset_all), self._list, self._editor)

    def _row(self, row: int) -> Any:
        slider = self._form.widget(f"slider_{row}", "slider grow", show_value=False, tooltips=False)
        slider.param.watch(lambda _: self._release(), "value_throttled", precedence=1)
        return box("line", slider, self._form.widget(f"value_{row}", "bare number"))

    def refresh(self) -> None:
        state, edited = self.state, EditedPrior.of(self.state)
        reveal({self._editor: edited, self._list: edited})
        self._reset_all.styles = {"visibility": "visible" if state.settings.prior else "hidden"}
        help = f"{GLOSSARY['prior']} Models share the prior of a parameter."
        self._title.write(
            tag("h2", term("Priors", help), tag("span.of", f"of {state.selected}") if edited else None)
        )
        if edited is None:
            return
        self._show_list(edited)
        self._show_scope(edited)
        self._show_hyperparameters(edited)
        self._show_statement(edited)
        if (self._waiting or (self._released and state.dragging)) and not self._busy:
            state.background.soon((self, "slide"), partial(self.act, self._catch_up))

    def _show_list(self, edited: EditedPrior) -> None:
        lines, priors, given = prior_lines(edited.model), edited.model.every_prior, self.state.settings.prior

        def summary(name: str) -> str:
            prior = priors[replace(edited, name=name).example]
            if any(priors[each] != prior for each in lines[name]):
                return f"one for each {_owner(name)}"
            return f"{prior.family}({', '.join(f'{value:.3g}' for value in prior.hyperparameters.values())})"

        self._form.offer("line", list(lines), edited.line)
        changed = (not given.keys().isdisjoint([name, *own]) for name, own in lines.items())
        annotate_options(
            self._list,
            aside=[css_text(summary(name)) for name in lines],
            colour=["var(--accent)" if flag else "var(--muted)" for flag in changed],
        )

    def _show_scope(self, edited: EditedPrior) -> None:
        """Show whether the prior is for all groups at once, or for one of them."""
        common, given = edited.line, self.state.settings.prior
        own, owner = prior_lines(edited.model)[common], _owner(common)
        options = {common: f"all {len(own)} {owner}s" if len(own) > 1 else f"all {owner}s"} | {
            each: f"{owner} {shortened(label_of(each), LONGEST_LABEL)}{' (set)' * (each in given)}"
            for each in own
        }
        self._form.offer("scope", options, edited.name)
        self._form.reveal(scope=own)
        meaning = edited.quantity.meaning
        notes = [f"{meaning[0].upper()}{meaning[1:]}."] if meaning else []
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
            self._slid_to, self._waiting = (edited.name, str(prior)), None
            default = edited.default() if isinstance(prior, Fixed) else prior
            domain = edited.quantity.domain
            self._tracks = [track_for(prior, key, default, domain) for key in prior.hyperparameters]
            places = map(Track.position, self._tracks, prior.hyperparameters.values())
            form.fill(**{f"slider_{row}": place for row, place in enumerate(places)})
        form.fill(family=prior.family)
        form.widgets["family"].describe(GLOSSARY[prior.family])
        self._reset.disabled = self.state.settings.prior.keys().isdisjoint(
            [edited.name, period_name(edited.name)]
        )
        reveal({line: row < len(self._tracks) for row, line in enumerate(self._rows)})
        for row, (key, value) in enumerate(prior.hyperparameters.items()):
            form.relabel(f"slider_{row}", key)
            form.relabel(f"value_{row}", key)
            form.widgets[f"slider_{row}"].describe(label=f"{key} slider")
            form.fill(**{f"value_{row}": _brief(value, self._tracks[row].high - self._tracks[row].low)})

    def _show_statement(self, edited: EditedPrior) -> None:
        form, statement, fixed = self._form, self._statement(edited), isinstance(edited.prior, Fixed)
        shown = statement.is_time or not fixed
        reveal({self._lead: shown, self._range: shown, self._own_unit: not statement.is_time})
        form.reveal(high=not fixed, unit=statement.is_time)
        form.relabel("low", "Exactly" if fixed else "90% from")
        low, high = statement.range_of(edited.prior)
        form.fill(low=f"{low:.8g}" if fixed else _brief(low, high - low), high=_brief(high, high - low))
        form.fill(unit=statement.unit)
        subject = "the period" if statement.as_period else "it"
        self._lead.write(f"{subject.capitalize()} is" if fixed else f"90% sure that {subject} is between")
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
        self._waiting, self._released = (row, position), False
        self._catch_up()

    def _catch_up(self) -> None:
        """A drag ends when its last position has had its answer."""
        if self._busy:
            return
        if self._waiting:
            (row, position), self._waiting = self._waiting, None
            new, begins = self._with(row, self._tracks[row].value(position)), not self.state.dragging
            self._slid_to = (self._edited.name, str(new))
            with param.parameterized.batch_call_watchers(self.state):
                self.state.dragging = True
                self._set(new, undoable=begins)
        elif self._released:
            self.state.dragging = False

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
        self._set(
            self._with(row, parse_number(f"{edited.name} {list(edited.prior.hyperparameters)[row]}", text))
        )

    def _state_end(self, index: int, text: str) -> None:
        edited = self._edited
        value = parse_number("The value" if isinstance(edited.prior, Fixed) else "An end of the range", text)
        self._set(self._statement(edited).with_end(edited.prior, index, value))

    def _choose_unit(self, unit: str) -> None:
        self._units[self._edited.name] = unit

    def _choose_scope(self, name: str) -> None:
        self.state.select_group(owners(self._edited.model).get(name, (None,))[0])
        self.state.edit(name)

    def _change_family(self, family: str) -> None:
        edited, fit = self._edited, self.state.fit
        prior = edited.default() if isinstance(edited.prior, Fixed) else edited.prior
        found = fit.posterior.intervals.get(edited.example) if fit else None
        guess = found.median if found else float(prior.quantile(0.5))
        self._set(in_family(family, prior, edited.quantity.domain, guess))

    def _set(self, prior: Prior | None, undoable: bool = True) -> None:
        state, name = self.state, self._edited.name
        others = {
            key: value for key, value in state.settings.prior.items() if key not in (name, period_name(name))
        }
        # The editor must not switch to another model or parameter under the visitor's hand.
        state.select(state.selected or "")
        state.edit(name)
        state.change(prior=others | {name: prior} if prior else others, undoable=undoable)


def _owner(common: str) -> str:
    return "band" if common == "gain" else "group"


def _brief(value: float, width: float) -> str:
    """Write four digits, or as many more as it takes to resolve a narrow range."""
    digits = next((n for n in range(4, 12) if abs(value) * 10 ** (3 - n) <= width), 12)
    return f"{value:.{digits}g}"
