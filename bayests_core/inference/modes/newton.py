"""Damped Newton steps uphill, with derivatives by finite differences, from many starts at once.

A batch of draws costs little more than one, so each step takes two batches: one for the derivatives, and one
that tries a ladder of dampings and strides.
"""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.constants import TINY

MOST_STEPS = 25  # several times what a smooth hill takes
SETTLED = 0.02  # a gain in the natural log too small to go on for
PROBE = 0.02  # the step of the finite differences, in widths
LONGEST_STEP = 20.0  # in widths, along any principal axis; a flat one would give a step of any length
HOPE = 8  # steps for which a start might keep up its last gain
# The mixed derivatives are most of the work, so with this many dimensions they serve for several steps,
FEWEST_TO_REUSE, STEPS_PER_MATRIX = 9, 4
NEARLY_SETTLED = 0.05  # until a gain is under this
# The ladder, which fills one block of lanes.
DAMPINGS = np.array([1e-6, 1e-6, 1e-6, 0.03, 0.3, 3.0, 100.0, 1e4])
STRIDES = np.array([1.0, 0.4, 2.5, 1.0, 2.0, 1.0, 1.0, 1.0])


class Maxima(NamedTuple):
    places: Array  # (starts, dimensions)
    heights: Array  # (starts,)
    curvatures: Array  # (starts, dimensions, dimensions): minus the second derivatives, per width squared


@np.errstate(invalid="ignore", over="ignore")
def maximise(
    function: Callable[[Array, Indices], Array],
    starts: Array,
    widths: Array,
    hopeless: float = np.inf,
    near_enough: float = 0.0,
) -> Maxima:
    """Climb from `starts` (starts, dimensions), on hills whose rough `widths` have the same shape.

    `function` takes places (any, dimensions), and the start that each came from, to natural logs (any,).
    A start is left where it stands once it is `hopeless` below the highest, and too slow to catch up;
    or once its parabola tops out less than `near_enough` above it.
    """
    count, size = starts.shape
    places, heights = starts.copy(), np.zeros(count) if size else function(starts, np.arange(count))
    curvatures = np.tile(np.eye(size), (count, 1, 1))
    unit, diagonal, (rows, columns) = np.eye(size), np.arange(size), np.triu_indices(size, 1)
    singly, in_pairs = PROBE * np.vstack([unit, -unit]), PROBE * (unit[rows] + unit[columns])
    rising, is_due = np.arange(count if size else 0), np.full(count, size < FEWEST_TO_REUSE)

    def probed(*batches: tuple[Indices, Array]) -> list[Array]:
        """Give the heights (starts, probes) for each batch of starts and offsets (probes, dimensions)."""
        moved = [places[own, None] + offsets * widths[own, None] for own, offsets in batches]
        owners = np.concatenate(
            [np.repeat(own, x.shape[1]) for (own, _), x in zip(batches, moved, strict=True)]
        )
        found = function(np.concatenate([x.reshape(-1, size) for x in moved]), owners)
        ends = pairwise(accumulate((x.size // size for x in moved), initial=0))
        return [found[start:end].reshape(x.shape[:2]) for (start, end), x in zip(ends, moved, strict=True)]

    for step in range(MOST_STEPS):
        if not len(rising):
            break
        due = is_due[rising] | (step % STEPS_PER_MATRIX == 1) | (step == MOST_STEPS - 1)
        here = rising[:0] if step else rising  # the first batch also finds the starts' own heights
        own, along_axes, both = probed((here, np.zeros((1, size))), (rising, singly), (rising[due], in_pairs))
        heights[here] = own[:, 0]
        along_axes, both = along_axes - heights[rising, None], both - heights[rising[due], None]
        up, down = along_axes[:, :size], along_axes[:, size:]
        mixed = _finite(both - up[due][:, rows] - up[due][:, columns], 0.0)
        if (at_edge := ~np.isfinite(up + down)).any():
            up, down = np.where(at_edge, _at_an_edge(up, down), [up, down])
        second = _rescaled(-curvatures[rising] * PROBE**2, up + down)
        fresh = np.flatnonzero(due)[:, None]
        second[fresh, rows, columns] = second[fresh, columns, rows] = mixed
        second *= ~(at_edge[:, None] | at_edge[:, :, None])
        second[:, diagonal, diagonal] = up + down
        curvatures[rising] = -second / PROBE**2
        bends, axes = np.linalg.eigh(second / PROBE**2)
        slopes = np.einsum("sab,sa->sb", axes, up - down)[:, None] / (2 * PROBE)
        to_top = np.sum(slopes[:, 0] ** 2 / np.maximum(-bends, TINY), axis=1) / 2
        goes_on = ~(due & (to_top < near_enough))
        rising, due, bends, axes, slopes = (x[goes_on] for x in (rising, due, bends, axes, slopes))
        if not len(rising):
            break
        along = STRIDES[:, None] * slopes / (np.abs(bends[:, None]) + DAMPINGS[:, None])
        steps = np.einsum("stb,sab->sta", np.clip(along, -LONGEST_STEP, LONGEST_STEP), axes)
        tried = _finite(probed((rising, steps))[0] - heights[rising, None], -np.inf)
        best, gain = steps[np.arange(len(rising)), tried.argmax(axis=1)], np.maximum(tried.max(axis=1), 0)
        places[rising] += np.where(gain[:, None] > 0, best * widths[rising], 0.0)
        heights[rising] += gain
        is_due[rising] = (gain < NEARLY_SETTLED) | (size < FEWEST_TO_REUSE)
        has_hope = ~(heights[rising] + HOPE * gain + hopeless < heights.max())
        rising = rising[((gain >= SETTLED) | ~due) & has_hope]
    return Maxima(places, heights, curvatures)


def _finite(values: Array, otherwise: float) -> Array:
    return np.where(np.isfinite(values), values, otherwise)


def _rescaled(matrices: Array, diagonals: Array) -> Array:
    """Scale the matrices to diagonals of this size, keeping their correlations; but let no entry grow."""
    factors = np.sqrt(np.fmin(np.abs(diagonals / (np.einsum("saa->sa", matrices) + TINY)), 1))
    return np.asarray(matrices * factors[:, None] * factors[:, :, None])


def _at_an_edge(up: Array, down: Array) -> Array:
    """Give gains (2, ...) to stand for a pair of probes of which one or both left the function's domain.

    A start goes on if the slope leads inwards. If not it stays, on a hill as wide as that slope allows.
    """
    inward = _finite(np.where(np.isfinite(up), up, down), 0.0)
    rise = np.maximum(inward, 0) * np.where(np.isfinite(up), 1, -1)
    return np.asarray(np.array([rise, -rise]) - np.maximum(inward**2, PROBE**2) / 2)
