"""The Sensitivity tab: the analysis again with wider priors, at one click."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.models import LayoutDOM

from bayests_app.dashboard.parts.markup import Content, tag
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import FigurePlan, FigureTab, explained, hint
from bayests_app.plots.sensitivity import sensitivity_figure
from bayests_core.results.result import Comparison

INVITATION = (
    "Does the verdict depend on the priors? This test repeats the analysis with every prior 2 and 4 "
    "times wider, in the background."
)


class SensitivityTab(FigureTab):
    title = "Sensitivity"
    follows = (*FigureTab.follows, "settings")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._words = Text(style="outcome")
        self._start = self.button("Test the priors", self._test, "primary")
        self._end = self.button("Turn the test off", lambda: state.change(sensitivity=False))

    def controls(self) -> list[Any]:
        return [self._start, self._end]

    def body(self) -> Any:
        return box("split", self.canvas, self._words)

    def fill(self, result: Comparison) -> list[Content]:
        state, is_on = self.state, self.state.settings.sensitivity
        reveal({self._start: not (is_on and (result.sensitivity or state.running)), self._end: is_on})
        remark = None
        if is_on and result.sensitivity:
            remark = hint("While on, it runs after every change.")
        elif is_on and state.running:
            done = tag(".done", style=f"width: {result.progress if state.settled else 0:.0%}")
            remark = tag(".track", done, role="progressbar", aria_label="Progress of the test")
        return [remark, *explained("sensitivity", "prior conflict")]

    def subject(self, result: Comparison) -> Hashable:
        return bool(result.sensitivity), self.state.dark, self.state.narrow

    def plan(self, result: Comparison) -> FigurePlan | str:
        state = self.state
        if result.sensitivity:
            draw = partial(sensitivity_figure, result, state.colours, state.dark, narrow=state.narrow)
            return FigurePlan("sensitivity", draw)
        if not result.settings.sensitivity:
            return INVITATION
        return "Repeating the analysis with wider priors…" if state.running else "The test was stopped."

    def present(self, content: LayoutDOM | str) -> None:
        super().present(content)
        found = self.state.result.sensitivity if self.state.result and not isinstance(content, str) else {}
        reveal({self._words: found})
        if found:
            first, *rest = found["sentences"]
            style = "p.first" if found["survives"] else "p.first.caution"
            self._words.write(tag(style, first), *(tag("p", text) for text in rest))

    def _test(self) -> None:
        if self.state.settings.sensitivity:
            self.state.resume()
        else:
            self.state.change(sensitivity=True)
