"""The columns of a design matrix. A signal lists those that its parameters multiply, in `Signal.design`.

Parameters and times broadcast against each other, and times are from mid-data.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.cycles import cosine, harmonics

BAND = "which band"  # among a term's own draws: the index of any band but the first, or one for each time
EXPOSURE_NODES = 24  # of the Gauss rule; exact to 1e-9 for an exposure of up to eight cycles


class Columns(ABC):
    """Some columns of the matrix, with the parameters that give their coefficients."""

    @property
    @abstractmethod
    def parameters(self) -> Sequence[str]:
        """Name one parameter for each column."""

    @abstractmethod
    def values(self, draws: Draws, time: Array) -> Sequence[Array]:
        """Compute the columns, which may depend on the component's other parameters."""

    def coefficients(self, draws: Draws) -> Sequence[Array]:
        return [draws[name] for name in self.parameters]

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Sequence[Array]:
        """Average the columns over an exposure centred on `time`."""
        if not exposure:
            return self.values(draws, time)
        return list(
            over_exposure(lambda t: np.array(np.broadcast_arrays(*self.values(draws, t))), time, exposure)
        )

    def curve(self, draws: Draws, time: Array, exposure: float) -> Array:
        """Sum the averaged columns times their coefficients."""
        pairs = zip(self.coefficients(draws), self.averaged(draws, time, exposure), strict=True)
        first, *rest = (coefficient * column for coefficient, column in pairs)
        return sum(rest, first)

    def moved(self, draws: Draws, later: float) -> Mapping[str, Array]:
        """Give the parameters that change when the same curve is measured from a time that is `later`."""
        return {}


@dataclass(frozen=True)
class Column(Columns):
    """The parameter `coefficient` multiplies `shape(draws, time)`."""

    coefficient: str
    shape: Callable[[Draws, Array], Array | float]

    @property
    def parameters(self) -> Sequence[str]:
        return [self.coefficient]

    def values(self, draws: Draws, time: Array) -> Sequence[Array]:
        return [np.asarray(self.shape(draws, time), float)]


@dataclass(frozen=True)
class Wave(Columns):
    """A wave amplitude/2 cos 2 pi (harmonic frequency t + phase), which is linear in a cosine and a sine.

    `quadratures(draws, time)` may give two other columns, in place of half the cosine and half the sine.
    """

    amplitude: str = "amplitude"
    phase: str = "phase"
    frequency: str = "frequency"
    harmonic: int = 1
    quadratures: Callable[[Draws, Array], Array] | None = None

    @property
    def parameters(self) -> Sequence[str]:
        return [self.amplitude, self.phase]

    def values(self, draws: Draws, time: Array) -> Sequence[Array]:
        if self.quadratures:
            return list(self.quadratures(draws, time))
        return list(harmonics(1, self.harmonic * draws[self.frequency] * time) / 2)

    def coefficients(self, draws: Draws) -> Sequence[Array]:
        amplitude, angle = draws[self.amplitude], 2 * np.pi * draws[self.phase]
        return [amplitude * np.cos(angle), -amplitude * np.sin(angle)]

    def curve(self, draws: Draws, time: Array, exposure: float) -> Array:
        if self.quadratures:
            return super().curve(draws, time, exposure)
        return cosine(*self.sinusoid(draws, exposure), time)

    def moved(self, draws: Draws, later: float) -> Mapping[str, Array]:
        turn = 0.0 if self.quadratures else self.harmonic * draws[self.frequency] * later
        return {self.phase: draws[self.phase] + turn}

    def sinusoid(self, draws: Draws, exposure: float) -> tuple[Array, Array, Array]:
        """Give the height, frequency and phase of the sinusoid that an exposure would record."""
        frequency = self.harmonic * draws[self.frequency]
        height = draws[self.amplitude] / 2 * (np.sinc(frequency * exposure) if exposure else 1.0)
        return height, frequency, draws[self.phase]


