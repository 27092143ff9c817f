"""The traces of Metropolis chains, with R-hat and the effective sample size of each parameter."""

from dataclasses import replace

import holoviews as hv
import numpy as np
from bokeh.core.properties import field

from bayests_app.plots.elements import Drawing, Ruler, framed, layer
from bayests_app.plots.layouts import tiled
from bayests_app.plots.pairs import sampled_parameters
from bayests_app.plots.parameter_axes import ParameterAxis
from bayests_app.plots.style import GREY, LONGEST_NAME, PALETTE, shortened
from bayests_core.inference.fit import Fit
from bayests_core.inference.metropolis.summary import WORST_R_HAT


def trace_figure(fit: Fit, group: str | None = None, narrow: bool = False) -> Drawing:
    """Burn-in is shaded, and does not set the range."""
    names = sampled_parameters(fit.model, group)
    return tiled([_traces(fit, name) for name in names], 3 if len(names) <= 6 else 4, 190, narrow)


def _traces(fit: Fit, name: str) -> Drawing:
    step, burn_in = fit.chains["step"], float(fit.chains["burn_in"][0])
    traces, r_hat, size = (fit.chains[f"{key}:{name}"] for key in ("trace", "rhat", "ess"))
    axis = ParameterAxis.of(fit.model, name, traces[:, step >= min(burn_in, step[-1])].ravel(), tail=0)
    colours = np.resize(PALETTE, len(traces)).tolist()
    table = {"x": [step] * len(traces), "y": list(axis.place(traces)), "colour": colours}
    start = {"x0": [0.0], "x1": [burn_in]}
    layers = [
        layer(
            hv.VSpans,
            start,
            "x0 x1",
            "burn in",
            source=f"burn_in_{name}",
            color=GREY,
            alpha=0.16,
            line_alpha=0,
        ),
        layer(
            hv.Contours,
            table,
            "x y",
            "traces",
            source=f"traces_{name}",
            color=field("colour"),
            alpha=0.7,
            line_width=0.8,
        ),
    ]
    unmixed = not r_hat[0] <= WORST_R_HAT
    figures = f"R-hat {r_hat[0]:.2f}{' (too high)' * unmixed}, ESS {size[0]:,.0f}"
    return framed(
        layers,
        Ruler("step", (0, step[-1]), 3, grid=False),
        replace(axis.ruler(fit.model.unit(name)), grid=False),
        caption=f"{shortened(name, LONGEST_NAME)}: {figures}",
        warning=unmixed,
        right=18,
    )
