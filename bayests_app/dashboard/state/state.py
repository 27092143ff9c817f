"""What a visitor can have done: open data, change the settings, stop and undo. Each changes what is shown."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import param

from bayests_app.batch.survey import Entry, Survey
from bayests_app.dashboard.state.background import Background
from bayests_app.dashboard.state.carrying import carried_over, for_a_search, without_orphans
from bayests_app.dashboard.state.dataset import Dataset, Source, Work, example_dataset, read_dataset
from bayests_app.dashboard.state.opening import (
    Opened,
    Unread,
    method_for,
    open_entry,
    open_source,
    search_under,
)
from bayests_app.dashboard.state.results import results_for
from bayests_app.dashboard.state.shown import Shown
from bayests_app.dashboard.state.workers import search_workers, shared_workers
from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_app.keeping.analysis import Analysis
from bayests_app.methods import Method
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.building import build_models
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from bayests_core.results.result import Comparison

T = TypeVar("T")
UNDO_STEPS = 50
DECIDING_PARAMETERS = {"models", "error_model", "exposure", "exclude"}  # a whole group may be excluded


class State(Shown):
    def __init__(self, components: Sequence[Any] = (), **params: Any) -> None:
        """`components` are the user's own, as classes or instances."""
        settings = Settings(components=tuple(components))
        super().__init__(settings=settings, **params)  # type: ignore[no-untyped-call]
        self.background = Background(shared_workers())
        self._components = self.settings.components
        self._history: list[Work] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def open_work(self, work: Work) -> bool:
        return self._adopt(work)

    def open_example(self, key: str, settings: Settings | None = None) -> bool:
        return self._adopt(Work(example_dataset(key), settings or EXAMPLES[key].page_settings))

    def open_curve(
        self, curve: LightCurve, settings: Settings | None = None, truth: Mapping[str, float] | None = None
    ) -> bool:
        return self._adopt(Work(Dataset(curve, truth=truth or {}), settings or Settings()))

    def open_content(self, opened: Opened) -> None:
        """Show what a file turned out to hold. A finished analysis is not sampled again."""
        content = opened.content
        if isinstance(content, Work):
            if self._adopt(content):
                self.notice = opened.notice
        elif isinstance(content, Analysis):
            result = content.result
            data = Dataset(result.source, reading=content.reading, origin=content.source)
            work = Work(
                data, result.settings, content.search, False, result.steps, result.set_aside, result.notes
            )
            self._adopt(work, result)
        else:
            if self.data is None:
                self.open_example(OPENING_EXAMPLE)
            self.param.update(survey=content, tab="Survey")

    def open_file(
        self,
        content: Path | bytes,
        name: str,
        options: ReadOptions | None = None,
        method: Method | None = None,
    ) -> None:
        """Read in the background. If that fails, `error` says why and the page keeps what it had."""
        source, choices = Source(name, content), options or ReadOptions()
        how = method or method_for(Settings(components=self._components), choices)
        self.lesson = ""
        self._read(source, choices, how, lambda: open_source(source, choices, how, self._components))

    def open_entry(self, survey: Survey, entry: Entry) -> None:
        """Open a row of a batch's results, as `open_file` opens a file."""
        path, options = survey.path_of(entry), survey.reading_for(entry)
        source, settings = Source(path.name, path), replace(survey.settings, exclude=())
        self.lesson = ""
        self._read(
            source, options, settings, lambda: open_entry(survey, entry, read_dataset(source, options))
        )

    def reread(self, **changes: Any) -> None:
        """Read the same file with other `ReadOptions`. A notice names any settings that do not carry over."""
        if self.read_choices is None:
            return
        source, options = self.read_choices
        options, work = replace(options, **changes), self.work
        if work and work.data.source is source:
            self._read(
                source, options, work.settings, lambda: carried_over(work, read_dataset(source, options))
            )
        elif unread := self.unread:
            method = unread.method if unread.options.events == options.events else Settings()
            self._read(source, options, method, lambda: open_source(source, options, method))

    def relabel(self, **labels: str) -> None:
        """Give the curve another `signal_name`, `signal_unit` or `time_name`."""
        if self.work:
            self._adopt(replace(self.work, data=self.work.data.relabelled(**labels)))

    def change(self, *, undoable: bool = True, **changes: Any) -> bool:
        """Change fields of the settings, which ends any search. If they are refused, `error` says why."""
        if self.work is None:
            return False
        try:
            settings = replace(self.settings, **changes)
            if DECIDING_PARAMETERS & changes.keys():
                settings = without_orphans(self.work.data.curve, settings, keep=set(changes))
        except InputError as error:
            return self.refuse(error.message)
        if settings == self.settings and not self.searching:
            self.error = ""
            return True
        return self._adopt(self.work.changed_to(settings), undoable=undoable)

    def search(self) -> None:
        """Search under the visitor's own settings, less any for parameters that a search never has."""
        if work := self.work:
            request = work.search or search_under(for_a_search(work.data.curve, work.own_settings))
            self._adopt(Work.of(work.data, request))

    def use_default_models(self) -> None:
        """Compare the default models, on the points and under the priors that the visitor chose."""
        if work := self.work:
            self._adopt(Work(work.data, without_orphans(work.data.curve, work.own_settings, keep=set())))

    def undo(self) -> None:
        if self._history:
            self._adopt(self._history.pop(), undoable=False)

    def stop(self) -> None:
        """Keep what has been sampled so far."""
        self.background.deliver()
        self.background.cancel("analysis")
        if self.running:
            self._update(running=False, stopped=not self.settled, worded=self.result)

    def resume(self) -> None:
        if self.work:
            self._adopt(self.work, undoable=False)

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
            self.param.update(work=None, data=None, unread=None, requested=None, survey=None)
            self.param.update(models={}, result=None, worded=None, pinned=None)

    def _read(self, source: Source, options: ReadOptions, method: Method, read: Callable[[], Opened]) -> None:
        def steps() -> Iterator[Opened | Unread]:
            try:
                yield read()
            except InputError as error:
                yield Unread.after(error, source, options, method)

        def opened(outcome: Opened | Unread) -> None:
            if isinstance(outcome, Opened):
                self.open_content(outcome)
                return
            if not outcome.objects:  # which is a question, and no fault
                self.refuse(outcome.reason)
            if outcome.columns:
                self.param.update(unread=outcome, tab="Data")

        def ended(failure: str) -> None:
            self.param.update(opening="", requested=None, error=failure or self.error)

        self.param.update(opening=source.name, requested=(source, options), error="", notice="")
        self.background.start("reading", steps(), opened, ended)

    def _adopt(self, work: Work, result: Comparison | None = None, undoable: bool = True) -> bool:
        """Make this the current work, and do it unless its result is given."""
        curve, stop = work.data.curve, threading.Event()
        same_points = self.curve is not None and curve.time is self.curve.time  # perhaps under other names
        previous = self.result if same_points and not work.searching else None
        try:
            work = replace(work, settings=replace(work.settings, components=self._components))
            models = result.models if result else {} if work.searching else build_models(curve, work.settings)
            reused = previous and replace(previous, source=curve)
            steps = results_for(work, reused, stop, self.background.workers)
        except InputError as error:
            return self.refuse(error.message)
        if undoable and self.work:
            self._remember(self.work, work)
        changes: dict[str, Any] = {"error": "", "notice": "", "unread": None, "stopped": False}
        if work.data is not self.data:
            self.background.cancel("reading")
            self.background.interrupt()
            changes |= {"opening": "", "requested": None}
        if not same_points:
            same_file = self.data and self.data.source and work.data.source is self.data.source
            self.chosen = self.chosen if same_file else None
            changes |= {"pinned": None, "peak": None, "group": None, "fold": None}
        if result:
            self.background.cancel("analysis")
            changes |= {"stopped": result.provisional}
        else:
            workers = search_workers() if work.searching else None
            self.background.start("analysis", steps, self._show, self._ended, stop, workers)
        shown = result or previous
        self._update(
            work=work,
            data=work.data,
            settings=work.settings,
            models=models,
            result=shown,
            worded=result or (self.worded if previous else None),
            stale=shown is not result,
            running=result is None,
            runs=self.runs + 1,
            **(changes | self._selection(models, shown)),
        )
        return True

    def _update(self, **values: Any) -> None:
        """Param takes objects that it cannot compare as changed, which would redraw views for nothing."""
        self.param.update(**{name: v for name, v in values.items() if v is not getattr(self, name)})

    def _remember(self, old: Work, new: Work) -> None:
        """Undo reaches back one file only, since each may hold 200 MB."""
        history = [*self._history, old][-UNDO_STEPS:]
        recent = (old.data.curve.time, new.data.curve.time)
        same_points = recent[0] is recent[1]
        self._history = [step for step in history if same_points or step.data.curve.time is recent[0]]

    def _show(self, step: tuple[Comparison, bool]) -> None:
        result, is_worded = step
        changes: dict[str, Any] = {"result": result, "worded": result if is_worded else self.worded}
        if self.work and self.work.searching:
            settings = replace(result.settings, components=self._components)
            found: dict[str, Any] = {
                "steps": result.steps,
                "set_aside": result.set_aside,
                "notes": result.notes,
            }
            work = replace(self.work, settings=settings, searching=result.provisional, **found)
            changes |= {"work": work, "settings": settings, "models": result.models}
        elif self.stale and not result.fits:  # a faded result says more than an empty one
            return
        self._update(stale=False, **changes, **self._selection(changes.get("models", self.models), result))

    def _ended(self, failure: str) -> None:
        work = (
            replace(self.work, searching=False) if self.work and self.searching and not failure else self.work
        )
        self._update(work=work, running=False, stopped=bool(failure), error=failure or self.error)
