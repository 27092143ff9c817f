"""The shape of an event that happens once."""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import exp, log, maximum
from bayests_core.compiled.lanes import LANES, absolute, any_positive, kernel, load, splat, store

FADED = 36.0  # e-folds, after which the shape is lost in the rounding of its peak


def stretched_exponential(peak: Array, rise: Array, decay: Array, flatness: Array, time: Array) -> Array:
    """Give exp(-x^flatness), with x the time before the `peak` over `rise`, or after it over `decay`.

    Compiled for a column of times by blocks of draws. `decay` may then have a row for each time.
    """
    shape = np.shape(peak)
    in_blocks = len(shape) == 1 and shape[0] % LANES == 0 and np.shape(rise) == np.shape(flatness) == shape
    if in_blocks and np.shape(time)[1:] == (1,) and np.shape(decay) in (shape, (len(time), *shape)):
        draws = np.array([peak, 1 / rise, flatness, FADED ** (1 / flatness)], float)
        return _stretched_exponential(
            draws, np.array(1 / decay, order="C", ndmin=2), time[:, 0].astype(float)
        )
    lag = time - peak
    return np.asarray(np.exp(-(np.maximum(lag / decay, -lag / rise) ** flatness)))


@kernel
def _stretched_exponential(draws: Array, decay_rates: Array, time: Array) -> Array:
    curves = np.empty((len(time), draws.shape[1]))
    for j in range(len(time)):
        row = j if len(decay_rates) > 1 else 0
        for at in range(0, draws.shape[1], LANES):
            lag = time[j] - load(draws, (0, at))
            x = maximum(lag * load(decay_rates, (row, at)), -lag * load(draws, (1, at)))
            if any_positive(load(draws, (3, at)) - x):
                store(curves, (j, at), exp(-exp(load(draws, (2, at)) * log(absolute(x)))))  # x may be -0
            else:
                store(curves, (j, at), splat(0.0))
    return curves
