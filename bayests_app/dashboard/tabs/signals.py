"""The Signals tab: the numbers of what was found, and how large a signal could have been missed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import panel as pn
from bokeh.models import LayoutDOM

from bayests_app.dashboard.parts.markup import tag, term
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import Tab
from bayests_app.dashboard.tabs.row_choice import RowChoice, with_choices
from bayests_app.dashboard.tabs.table import section
from bayests_app.plots.folded import folded_signal
from bayests_app.plots.images import downloadable, marked, note_on
from bayests_app.plots.limit import limit_figure
from bayests_app.plots.rendering import rendered
from bayests_app.plots.style import GREY
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.signal_tables import answer_tables, signal_table, slope_table
from bayests_app.presentation.summary import Summary
from bayests_core.results.result import Comparison
from bayests_core.tables import Table

CHOOSE = "Choose one to fold on it, with the others taken off."
ERRORS = "Each error is half of the central 68%. The Table tab has more about each signal."
NOT_YET = "This appears once the models are chosen and scored."
NO_SIGNAL = "The verdict claims no periodic signal."


@dataclass(frozen=True, eq=False)
class Answer:
    signals: Table
    others: list[Table]
    limit: LayoutDOM | None  # events have none


class SignalsTab(Tab):
    title = "Signals"
    follows = ("result", "running", "stale", "signal")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._signals, self._others = RowChoice("tables signals"), Text(style="tables signals")
        self._signals.param.watch(self._choose, "chosen")
        self._claimed = 0
        self._canvas = box("canvas")
        self._limit = box(
            "limit",
            Text(tag("h3", term("Detection limit", GLOSSARY["detection limit"])), style="tables"),
            self._canvas,
        )

    def __panel__(self) -> Any:
        return box("sections answers", self._signals, box("beneath", self._others, self._limit))

    def subject(self, result: Comparison) -> Hashable:
        return self._has_verdict(result)

    def prepare(self, result: Comparison) -> Callable[[], Answer] | str:
        return (lambda: _answer(result)) if self._has_verdict(result) else NOT_YET

    def _has_verdict(self, result: Comparison) -> bool:
        """A search has one after each step, but describing them all would slow it."""
        return len(result.fits) == len(result.models) and not (self.state.searching and self.state.running)

    def present(self, content: Answer | str) -> None:
        answer = content if isinstance(content, Answer) else None
        self._claimed = len(answer.signals.rows) if answer else 0
        if answer is None or not self._claimed:
            self._signals.write(tag("p.note", content if isinstance(content, str) else NO_SIGNAL))
        elif self._claimed == 1:
            self._signals.write(section(answer.signals, self.badge()))
        else:
            table = with_choices(answer.signals, "Fold on signal")
            self._signals.write(section(table, tag("span.of", CHOOSE), self.badge()))
        others, limit = (answer.others, answer.limit) if answer else ([], None)
        self._others.write(*(section(table, self.badge()) for table in others))
        self._canvas.objects = [pn.pane.Bokeh(limit, sizing_mode="stretch_both", margin=0)] if limit else []
        reveal({self._others: others, self._limit: limit})

    def show_controls(self) -> None:
        self._signals.chosen = self._folded

    @property
    def _folded(self) -> int:
        return folded_signal(self.state.signal, self._claimed)

    def _choose(self, event: Any) -> None:
        if event.new != self._folded:
            self.act(lambda: self.state.fold_on_signal(event.new))


def _answer(result: Comparison) -> Answer:
    summary, limit = Summary.of(result), result.detection_limit
    signals, slopes = signal_table(summary, brief=True), slope_table(summary)
    others = [
        table for table in (*answer_tables(summary), slopes) if table.rows and table.title != signals.title
    ]
    signals = replace(signals, note=f"{signals.note} {ERRORS}".strip())
    if limit is None:
        return Answer(signals, others, None)
    figure = rendered(limit_figure(limit, result.curve, GREY))
    note = note_on(result.signals[-1].model if result.signals else None, "limit on a further sinusoid")
    return Answer(signals, others, downloadable(figure, "limit", marked(note, result.provisional)))
