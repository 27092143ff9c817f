"""One parameter against each of the others."""

import numpy as np
from bokeh.models import ColumnDataSource, GridBox
from bokeh.plotting import figure

from bayests_app.plots.panels import Axis, caption, grid, signed
from bayests_app.plots.style import new_figure, parameter_label
from bayests_core.fit import Fit
from bayests_core.model.model import Model
from bayests_core.posterior import Peak

DRAWS = 1200
MOST_PANELS = 5


def free_parameters(model: Model) -> list[str]:
    return [name for name, parameter in model.parameters.items() if parameter.free]


def pair_figure(fit: Fit, against: str, peak: Peak | None, colour: str) -> GridBox:
    """Of many others, those most correlated with it. The model needs two free parameters."""
    model, draws = fit.model, (fit.posterior.within(peak) if peak else fit.posterior).resample(DRAWS)
    axes = {name: Axis.of(model, name, draws[name]) for name in free_parameters(model)}
    placed = {name: axis.place(draws[name]) for name, axis in axes.items()}
    ranks = {name: np.argsort(np.argsort(values)) for name, values in placed.items()}
    links = {name: np.corrcoef(ranks[against], ranks[name])[0, 1] for name in axes if name != against}
    strongest = sorted(links, key=lambda name: -abs(links[name]))[:MOST_PANELS]
    source = ColumnDataSource(placed, name="pairs")
    plots: list[figure] = []
    for name in (name for name in links if name in strongest):
        plot = new_figure(
            parameter_label(model, name),
            parameter_label(model, against),
            **axes[name].options("x"),
            **axes[against].options("y"),
        )
        plot.scatter(name, against, source=source, size=3.5, color=colour, alpha=0.5, line_color=None)
        axes[name].mark(plot.xaxis)
        axes[against].mark(plot.yaxis, 6)
        plot.xgrid.ticker, plot.ygrid.ticker = plot.xaxis[0].ticker, plot.yaxis[0].ticker
        plot.yaxis.visible = not plots
        caption(plot, f"correlation {signed(links[name])}")
        plots.append(plot)
    widths = [1 + 0.07 * len(plots), *[1] * (len(plots) - 1)]  # the first has the axis too
    return grid([(plot, 0, column) for column, plot in enumerate(plots)], [1], widths)
