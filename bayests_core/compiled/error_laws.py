"""The density of a measured signal under each error model, with the intrinsic scatter integrated out.

`model.observing` has the definitions. A density comes in three parts,

    exp(exponent) x factor / (width sqrt(2 pi)),

so that an integral over time needs no logarithm at its nodes. The exponent is about zero at best, and the
factor is of order one.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, exp, log, maximum
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    any_positive,
    helper,
    if_less,
    kernel,
    load,
    polynomial,
    splat,
    sqrt,
    store,
)

LAWS = ("gaussian", "split", "student", "lognormal")
GAUSSIAN, SPLIT, STUDENT, LOGNORMAL = range(4)

# The rows of a `bars` array. Under every law but split, both errors are the point's one error.
LOW, HIGH, MEASURED, SCATTER = range(4)

# The rows of a `law` array, which `prepare` fills. Student's mixture follows them, two rows a component.
WIDTH, BELOW, ABOVE, LOW_SHARE, HIGH_SHARE, LOW_PULL, HIGH_PULL, MIXTURE = range(8)

# The log of a density that is zero. It is finite so that one point's term can be taken out of a sum again.
IMPOSSIBLE = -1e9

_FARTHEST_OUTLIER = 1e12  # in error bars
_ERFCX = tuple(
    np.polynomial.Chebyshev.interpolate(lambda t: special.erfcx((4 / t - 4) / math.sqrt(2)) / t, 13, (0, 1))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .tolist()
)


@lru_cache(maxsize=16)
def student_mixture(dof: float) -> Array:
    """Write Student's t as a sum of Gaussians, good to 1e-4, by the trapezoid rule in their log precision.

    The rows are each component's variance, its log weight, and the largest squared residual that needs none
    after it. A last column holds the degrees of freedom and the log of the peak over a unit Gaussian's.
    """
    shape = (dof + 1) / 2
    step, margin = 1 / math.sqrt(0.6 * shape + 1.3), 11 / shape + min(1, math.sqrt(22 / shape))
    highest = math.log((1 + 13 / shape + math.sqrt(26 / shape)) * (dof + 1) / dof)
    logs = np.arange(highest, -2 * math.log(_FARTHEST_OUTLIER) - margin, -step)
    weights = dof / 2 * (logs - np.exp(logs) + math.log(dof / 2)) - math.lgamma(dof / 2) + math.log(step)
    peak = math.lgamma(shape) - math.lgamma(dof / 2) - 0.5 * math.log(dof / 2)
    components = [np.exp(-logs), weights, (dof + 1) * np.exp(-logs - margin) - dof]
    return np.column_stack([components, [dof, peak, 0.0]])


@helper
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, a, b)


@helper
def _log1p(x: Lanes) -> Lanes:
    return if_less(x, 1e-5, x * (1.0 - 0.5 * x), log(1.0 + x))


@helper
def _scaled_tail(x: Lanes) -> Lanes:
    """Compute exp(x^2 / 2) times the chance that a unit Gaussian exceeds x, for x of zero or more."""
    t = 4.0 / (4.0 + x)
    return 0.5 * t * polynomial(_ERFCX, t)


@helper
def prepare(kind: int, bars: Array, law: Array) -> None:
    """Fill `law` with all that does not depend on the residual. BELOW and ABOVE are inverse widths."""
    low, high, scatter = load(bars, LOW), load(bars, HIGH), load(bars, SCATTER)
    if kind == LOGNORMAL:
        measured = load(bars, MEASURED)
        scatter = measured * sqrt(_log1p((scatter / measured) * (scatter / measured)))
    below, above = 1.0 / sqrt(low * low + scatter * scatter), 1.0 / sqrt(high * high + scatter * scatter)
    width = 1.0 / maximum(below, above)
    store(law, WIDTH, width)
    store(law, BELOW, below)
    store(law, ABOVE, above)
    if kind == SPLIT:
        store(law, LOW_SHARE, 2.0 * low / (low + high) * below * width)
        store(law, HIGH_SHARE, 2.0 * high / (low + high) * above * width)
        store(law, LOW_PULL, low * below / maximum(scatter, 1e-12 * low))
        store(law, HIGH_PULL, high * above / maximum(scatter, 1e-12 * high))


@helper
def prepare_mixture(bars: Array, law: Array, mixture: Array, farthest: Lanes) -> int:
    """Add the scatter to those of Student's components that residuals up to `farthest` need. Count them."""
    error, scatter, width = load(bars, LOW), load(bars, SCATTER), load(law, WIDTH)
    needed = (farthest * farthest + scatter * scatter) / (error * error)
    count = 0
    while count < mixture.shape[1] - 1:
        precision = 1.0 / (scatter * scatter + error * error * mixture[0, count])
        store(law, MIXTURE + 2 * count, 0.5 * precision)
        store(law, MIXTURE + 2 * count + 1, mixture[1, count] + 0.5 * log(precision * width * width))
        count += 1
        if not any_positive(needed - mixture[2, count - 1]):
            break
    return count


