"""The parameters in which a model is linear. Given the others, their posterior is a Gaussian in closed form.

A wave is linear in its cosine and sine coefficients, whose prior is replaced by a Gaussian stand-in. The
stand-in only shapes the proposal: weights always use the true prior and the true likelihood.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.likelihood.terms import noise_rows
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels.regression import POWER, regress
from bayests_core.model.component import Signal
from bayests_core.model.model import Model, Term
from bayests_core.model.priors import Normal, Prior, Uniform

_EMPTY = np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    prior: Normal
    column: Array
    start: float = 0.0  # the filter's first guess at the column


@dataclass(frozen=True)
class Pair:
    """The cosine and sine of one wave."""

    frequency: str
    harmonic: int
    amplitude: str
    phase: str
    sd: float  # of each coefficient under the stand-in


@dataclass(frozen=True, eq=False)
class Regression:
    """Each has draws on its last axis; see `kernels.regression`."""

    evidence: Array
    coefficients: Array
    summary: Array


@dataclass(frozen=True, eq=False)
class LinearPart:
    model: Model
    shapes: tuple[Shape, ...]
    pairs: tuple[Pair, ...]
    others: list[Term[Signal]]  # signals that are not treated as linear
    variance: Array  # of each point's measurement, or a stand-in for it

    @property
    def size(self) -> int:
        return len(self.shapes) + 2 * len(self.pairs)

    @cached_property
    def names(self) -> list[str]:
        """The parameters that the coefficients stand for, in their order."""
        return [shape.name for shape in self.shapes] + [n for p in self.pairs for n in (p.amplitude, p.phase)]

    @cached_property
    def nonlinear(self) -> list[str]:
        """The other free parameters."""
        return [name for name, p in self.model.parameters.items() if p.free and name not in self.names]

    @cached_property
    def doubt(self) -> float:
        """The part of the draws to spend on waves far fainter than their stand-ins expect."""
        faint = [float(self.model.priors[pair.amplitude].cdf(0.2 * pair.sd)) for pair in self.pairs]
        return min(max([0.03, *faint]), 0.4)

    def with_fixed(self, draws: Draws, size: int) -> dict[str, Array]:
        parameters = self.model.parameters.items()
        return {name: np.full(size, p.prior.support[0]) for name, p in parameters if not p.free} | dict(draws)

    def without_waves(self, frequency: str) -> "LinearPart":
        return replace(self, pairs=tuple(pair for pair in self.pairs if pair.frequency != frequency))

    def regress_block(
        self,
        draws: Draws,
        size: int,
        targets: Targets,
        log_shares: Array | None = None,
        choices: Array = _EMPTY,
    ) -> Regression:
        model, known = self.model, _EMPTY
        if self.others:
            known = np.empty((len(model.time), size))
            known[:] = model.mean(draws, model.time[:, None], self.others)
        waves = np.empty((len(self.pairs), 2, size))
        for wave, pair in zip(waves, self.pairs, strict=True):
            wave[0] = pair.harmonic * draws[pair.frequency]
            wave[1] = pair.sd * self._blurring(wave[0])
        noise, memory = noise_rows(model, draws, size), model.process is not None
        log_shares = np.zeros(0) if log_shares is None else log_shares
        data = (model.time, self.variance, *self._columns, known, waves, noise, memory)
        return Regression(*regress(*data, *targets.packed, log_shares, choices))

    def regress(self, draws: Draws, size: int, targets: Targets) -> Regression:
        """The best fit and the evidences at any number of values of the nonlinear parameters."""
        draws, pieces = self.with_fixed(draws, size), chunks(size, len(self.model.time))
        padded = sum(map(len, pieces))
        wholes = [
            np.empty((rows, padded)) for rows in (1 + len(targets.chosen), self.size, POWER + self.size)
        ]

        def fill(index: Indices) -> None:
            part = self.regress_block(take(draws, index), len(index), targets)
            for whole, values in zip(wholes, (part.evidence, part.coefficients, part.summary), strict=True):
                whole[:, index[0] : index[0] + len(index)] = values

        list(in_parallel(fill, pieces))
        return Regression(*(whole[:, :size] for whole in wholes))

    def parameters(self, coefficients: Array) -> tuple[dict[str, Array], Array]:
        """The parameters for these coefficients, and the log Jacobian d coefficients / d parameters."""
        draws, rows = {}, iter(coefficients)
        log_jacobian = np.zeros(coefficients.shape[1])
        for shape in self.shapes:
            draws[shape.name] = shape.prior.mean + shape.prior.sd * next(rows)
            log_jacobian -= math.log(shape.prior.sd)
        for pair in self.pairs:
            cosine, sine = next(rows), next(rows)
            radius = np.sqrt(cosine**2 + sine**2) + 1e-300
            draws[pair.amplitude] = 2 * pair.sd * radius
            draws[pair.phase] = 0.5 + np.arctan2(sine, -cosine) / (2 * np.pi)
            log_jacobian += np.log(radius * (np.pi / pair.sd))
        return draws, log_jacobian

    def coefficients(self, draws: Draws) -> Array:
        rows = [(draws[shape.name] - shape.prior.mean) / shape.prior.sd for shape in self.shapes]
        for pair in self.pairs:
            radius, angle = draws[pair.amplitude] / (2 * pair.sd), 2 * np.pi * draws[pair.phase]
            rows += [radius * np.cos(angle), -radius * np.sin(angle)]
        return np.array(rows)

    @cached_property
    def _columns(self) -> tuple[Array, Array]:
        """Scaled to unit priors about zero, with the signal last."""
        columns = np.array([*(s.prior.sd * s.column for s in self.shapes), self.model.signal])
        starts = np.array([*(s.prior.sd * s.start for s in self.shapes), 0.0])
        for shape in self.shapes:
            columns[-1] -= shape.prior.mean * shape.column
            starts[-1] -= shape.prior.mean * shape.start
        return columns, starts

    @cached_property
    def _good_timing(self) -> float:
        """The time error of the better points, which are the ones that can still show a fast wave."""
        return float(np.quantile(_time_sd(self.model), 0.1))

    def _blurring(self, frequency: Array) -> Array | float:
        """How much of a wave is left after exposures, and roughly how much after errors in time."""
        exposure = self.model.measurement.exposure
        left: Array | float = np.sinc(frequency * exposure) if exposure else 1.0
        if self.model.measurement.time_error_shape:
            left = left * np.exp(-2 * (np.pi * frequency * self._good_timing) ** 2)
        return left


def linear_part(model: Model, waves: bool = True) -> LinearPart:
    """Whatever can be treated as linear under the model's priors."""
    priors = model.priors
    shapes, pairs, others = [], [], []
    for term in model.signals:
        names, columns = term.names, term.component.columns(model.time)
        own_shapes = [
            Shape(names[own], prior, column)
            for own, column in columns.items()
            if isinstance(prior := priors[names[own]], Normal)
        ]
        own_pairs = [
            Pair(names["frequency"], w.harmonic, names[w.amplitude], names[w.phase], sd)
            for w in term.component.waves
            if (sd := _stand_in_sd(priors[names[w.amplitude]], priors[names[w.phase]], model.scales.sd))
        ]
        if columns and len(own_shapes) == len(columns):
            shapes += own_shapes
        elif waves and own_pairs and len(own_pairs) == len(term.component.waves):
            pairs += own_pairs
        else:
            others.append(term)
    if model.process:
        ones = np.ones_like(model.time)
        for own, column, start in (("mean", ones, 1.0), ("start_mean", 0 * ones, -1.0)):
            name = model.process.names.get(own, "")
            if isinstance(level := priors.get(name), Normal):
                shapes.append(Shape(name, level, column, start))
    variance = model.variance
    if model.measurement.time_error_shape and model.frequencies:
        # Until a frequency is known, a point whose phase may be lost says nothing of the signal.
        fastest = max(float(priors[name].quantile(0.9)) for name in model.frequencies)
        variance = variance - model.scales.sd**2 * np.expm1(-((2 * np.pi * fastest * _time_sd(model)) ** 2))
    return LinearPart(model, tuple(shapes), tuple(pairs), others, variance)


def _time_sd(model: Model) -> Array:
    assert model.curve.time_error is not None
    return model.curve.time_error / (math.sqrt(3) if model.measurement.time_error_shape == "tophat" else 1)


def _stand_in_sd(amplitude: Prior, phase: Prior, signal_sd: float) -> float | None:
    """None where the priors are too narrow for a Gaussian about zero to stand in for them."""
    low, high = amplitude.quantile([0.1, 0.9])
    if phase != Uniform(0, 1) or not 0 <= 2.5 * low < high:
        return None
    typical = float(high) / 4.5
    # Wider than the true prior, and wide enough to pull no harder on a signal the size of the data.
    return math.sqrt(typical * max(2 * typical, signal_sd))