@dataclass(frozen=True)
class FourierSeries(Columns):
    """The cosine and the sine of each harmonic, times that harmonic's row of `scales(draws)`."""

    order: int
    scales: Callable[[Draws], Array]
    frequency: str = "frequency"

    @property
    def parameters(self) -> Sequence[str]:
        return [f"{wave}_h{h}" for h in range(1, self.order + 1) for wave in ("cos", "sin")]

    def rates(self, draws: Draws) -> tuple[Array, Array | float]:
        """Give the multiples of t and of t^2 whose sum is the phase of the first harmonic, in cycles."""
        return draws[self.frequency], 0.0

    def values(self, draws: Draws, time: Array) -> Sequence[Array]:
        scales, columns = self.scales(draws), harmonics(self.order, self._cycles(draws, time))
        for n, column in enumerate(columns):
            column *= scales[n // 2]
        return list(columns)

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Sequence[Array]:
        """Blur each harmonic at the frequency of that time, which changes next to nothing in one exposure."""
        columns = self.values(draws, time)
        if not exposure:
            return columns
        frequency, drift = self.rates(draws)
        exposed = (frequency + 2 * drift * time if np.any(drift) else frequency) * exposure
        left = [np.sinc(h * exposed) for h in range(1, self.order + 1)]
        return [column * left[n // 2] for n, column in enumerate(columns)]

    def curve(self, draws: Draws, time: Array, exposure: float) -> Array:
        """Sum the harmonics by Horner's rule, as all the columns of a long curve would fill the memory."""
        if exposure:
            return super().curve(draws, time, exposure)
        cosine, sine = harmonics(1, self._cycles(draws, time))
        turn, coefficients = cosine + 1j * sine, self.coefficients(draws)
        *lower, highest = (
            scale * (even - 1j * odd)
            for scale, even, odd in zip(
                self.scales(draws), coefficients[::2], coefficients[1::2], strict=True
            )
        )
        total = highest * turn
        for wave in reversed(lower):
            total += wave
            total *= turn
        return np.array(total.real)

    def moved(self, draws: Draws, later: float) -> Mapping[str, Array]:
        moved: dict[str, Array] = {}
        for h, (even, odd) in enumerate(zip(self.parameters[::2], self.parameters[1::2], strict=True), 1):
            wave = (draws[even] + 1j * draws[odd]) * np.exp(-2j * np.pi * h * self._cycles(draws, later))
            moved |= {even: wave.real, odd: wave.imag}
        return moved

    def _cycles(self, draws: Draws, time: Array | float) -> Array:
        frequency, drift = self.rates(draws)
        return (frequency + drift * time) * time


@dataclass(frozen=True)
class ChirpedSeries(FourierSeries):
    """A Fourier series whose frequency changes steadily. `change` names dP/dt at mid-data."""

    change: str = "period_change"

    def rates(self, draws: Draws) -> tuple[Array, Array]:
        frequency = draws[self.frequency]
        return frequency, -draws[self.change] * frequency**2 / 2

    def moved(self, draws: Draws, later: float) -> Mapping[str, Array]:
        frequency, drift = self.rates(draws)
        then = frequency + 2 * drift * later
        return {**super().moved(draws, later), self.frequency: then, self.change: -2 * drift / then**2}


@dataclass(frozen=True)
class TiedWave(FourierSeries):
    """One cosine and sine, named after `label`, at a sum of whole `multiples` of some frequencies."""

    label: str = ""
    multiples: tuple[tuple[str, int], ...] = ()

    @property
    def parameters(self) -> Sequence[str]:
        return [f"cos_{self.label}", f"sin_{self.label}"]

    def rates(self, draws: Draws) -> tuple[Array, float]:
        return np.asarray(sum(times * draws[name] for name, times in self.multiples)), 0.0


def over_exposure(function: Callable[[Array], Array], time: Array, exposure: float) -> Array:
    """Average a function of time over an exposure centred on `time`, by Gauss-Legendre quadrature."""
    if not exposure:
        return function(time)
    nodes, weights = np.polynomial.legendre.leggauss(EXPOSURE_NODES)
    rule = zip(nodes * exposure / 2, weights / 2, strict=True)
    return np.asarray(sum(weight * function(time + lag) for lag, weight in rule))
