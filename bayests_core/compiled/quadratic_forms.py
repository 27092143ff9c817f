"""The two sums that a mixture's density and its fit spend their time in. NumPy is several times slower at
them, and its matrix products would start threads of their own."""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.lanes import LANES, kernel, load, splat, store


def squared_distances(x: Array, means: Array, inverses: Array) -> Array:
    """Compute the squared Mahalanobis distances |inverse (x - mean)|^2, (components, draws).

    x: (coordinates, draws). means: (components, coordinates). inverses: lower triangular, one a component.
    """
    return _distances(_padded(x), np.array(means), np.array(inverses, order="C"))[:, : x.shape[1]]


def scatter_matrices(x: Array, means: Array, weights: Array) -> Array:
    """Sum weight (x - mean)(x - mean)' over the draws, for `weights` (components, draws)."""
    sums = np.zeros((len(means), len(x), len(x), LANES))
    _scatter(_padded(x), np.array(means), _padded(weights), sums)
    return np.asarray(sums.sum(axis=-1))


def _padded(rows: Array) -> Array:
    whole = np.zeros((len(rows), -(-rows.shape[1] // LANES) * LANES))
    whole[:, : rows.shape[1]] = rows
    return whole


@kernel
def _distances(x: Array, means: Array, inverses: Array) -> Array:
    distances, offsets = np.empty((len(means), x.shape[1])), np.empty((len(x), LANES))
    for at in range(0, x.shape[1], LANES):
        for k in range(len(means)):
            total = splat(0.0)
            for a in range(len(x)):
                store(offsets, a, load(x, (a, at)) - means[k, a])
                whitened = splat(0.0)
                for b in range(a + 1):
                    whitened += inverses[k, a, b] * load(offsets, b)
                total += whitened * whitened
            store(distances, (k, at), total)
    return distances


@kernel
def _scatter(x: Array, means: Array, weights: Array, sums: Array) -> None:
    offsets = np.empty((len(x), LANES))
    for k in range(len(means)):
        for at in range(0, x.shape[1], LANES):
            for a in range(len(x)):
                store(offsets, a, load(x, (a, at)) - means[k, a])
                weighted = load(weights, (k, at)) * load(offsets, a)
                for b in range(a + 1):
                    store(sums, (k, a, b), load(sums, (k, a, b)) + weighted * load(offsets, b))
        for a in range(len(x)):
            for b in range(a):
                store(sums, (k, b, a), load(sums, (k, a, b)))
