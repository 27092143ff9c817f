"""The Residuals tab: which points a model misses, and which decide between two models."""

from collections.abc import Callable, Hashable

from bokeh.models import LayoutDOM

from bayests_app.dashboard.controls import Content, select
from bayests_app.dashboard.tabs.base import WAITING, FigureTab, drawing, explained
from bayests_app.plots.residuals import residual_figure, usual_rival
from bayests_core.results.result import Comparison


class ResidualsTab(FigureTab):
    title = "Residuals"
    rival = ""  # the visitor's choice, if any

    def subject(self, result: Comparison) -> Hashable:
        return self.state.fit is None, self.state.selected, self._rival(result), self.state.dark

    def prepare(self, result: Comparison) -> Callable[[], LayoutDOM] | str:
        state = self.state
        if state.fit is None:
            return WAITING
        return drawing(
            "residuals",
            residual_figure,
            result,
            state.selected,
            self._rival(result),
            state.colours,
            state.dark,
        )

    def controls(self, result: Comparison) -> list[Content]:
        rivals = {name: name for name in self._rivals(result)}
        return [
            self.model_choice(),
            "against",
            select("Rival model", rivals, self._rival(result), lambda name: self.choose(rival=name)),
            explained("residual", "pointwise LOO-CV"),
        ]

    def _rivals(self, result: Comparison) -> list[str]:
        return [line.name for line in result.ranking if line.name != self.state.selected]

    def _rival(self, result: Comparison) -> str:
        return (
            self.rival
            if self.rival in self._rivals(result)
            else usual_rival(result, self.state.selected or "")
        )
