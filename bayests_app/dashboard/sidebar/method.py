"""Every setting of the analysis that is not a model or a single prior."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from bayests_app.dashboard.parts.forms import Form, RangeEntry, entry, menu, parse_number, switch
from bayests_app.dashboard.parts.markup import tag
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.group_parameters import by_common_name, listed
from bayests_core.errors import InputError
from bayests_core.model.model import Model
from bayests_core.model.settings import CHOICES, Settings
from bayests_core.model.signals import period_name

NUMBERS = (
    "widen",
    "baseline",
    "stellar_mass",
    "error_scale",
    "student_dof",
    "exposure",
    "folds",
    "seed",
    "steps",
    "tolerance",
)
WHOLE = ("folds", "seed", "steps")
RANGES = ("frequency_range", "window")
ENDS = ("from", "to")
CHAIN_FIELDS = {"step_size": "Step size", "start": "Start"}


class Fields(Form):
    """The fields are named as in `Settings`."""

    priors = menu("Prior set", options=CHOICES["priors"])
    widen = entry("Widen", GLOSSARY["widen"])
    frequency_range_from = entry("Frequency from", GLOSSARY["frequency range"])
    frequency_range_to = entry("Frequency to", GLOSSARY["frequency range"])
    baseline = entry("Baseline", GLOSSARY["baseline"])
    stellar_mass = entry("Star's mass [Suns]", "It turns an orbit's semi-amplitude into a minimum mass.")

    error_model = menu("Error model", options=CHOICES["error_model"])
    error_scale = entry("Error scale", GLOSSARY["error scale"])
    student_dof = entry("Degrees of freedom", GLOSSARY["degrees of freedom"])
    time_error_shape = menu("Time errors", options=CHOICES["time_error_shape"])
    exposure = entry("Exposure", GLOSSARY["exposure"])
    window_from = entry("Window from", GLOSSARY["window"])
    window_to = entry("Window to", GLOSSARY["window"])
    exclude = entry("Excluded points", f"{GLOSSARY['excluded points']} They count from 1 in time.")

    folds = entry("Folds", GLOSSARY["K-fold"])
    partition = menu("Partition", GLOSSARY["partition"], CHOICES["partition"])
    sensitivity = switch("Sensitivity test", GLOSSARY["sensitivity"])

    sampler = menu("Sampler", options=CHOICES["sampler"])
    seed = entry("Seed", GLOSSARY["seed"])
    steps = entry("Steps", GLOSSARY["steps"])
    tolerance = entry("Tolerance", GLOSSARY["tolerance"])


SECTIONS = {
    "priors": "Default priors",
    "error_model": "Measurement",
    "folds": "Scores",
    "sampler": "Sampling",
}


class MethodForm(View):
    """A field that is left empty goes back to its default."""

    title = "Method"
    follows = ("data", "own", "settings", "models", "selected")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = form = Fields(self, self._edit)
        self._choose_column = self.button(
            "Choose a column of time errors",
            lambda: state.param.update(tab="Data"),
            "link",
            help=GLOSSARY["time error"],
        )
        self._overruled = Text(style="note")
        self._sections: list[Any] = []
        self._ranges: dict[str, RangeEntry] = {}
        for name in form.fields:
            if name in SECTIONS:
                self._sections.append(box("section", Text(tag("h2", SECTIONS[name]))))
            self._sections[-1].append(form.widget(name))
            if (field := name.removesuffix("_to")) in RANGES:
                boxes, title = [f"{field}_{end}" for end in ENDS], f"the {field.replace('_', ' ')}"
                self._ranges[field] = RangeEntry(self, form, boxes, title, partial(self._set_range, field))
                self._sections[-1].append(self._ranges[field].note)
            if name == "frequency_range_to":
                self._sections[-1].append(self._overruled)
            if name == "time_error_shape":
                self._sections[-1].append(self._choose_column)
        self._chains, self._chain_form = box("section"), Form(self)
        self._chained: list[str] = []

    def __panel__(self) -> Any:
        reset = box("section", self.button("Reset the method", self._reset))
        return box("sections", *self._sections, self._chains, reset)

    def refresh(self) -> None:
        state, settings, form = self.state, self.state.settings, self._form
        form.fill(**{name: getattr(settings, name) for name in (*CHOICES, "sensitivity")})
        form.fill(**{name: _text(getattr(settings, name)) for name in NUMBERS})
        form.fill(exclude=listed_points(settings.exclude))
        for name, boxes in self._ranges.items():
            given = getattr(settings, name)
            ends = given or (self._in_force(name, state.model) if state.model else (math.nan, math.nan))
            boxes.show(given, ends, [_text(end) for end in given or (None, None)])
        if (model := state.model) is None:
            return
        has_signal, metropolis = not model.curve.events, settings.sampler == "metropolis"
        form.reveal(
            baseline=has_signal,
            stellar_mass=model.curve.velocities,
            error_model=has_signal,
            error_scale=has_signal,
            student_dof=settings.error_model == "student",
            time_error_shape=model.curve.time_error is not None,
            exposure=has_signal,
            partition=settings.folds,
            steps=metropolis,
            tolerance=not metropolis,
        )
        reveal({self._choose_column: model.curve.time_error is None, self._chains: metropolis})
        self._explain(model)
        apart = ", ".join(self._frequency_priors()) if settings.frequency_range else ""
        self._overruled.write(f"The prior that you set on {apart} holds in place of this range.")
        self._overruled.visible = bool(apart)
        if metropolis:
            self._show_chains(model)

    def _explain(self, model: Model) -> None:
        form, settings, unit = self._form, self.state.settings, model.curve.time_unit
        terms = {
            "priors": f"{settings.priors} priors",
            "error_model": settings.error_model,
            "time_error_shape": "tophat" if settings.time_error_shape == "tophat" else "time error",
            "sampler": "Metropolis" if settings.sampler == "metropolis" else "sampler",
        }
        for name, word in terms.items():
            form.widgets[name].describe(GLOSSARY[word])
        hints = {
            "baseline": "each group's mean" if model.groups else f"{model.scales.mean:.6g}",
            "error_scale": "1",
            "stellar_mass": "unknown",
            "folds": "none",
            "exclude": "as 3, 10-12",
        }
        units = {"exposure": unit, "tolerance": "dex"}
        for name, digits, range_unit in (("frequency_range", 3, f"1/{unit}"), ("window", 7, unit)):
            for end, value in zip(ENDS, self._in_force(name, model), strict=True):
                hints[f"{name}_{end}"], units[f"{name}_{end}"] = f"{value:.{digits}g}", range_unit
        for name, hint in hints.items():
            form.widgets[name].placeholder = hint
        for name, text in units.items():
            form.relabel(name, f"{Fields.label_of(name)} [{text}]")

    def _in_force(self, name: str, model: Model) -> tuple[float, float]:
        if name == "window":
            return model.measurement.window
        priors = (m.priors[own] for m in self.state.models.values() for own in m.frequencies)
        low, high = next((prior.support for prior in priors), (0.0, 0.0))
        return (low, high) if 0 < low < high < float("inf") else model.scales.frequency_range

    def _show_chains(self, model: Model) -> None:
        settings = self.state.settings
        moving = (name for name, parameter in model.sampled.items() if parameter.free)
        given = {*settings.step_size, *settings.start}
        # One line stands for every group's, and one that was set apart has a line of its own.
        names = [
            name
            for common, own in by_common_name(model, listed(model, moving)).items()
            for name in (common, *filter(given.__contains__, own))
        ]
        keys = {f"{field}_{row}": (field, name) for row, name in enumerate(names) for field in CHAIN_FIELDS}
        if names != self._chained:
            fields = {
                key: entry(f"{CHAIN_FIELDS[field]} of {name}", GLOSSARY[CHAIN_FIELDS[field].lower()])
                for key, (field, name) in keys.items()
            }
            form = Form.of(fields)(self, lambda key, text: self._edit_chain(*keys[key], text.strip()))
            self._chained, self._chain_form = names, form
            widgets = (form.widget(key, placeholder="auto") for key in keys)
            self._chains.objects = [Text(tag("h2", "Chains of the selected model")), *widgets]
        self._chain_form.fill(
            **{key: _text(getattr(settings, field).get(name)) for key, (field, name) in keys.items()}
        )

    def _edit(self, name: str, value: Any) -> None:
        text, label = str(value).strip(), Fields.label_of(name)
        field = name.rpartition("_")[0]
        if name in NUMBERS:
            value = _parsed(label, text, name in WHOLE) if text else getattr(Settings(), name)
        elif name == "exclude":
            value = parse_points(text, len(self.state.curve or ()))
        elif field in RANGES and text:
            self._ranges[field].enter(name, text)
            return
        elif field in RANGES:
            self._ranges[field].cancel()
            name, value = field, None
        self.state.change(**{name: value})

    def _frequency_priors(self) -> list[str]:
        """Name the visitor's priors that the frequency range would otherwise give."""
        frequencies = {name for model in self.state.models.values() for name in model.frequencies}
        return [
            name for name in self.state.own.prior if name in {*frequencies, *map(period_name, frequencies)}
        ]

    def _set_range(self, name: str, low: float, high: float) -> bool:
        """Of a range and a prior on a frequency, the one that was set last holds."""
        if math.isnan(low) or math.isnan(high):  # as an empty box is while there is no model
            raise InputError("The range needs a number at both ends.")
        state, replaced = self.state, self._frequency_priors() if name == "frequency_range" else []
        changes: dict[str, Any] = {name: (low, high)}
        if replaced:
            changes["prior"] = {key: prior for key, prior in state.own.prior.items() if key not in replaced}
        if (done := state.change(**changes)) and replaced:
            state.notice = f"This range replaces the prior that you had set on {', '.join(replaced)}."
        return done

    def _edit_chain(self, field: str, parameter: str, text: str) -> None:
        given: Mapping[str, float] = getattr(self.state.own, field)
        others = {key: value for key, value in given.items() if key != parameter}
        own = {parameter: parse_number(f"{CHAIN_FIELDS[field]} of {parameter}", text)} if text else {}
        changes: dict[str, Any] = {field: others | own}
        self.state.change(**changes)

    def _reset(self) -> None:
        for boxes in self._ranges.values():
            boxes.cancel()
        own, default = self.state.own, Settings()
        changed = own.arguments().keys() - {"models", "prior", "exclude"}
        self.state.change(**{name: getattr(default, name) for name in changed})


def _text(value: float | None) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.12g}"


def _parsed(label: str, text: str, whole: bool) -> float:
    if whole and text.isdecimal() and len(text) < 40:
        return int(text)  # a long seed would not survive as a float
    number = parse_number(label, text)
    return int(number) if whole and number.is_integer() else number


def listed_points(points: Sequence[int]) -> str:
    """Write sorted numbers as "3, 10-12"."""
    runs = ([point for _, point in run] for _, run in groupby(enumerate(points), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def parse_points(text: str, count: int) -> tuple[int, ...]:
    points: set[int] = set()
    for word in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", text))):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= count:
            raise InputError(
                f"Points are numbered from 1 to {count:,}, as in 3, 10-12; {word!r} is not among them."
            )
        points.update(range(first, last + 1))
    return tuple(points)
