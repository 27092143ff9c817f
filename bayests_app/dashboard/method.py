"""Every setting of the analysis that is not a model or a single prior."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

from bayests_app.dashboard.controls import (
    Content,
    Element,
    button,
    checkbox,
    element,
    field,
    parse_number,
    select,
    text_box,
)
from bayests_app.dashboard.state import State
from bayests_app.glossary import GLOSSARY
from bayests_app.group_parameters import by_common_name, listed
from bayests_core.errors import InputError
from bayests_core.model.model import Model
from bayests_core.model.settings import CHOICES, Settings


class MethodForm:
    def __init__(self, state: State) -> None:
        self.state = state

    def content(self) -> list[Content]:
        state, settings = self.state, self.state.settings
        model = state.models.get(state.selected or "")
        if model is None:
            return []
        unit, scales = model.curve.time_unit, model.scales
        has_signal, metropolis = not model.curve.events, settings.sampler == "metropolis"
        window = model.measurement.window
        mean = "each group's mean" if model.groups else f"{scales.mean:.6g}"
        return [
            _section(
                "Default priors",
                self._choice("priors", "Prior set", f"{settings.priors} priors"),
                self._number("widen", "Widen", "widen"),
                self._frequency_range(model, unit),
                self._number("baseline", "Baseline", "baseline", mean) if has_signal else None,
            ),
            _section(
                "Measurement",
                self._choice("error_model", "Error model", settings.error_model) if has_signal else None,
                self._number("student_dof", "Degrees of freedom", "degrees of freedom")
                if settings.error_model == "student"
                else None,
                self._time_errors(model),
                self._number("exposure", "Exposure", "exposure", unit=unit) if has_signal else None,
                self._pair("window", "Window", unit, "window", window, [f"{end:.7g}" for end in window]),
                self._exclusions(),
            ),
            _section(
                "Scores",
                self._number("folds", "Folds", "K-fold", "none", whole=True),
                self._choice("partition", "Partition", "partition") if settings.folds else None,
                field(
                    "Sensitivity test",
                    checkbox(
                        "Sensitivity test", settings.sensitivity, lambda on: state.change(sensitivity=on)
                    ),
                    help=GLOSSARY["sensitivity"],
                ),
            ),
            _section(
                "Sampling",
                self._choice("sampler", "Sampler", "Metropolis" if metropolis else "sampler"),
                self._number("seed", "Seed", "seed", whole=True),
                self._number("steps", "Steps", "steps", whole=True)
                if metropolis
                else self._number("tolerance", "Tolerance", "tolerance", unit="dex"),
                *(self._chains(model) if metropolis else ()),
            ),
            button("Reset the method", self._reset),
        ]

    def _choice(self, name: str, label: str, term: str) -> Element:
        options = {choice: choice for choice in CHOICES[name]}
        menu = select(label, options, getattr(self.state.settings, name), lambda v: self._set(name, v))
        return field(label, menu, help=GLOSSARY[term])

    def _number(
        self, name: str, label: str, term: str, otherwise: str = "", whole: bool = False, unit: str = ""
    ) -> Element:
        """Left empty, it goes back to its default."""

        def typed(text: str) -> None:
            value = _parsed(label, text, whole) if text else getattr(Settings(), name)
            self._set(name, value)

        box = text_box(label, _text(getattr(self.state.settings, name)), typed, placeholder=otherwise)
        return field(f"{label} [{unit}]" if unit else label, box, help=GLOSSARY[term])

    def _pair(
        self, name: str, label: str, unit: str, term: str, in_force: Sequence[float], hints: Sequence[str]
    ) -> Element:
        """An end that is not typed keeps the value in force. Emptying either restores both."""
        given = getattr(self.state.settings, name)

        def box(index: int, end: str) -> Element:
            def typed(text: str) -> None:
                ends = list(given or in_force)
                ends[index] = parse_number(f"{label} {end}", text) if text else ends[index]
                self._set(name, tuple(ends) if text else None)

            value = _text(given[index]) if given else ""
            return text_box(f"{label} {end}", value, typed, placeholder=hints[index])

        return field(f"{label} [{unit}]", box(0, "from"), box(1, "to"), help=GLOSSARY[term])

    def _frequency_range(self, model: Model, unit: str) -> Element:
        priors = (m.priors[name] for m in self.state.models.values() for name in m.frequencies)
        low, high = next((prior.support for prior in priors), (0.0, 0.0))
        bounded = 0 < low < high < float("inf")
        ends = (low, high) if bounded else model.scales.frequency_range
        hints = [f"{end:.3g}" for end in ends] if bounded else ("from", "to")
        return self._pair("frequency_range", "Frequency", f"1/{unit}", "frequency range", ends, hints)

    def _time_errors(self, model: Model) -> Element:
        if model.curve.time_error is not None:
            shape = self.state.settings.time_error_shape
            return self._choice(
                "time_error_shape", "Time errors", "tophat" if shape == "tophat" else "time error"
            )
        choose = button("Choose a column", lambda: self.state.param.update(tab="Data"), "link")
        return field("Time errors", choose, help=GLOSSARY["time error"])

    def _exclusions(self) -> Element:
        points = len(self.state.curve or ())
        box = text_box(
            "Excluded points",
            listed_points(self.state.settings.exclude),
            lambda text: self._set("exclude", parse_points(text, points)),
            placeholder="as 3, 10-12",
        )
        return field("Excluded points", box, help=f"{GLOSSARY['excluded points']} They count from 1 in time.")

    def _chains(self, model: Model) -> list[Element]:
        def box(name: str, label: str, parameter: str) -> Element:
            given: Mapping[str, float] = getattr(self.state.settings, name)
            title = f"{label} of {parameter}"

            def typed(text: str) -> None:
                others = {key: value for key, value in given.items() if key != parameter}
                self._set(name, others | {parameter: parse_number(title, text)} if text else others)

            return text_box(
                title, _text(given.get(parameter)), typed, placeholder="auto", help=GLOSSARY[label.lower()]
            )

        heading = field(model.name, element("span.column", "Step size"), element("span.column", "Start"))
        moving = (name for name, parameter in model.sampled.items() if parameter.free)
        sampled = by_common_name(model, listed(model, moving))
        given = {*self.state.settings.step_size, *self.state.settings.start}
        # One line stands for every group's, and one that was set apart has a line of its own.
        free = (
            name for common, own in sampled.items() for name in (common, *filter(given.__contains__, own))
        )
        return [
            heading,
            *(field(n, box("step_size", "Step size", n), box("start", "Start", n)) for n in free),
        ]

    def _set(self, name: str, value: object) -> None:
        changes: dict[str, object] = {name: value}
        self.state.change(undoable=True, **changes)

    def _reset(self) -> None:
        default = vars(Settings())
        self.state.change(**{k: v for k, v in default.items() if k not in ("models", "prior", "components")})


def _section(title: str, *fields: Content) -> Element:
    return element("section.form", element("h2", title), *fields, key=title)


def _text(value: float | None) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.12g}"


def _parsed(label: str, text: str, whole: bool) -> float:
    if whole and text.isdecimal() and len(text) < 40:
        return int(text)  # a long seed would not survive as a float
    number = parse_number(label, text)
    return int(number) if whole and number.is_integer() else number


def listed_points(points: Sequence[int]) -> str:
    """Sorted numbers as "3, 10-12"."""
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
