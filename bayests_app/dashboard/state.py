"""All that one visitor's page shows. Views watch its parameters and call its methods; it has no widgets."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import param

from bayests_app.batch.survey import Survey
from bayests_app.compiling import awaits_compilation
from bayests_app.dashboard.background import Background
from bayests_app.dashboard.dataset import Dataset, Source, Unread, example_dataset, open_source
from bayests_app.dashboard.workers import Workers, shared_workers
from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Analysis
from bayests_app.plots.style import model_colours
from bayests_core.comparison import analyse
from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.lightcurve import LightCurve
from bayests_core.model.building import build_models
from bayests_core.model.model import Model
from bayests_core.reading import Reading, ReadOptions
from bayests_core.results.result import Comparison
from bayests_core.settings import Settings

T = TypeVar("T")
OPENING_EXAMPLE = next(iter(EXAMPLES))
UNDO_STEPS = 50
BY_PARAMETER = ("prior", "step_size", "start")
DECIDING_PARAMETERS = {"models", "error_model", "exposure", "exclude"}  # a whole group may be excluded


def _held(default: Any = None) -> Any:
    return param.Parameter(default)


class State(param.Parameterized):
    """Only `dark`, `tab`, `panel`, `error` and `notice` are assigned from outside; the rest have methods."""

    data: Dataset | None = _held()
    unread: Unread | None = _held()
    survey: Survey | None = _held()  # the results of a batch
    settings: Settings = _held(Settings())
    models: Mapping[str, Model] = _held({})  # what the settings ask for, at once

    result: Comparison | None = _held()  # None from new data until their first result
    worded: Comparison | None = _held()  # the latest with its verdict ready: the result, or soon
    stale: bool = _held(False)  # the result answers earlier settings
    running: bool = _held(False)
    stopped: bool = _held(False)  # before the end, so there is something to resume
    opening: str = _held("")  # the name of the file being read
    requested: tuple[Source, ReadOptions] | None = _held()  # the reading that is under way
    runs: int = _held(0)  # counts the analyses begun

    selected: str | None = _held()  # follows the best model until the visitor chooses one
    peak: Peak | None = _held()  # of the selected model; None for its heaviest
    group: str | None = _held()  # of a joint fit: the one picked out, whose own parameters are shown
    pinned: Comparison | None = _held()

    error: str = _held("")  # one sentence, shown as plain text
    notice: str = _held("")  # the same, for news that is no fault
    dark: bool = _held(False)
    tab: str = _held("Overview")
    panel: str = _held("")  # the title of the open side panel

    def __init__(self, components: Sequence[Any] = (), **params: Any) -> None:
        """`components` are the user's own, as classes or instances."""
        settings = Settings(components=tuple(components))
        super().__init__(settings=settings, **params)  # type: ignore[no-untyped-call]
        self.background = Background(shared_workers())
        self._components = self.settings.components
        self._history: list[tuple[Dataset, Settings]] = []
        self._chosen: str | None = None

    @property
    def curve(self) -> LightCurve | None:
        """With any excluded points."""
        return self.data.curve if self.data else None

    @property
    def reading(self) -> Reading | None:
        return self.data.reading if self.data else None

    @property
    def read_choices(self) -> tuple[Source, ReadOptions] | None:
        """The file that can be read again, and the latest choices for it, even if not yet carried out."""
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
    def fit(self) -> Fit | None:
        """The selected model's, if it has draws yet."""
        return self.result.fits.get(self.selected or "") if self.result else None

    @property
    def settled(self) -> bool:
        """Whether the result is current and accurate, though it may still be refined."""
        return self.result is not None and not self.stale and not self.result.provisional

    @property
    def phase(self) -> str:
        if self.opening or self.data is None:
            return "waiting" if self.unread and not self.opening else "opening"
        if not self.running:
            return "stopped" if self.stopped else "finished"
        fits = self.result.fits if self.result else {}
        if awaits_compilation(model for name, model in self.models.items() if name not in fits):
            return "compiling"
        return "refining" if self.settled and self.worded is self.result else "sampling"

    @property
    def colours(self) -> dict[str, str]:
        return model_colours(dict.fromkeys([*self.models, *(self.result.models if self.result else ())]))

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def open_example(self, key: str, settings: Settings | None = None) -> bool:
        return self._adopt(example_dataset(key), settings or EXAMPLES[key].settings)

    def open_curve(
        self, curve: LightCurve, settings: Settings | None = None, truth: Mapping[str, float] | None = None
    ) -> bool:
        return self._adopt(Dataset(curve, truth=truth or {}), settings or Settings())

    def open_result(self, result: Comparison, data: Dataset | None = None) -> None:
        """Show a finished analysis as it is, without sampling again."""
        self._adopt(data or Dataset(result.source), result.settings, result)

    def open_content(self, content: Dataset | Analysis | Survey, settings: Settings) -> None:
        """Show what a file turned out to hold. The settings are for a light curve."""
        if isinstance(content, Dataset):
            self._adopt(content, settings)
        elif isinstance(content, Analysis):
            data = Dataset(
                content.result.source, reading=content.reading, origin=content.source, search=content.search
            )
            self.open_result(content.result, data)
        else:
            if self.data is None:
                self.open_example(OPENING_EXAMPLE)
            self.param.update(survey=content, tab="Survey")

    def open_file(
        self,
        content: Path | bytes,
        name: str,
        options: ReadOptions | None = None,
        settings: Settings | None = None,
    ) -> None:
        """Read in the background. If that fails, `error` says why and the page keeps what it had."""
        self._read(Source(name, content), options or ReadOptions(), settings or Settings())

    def reread(self, **changes: Any) -> None:
        """Read the same file with other `ReadOptions`. Settings in the old columns' units are dropped."""
        if self.read_choices is None:
            return
        source, options = self.read_choices
        options = replace(options, **changes)
        old = self.reading.options if self.reading and not self.unread else None
        same_kind = old and (old.events, old.time_error) == (options.events, options.time_error)
        kept = Settings(models=self.settings.models, priors=self.settings.priors, seed=self.settings.seed)
        waiting = self.unread and self.unread.options.events == options.events and self.unread.settings
        self._read(source, options, kept if same_kind else waiting or Settings())

    def change(self, *, undoable: bool = True, **changes: Any) -> bool:
        """Change fields of the settings. If they are refused, `error` says why and nothing else changes."""
        if self.data is None:
            return False
        try:
            settings = replace(self.settings, **changes)
            if DECIDING_PARAMETERS & changes.keys():
                settings = _without_orphans(self.data.curve, settings, keep=changes)
        except InputError as error:
            return self.refuse(str(error))
        if settings == self.settings:
            self.error = ""
            return True
        return self._adopt(self.data, settings, undoable=undoable)

    def refuse(self, reason: str) -> bool:
        self.param.update(error="", notice="")  # so that views hear of the same mistake made twice
        self.error = reason
        return False

    def undo(self) -> None:
        if self._history:
            self._adopt(*self._history.pop(), undoable=False)

    def stop(self) -> None:
        """Keep what has been sampled so far."""
        self.background.deliver()
        self.background.cancel("analysis")
        if self.running:
            self._update(running=False, stopped=not self.settled, worded=self.result)

    def resume(self) -> None:
        if self.data:
            self._adopt(self.data, self.settings, undoable=False)

    def select(self, name: str) -> None:
        if name in self.models:
            self._chosen = name
            self.param.update(selected=name, peak=self.peak if name == self.selected else None)

    def select_peak(self, peak: Peak | None) -> None:
        self.peak = peak

    def select_group(self, name: str | None) -> None:
        self.group = name

    def pin(self) -> None:
        if self.result and not self.stale:
            self.pinned = self.result

    def unpin(self) -> None:
        self.pinned = None

    def compute(self, key: Hashable, work: Callable[[], T], done: Callable[[T], None]) -> None:
        """Run `work` on a worker, then `done` on the page, unless the data have changed meanwhile.

        A key runs one call at a time, and of those that wait only the newest. `work` must not touch the
        state or the page: give it what it needs beforehand. If it fails, `error` says so.
        """
        data = self.data
        self.background.call(key, work, done, self.refuse, lambda: self.data is data)

    def close(self) -> None:
        self._history.clear()
        self.background.close()
        # Frees the large arrays, whoever still holds the state.
        with param.parameterized.discard_events(self):
            self.param.update(data=None, unread=None, requested=None)
            self.param.update(models={}, result=None, worded=None, pinned=None)

    def _read(self, source: Source, options: ReadOptions, settings: Settings) -> None:
        def steps() -> Iterator[Dataset | Analysis | Survey | Unread]:
            try:
                yield open_source(source, options, self._components)
            except InputError as error:
                yield Unread.after(error, source, options, settings)

        def opened(outcome: Dataset | Analysis | Survey | Unread) -> None:
            if not isinstance(outcome, Unread):
                self.open_content(outcome, settings)
                return
            self.refuse(outcome.reason)
            if outcome.columns:
                self.param.update(unread=outcome, tab="Data")

        def ended(failure: str) -> None:
            self.param.update(opening="", requested=None, error=failure or self.error)

        self.param.update(opening=source.name, requested=(source, options), error="", notice="")
        self.background.start("reading", steps(), opened, ended)

    def _adopt(
        self, data: Dataset, settings: Settings, result: Comparison | None = None, undoable: bool = True
    ) -> bool:
        """Make these the current data and settings, and analyse them unless their result is given."""
        same_curve = data.curve is self.curve
        previous = self.result if same_curve else None
        stop = threading.Event()
        try:
            settings = replace(settings, components=self._components)
            models = result.models if result else build_models(data.curve, settings)
            polish = not self.background.workers.crowded
            steps = analyse(data.curve, settings, previous=previous, stop=stop, polish=polish)
        except InputError as error:
            return self.refuse(str(error))
        if undoable and self.data:
            self._remember(self.data, data)
        changes: dict[str, Any] = {"error": "", "notice": "", "unread": None, "stopped": False}
        if not same_curve:
            self.background.cancel("reading")
            self.background.interrupt()
            self._chosen = None
            changes |= {"pinned": None, "peak": None, "group": None, "opening": "", "requested": None}
        if result:
            self.background.cancel("analysis")
            changes |= {"stopped": result.provisional}
        else:
            self.background.start(
                "analysis", _for_the_page(steps, self.background.workers), self._show, self._ended, stop
            )
        shown = result or previous
        self._update(
            data=data,
            settings=settings,
            models=models,
            result=shown,
            worded=result or (self.worded if same_curve else None),
            stale=shown is not result,
            running=result is None,
            runs=self.runs + 1,
            **(changes | self._selection(models, shown)),
        )
        return True

    def _update(self, **values: Any) -> None:
        """Param takes objects that it cannot compare as changed, which would redraw views for nothing."""
        self.param.update(**{name: v for name, v in values.items() if v is not getattr(self, name)})

    def _remember(self, old: Dataset, new: Dataset) -> None:
        """Undo reaches back one file only, since each may hold 200 MB."""
        history = [*self._history, (old, self.settings)][-UNDO_STEPS:]
        self._history = history if new is old else [step for step in history if step[0] is old]

    def _show(self, step: tuple[Comparison, bool]) -> None:
        result, is_worded = step
        if result.fits or not self.stale:  # a faded result says more than an empty one
            worded = result if is_worded else self.worded
            self._update(result=result, worded=worded, stale=False, **self._selection(self.models, result))

    def _ended(self, failure: str) -> None:
        self._update(running=False, stopped=bool(failure), error=failure or self.error)

    def _selection(self, models: Mapping[str, Model], result: Comparison | None) -> dict[str, Any]:
        ranked = (
            [line.name for line in result.ranking]
            if result and len(result.fits) == len(result.models)
            else []
        )
        candidates = (self._chosen, *ranked, self.selected, *reversed(list(models)))
        name = next(name for name in candidates if name in models)
        return {"selected": name} if name == self.selected else {"selected": name, "peak": None}


def _for_the_page(results: Iterator[Comparison], workers: Workers) -> Iterator[tuple[Comparison, bool]]:
    """Each result, and whether its verdict and warnings are ready. The first bars do not wait for those."""
    for number, result in enumerate(results):
        others_wait = result.activity == "refining" and workers.crowded
        shown = replace(result, progress=1.0, activity="") if others_wait else result
        if number == 0 and result.fits:
            yield shown, False
        _ = shown.judgement, shown.warnings, shown.model_warnings  # cached
        yield shown, True
        if others_wait:
            return


def _without_orphans(curve: LightCurve, settings: Settings, keep: Mapping[str, Any]) -> Settings:
    """Forget what was set for parameters that no model has any longer."""
    if not any(getattr(settings, field) for field in BY_PARAMETER):
        return settings
    bare = replace(settings, prior={}, step_size={}, start={})
    known = {name for model in build_models(curve, bare).values() for name in model.settable}
    fields = (field for field in BY_PARAMETER if field not in keep)
    pruned: dict[str, Any] = {
        field: {name: value for name, value in getattr(settings, field).items() if name in known}
        for field in fields
    }
    return replace(settings, **pruned)
