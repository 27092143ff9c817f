"""A lesson, read from `assets/lessons/`: a set-up, one change to it, and what to say before and after."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayests_app import asset
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.dataset import Dataset, Source, example_dataset, read_dataset
from bayests_app.dashboard.state.work import Fold, Work
from bayests_app.examples import EXAMPLES
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.posterior import Peak
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from bayests_core.results.result import Comparison

INCIDENTAL = ("seed", "sensitivity", "folds", "partition")  # a student may change these and stay on course
CHAIN_SETTINGS = ("steps", "step_size", "start")


@dataclass(frozen=True)
class Drag:
    """A slider lands on no exact number, so a scene accepts a range of one hyperparameter."""

    parameter: str
    hyperparameter: str
    at_least: float = -math.inf
    at_most: float = math.inf

    def snapped(self, settings: Settings, wanted: Settings) -> Settings:
        """Return the settings with the wanted value in place of any other in the range."""
        prior, goal = settings.prior.get(self.parameter), wanted.prior[self.parameter]
        if prior is None or prior.family != goal.family:
            return settings
        if not self.at_least <= prior.hyperparameters[self.hyperparameter] <= self.at_most:
            return settings
        if prior.hyperparameters | {self.hyperparameter: 0} != goal.hyperparameters | {
            self.hyperparameter: 0
        }:
            return settings
        return replace(settings, prior={**settings.prior, self.parameter: goal})


@dataclass(frozen=True)
class Scene:
    """A scene is what the page shows at one stage of a lesson."""

    text: str  # paragraphs, in which [words] or [words](term) are explained by the glossary
    settings: Settings
    example: str | None = None
    file: str | None = None  # beside the lesson, where there is no example
    tab: str = "Overview"
    select: str | None = None
    peak: int | None = None  # of the selected model, from 1 for the heaviest
    pin: bool = False
    reading: Mapping[str, Any] = field(default_factory=dict)  # changes to the `ReadOptions`
    edit: str | None = None  # the parameter whose prior is open
    drag: Drag | None = None
    fold: float | None = None  # as a multiple of the period of the selected model's heaviest peak

    @property
    def data(self) -> Dataset:
        options = EXAMPLES[self.example].reading if self.example else ReadOptions()
        if self.example and not self.reading:
            return example_dataset(self.example)
        path = EXAMPLES[self.example].path if self.example else asset(f"lessons/{self.file}")
        return _dataset(path, replace(options, **self.reading), self.example)

    @property
    def curve(self) -> LightCurve:
        return self.data.curve

    def show(self, state: State, lesson: str | None = None, pin: Comparison | None = None) -> None:
        lesson = state.lesson if lesson is None else lesson
        fold = Fold(awaited=(self.peak or 1, self.fold) if self.peak or self.fold else None)
        state.open_work(Work(self.data, self.settings, pin=pin, fold=fold, lesson=lesson))
        if self.select:
            state.select(self.select)
        if self.edit:
            state.edit(self.edit)
        state.tab = self.tab

    def has_its_curve(self, state: State) -> bool:
        return state.curve is not None and _same_points(state.curve, self.curve)

    def is_shown(self, state: State) -> bool:
        """Tell whether the page shows this scene, whatever the order and the spelling of its models."""
        formulas = (model.formula for model in state.models.values())
        if not self.has_its_curve(state):
            return False
        settings = self.drag.snapped(state.settings, self.settings) if self.drag else state.settings
        if _essence(settings, formulas) != _essence(self.settings, self.settings.models):
            return False
        if self.fold:
            frequency = self.fold / state.fold if state.fold else None
        elif self.peak:
            frequency = state.peak.frequency if state.peak else None
        else:
            return True
        wanted = self.wanted_peak(state)
        return bool(wanted and frequency and wanted.low <= frequency <= wanted.high)

    def wanted_peak(self, state: State) -> Peak | None:
        fit = state.result.fits.get(self.select or "") if state.result else None
        peaks = fit.posterior.peaks if fit else []
        number = self.peak or 1
        return peaks[number - 1] if number <= len(peaks) else None


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    before: Scene
    task: str
    after: Scene
    further: str

    def do_task(self, state: State) -> None:
        self.after.show(state, pin=state.pinned if self.after.has_its_curve(state) else None)


@cache
def lessons() -> dict[str, Lesson]:
    """Read the lessons in the order of their files' numbers, and key them by the rest of the name."""
    paths = sorted(asset("lessons").glob("*.toml"), key=_place)
    return {path.stem.partition("-")[2]: _read(path) for path in paths}


def start_lesson(state: State, key: str) -> None:
    lessons()[key].before.show(state, key)


def _place(path: Path) -> tuple[float, str]:
    number = re.match(r"\d+", path.stem)
    return int(number[0]) if number else math.inf, path.stem


def _read(path: Path) -> Lesson:
    """The second scene is the first, with whatever the task changes."""
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    before, task, after = table["before"], table["task"], table["after"]
    first = Scene(**before | {"settings": Settings(**before["settings"])})
    further, instruction = after.pop("further"), task.pop("text")
    settings = replace(first.settings, **task.pop("settings", {}))
    drag = Drag(**task.pop("drag")) if "drag" in task else None
    second = replace(first, settings=settings, pin=False, drag=drag, **task, **after)
    if drag:  # a student who is part of the way there has not strayed
        first = replace(first, drag=Drag(drag.parameter, drag.hyperparameter))
    return Lesson(table["title"], table["summary"], first, instruction, second, further)


@cache
def _dataset(path: Path, options: ReadOptions, example: str | None) -> Dataset:
    """Read the data and keep their source, so that the student can have them read another way."""
    return read_dataset(Source(path.name, path), options, example)


def _same_points(this: LightCurve, that: LightCurve) -> bool:
    """The student's curve may be a fresh reading of the file, or have other labels."""
    same_kind = (this.time_unit, this.groups) == (that.time_unit, that.groups)
    columns = ("time", "signal", "error")
    return same_kind and all(np.array_equal(getattr(this, name), getattr(that, name)) for name in columns)


def _essence(settings: Settings, formulas: Iterable[str]) -> Mapping[str, Any]:
    ignored = INCIDENTAL + (() if settings.sampler == "metropolis" else CHAIN_SETTINGS)
    kept = {name: value for name, value in settings.arguments().items() if name not in ignored}
    return kept | {"models": set(formulas)}
