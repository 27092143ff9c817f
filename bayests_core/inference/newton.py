"""Damped Newton steps uphill, with derivatives by finite differences, from many starts at once.

A batch of draws costs little more than one, so each step takes two batches: one for the derivatives, and one
that tries a ladder of dampings and strides.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices

MOST_STEPS = 25  # several times what a smooth hill takes
SETTLED = 0.004  # a gain in the natural log too small to go on for
PROBE = 0.02  # the step of the finite differences, in widths
LONGEST_STEP = 20.0  # in widths, along any principal axis; a flat one would give a step of any length
HOPE = 8  # steps for which a start might keep up its last gain
DAMPINGS = np.array([1e-6, 1e-6, 1e-6, 1e-6, 0.03, 0.03, 0.3, 0.3, 3.0, 30.0, 1e3, 1e5])
STRIDES = np.array([1.0, 0.4, 2.0, 4.0, 1.0, 3.0, 1.0, 3.0, 1.0, 1.0, 1.0, 1.0])


class Maxima(NamedTuple):
    places: Array  # (starts, dimensions)
    heights: Array  # (starts,)
    curvatures: Array  # (starts, dimensions, dimensions): minus the second derivatives, per width squared


@np.errstate(invalid="ignore")
def maximise(
    function: Callable[[Array, Indices], Array], starts: Array, widths: Array, hopeless: float = np.inf
) -> Maxima:
    """From `starts` (starts, dimensions), on hills whose rough `widths` have the same shape.

    `function` takes places (any, dimensions), and the start that each came from, to natural logs (any,).
    A start is left where it stands once it is `hopeless` below the highest, and too slow to catch up.
    """
    count, size = starts.shape
    places, heights = starts.copy(), function(starts, np.arange(count))
    curvatures = np.tile(np.eye(size), (count, 1, 1))
    unit, diagonal, (rows, columns) = np.eye(size), np.arange(size), np.triu_indices(size, 1)
    stencil = PROBE * np.concatenate([unit, -unit, unit[rows] + unit[columns]])
    rising = np.arange(count if size else 0)

    def gains(offsets: Array) -> Array:
        moved = places[rising, None] + offsets * widths[rising, None]
        found = function(moved.reshape(-1, size), np.repeat(rising, moved.shape[1]))
        return np.asarray(found.reshape(len(rising), -1) - heights[rising, None])

    for _ in range(MOST_STEPS):
        if not len(rising):
            break
        up, down, both = np.split(gains(stencil), [size, 2 * size], axis=1)
        mixed = np.nan_to_num(both - up[:, rows] - up[:, columns], nan=0.0, posinf=0.0, neginf=0.0)
        at_edge = ~np.isfinite(up + down)
        up, down = np.where(at_edge, _at_an_edge(up, down), [up, down])
        second = np.empty((len(rising), size, size))
        second[:, diagonal, diagonal] = up + down
        second[:, rows, columns] = second[:, columns, rows] = mixed * ~(
            at_edge[:, rows] | at_edge[:, columns]
        )
        curvatures[rising] = -second / PROBE**2
        bends, axes = np.linalg.eigh(second / PROBE**2)
        slopes = np.einsum("sab,sa->sb", axes, up - down)[:, None] / (2 * PROBE)
        along = STRIDES[:, None] * slopes / (np.abs(bends[:, None]) + DAMPINGS[:, None])
        steps = np.einsum("stb,sab->sta", np.clip(along, -LONGEST_STEP, LONGEST_STEP), axes)
        tried = np.nan_to_num(gains(steps), nan=-np.inf, posinf=-np.inf)
        best, gain = steps[np.arange(len(rising)), tried.argmax(axis=1)], np.maximum(tried.max(axis=1), 0)
        places[rising] += np.where(gain[:, None] > 0, best * widths[rising], 0.0)
        heights[rising] += gain
        rising = rising[(gain >= SETTLED) & ~(heights[rising] + HOPE * gain + hopeless < heights.max())]
    return Maxima(places, heights, curvatures)


def _at_an_edge(up: Array, down: Array) -> Array:
    """Gains (2, ...) to stand for a pair of probes of which one or both fell outside the function's domain.

    A start goes on if the slope leads inwards. If not it stays, on a hill as wide as that slope allows.
    """
    inward = np.nan_to_num(np.where(np.isfinite(up), up, down), nan=0.0, posinf=0.0, neginf=0.0)
    rise = np.maximum(inward, 0) * np.where(np.isfinite(up), 1, -1)
    return np.asarray(np.array([rise, -rise]) - np.maximum(inward**2, PROBE**2) / 2)
