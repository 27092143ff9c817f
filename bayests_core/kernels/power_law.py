"""Quantiles of a power law on each of many intervals."""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.kernels.elementary import exp, log
from bayests_core.kernels.lanes import LANES, Lanes, helper, if_less, kernel, load, store


def quantiles(lower: Array, upper: Array, u: Array | float, power: float, knee: float) -> tuple[Array, Array]:
    """The value at quantile u of x^(power - 1), and its log density there.

    With a knee above zero, the ends are given as asinh(x / knee).
    """
    size = len(lower)
    rows = np.ones((3, -(-size // LANES) * LANES))
    rows[0, :size], rows[1, :size], rows[2, :size] = lower, upper, u
    _in_place(rows, float(power), float(knee))
    return rows[0, :size], rows[1, :size]


@helper
def _sinh(x: Lanes) -> Lanes:
    rising, square = exp(x), x * x
    series = x * (1.0 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040))))
    return if_less(x, 0.05, series, 0.5 * (rising - 1.0 / rising))


@kernel
def _in_place(rows: Array, power: float, knee: float) -> None:
    for at in range(0, rows.shape[1], LANES):
        low, high, u = load(rows, (0, at)), load(rows, (1, at)), load(rows, (2, at))
        if knee:
            low, high = knee * _sinh(low), knee * _sinh(high)
        width = -log(low / high)
        if power:
            below = exp(-power * width)
            level = below + u * (1.0 - below)
            value = high * exp(log(level) / power)
            density = power * level / (value * (1.0 - below))
        else:
            value = low * exp(u * width)
            density = 1.0 / (value * width)
        store(rows, (0, at), value)
        store(rows, (1, at), log(density))
