"""The Sensitivity tab: the analysis again with wider priors, at one click."""

from collections.abc import Callable, Hashable
from typing import Any

import panel as pn
from bokeh.models import LayoutDOM

from bayests_app.dashboard.controls import Content, button, element
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import FigureTab, drawing, explained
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
        self._words = self.new_controls(sizing_mode="stretch_both", styles={"flex": "0 0 33%"}, visible=False)

    def __panel__(self) -> Any:
        return pn.Row(super().__panel__(), self._words, sizing_mode="stretch_both")

    def subject(self, result: Comparison) -> Hashable:
        return bool(result.sensitivity), self.state.dark

    def prepare(self, result: Comparison) -> Callable[[], LayoutDOM] | str:
        if result.sensitivity:
            return drawing("sensitivity", sensitivity_figure, result, self.state.colours, self.state.dark)
        if not result.settings.sensitivity:
            return INVITATION
        return "Repeating the analysis with wider priors…" if self.state.running else "The test was stopped."

    def present(self, content: LayoutDOM | str) -> None:
        super().present(content)
        found = self.state.result.sensitivity if self.state.result and not isinstance(content, str) else {}
        self._words.visible = bool(found)
        if found:
            first, *rest = found["sentences"]
            style = "p.outcome" if found["survives"] else "p.outcome.overturned"
            lines = element(style, first), *(element("p", text) for text in rest)
            self._words.show(element(".tab-words", *lines, tabindex=0))

    def controls(self, result: Comparison) -> list[Content]:
        state, terms = self.state, explained("sensitivity", "prior conflict")
        if not state.settings.sensitivity:
            return [button("Test the priors", lambda: state.change(sensitivity=True), "primary"), terms]
        end = button("Turn the test off", lambda: state.change(sensitivity=False))
        if result.sensitivity:
            return [end, element("span.hint", "While on, it runs after every change."), terms]
        if not state.running:
            return [button("Test the priors", state.resume, "primary"), end, terms]
        done = element(".done", style=f"width: {result.progress if state.settled else 0:.0%}")
        return [end, element(".track", done, role="progressbar", aria_label="Progress of the test"), terms]
