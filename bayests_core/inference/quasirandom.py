"""Uniform numbers that fill the cube more evenly than random ones do."""

import numpy as np

from bayests_core.arrays import Array, Indices

_PRIMES = [n for n in range(2, 1000) if all(n % d for d in range(2, int(n**0.5) + 1))]
_STEPS = (
    np.sqrt([1.25, *(p for p in _PRIMES if p != 5)]) + np.eye(len(_PRIMES))[0] / 2
)  # the golden ratio first


def kronecker(index: Indices, shifts: Array) -> Array:
    """Points `index` of a Kronecker sequence under `shifts`, which are dimensions by replicates.

    The replicates take turns along the last axis. With random shifts each point is uniform, so estimates stay
    unbiased, and replicates are independent, so their spread is an honest error.
    """
    u = (_STEPS[: len(shifts), None] * index)[:, :, None] + shifts[:, None, :]
    u -= np.floor(u)
    return np.asarray(np.clip(u, 1e-15, 1 - 1e-15, out=u).reshape(len(shifts), -1))
