"""All that one visitor's page shows, as parameters that views watch, and the choices that need no work."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param

from bayests_app.batch.survey import Survey
from bayests_app.dashboard.state.dataset import Dataset, Source
from bayests_app.dashboard.state.experiment import Experiment
from bayests_app.dashboard.state.opening import Unread
from bayests_app.dashboard.state.work import Work
from bayests_app.plots.peaks import peak_near
from bayests_app.plots.style import GREY, model_colours
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.reading import Reading, ReadOptions
from bayests_core.results.result import Comparison


def _held(default: Any = None) -> Any:
    return param.Parameter(default)


class Shown(param.Parameterized):
    work: Work | None = _held()
    history: tuple[Work, ...] = _held(())  # for Undo, oldest first
    # These come from the work, for views to follow apart.
    data: Dataset | None = _held()
    own: Settings = _held(Settings())
    settings: Settings = _held(Settings())  # in force: the visitor's own over a search's
    models: Mapping[str, Model] = _held({})  # what the settings ask for, at once
    stopped: bool = _held(False)  # before the end, so there is something to resume
    pinned: Comparison | None = _held()
    peak: Peak | None = _held()  # of the selected model; None for its heaviest
    fold: float | None = _held()  # the period that the Period tab folds on, if it is not that peak's
    signal: int = _held(1)  # the claimed signal that is folded on
    lesson: str = _held("")  # the key of the one that is under way
    experiment: Experiment = _held()

    unread: Unread | None = _held()
    survey: Survey | None = _held()  # the results of a batch

    result: Comparison | None = _held()  # None from new data until their first result
    worded: Comparison | None = _held()  # the latest with its verdict ready: the result, or soon
    stale: bool = _held(False)  # the result answers earlier settings
    running: bool = _held(False)
    opening: str = _held("")  # the name of the file being read
    requested: tuple[Source, ReadOptions] | None = _held()  # the reading that is under way
    runs: int = _held(0)  # counts the analyses begun

    selected: str | None = _held()  # follows the best model until the visitor chooses one
    chosen: str | None = _held()  # the model that the visitor selected
    group: str | None = _held()  # of a joint fit: the one picked out, whose own parameters are shown
    edited: str = _held("")  # the parameter whose prior the visitor last opened

    # Views assign these. All those above have methods.
    drawn: bool = _held(True)  # false from a visitor's request until their browser has drawn the page
    compiling: bool = _held(False)  # the analysis or a plot is waiting for a kernel
    dragging: bool = _held(False)
    half_typed: frozenset[str] = _held(frozenset())  # the ranges that are typed but not yet applied
    error: str = _held("")  # one sentence, shown as plain text
    notice: str = _held("")  # the same, for news that is no fault
    dark: bool = _held(False)
    narrow: bool = _held(False)  # plots have no room to stand side by side
    tab: str = _held("Overview")
    panel: str = _held("")  # the title of the open side panel
    lesson_closed: bool = _held(False)  # from closing the side panel until Lessons is opened again
    lessons_done: frozenset[str] = _held(frozenset())
    enlarged: str = _held("")  # the name of a plot
    site: str = _held("")  # the page's address as the browser has it, less the query

    @param.depends("panel", watch=True)
    def _follow_panel(self) -> None:
        self.lesson_closed = {"": True, "Lessons": False}.get(self.panel, self.lesson_closed)

    @property
    def open_lesson(self) -> str:
        return "" if self.lesson_closed else self.lesson

    @property
    def can_undo(self) -> bool:
        return bool(self.history or (self.unread and self.work))

    @property
    def curve(self) -> LightCurve | None:
        """Return the curve with any excluded points."""
        return self.data.curve if self.data else None

    @property
    def reading(self) -> Reading | None:
        return self.data.reading if self.data else None

    @property
    def read_choices(self) -> tuple[Source, ReadOptions] | None:
        """Return the file that can be read again, and the latest choices for it, even if not yet applied."""
        if self.unread:
            source, options = self.unread.source, self.unread.options
        elif self.data and self.data.source and self.data.reading:
            source, options = self.data.source, self.data.reading.options
        else:
            return None
        return self.requested if self.requested and self.requested[0] is source else (source, options)

    @property
    def truth(self) -> Mapping[str, float]:
        return self.data.truth if self.data else {}

    @property
    def model(self) -> Model | None:
        """Return the selected model."""
        return self.models.get(self.selected or "")

    @property
    def fit(self) -> Fit | None:
        """Return the selected model's fit, if it has draws yet."""
        return self.result.fits.get(self.selected or "") if self.result else None

    @property
    def searching(self) -> bool:
        """Tell whether a search is choosing the models, or was when it was stopped."""
        return self.work is not None and self.work.searching is not None

    @property
    def cut_short(self) -> bool:
        return self.work is not None and self.work.cut_short

    @property
    def set_aside(self) -> tuple[int, ...]:
        return self.work.set_aside if self.work else ()

    @property
    def listed(self) -> tuple[str, ...]:
        """Name the models in the sidebar, where an unticked one keeps its line."""
        return tuple(dict.fromkeys([*(self.work.listed if self.work else ()), *self.models]))

    @property
    def settled(self) -> bool:
        """Tell whether the result is current and accurate, though it may still be refined."""
        return self.result is not None and not (self.stale or self.result.provisional or self.searching)

    @property
    def phase(self) -> str:
        if self.unread and not self.opening:
            return "waiting"
        if self.opening or self.data is None or not self.drawn:
            return "opening"
        if self.compiling and not self.stopped:
            return "compiling"
        if not self.running:
            return "stopped" if self.stopped else "finished"
        if self.searching:
            return "searching"
        return "refining" if self.settled and self.worded is self.result else "sampling"

    @property
    def colours(self) -> dict[str, str]:
        return model_colours(dict.fromkeys([*self.models, *(self.result.models if self.result else ())]))

    @property
    def colour(self) -> str:
        """Return the selected model's colour."""
        return self.colours.get(self.selected or "", GREY)

    def refuse(self, reason: str) -> bool:
        self.param.update(error="", notice="")  # so that views hear of the same mistake made twice
        self.error = reason
        return False

    def select(self, name: str) -> None:
        if self.work and name in self.models:
            self.follow(self.work, chosen=name)

    def select_group(self, name: str | None) -> None:
        self.group = name

    def edit(self, parameter: str) -> None:
        self.edited = parameter

    def follow(self, work: Work, **changes: Any) -> None:
        """Show this work, with these changes to the other parameters."""
        now = {
            name: changes.get(name, getattr(self, name)) for name in ("models", "result", "chosen", "stale")
        }
        result, models = now["result"], now["models"]
        known = result and (len(result.fits) == len(result.models) or work.searching)
        ranked = [line.name for line in result.ranking] if known else []
        candidates = (now["chosen"], *ranked, self.selected, *reversed(list(models)))
        selected = next((name for name in candidates if name in models), None)
        fit = result.fits.get(selected) if result and not now["stale"] else None
        if work.fold.awaited and fit and not result.provisional:
            work = replace(work, fold=work.fold.found_in(fit))
        fold = work.fold
        peak = self.peak if self.work and (fold, selected) == (self.work.fold, self.selected) else None
        changes |= {name: getattr(work, name) for name in ("data", "own", "stopped", "lesson", "experiment")}
        changes |= {
            "work": work,
            "selected": selected,
            "pinned": work.pin_under(changes.get("settings", self.settings)),
            "peak": (peak or peak_near(fit, 1 / fold.period)) if fold.period and fold.in_peak else None,
            "fold": None if fold.in_peak else fold.period,
            "signal": fold.signal,
        }
        # Param takes objects that it cannot compare as changed, which would redraw views for nothing.
        self.param.update(**{name: v for name, v in changes.items() if v is not getattr(self, name)})
