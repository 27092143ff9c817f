"""A lesson, read from `assets/lessons/`: a set-up, one change to it, and what to say before and after."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from bayests_app.asset_paths import asset
from bayests_app.dashboard.dataset import example_dataset
from bayests_app.dashboard.state import State
from bayests_core.inference.posterior import Peak
from bayests_core.lightcurve import LightCurve
from bayests_core.reading import read_light_curve
from bayests_core.settings import Settings

INCIDENTAL = ("seed", "sensitivity", "folds", "partition")  # a student may change these and stay on course
CHAIN_SETTINGS = ("steps", "step_size", "start")


@dataclass(frozen=True)
class Scene:
    """What the page shows at one stage of a lesson."""

    text: str  # paragraphs, in which [words] or [words](term) are explained by the glossary
    settings: Settings
    example: str | None = None
    file: str | None = None  # beside the lesson, where there is no example
    tab: str = "Overview"
    select: str | None = None
    peak: int | None = None  # of the selected model, from 1 for the heaviest
    pin: bool = False

    @property
    def curve(self) -> LightCurve:
        return example_dataset(self.example).curve if self.example else _lesson_curve(self.file)

    def show(self, state: State) -> None:
        if self.example:
            state.open_example(self.example, self.settings)
        else:
            state.open_curve(self.curve, self.settings)
        if self.select:
            state.select(self.select)
        state.select_peak(None)
        state.tab = self.tab

    def is_shown(self, state: State) -> bool:
        """However the student got there: the order and the spelling of the models do not matter."""
        formulas = (model.formula for model in state.models.values())
        if state.curve is not self.curve:
            return False
        if _essence(state.settings, formulas) != _essence(self.settings, self.settings.models):
            return False
        if self.peak is None:
            return True
        wanted = self.wanted_peak(state)
        return bool(wanted and state.peak and wanted.low <= state.peak.frequency <= wanted.high)

    def wanted_peak(self, state: State) -> Peak | None:
        fit = state.result.fits.get(self.select or "") if state.result else None
        peaks = fit.posterior.peaks if fit else []
        return peaks[self.peak - 1] if self.peak and self.peak <= len(peaks) else None


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    before: Scene
    task: str
    after: Scene
    further: str

    def do_task(self, state: State) -> None:
        if self.after.peak is None:
            self.after.show(state)
            return
        state.select(self.after.select or "")
        state.select_peak(self.after.wanted_peak(state))
        state.tab = self.after.tab


@cache
def lessons() -> dict[str, Lesson]:
    """By file name less its number, in the order of those numbers."""
    return {path.stem.partition("-")[2]: _read(path) for path in sorted(asset("lessons").glob("*.toml"))}


def _read(path: Path) -> Lesson:
    """The second scene is the first, with whatever the task changes."""
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    before, task, after = table["before"], table["task"], table["after"]
    first = Scene(**before | {"settings": Settings(**before["settings"])})
    further, instruction = after.pop("further"), task.pop("text")
    settings = replace(first.settings, **task.pop("settings", {}))
    second = replace(first, settings=settings, pin=False, **task, **after)
    return Lesson(table["title"], table["summary"], first, instruction, second, further)


@cache
def _lesson_curve(file: str) -> LightCurve:
    return read_light_curve(asset(f"lessons/{file}"))


def _essence(settings: Settings, formulas: Iterable[str]) -> Mapping[str, Any]:
    ignored = INCIDENTAL + (() if settings.sampler == "metropolis" else CHAIN_SETTINGS)
    kept = {name: value for name, value in settings.arguments().items() if name not in ignored}
    return kept | {"models": set(formulas)}
