"""Uniform numbers that fill the cube more evenly than random ones do."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bayests_core.arrays import Array, Indices

_SCALE = 2.0**32


def sobol(index: Indices, shifts: Array) -> Array:
    """Points `index` of Sobol's sequence under digital `shifts`, which are dimensions by replicates.

    The replicates take turns along the last axis. With random shifts each point is uniform, so estimates stay
    unbiased, and replicates are independent, so their spread is an honest error.
    """
    points = _sequence(-(-len(shifts) // 16) * 16, max(int(index[-1]).bit_length(), 12))[: len(shifts), index]
    shifted = points[:, :, None] ^ (shifts * _SCALE).astype(np.uint32)[:, None, :]
    return np.asarray((shifted.reshape(len(shifts), -1) + 0.5) / _SCALE)


def even_count(wanted: float) -> int:
    """The next count at which the sequence is most even: a power of two, or half as much again."""
    step = 2 ** max(int(np.log2(wanted)) - 1, 0)
    return int(np.ceil(wanted / step)) * int(step)


@lru_cache(maxsize=8)
def _sequence(dimension: int, bits: int) -> NDArray[np.uint32]:
    from scipy.stats import qmc

    return np.ascontiguousarray(qmc.Sobol(dimension, scramble=False).random_base2(bits).T * _SCALE, np.uint32)
