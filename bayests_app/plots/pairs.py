"""One parameter against each of the others."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.models import GridBox
from bokeh.plotting import figure

from bayests_app.group_parameters import seen_by
from bayests_app.plots.composed import composed
from bayests_app.plots.panels import Axis, caption, grid, signed
from bayests_app.plots.style import parameter_label
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.model.model import Model

DRAWS = 1200
MOST_PANELS = 5


def free_parameters(model: Model, group: str | None = None) -> list[str]:
    """Of a joint model, the shared ones and one group's: by default the fullest's."""
    return seen_by(model, (name for name, parameter in model.parameters.items() if parameter.free), group)


def sampled_parameters(model: Model, group: str | None = None) -> list[str]:
    """Those of `free_parameters` that are not integrated out. Only they have chains, or vary by partition."""
    return [name for name in free_parameters(model, group) if name in model.sampled]


def pair_figure(fit: Fit, against: str, peak: Peak | None, colour: str, group: str | None = None) -> GridBox:
    """Of many others, those most correlated with it. The model needs two free parameters."""
    model, draws = fit.model, (fit.posterior.within(peak) if peak else fit.posterior).resample(DRAWS)
    axes = {name: Axis.of(model, name, draws[name]) for name in free_parameters(model, group)}
    placed = {name: axis.place(draws[name]) for name, axis in axes.items()}
    ranks = {name: np.argsort(np.argsort(values)) for name, values in placed.items()}
    links = {name: np.corrcoef(ranks[against], ranks[name])[0, 1] for name in axes if name != against}
    strongest = sorted(links, key=lambda name: -abs(links[name]))[:MOST_PANELS]

    def dots(name: str, hv: Any) -> Any:
        return hv.Points((placed[name], placed[against])).opts(
            size=3.5, color=colour, alpha=0.5, line_color=None
        )

    plots: list[figure] = []
    for name in (name for name in links if name in strongest):
        x, y = axes[name], axes[against]
        ranges: dict[str, Any] = {
            "xlim": (x.low, x.high),
            "ylim": (y.low, y.high),
            "logx": x.log,
            "logy": y.log,
        }
        labels = parameter_label(model, name), parameter_label(model, against)
        plot = composed(partial(dots, name), f"pairs_{name}", *labels, show_grid=True, **ranges)
        x.mark(plot.xaxis)
        y.mark(plot.yaxis, 6)
        plot.xgrid.ticker, plot.ygrid.ticker = plot.xaxis[0].ticker, plot.yaxis[0].ticker
        plot.yaxis.visible = not plots
        caption(plot, f"correlation {signed(links[name])}")
        plots.append(plot)
    widths = [1 + 0.07 * len(plots), *[1] * (len(plots) - 1)]  # the first has the axis too
    return grid([(plot, 0, column) for column, plot in enumerate(plots)], [1], widths)
