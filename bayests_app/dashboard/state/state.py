"""What a visitor can do. Each action makes a new record of their work, and the page follows the record."""

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import param

from bayests_app.batch.survey import Entry, Survey
from bayests_app.dashboard.state.background import Background
from bayests_app.dashboard.state.carrying import carried_over, for_a_search
from bayests_app.dashboard.state.dataset import Content, Dataset, Source, example_dataset, read_dataset
from bayests_app.dashboard.state.experiment import Experiment, settings_for
from bayests_app.dashboard.state.opening import (
    Opened,
    Unread,
    method_for,
    open_entry,
    open_source,
    search_under,
)
from bayests_app.dashboard.state.results import in_force, results_for
from bayests_app.dashboard.state.shown import Shown
from bayests_app.dashboard.state.work import Fold, Search, Work
from bayests_app.dashboard.state.workers import search_workers, shared_workers
from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_app.methods import Method
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.inference.posterior import Peak
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from bayests_core.results.result import Comparison

T = TypeVar("T")
UNDO_STEPS = 50
PIN_PUT_AWAY = "The pin is put away until the points and their errors are as they were: no others compare."


class State(Shown):
    def __init__(self, components: Sequence[Any] = (), **params: Any) -> None:
        """`components` are the user's own, as classes or instances."""
        settings = Settings(components=tuple(components))
        experiment = Experiment(components=settings.components)
        super().__init__(settings=settings, experiment=experiment, **params)  # type: ignore[no-untyped-call]
        self.background = Background(shared_workers())
        self._components = self.settings.components

    def open_work(self, work: Work) -> bool:
        """Begin other work. The simulator keeps its set-up."""
        return self._adopt(replace(work, experiment=self.experiment), unread=None)

    def restore(self, work: Work, history: tuple[Work, ...]) -> None:
        self._adopt(work, undoable=False, history=history, unread=None)

    def open_example(self, key: str, settings: Settings | None = None) -> bool:
        """A lesson goes on while it is open, since its task may be to choose an example."""
        work = Work.of(example_dataset(key), settings or EXAMPLES[key].page_settings)
        return self.open_work(replace(work, lesson=self.open_lesson))

    def open_curve(self, curve: LightCurve, settings: Settings | None = None) -> bool:
        return self.open_work(Work.of(Dataset(curve), settings or Settings()))

    def open_content(self, opened: Opened) -> None:
        if isinstance(opened.content, Survey):
            if self.data is None:
                self.open_example(OPENING_EXAMPLE)
            self.param.update(survey=opened.content, tab="Survey", unread=None)
        elif self.open_work(opened.content):
            self.notice = opened.notice

    def open_file(
        self,
        content: Content,
        name: str,
        options: ReadOptions | None = None,
        method: Method | None = None,
    ) -> None:
        """Read in the background. If that fails, `error` says why and the page keeps what it had."""
        source, choices = Source(name, content), options or ReadOptions()
        how = method or method_for(Settings(components=self._components), choices)
        self._read(source, choices, how, lambda: open_source(source, choices, how, self._components))

    def open_entry(self, survey: Survey, entry: Entry) -> None:
        """Open a row of a batch's results, as `open_file` opens a file."""
        path, options = survey.path_of(entry), survey.reading_for(entry)
        source, settings = Source(path.name, path), replace(survey.settings, exclude=())
        self._read(
            source, options, settings, lambda: open_entry(survey, entry, read_dataset(source, options))
        )

    def reread(self, **changes: Any) -> None:
        """Read the same file with other `ReadOptions`. A notice names any settings that do not carry over."""
        if self.read_choices is None:
            return
        source, options = self.read_choices
        options, work, used = replace(options, **changes), self.work, self.settings
        if work and work.data.source is source:
            self._read(source, options, used, lambda: carried_over(work, used, read_dataset(source, options)))
        elif unread := self.unread:
            method = unread.method if unread.options.events == options.events else Settings()
            self._read(source, options, method, lambda: open_source(source, options, method))

    def relabel(self, **labels: str) -> None:
        """Give the curve another `signal_name`, `signal_unit` or `time_name`."""
        if self.work:
            self._adopt(self.work.asking(data=self.work.data.relabelled(**labels)))

    def change(self, *, undoable: bool = True, **changes: Any) -> bool:
        """Change the settings, as `Work.changed` does. If they are refused, `error` says why."""
        if (old := self.work) is None:
            return False
        try:
            work, asked = old.changed(**changes), replace(old.wanted, **changes)
        except InputError as error:
            return self.refuse(error.message)
        if replace(asked, prior=work.own.prior) == replace(old.wanted, prior=old.own.prior):
            self.error = ""
            return True
        if "models" in changes:
            work = replace(work, listed=tuple(dict.fromkeys([*self.listed, *work.own.models])))
        pinned = self.pinned
        if done := self._adopt(work, undoable, since=old.own):
            self.notice = PIN_PUT_AWAY * (self.pinned is not pinned)
        return done

    def forget_unticked(self) -> None:
        self._record(listed=())

    def search(self) -> None:
        """Search under the visitor's own settings, less any for parameters that a search never has."""
        if work := self.work:
            own = replace(work.own, models=())
            request = (work.search and work.search.request) or search_under(
                for_a_search(work.data.curve, own)
            )
            self._adopt(work.asking(own=own, search=Search(request), listed=()))

    def take_over(self) -> None:
        """End the search, and finish scoring the models that it has."""
        if self.work and self.searching:
            self._adopt(self.work.changed())

    def use_default_models(self) -> None:
        """Compare the default models, on the points and under the priors that the visitor chose."""
        if work := self.work:
            self._adopt(work.asking(own=replace(work.own, models=()), search=None, listed=()))

    def pin(self, undoable: bool = True) -> None:
        if self.result and not self.stale:
            self._record(undoable, pin=self.result)

    def unpin(self) -> None:
        self._record(pin=None)

    def select_peak(self, peak: Peak | None) -> None:
        self._record(fold=Fold(peak.period if peak else None, peak is not None, self.signal))

    def fold_on(self, period: float | None) -> None:
        if self.curve:
            self._record(fold=Fold(period, False, self.signal).checked(self.curve))

    def fold_on_signal(self, number: int) -> None:
        if self.work:
            self._record(fold=replace(self.work.fold, signal=number))

    def leave_lesson(self) -> None:
        self._record(lesson="")

    def set_up(self, **changes: Any) -> None:
        """Change the simulator's set-up."""
        experiment = replace(self.experiment, **changes)
        self._record(experiment=experiment)
        self.experiment = experiment  # even with no data open

    def simulate(self, **changes: Any) -> bool:
        experiment = replace(self.experiment, **changes)
        simulation = experiment.run()
        work = Work.of(Dataset(simulation.curve, simulation=simulation), settings_for(simulation))
        return self._adopt(replace(work, experiment=experiment))

    def undo(self) -> None:
        if self.unread and self.work:
            self.param.update(unread=None, error="")
        elif self.history:
            self.restore(self.history[-1], self.history[:-1])

    def stop(self) -> None:
        """Keep what has been sampled so far."""
        self.background.deliver()
        self.background.cancel("analysis")
        if self.running:
            self._ended(stopped=not self.settled, keep=not self.settled, worded=self.result)

    def resume(self) -> None:
        if self.work:
            search = Search(self.work.searching) if self.work.searching else self.work.search
            self._adopt(self._progressed(stopped=False, kept=None, search=search), undoable=False)

    def compute(self, key: Hashable, work: Callable[[], T], done: Callable[[T], None]) -> None:
        """Run `work` on a worker, then `done` on the page, unless the data have changed meanwhile.

        A key runs one call at a time, and of those that wait only the newest. `work` must not touch the
        state or the page: give it what it needs beforehand. If it fails, `error` says so.
        """
        data = self.data
        self.background.call(key, work, done, self.refuse, lambda: self.data is data)

    def close(self) -> None:
        self.background.close()
        # Frees the large arrays, whoever still holds the state.
        with param.parameterized.discard_events(self):
            self.param.update(work=None, history=(), data=None, unread=None, requested=None, survey=None)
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

    def _record(self, undoable: bool = True, **changes: Any) -> None:
        if self.work:
            self._adopt(replace(self.work, **changes), undoable)

    def _adopt(self, work: Work, undoable: bool = True, since: Settings | None = None, **shown: Any) -> bool:
        """Make this the current work, and answer its question if that is new."""
        old = self.work
        if old is None or work.question != old.question:
            try:
                shown = self._begin(work, since) | shown
            except InputError as error:
                return self.refuse(error.message)
        if undoable and old and work != old:
            # Undo reaches back one file only, since each may hold 200 MB.
            times, steps = old.data.curve.time, (*self.history, old)[-UNDO_STEPS:]
            same_points = times is work.data.curve.time
            shown["history"] = tuple(x for x in steps if same_points or x.data.curve.time is times)
        self.follow(work, error="", notice="", **shown)
        return True

    def _begin(self, work: Work, since: Settings | None) -> dict[str, Any]:
        """Start the analysis, unless it was stopped or its result stands. Returns what to show meanwhile."""
        curve, stop, is_due = work.data.curve, threading.Event(), not (work.kept or work.stopped)
        same_points = self.curve is not None and curve.time is self.curve.time  # perhaps under other names
        previous = self.result if same_points and not work.searching else None
        settings, models = in_force(work, self._components, since)
        if is_due:
            reused = previous and replace(previous, source=curve)
            steps = results_for(work, settings, reused, stop, self.background.workers)
        shown: dict[str, Any] = {"unread": None}
        if work.data is not self.data:
            self.background.cancel("reading")
            self.background.interrupt()
            shown |= {"opening": "", "requested": None}
        if not same_points:
            same_file = self.data and self.data.source and work.data.source is self.data.source
            shown |= {"group": None, "chosen": self.chosen if same_file else None}
        self.background.cancel("analysis")
        if is_due:
            workers = search_workers() if work.searching else None
            self.background.start("analysis", steps, self._show, self._finished, stop, workers)
        return shown | {
            "settings": settings,
            "models": models,
            "result": work.kept or previous,
            "worded": work.kept or (self.worded if previous else None),
            "stale": work.kept is None and previous is not None,
            "running": is_due,
            "runs": self.runs + 1,
        }

    def _progressed(self, **changes: Any) -> Work:
        """Record how the analysis has gone on, also in the steps of Undo that ask the same."""
        assert self.work is not None
        asked = self.work.question
        self.history = tuple(replace(x, **changes) if x.question == asked else x for x in self.history)
        return replace(self.work, **changes)

    def _show(self, step: tuple[Comparison, bool]) -> None:
        (result, is_worded), work = step, self.work
        assert work is not None
        shown: dict[str, Any] = {"result": result, "worded": result if is_worded else self.worded}
        if work.searching:
            found = {"steps": result.steps, "notes": result.notes, "under_way": result.provisional}
            work = self._progressed(
                search=Search.between(work.own, result.settings, request=work.searching, **found)
            )
            shown |= {"settings": replace(result.settings, components=self._components)}
            shown |= {"models": result.models}
        elif self.stale and not result.fits:  # a faded result says more than an empty one
            return
        self.follow(work, stale=False, **shown)

    def _finished(self, failure: str) -> None:
        """A search's own result is kept, since its models alone might not be led to the same modes."""
        is_a_search = bool(self.work and self.work.search and self.work.search.request)
        self._ended(stopped=bool(failure), keep=is_a_search, error=failure or self.error)

    def _ended(self, stopped: bool, keep: bool, **shown: Any) -> None:
        assert self.work is not None
        changes: dict[str, Any] = {
            "stopped": stopped,
            "kept": self.result if keep and not self.stale else None,
        }
        if (search := self.work.search) and search.under_way and search.notes.finished:
            changes["search"] = replace(search, under_way=False)  # only its sampling can be left to resume
        self.follow(self._progressed(**changes), running=False, **shown)
