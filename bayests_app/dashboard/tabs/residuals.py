"""The Residuals tab: which points a model misses, and which decide between two models."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bayests_app.dashboard.parts.forms import Form, menu
from bayests_app.dashboard.parts.markup import Content
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import WAITING, FigurePlan, FigureTab, explained
from bayests_app.plots.images import note_on
from bayests_app.plots.residuals import residual_figure, usual_rival
from bayests_core.results.result import Comparison


class Fields(Form):
    model = menu("Model shown")
    rival = menu("against", "The model to compare it with, point by point.")


class ResidualsTab(FigureTab):
    title = "Residuals"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chosen = ""  # the rival, once the visitor has chosen one
        self._form = Fields(self, model=state.select, rival=lambda name: setattr(self, "_chosen", name))

    def controls(self) -> list[Any]:
        return [self._form.widget("model", "bare"), self._form.widget("rival", "inline")]

    def fill(self, result: Comparison) -> list[Content]:
        self._form.offer("model", list(self.state.models), self.state.selected)
        self._form.offer("rival", self._rivals(result), self._rival(result))
        return explained("residual", "pointwise LOO-CV")

    def subject(self, result: Comparison) -> Hashable:
        state = self.state
        return state.fit is None, state.selected, self._rival(result), state.dark, state.narrow

    def plan(self, result: Comparison) -> FigurePlan | str:
        state = self.state
        if state.fit is None:
            return WAITING
        shown = (result, state.fit.model.name, self._rival(result), state.colours, state.dark)
        return FigurePlan(
            "residuals", partial(residual_figure, *shown, narrow=state.narrow), note_on(state.selected)
        )

    def _rivals(self, result: Comparison) -> list[str]:
        return [line.name for line in result.ranking if line.name != self.state.selected]

    def _rival(self, result: Comparison) -> str:
        chosen = self._chosen
        return chosen if chosen in self._rivals(result) else usual_rival(result, self.state.selected or "")
