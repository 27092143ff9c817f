"""The detection limit: by period, the semi-amplitude over which a further sinusoid is ruled out."""

import holoviews as hv

from bayests_app.plots.elements import Drawing, Ruler, framed, layer
from bayests_app.plots.numbers import log_ticks
from bayests_app.plots.style import on_two_lines, with_unit
from bayests_core.analysis.upper_limits import CONFIDENCE, DetectionLimit
from bayests_core.data.lightcurve import LightCurve

MARGIN = 2.0  # the factor by which the axis passes the lowest limit and the highest
MOST_TICKS = 6


def limit_figure(limit: DetectionLimit, curve: LightCurve, colour: str) -> Drawing:
    sizes, periods = limit.semi_amplitude, (limit.period[0], limit.period[-1])
    bottom, top = min(sizes) / MARGIN, MARGIN * max(sizes)
    table = {"period": limit.period, "semi_amplitude": sizes, "top": [top] * len(sizes)}
    return framed(
        [
            layer(
                hv.Area,
                table,
                "period semi_amplitude top",
                "ruled out",
                color=colour,
                alpha=0.15,
                line_alpha=0,
            ),
            layer(hv.Curve, table, "period semi_amplitude", "limit", color=colour, line_width=2),
        ],
        Ruler(with_unit("period", curve.time_unit), periods, log_ticks(*periods, MOST_TICKS), log=True),
        Ruler(
            on_two_lines(with_unit("semi-amplitude", curve.known_unit)),
            (bottom, top),
            log_ticks(bottom, top, MOST_TICKS),
            log=True,
        ),
        caption=f"Shaded: ruled out at {CONFIDENCE:.0%}",
    )
