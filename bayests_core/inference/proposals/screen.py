"""A first look at every frequency cell, by non-uniform FFT.

`frequency_scan` turns these gains into the scores that say which cells deserve exact work.
"""

import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import TINY

CELLS_PER_TRANSFORM = 2**16  # small enough to stay in cache, to share among threads, and to stop promptly
TRANSFORM_ERROR = 1e-6  # relative; ample for ranking cells
UPSAMPLING = 1.25  # the smaller of FINUFFT's standard factors, which suffices for that error
LEAST_EIGENVALUE = 1e-5  # of the total weight; anything smaller is lost in the transform's error
KNOTS = 200  # frequencies, even in their log, between which a smooth function is interpolated
PLANS_KEPT = 2  # a scan has whole pieces, and a last one

_this_thread = threading.local()


@dataclass(frozen=True)
class Cells:
    """`count` even steps of frequency, from `low` upwards."""

    low: float
    width: float
    count: int

    @property
    def edges(self) -> Array:
        return self.low + self.width * np.arange(self.count + 1)

    @property
    def middles(self) -> Array:
        return self.edges[:-1] + self.width / 2

    def part(self, start: int, most: int) -> "Cells":
        return Cells(self.low + start * self.width, self.width, min(most, self.count - start))


@dataclass(frozen=True, eq=False)
class Trial:
    """A weighted fit of waves to a residual. Points of no weight are left out."""

    residual: Array  # (J,) in the signal's unit
    weight: Array  # (J,) inverse variances


def log_gains(
    time: Array,
    trials: list[Trial],
    cells: Cells,
    waves: list[tuple[int, float]],
    floating: bool,
    group: Indices | None = None,
) -> Array:
    """The log evidence for waves against none, (trials, cells).

    time: (J,).
    waves: each a harmonic's number, and the prior sd of its coefficients in the signal's unit. They are
        fitted one at a time, which is enough to rank cells.
    floating: whether to refit the level along with each wave.
    group: (J,), if each group's own level has been taken from the residuals.
    """
    weights = np.array([trial.weight for trial in trials])
    totals = weights.sum(axis=1, keepdims=True)
    weighted = weights * np.array([trial.residual for trial in trials])
    if floating:
        weighted -= weights * weighted.sum(axis=1, keepdims=True) / totals
    step = max(CELLS_PER_TRANSFORM, len(time))
    fastest = max(harmonic for harmonic, _ in waves) * (cells.low + cells.count * cells.width)
    knots = np.geomspace(cells.low + cells.width / 2, fastest, KNOTS)
    visible = None if group is None else _within_groups(time, weights[0], group, knots)

    def piece(job: tuple[int, int]) -> Array:
        trial, start = job
        weight, total = weights[trial], totals[trial]
        some = cells.part(start, step)
        gains = np.zeros(some.count)
        for harmonic, sd in waves:
            rows = [weighted[trial], weight] if floating else [weighted[trial]]
            projection, *level = _sums(harmonic * time, np.array(rows), some)
            (double,) = _sums(2 * harmonic * time, weight[None], some)
            # The normal matrix of cosine and sine is diagonal I + [[Re d, Im d], [Im d, -Re d]].
            diagonal, d = total / 2 + 1 / sd**2, double / 2
            if floating:
                diagonal = diagonal - _square(level[0]) / (2 * total)
                d = d - level[0] ** 2 / (2 * total)
            if visible is not None:
                left = np.interp(harmonic * some.middles, knots, visible) * total / 2
                shrink = left / np.maximum(diagonal - 1 / sd**2, left)
                diagonal, d = shrink * (diagonal - 1 / sd**2) + 1 / sd**2, shrink * d
            least = np.maximum(LEAST_EIGENVALUE * total, 1 / sd**2) * np.abs(diagonal)
            determinant = np.maximum(diagonal**2 - _square(d), least)
            explained = (diagonal * _square(projection) - (np.conj(d) * projection**2).real) / determinant
            gains += 0.5 * (explained - np.log(determinant * sd**4))
        return gains

    jobs = [(trial, start) for trial in range(len(trials)) for start in range(0, cells.count, step)]
    return np.concatenate(list(in_parallel(piece, jobs))).reshape(len(trials), cells.count)


def _within_groups(time: Array, weight: Array, group: Indices, frequency: Array) -> Array:
    """The part of a wave's power that the groups' levels do not take, if each one's times were Gaussian.

    Without it, a period longer than the nights of an asteroid would rank far below its fast aliases.
    """
    totals = np.bincount(group, weight) + TINY
    lag = time - (np.bincount(group, weight * time) / totals)[group]
    variances = np.bincount(group, weight * lag**2) / totals
    return np.asarray(
        -np.expm1(-np.outer((2 * np.pi * frequency) ** 2, variances)) @ totals / totals.sum() + TINY
    )


def rayleigh_gains(time: Array, window: tuple[float, float], cells: Cells) -> Array:
    """About the log likelihood (cells,) that a periodic rate gains over a uniform one, for events (J,)."""
    step = max(CELLS_PER_TRANSFORM, len(time))

    def piece(start: int) -> Array:
        some = cells.part(start, step)
        (found,) = _sums(time, np.ones((1, len(time))), some)
        return _square(found - len(time) * uniform_sum(some.middles, window)) / len(time)

    return np.concatenate(list(in_parallel(piece, range(0, cells.count, step))))


def uniform_sum(frequency: Array, window: tuple[float, float]) -> Array:
    """The mean of exp(2 pi i nu t) over the window. Left in, it would pass for a strong, slow period."""
    start, end = window
    return np.asarray(np.sinc(frequency * (end - start)) * np.exp(1j * np.pi * frequency * (start + end)))


def _square(z: Array) -> Array:
    return np.asarray(z.real**2 + z.imag**2)


def _sums(time: Array, values: Array, cells: Cells) -> Array:
    """sum_j values_j exp(2 pi i nu t_j) at each cell's middle: (rows, cells) from `values` (rows, J)."""
    centre = cells.low + (cells.count // 2 + 0.5) * cells.width
    turned = values * np.exp(2j * np.pi * (centre * time % 1))
    angles = 2 * np.pi * ((cells.width * time + 0.5) % 1 - 0.5)
    plan = _plan(cells.count)
    plan.setpts(angles)
    return np.array([plan.execute(row) for row in turned])


def _plan(cells: int) -> Any:
    """Making one takes longer than a transform, and threads cannot share one, so each keeps its own."""
    import finufft

    def make(size: int) -> Any:
        return finufft.Plan(1, (size,), eps=TRANSFORM_ERROR, isign=1, nthreads=1, upsampfac=UPSAMPLING)

    return vars(_this_thread).setdefault("plans", lru_cache(PLANS_KEPT)(make))(cells)