@helper
def density(kind: int, d: Lanes, bars: Array, law: Array, mixture: Array, count: int) -> tuple[Lanes, Lanes]:
    """Give the exponent and factor where the model lies `d` above the point. `count` is 0 with no mixture."""
    if kind == LOGNORMAL:
        measured = load(bars, MEASURED)
        level, relative = measured + d, load(bars, LOW) / measured
        spread = load(bars, SCATTER) / level
        intrinsic = _log1p(spread * spread)
        root = 1.0 / sqrt(intrinsic + relative * relative)
        unit = (log(level / measured) - 0.5 * intrinsic) * root
        exponent = if_less(0.0, level, maximum(-0.5 * unit * unit, IMPOSSIBLE), IMPOSSIBLE)
        return exponent, if_less(0.0, level, root * load(law, WIDTH) / measured, 1.0)
    if count:
        best, total = splat(-np.inf), splat(0.0)
        for row in range(MIXTURE, MIXTURE + 2 * count, 2):
            best = maximum(best, load(law, row + 1) - d * d * load(law, row))
        for row in range(MIXTURE, MIXTURE + 2 * count, 2):
            total += exp(load(law, row + 1) - d * d * load(law, row) - best)
        return best + log(total), splat(1.0)
    unit = d * if_less(d, 0.0, load(law, BELOW), load(law, ABOVE))
    if kind == STUDENT:
        dof = mixture[0, -1]
        peak = mixture[1, -1] + 0.0 * d  # `log` would lose a NaN
        return peak - 0.5 * (dof + 1) * log(1.0 + unit * unit * (1 / dof)), splat(1.0)
    if kind == GAUSSIAN:
        return -0.5 * unit * unit, splat(1.0)
    # Each half is a skew normal once the scatter is added, and leaks across the mode.
    low, high = absolute(d) * load(law, LOW_PULL), absolute(d) * load(law, HIGH_PULL)
    leak = load(law, HIGH_SHARE) * _scaled_tail(high) - load(law, LOW_SHARE) * _scaled_tail(low)
    near = if_less(d, 0.0, low, high)
    leak *= exp(-0.5 * near * near)
    return -0.5 * unit * unit, if_less(d, 0.0, load(law, LOW_SHARE) + leak, load(law, HIGH_SHARE) - leak)


@kernel
def signal_terms(kind: int, mixture: Array, points: Array, above: Array, scatter: Array) -> Array:
    """Compute log densities at known times. `points` has the first rows of `bars`, with a column for each
    point, and `above` is the model less the measured signal, points by draws."""
    terms = np.empty_like(above)
    bars, law = np.empty((SCATTER + 1, LANES)), np.empty((MIXTURE + 2 * mixture.shape[1], LANES))
    mixed = kind == STUDENT and scatter.any()
    for j in range(above.shape[0]):
        for row in range(SCATTER):
            store(bars, row, points[row, j])
        for at in range(0, above.shape[1], LANES):
            store(bars, SCATTER, load(scatter, at))
            prepare(kind, bars, law)
            d = load(above, (j, at))
            count = prepare_mixture(bars, law, mixture, d) if mixed else 0
            exponent, factor = density(kind, d, bars, law, mixture, count)
            store(terms, (j, at), exponent + log(factor / load(law, WIDTH)) - LOG_ROOT_TWO_PI)
    return terms
