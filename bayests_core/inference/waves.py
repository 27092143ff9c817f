"""Sinusoids fitted together by least squares, their frequencies too, for prewhitening."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.cycles import harmonics
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.constants import TINY
from bayests_core.inference.periodogram import Residuals

GAUSS_NEWTON_STEPS = 2  # from within an eighth of a peak, which is nearly a parabola
LONGEST_STEP = 0.25  # of a frequency, in 1/span, so that it stays on its peak
RIDGE = 1e-7  # keeps waves that the times cannot tell apart from growing without end


@dataclass(frozen=True, eq=False)
class Waves:
    """Waves at some free frequencies, and after those at whole combinations of them, with a constant."""

    time: Array
    data: Residuals
    frequencies: Array  # (modes,)
    ties: Array  # (combinations, modes): the multiple of each frequency

    @classmethod
    def none(cls, time: Array, data: Residuals) -> "Waves":
        return cls(time, data, np.zeros(0), np.zeros((0, 0)))

    def __len__(self) -> int:
        return len(self.frequencies)

    @cached_property
    def multiples(self) -> Array:
        return np.vstack([np.eye(len(self)), self.ties])

    @cached_property
    def every_frequency(self) -> Array:
        return self.multiples @ self.frequencies

    @cached_property
    def _columns(self) -> Array:
        """Every cosine, then every sine, and the constant."""
        cosines, sines = harmonics(1, np.outer(self.every_frequency, self.time))
        return np.vstack([cosines, sines, np.ones(len(self.time))])

    @cached_property
    def _coefficients(self) -> Array:
        return _least_squares(self._columns, self.data)

    @property
    def amplitudes(self) -> Array:
        """Give half of each wave's height."""
        return np.asarray(np.hypot(*self._coefficients[:-1].reshape(2, -1)))

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.data.values - self._coefficients @ self._columns, self.data.weights)

    @cached_property
    def log_likelihood(self) -> float:
        """Give it, less a constant, with the size of the noise fitted."""
        misfit = self.residuals.weights @ self.residuals.values**2
        return float(-len(self.time) / 2 * np.log(misfit + TINY))

    def refined(self) -> "Waves":
        """Fit the frequencies, by the Gauss-Newton method."""
        best, reach = self, LONGEST_STEP / np.ptp(self.time)
        for _ in range(GAUSS_NEWTON_STEPS if len(self) else 0):
            check_stop()
            cosines, sines = best._coefficients[:-1].reshape(2, -1, 1)
            even, odd = np.split(best._columns[:-1], 2)
            slopes = best.multiples.T @ (sines * even - cosines * odd)
            steps = _least_squares(np.vstack([2 * np.pi * self.time * slopes, best._columns]), best.residuals)
            moved = replace(best, frequencies=best.frequencies + np.clip(steps[: len(self)], -reach, reach))
            best = max(best, moved, key=lambda waves: waves.log_likelihood)
        return best

    def with_mode(self, frequency: float) -> "Waves":
        ties = np.pad(self.ties, ((0, 0), (0, 1)))
        return replace(self, frequencies=np.append(self.frequencies, frequency), ties=ties)

    def with_tie(self, multiples: Array) -> "Waves":
        return replace(self, ties=np.vstack([self.ties, multiples]))

    def of_modes(self, modes: list[int]) -> "Waves":
        """Keep these modes, in this order, and the combinations of them alone."""
        own = np.abs(self.ties[:, modes]).sum(axis=1) == np.abs(self.ties).sum(axis=1)
        return replace(self, frequencies=self.frequencies[modes], ties=self.ties[own][:, modes])

    def without(self, mode: int) -> "Waves":
        return self.of_modes([other for other in range(len(self)) if other != mode])

    def moved(self, mode: int, frequency: float) -> "Waves":
        return replace(self, frequencies=np.where(np.arange(len(self)) == mode, frequency, self.frequencies))


def _least_squares(columns: Array, data: Residuals) -> Array:
    products = (columns * data.weights) @ columns.T
    sizes = np.sqrt(np.maximum(np.diag(products), RIDGE * data.weights.sum()))
    scaled = products / np.outer(sizes, sizes) + RIDGE * np.eye(len(sizes))
    return np.asarray(np.linalg.solve(scaled, columns @ (data.weights * data.values) / sizes) / sizes)
