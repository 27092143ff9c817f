"""Keeps the analysis in step with the record of a visitor's work, and the earlier records for Undo."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import param

from bayests_app.dashboard.state.background import Background
from bayests_app.dashboard.state.experiment import Experiment
from bayests_app.dashboard.state.results import in_force, results_for
from bayests_app.dashboard.state.shown import Shown
from bayests_app.dashboard.state.work import Search, Work
from bayests_app.dashboard.state.workers import search_workers, shared_workers
from bayests_core.errors import InputError
from bayests_core.model.settings import Settings
from bayests_core.results.result import Comparison

T = TypeVar("T")
UNDO_STEPS = 50


class Running(Shown):
    def __init__(self, components: Sequence[Any] = (), **params: Any) -> None:
        """`components` are the user's own, as classes or instances."""
        settings = Settings(components=tuple(components))
        experiment = Experiment(components=settings.components)
        super().__init__(settings=settings, experiment=experiment, **params)  # type: ignore[no-untyped-call]
        self.background = Background(shared_workers())
        self._components = self.settings.components

    def restore(self, work: Work, history: tuple[Work, ...]) -> None:
        self._adopt(work, undoable=False, history=history, unread=None)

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
