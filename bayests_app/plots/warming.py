"""Has HoloViews draw the live plots before any visitor waits for them."""

from bayests_app.plots.curve import CurvePlot
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.folded import FoldPlot
from bayests_app.plots.prior import PriorPlot
from bayests_app.plots.scores import ScoreChart


def warm_up() -> None:
    """A server calls this once, on any thread. Each plot is then only copied."""
    for plot in (ScoreChart, CurvePlot, DensityGrid, FoldPlot, PriorPlot):
        plot()
