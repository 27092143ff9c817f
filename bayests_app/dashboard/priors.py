"""The priors of the selected model, one open at a time for editing.

A parameter that each group has its own of takes one line, with a menu: all groups at once, or one of them.
"""

from collections.abc import Callable
from dataclasses import replace

from bayests_app.dashboard.controls import Element, button, element, number_box, select, term
from bayests_app.dashboard.elicitation import SLIDER_STEPS, TAILS, Track, in_family, prior_between, track_for
from bayests_app.dashboard.state import State
from bayests_app.glossary import GLOSSARY
from bayests_app.group_parameters import by_common_name, label_of, listed, owners
from bayests_app.plots.groups import LONGEST_LABEL
from bayests_app.plots.style import shortened
from bayests_core.errors import InputError
from bayests_core.model.building import build_models
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.priors import FAMILIES, Fixed, Prior
from bayests_core.time_units import DAYS_PER_UNIT


class PriorEditor:
    def __init__(self, state: State, redraw: Callable[[], None]) -> None:
        self.state = state
        self._redraw = redraw
        self._open: str | None = None  # None until the visitor chooses; empty if they close them all
        self._scopes: dict[str, str] = {}  # "scatter": "scatter[g]", where one group's own is being edited
        self._units: dict[str, str] = {}  # in which each time or period is stated
        self._tracks: dict[str, Track] = {}  # they stay put while the sliders alone change the prior
        self._slid_to: tuple[str, str] | None = None
        self._dragging = False

    def content(self) -> Element | None:
        state = self.state
        model = state.models.get(state.selected or "")
        if model is None:
            return None
        lines = by_common_name(model, listed(model, model.every_prior))
        first = next((name for name in lines if name.startswith("amplitude")), None)
        opened = self._open if self._open in ("", *lines) else first or next(iter(lines), "")
        return element(
            "section.priors",
            element(
                "h2",
                term("Priors", f"{GLOSSARY['prior']} Models share the prior of a parameter."),
                element("span.of", f"of {model.name}"),
                button("Reset all", lambda: state.change(prior={}), "link") if state.settings.prior else None,
            ),
            *(self._parameter(model, name, own, name == opened) for name, own in lines.items()),
        )

    def _parameter(self, model: Model, name: str, own: list[str], is_open: bool) -> Element:
        """`own` are the groups' own parameters that `name` stands for, if any."""
        priors, example = model.every_prior, self._example(model, name)
        changed = not self.state.settings.prior.keys().isdisjoint([name, *own])
        values = ", ".join(f"{value:.3g}" for value in priors[example].hyperparameters.values())
        alike = all(priors[each] == priors[example] for each in own)
        summary = f"{priors[example].family}({values})" if alike else f"one for each {_owner(name)}"
        title = element(
            "button.title",
            element("span.name", name),
            element("span.summary" + (".changed" if changed else ""), summary),
            key=f"Prior of {name}",
            action=lambda *_: self._expand("" if is_open else name),
            aria_label=f"Prior of {name}",
            aria_expanded=str(is_open).lower(),
            help=" ".join(
                filter(None, [_sentence(model.quantity(example).meaning), _in_unit(model.unit(example))])
            ),
        )
        return element(".prior", title, self._editor(model, name, own) if is_open else None, key=name)

    def _example(self, model: Model, name: str) -> str:
        """The parameter itself or, for a name like `scatter`, the first group's that follows it."""
        own = [each for each in model.every_prior if name in (each, common_name(each))]
        return next((each for each in own if each not in self.state.settings.prior), own[0])

    def _prior(self, model: Model, name: str) -> Prior:
        example, given = self._example(model, name), self.state.settings.prior
        overruled = example != name and example in given  # in every group
        return given[name] if overruled and name in given else model.every_prior[example]

    def _scope(self, model: Model, common: str, own: list[str], name: str) -> list[Element | None]:
        given, owner = self.state.settings.prior, _owner(common)
        options = {common: f"all {len(own)} {owner}s" if len(own) > 1 else f"all {owner}s"} | {
            each: f"{owner} {shortened(label_of(each), LONGEST_LABEL)}{' (set)' * (each in given)}"
            for each in own
        }

        def choose(chosen: str) -> None:
            self._scopes[common] = chosen
            self.state.select_group(owners(model).get(chosen, (None,))[0])
            self._expand(common)

        notes = []
        if name == common and common not in given and len(own) > 1:
            label = shortened(label_of(self._example(model, common)), LONGEST_LABEL)
            notes.append(f"Each has its own default. This is that of {label}; a change sets them all.")
        if name == common and (apart := sum(each in given for each in own)):
            notes.append(
                f"The {apart} set apart will not follow." if apart > 1 else "The one set apart stays."
            )
        return [
            select(f"Whose {common}", options, name, choose),
            element("p.note", " ".join(notes)) if notes else None,
        ]

    def _editor(self, model: Model, common: str, own: list[str]) -> Element:
        name = self._scopes[common] if self._scopes.get(common) in own else common
        prior = self._prior(model, name)
        if self._slid_to != (name, str(prior)):
            self._slid_to = (name, str(prior))
            default = self._default(model, name) if isinstance(prior, Fixed) else prior
            domain = model.quantity(self._example(model, name)).domain
            self._tracks = {key: track_for(prior, key, default, domain) for key in prior.hyperparameters}
        return element(
            ".editor",
            *(self._scope(model, common, own, name) if own else ()),
            element(
                ".line",
                select(
                    f"{name} family",
                    {family: family for family in FAMILIES},
                    prior.family,
                    lambda family: self._change_family(model, name, family),
                    help=GLOSSARY[prior.family],
                ),
                button(
                    "Reset",
                    lambda: self._set(name, None),
                    label=f"Reset {name}",
                    disabled=name not in self.state.settings.prior,
                ),
            ),
            *(self._hyperparameter(name, prior, key) for key in prior.hyperparameters),
            self._meaning(model, name),
        )

    def _hyperparameter(self, name: str, prior: Prior, key: str) -> Element:
        track, value = self._tracks[key], prior.hyperparameters[key]

        def changed(new: float) -> Prior:
            return FAMILIES[prior.family](**(prior.hyperparameters | {key: new}))

        def slide(position: str, final: bool) -> None:
            undoable, self._dragging = not self._dragging, not final
            if int(position) != track.position(value):
                new = changed(track.value(int(position)))
                self._slid_to = (name, str(new))
                self._set(name, new, undoable)
            elif undoable:
                self._dragging = False

        return element(
            ".slider",
            element("span.name", key, help=GLOSSARY["hyperparameter"]),
            element(
                "input",
                key=f"{name} {key} slider",
                action=slide,
                type="range",
                max=SLIDER_STEPS,
                value=track.position(value),
                aria_label=f"{name} {key} slider",
                aria_valuetext=f"{value:.4g}",
                data_busy=self.state.stale and self.state.running,
            ),
            number_box(
                f"{name} {key}", _brief(value, track.high - track.low), lambda v: self._set(name, changed(v))
            ),
            key=key,
        )

    def _meaning(self, model: Model, name: str) -> Element | None:
        """The central 90%. A time or a frequency is stated as a length of time, in any unit."""
        example = self._example(model, name)
        prior, quantity, own_unit = self._prior(model, name), model.quantity(example), model.curve.time_unit
        as_period, is_time = quantity.unit == "1/{time}", quantity.unit in ("{time}", "1/{time}")
        unit = self._units.get(name, own_unit) if is_time else own_unit
        size = DAYS_PER_UNIT[unit] / DAYS_PER_UNIT[own_unit]
        fixed = isinstance(prior, Fixed)
        if fixed and not is_time:
            return None

        def stated(value: float) -> float:
            return (1 / max(value, 1e-300) if as_period else value) / size

        def meant(value: float) -> float:
            if as_period and not value > 0:
                raise InputError(f"A period must be above zero, not {value:g}.")
            return 1 / (value * size) if as_period else value * size

        def set_range(low: float, high: float) -> None:
            if not low < high:
                raise InputError(
                    f"The 90% range must run from low to high, not from {low:.6g} to {high:.6g}."
                )
            start, end = sorted(map(meant, (low, high)))
            self._set(name, prior_between(prior.family, start, end, quantity.domain))

        low, high = sorted(stated(float(end)) for end in prior.quantile(TAILS))
        what = f"{name} as a period" if as_period else name
        units = {unit: unit for unit in DAYS_PER_UNIT}
        suffix = (
            select(f"Unit of {what}", units, unit, lambda unit: self._state_in(name, unit))
            if is_time
            else element("span.unit", model.unit(example))
        )
        if fixed:
            box = number_box(f"{what}, exactly", f"{low:.8g}", lambda v: self._set(name, Fixed(meant(v))))
            return element(
                ".meaning", element("span.lead", "The period is" if as_period else "It is"), box, suffix
            )
        return element(
            ".meaning",
            element("span.lead", f"90% sure that {'the period' if as_period else 'it'} is between"),
            number_box(f"{what}, 90% from", _brief(low, high - low), lambda value: set_range(value, high)),
            "and",
            number_box(f"{what}, 90% to", _brief(high, high - low), lambda value: set_range(low, value)),
            suffix,
        )

    def _expand(self, name: str) -> None:
        self._open = name
        self._redraw()

    def _state_in(self, name: str, unit: str) -> None:
        self._units[name] = unit
        self._redraw()

    def _default(self, model: Model, name: str) -> Prior:
        bare = replace(
            self.state.settings, models=(model.name,), prior={}, step_size={}, start={}, exclude=()
        )
        return build_models(model.curve, bare)[model.name].every_prior[self._example(model, name)]

    def _change_family(self, model: Model, name: str, family: str) -> None:
        prior, example, fit = self._prior(model, name), self._example(model, name), self.state.fit
        prior = self._default(model, name) if isinstance(prior, Fixed) else prior
        found = fit.posterior.intervals.get(example) if fit else None
        guess = found.median if found else float(prior.quantile(0.5))
        self._set(name, in_family(family, prior, model.quantity(example).domain, guess))

    def _set(self, name: str, prior: Prior | None, undoable: bool = True) -> None:
        state = self.state
        others = {key: value for key, value in state.settings.prior.items() if key != name}
        self._open = common_name(name) if name in self._scopes.values() else name
        state.select(state.selected or "")  # the editor must not switch models under the visitor's hand
        state.change(prior=others | {name: prior} if prior else others, undoable=undoable)


def _owner(common: str) -> str:
    return "band" if common == "gain" else "group"


def _brief(value: float, width: float) -> str:
    """Four digits, or as many more as it takes to resolve a narrow range."""
    digits = next((n for n in range(4, 12) if abs(value) * 10 ** (3 - n) <= width), 12)
    return f"{value:.{digits}g}"


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}." if phrase else ""


def _in_unit(unit: str) -> str:
    return f"Unit: {unit}." if unit else ""
