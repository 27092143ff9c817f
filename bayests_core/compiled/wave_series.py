"""The integral over a true time for one sinusoid that is not much taller than the errors.

The density is then a smooth, even function of the phase, so a few values give its cosine series, and a time
error only damps each term. That is several times cheaper than the general walk, which takes whatever is left.
"""

import math

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled import error_laws as laws
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, cos_sin, exp, log, maximum
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    any_positive,
    helper,
    if_less,
    kernel,
    load,
    splat,
    store,
)

# The rows of `points`, after those of `bars`. SPREAD is a Gaussian's sd or half of a top-hat's length. LOST
# is the share of a Gaussian that the window cuts off. SIGNAL is from the baseline.
CENTRE, SPREAD, LOST, SIGNAL = range(laws.SCATTER, laws.SCATTER + 4)

ORDERS = (6, 8, 12, 16, 24, 32)
TOLERANCE = 2e-4


def _transforms() -> Array:
    """Build, for each order, the discrete cosine transform of values at even phases of half a cycle."""
    matrices = np.zeros((len(ORDERS), ORDERS[-1] + 1, ORDERS[-1] + 1))
    for matrix, order in zip(matrices, ORDERS, strict=True):
        index = np.arange(order + 1)
        matrix[: order + 1, : order + 1] = np.linalg.inv(np.cos(np.pi * np.outer(index, index) / order))
    return matrices


_TRANSFORMS = _transforms()
_COSINES = np.cos(np.pi * np.arange(ORDERS[-1] + 1) / np.array(ORDERS)[:, None])


@helper
def _coefficient(values: Array, size: int, n: int) -> Lanes:
    """Compute coefficient n. Mirrored values have one weight, up to its sign, which halves the work."""
    order, sign = ORDERS[size], 1 - 2 * (n % 2)
    total = _TRANSFORMS[size, n, order // 2] * load(values, order // 2)
    for k in range(order // 2):
        total += _TRANSFORMS[size, n, k] * (load(values, k) + sign * load(values, order - k))
    return total


@helper
def _blurred(values: Array, size: int, phase: Lanes, spread: Lanes, tophat: bool) -> tuple[Lanes, Lanes]:
    """Average the series over `spread` about `phase`, both in cycles, and give its last terms' size."""
    angle = 2 * math.pi * spread
    if tophat:
        turn, damping = cos_sin(spread)
        damping = if_less(angle, 1e-8, 1.0, damping / angle)
    else:
        turn = damping = exp(-0.5 * angle * angle)
    first = cosine = cos_sin(phase)[0]
    cosine_before, damping_before, fading = splat(1.0), splat(0.0), turn
    total, last, tail = _coefficient(values, size, 0), splat(0.0), splat(0.0)
    for n in range(1, ORDERS[size] + 1):
        coefficient = _coefficient(values, size, n)
        total += coefficient * cosine * damping * (1 / n if tophat else 1.0)
        last, tail = absolute(coefficient), absolute(coefficient) + last
        cosine, cosine_before = 2.0 * first * cosine - cosine_before, cosine
        if tophat:
            damping, damping_before = 2.0 * turn * damping - damping_before, damping
        else:  # cut off before the numbers become subnormal, and slow
            fading = if_less(damping, 1e-20, 0.0, fading * turn * turn)
            damping *= fading
    return total, tail


@kernel
def series_terms(
    kind: int, mixture: Array, points: Array, scatter: Array, wave: Array, tophat: bool
) -> Array:
    """Compute the log of the mean density, points by draws, or NaN where the series has not converged.

    The rows of `wave` are the level, and the height, frequency and phase of the cosine.
    """
    terms = np.full((points.shape[1], len(scatter)), np.nan)
    bars, law = np.empty((laws.SCATTER + 1, LANES)), np.empty((laws.MIXTURE + 2 * mixture.shape[1], LANES))
    values, factors = np.empty((ORDERS[-1] + 1, LANES)), np.empty((ORDERS[-1] + 1, LANES))
    mixed = kind == laws.STUDENT and scatter.any()
    for j in range(points.shape[1]):
        for row in range(laws.SCATTER):
            store(bars, row, points[row, j])
        for at in range(0, len(scatter), LANES):
            store(bars, laws.SCATTER, load(scatter, at))
            laws.prepare(kind, bars, law)
            width, above, height = (
                load(law, laws.WIDTH),
                load(wave, (0, at)) - points[SIGNAL, j],
                load(wave, (1, at)),
            )
            needed = 5.0 + absolute(height) / width * (4.5 + 0.5 * absolute(above) / width)
            if not any_positive(1.25 * ORDERS[-1] - needed):
                continue
            size = 0
            while size < len(ORDERS) - 1 and any_positive(needed - ORDERS[size]):
                size += 1
            count = (
                laws.prepare_mixture(bars, law, mixture, absolute(above) + absolute(height)) if mixed else 0
            )
            highest = splat(-np.inf)
            for k in range(ORDERS[size] + 1):
                exponent, factor = laws.density(
                    kind, above + height * _COSINES[size, k], bars, law, mixture, count
                )
                store(values, k, exponent)
                store(factors, k, factor)
                highest = maximum(highest, exponent)
            for k in range(ORDERS[size] + 1):
                store(values, k, load(factors, k) * exp(load(values, k) - highest))
            frequency = load(wave, (2, at))
            phase = frequency * points[CENTRE, j] + load(wave, (3, at))
            total, tail = _blurred(values, size, phase, frequency * points[SPREAD, j], tophat)
            doubt = if_less(needed, 1.25 * ORDERS[-1], tail + points[LOST, j] + 1e-11, np.inf)
            found = highest + log(total / width) - LOG_ROOT_TWO_PI
            store(terms, (j, at), if_less(doubt, TOLERANCE * total, found, np.nan))
    return terms
