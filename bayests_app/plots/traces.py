"""The traces of Metropolis chains, with R-hat and the effective sample size of each parameter."""

import numpy as np
from bokeh.models import ColumnDataSource, GridBox

from bayests_app.plots.pairs import sampled_parameters
from bayests_app.plots.panels import WARNING, Axis, caption, few_ticks, shade, tiled
from bayests_app.plots.style import LONGEST_NAME, PALETTE, new_figure, shortened
from bayests_core.inference.fit import Fit
from bayests_core.inference.metropolis.summary import WORST_R_HAT


def trace_figure(fit: Fit, group: str | None = None) -> GridBox:
    """Burn-in is shaded, and does not set the range."""
    chains, model, plots = fit.chains, fit.model, []
    step, burn_in = chains["step"], float(chains["burn_in"][0])
    names = sampled_parameters(model, group)
    for name in names:
        traces, r_hat, size = (chains[f"{key}:{name}"] for key in ("trace", "rhat", "ess"))
        axis = Axis.of(model, name, traces[:, step >= min(burn_in, step[-1])].ravel(), tail=0)
        plot = new_figure(
            "step", model.unit(name), x_range=(0, step[-1]), **axis.options("y"), min_border_right=18
        )
        colours = np.resize(PALETTE, len(traces)).tolist()
        columns = {"x": [step] * len(traces), "y": list(axis.place(traces)), "colour": colours}
        source = ColumnDataSource(columns, name=f"traces_{name}")
        plot.multi_line("x", "y", source=source, color="colour", alpha=0.7, line_width=0.8)
        shade(plot, right=burn_in)
        unmixed = not r_hat[0] <= WORST_R_HAT
        style = {"text_color": WARNING} if unmixed else {}
        figures = f"R-hat {r_hat[0]:.2f}{' (too high)' * unmixed}, ESS {size[0]:,.0f}"
        caption(plot, f"{shortened(name, LONGEST_NAME)}: {figures}", **style)
        few_ticks(plot.xaxis, 3)
        axis.mark(plot.yaxis)
        plot.grid.visible = False
        plots.append(plot)
    return tiled(plots, 3 if len(names) <= 6 else 4)
