"""A first look at every frequency cell, by non-uniform FFT. It says which cells deserve exact work."""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.chunks import in_parallel

CELLS_PER_TRANSFORM = 2**16


@dataclass(frozen=True)
class Cells:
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

    residual: Array
    weight: Array


def log_gains(
    time: Array, trials: list[Trial], cells: Cells, waves: list[tuple[int, float]], floating: bool
) -> Array:
    """Trials by cells: the log evidence for waves, each a harmonic and its coefficients' sd, against none.

    Harmonics are taken one at a time, which is enough to rank cells. `floating` refits the level.
    """
    weights = np.array([trial.weight for trial in trials])
    totals = weights.sum(axis=1, keepdims=True)
    pulls = weights * np.array([trial.residual for trial in trials])
    if floating:
        pulls -= weights * pulls.sum(axis=1, keepdims=True) / totals
    step = max(CELLS_PER_TRANSFORM, len(time))

    def piece(job: tuple[int, int]) -> Array:
        trial, start = job
        weight, total = weights[trial], totals[trial]
        some = cells.part(start, step)
        gains = np.zeros(some.count)
        for harmonic, sd in waves:
            pull, *level = _sums(harmonic * time, np.array([pulls[trial], weight][: 1 + floating]), some)
            (double,) = _sums(2 * harmonic * time, weight[None], some)
            # The normal matrix of cosine and sine is trace + [[Re d, Im d], [Im d, -Re d]].
            trace, d = total / 2 + 1 / sd**2, double / 2
            if floating:
                trace, d = trace - _square(level[0]) / (2 * total), d - level[0] ** 2 / (2 * total)
            determinant = np.maximum(
                trace**2 - _square(d), np.maximum(1e-5 * total, 1 / sd**2) * np.abs(trace)
            )
            fitted = (trace * _square(pull) - (np.conj(d) * pull**2).real) / determinant
            gains += 0.5 * (fitted - np.log(determinant * sd**4))
        return gains

    jobs = [(trial, start) for trial in range(len(trials)) for start in range(0, cells.count, step)]
    return np.concatenate(list(in_parallel(piece, jobs))).reshape(len(trials), cells.count)


def rayleigh_gains(time: Array, window: tuple[float, float], cells: Cells) -> Array:
    """For each cell, about the log likelihood that a periodic rate gains over a uniform one."""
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
    """sum_j values_j exp(2 pi i nu t_j) at the middle of each cell, for each row of values."""
    import finufft

    centre = cells.low + (cells.count // 2 + 0.5) * cells.width
    turned = values * np.exp(2j * np.pi * (centre * time % 1))
    angles = 2 * np.pi * ((cells.width * time + 0.5) % 1 - 0.5)
    found = finufft.nufft1d1(angles, turned, cells.count, eps=1e-6, isign=1, nthreads=1, upsampfac=1.25)
    return np.asarray(found).reshape(len(values), cells.count)
