"""What a visitor can do. Each action makes a new record of their work, and the page follows the record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from bayests_app.batch.survey import Entry, Survey
from bayests_app.dashboard.state.carrying import carried_over, for_a_search
from bayests_app.dashboard.state.dataset import Content, Dataset, Source, example_dataset, read_dataset
from bayests_app.dashboard.state.experiment import settings_for
from bayests_app.dashboard.state.opening import (
    Opened,
    Unread,
    method_for,
    open_entry,
    open_source,
    search_under,
)
from bayests_app.dashboard.state.running import Running
from bayests_app.dashboard.state.work import Fold, Search, Work
from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_app.methods import Method
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.inference.posterior import Peak
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions

PIN_PUT_AWAY = "The pin is put away until the points and their errors are as they were: no others compare."


class State(Running):
    def open_work(self, work: Work) -> bool:
        """Begin other work. The simulator keeps its set-up."""
        return self._adopt(replace(work, experiment=self.experiment), unread=None)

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
