"""How often a fit's own noise would leave a peak as high as that of its residuals' periodogram.

This is the bound of Baluev (2008, MNRAS 385, 1279). The power is the share of chi-square that a sinusoid
removes, under the covariance of any process too, with every level, slope and amplitude fitted afresh.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtri

from bayests_core.analysis.leftovers import likeness_of_neighbours, normal_scores
from bayests_core.analysis.upper_limits import (
    WIDEST,
    refitted,
    regress_with_waves,
    typical_draw,
    white_variance,
)
from bayests_core.compiled.lanes import LANES
from bayests_core.compiled.normal_equations import MISFIT
from bayests_core.inference.fit import Fit
from bayests_core.inference.likelihood.general import each_point

FALSELY_CORRELATED = 0.01  # the chance that white noise is called correlated


@dataclass(frozen=True)
class FalseAlarm:
    probability: float
    correlated: bool  # the residuals are, even without the peak, so the probability may be far too low


def false_alarm(fit: Fit, frequency: float, low: float, high: float) -> FalseAlarm:
    """Judge a peak at this frequency, as the highest between `low` and `high`."""
    model, points = fit.model, len(fit.model.time)
    linear, draw = refitted(model, typical_draw(fit, ()))
    widest, waves, hidden = WIDEST * model.scales.range, np.zeros((2, LANES)), np.empty((2, points, LANES))
    waves[:, 0] = frequency, widest  # the other lanes have no sinusoid
    fits = regress_with_waves(linear, draw, waves, widest, each_point(model), predictions=hidden)
    with_peak, without = fits.summary[MISFIT, :2]
    # The coefficients of a free shape are not counted, since their prior is a part of the covariance.
    fitted = sum(x.free and x.quantity.listed for x in model.parameters.values())
    weights = model.gains(draw, 1)[model.band, 0] ** 2 / white_variance(linear, draw)
    span = math.sqrt(4 * math.pi * np.cov(model.time, aweights=weights / weights.max(), ddof=0))
    power = float(np.clip(1 - with_peak / without, 0, 1)) if without > 0 else 0.0
    left = normal_scores(hidden[0, :, 0] / np.sqrt(hidden[1, :, 0]))
    return FalseAlarm(
        baluev_probability(power, points - max(fitted, 1), (high - low) * span),
        bool(likeness_of_neighbours(left, model.time) > -ndtri(FALSELY_CORRELATED)),
    )


def baluev_probability(power: float, freedom: int, bandwidth: float) -> float:
    """`freedom` is that of the fit with no sinusoid, and `bandwidth` the range times the effective span."""
    # The bound counts crossings of this power, which are fewer again where nearly all the noise is above it.
    if freedom <= 3 or power * freedom <= 1:
        return 1.0
    single = (1 - power) ** ((freedom - 2) / 2)
    gamma = math.exp(gammaln(freedom / 2) - gammaln((freedom - 1) / 2))
    crossings = gamma * bandwidth * (1 - power) ** ((freedom - 3) / 2) * math.sqrt(power)
    return float(single * math.exp(-crossings) - math.expm1(-crossings))
