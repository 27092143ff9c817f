"""The sampled parameters in which a model is linear. Given the others, their posterior is a Gaussian.

Each has a *coefficient*: its distance from the mean of its prior, in that prior's standard deviations. A wave
is linear in its cosine and sine, whose prior is replaced by a Gaussian *surrogate prior*. That only shapes
the proposal: weights always use the true prior and the true likelihood.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.constants import TINY
from bayests_core.inference.likelihood import general
from bayests_core.inference.likelihood.general import EMPTY, NO_SHARES, Columns, Regression
from bayests_core.inference.likelihood.terms import pieces
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels import regression
from bayests_core.kernels.normal_equations import POWER
from bayests_core.model import form
from bayests_core.model.component import Phasor, Signal, over_exposure
from bayests_core.model.model import Model, Term
from bayests_core.model.priors import Normal, Prior, Uniform

# A Gaussian about zero gives the amplitude a Rayleigh distribution, which can only imitate a broad prior.
BULK = (0.1, 0.9)  # the quantiles by which a prior is judged
LEAST_BREADTH = 2.5  # the ratio of those; a Rayleigh's is 4.7
AMPLITUDE_PER_SD = 4.5  # the upper one, peak to peak, over a coefficient's sd; a Rayleigh's is 4.3
LEAST_WIDENING = 2  # of the surrogate's variance, so that its tails cover the true prior's

FAINT = 0.2  # in sds of the surrogate, which has next to no mass at lower amplitudes
PRIOR_WEIGHT = (0.03, 0.4)  # the least and the most defensive weight of the true prior
GOOD_TIMING = 0.1  # the quantile of the time errors; the best points are those that can show a fast wave


@dataclass(frozen=True, eq=False)
class Shape:
    """A parameter that multiplies a fixed column."""

    name: str
    prior: Normal
    column: Array  # (points,)
    start: Array  # (states,): the filter's first guess at the column


@dataclass(frozen=True)
class Pair:
    """The cosine and sine of one wave, or the two columns of a `phasor`."""

    frequency: str
    harmonic: int
    amplitude: str
    phase: str
    sd: float  # of each coefficient under the surrogate prior
    phasor: Term[Phasor] | None = None

    @property
    def amplitude_per_radius(self) -> float:
        """A wave's amplitude is from peak to peak."""
        return self.sd if self.phasor else 2 * self.sd


@dataclass(frozen=True, eq=False)
class LinearPart:
    model: Model
    shapes: tuple[Shape, ...]
    pairs: tuple[Pair, ...]  # the waves first
    others: list[Term[Signal]]  # signals that are not treated as linear
    variance: Array  # (points,) of each measurement, or a surrogate for it

    @property
    def size(self) -> int:
        return len(self.shapes) + 2 * len(self.pairs)

    @cached_property
    def names(self) -> list[str]:
        """The parameters that the coefficients stand for, in their order."""
        return [shape.name for shape in self.shapes] + [n for p in self.pairs for n in (p.amplitude, p.phase)]

    @cached_property
    def nonlinear(self) -> list[str]:
        """The other free parameters that are sampled."""
        return [name for name, p in self.model.sampled.items() if p.free and name not in self.names]

    @cached_property
    def prior_weight(self) -> float:
        """The defensive weight of the true prior: its mass where the surrogate has next to none."""
        faint = [float(self.model.priors[pair.amplitude].cdf(FAINT * pair.sd)) for pair in self.pairs]
        return float(np.clip(max(faint, default=0.0), *PRIOR_WEIGHT))

    def with_fixed(self, draws: Draws, size: int) -> dict[str, Array]:
        parameters = self.model.sampled.items()
        return {name: np.full(size, p.prior.support[0]) for name, p in parameters if not p.free} | dict(draws)

    def without_waves(self, frequency: str) -> "LinearPart":
        return replace(self, pairs=tuple(pair for pair in self.pairs if pair.frequency != frequency))

    def regress_block(
        self,
        draws: Draws,
        size: int,
        targets: Targets,
        log_shares: Array = NO_SHARES,
        choices: Array = EMPTY,
    ) -> Regression:
        """For draws of the nonlinear and fixed parameters, in whole blocks of lanes.

        `log_shares` (targets,) and `choices` ask for a draw in place of the best fit; see
        `kernels.regression`.
        """
        model, (shapes, starts) = self.model, self._columns
        waves = np.empty((sum(not pair.phasor for pair in self.pairs), 2, size))
        for wave, pair in zip(waves, self.pairs, strict=False):
            wave[0] = pair.harmonic * draws[pair.frequency]
            wave[1] = pair.sd * self._blurring(wave[0])
        if not model.is_scalar or len(waves) < len(self.pairs):
            return general.regress(
                model,
                draws,
                size,
                targets.packed,
                columns=Columns(shapes, starts, waves, self._quadratures(draws, size), self.others),
                variance=self.variance,
                log_shares=log_shares,
                choices=choices,
            )
        known = EMPTY
        if self.others:
            known = np.empty((len(model.time), size))
            known[:] = model.mean(draws, model.time[:, None], self.others)
        noise, memory = form.scalar_noise_rows(model, draws, size), model.states > 0
        data = (model.time, self.variance, *self._scalar_columns, known, waves, noise, memory)
        return Regression(*regression.regress(*data, *targets.packed, log_shares, choices))

    def regress(self, draws: Draws, size: int, targets: Targets) -> Regression:
        """The best fit and the evidences at any number of values of the nonlinear parameters."""
        parts = chunks(size, len(self.model.time)) if self.model.is_scalar else pieces(self.model, size)
        draws, padded = self.with_fixed(draws, size), sum(map(len, parts))
        wholes = [
            np.empty((rows, padded)) for rows in (1 + len(targets.chosen), self.size, POWER + self.size)
        ]

        def fill(index: Indices) -> None:
            part = self.regress_block(take(draws, index), len(index), targets)
            for whole, values in zip(wholes, part, strict=True):
                whole[:, index[0] : index[0] + len(index)] = values

        list(in_parallel(fill, parts))
        return Regression(*(whole[:, :size] for whole in wholes))

    def parameters(self, coefficients: Array) -> tuple[dict[str, Array], Array]:
        """From coefficients (size, draws): the parameters, and log d coefficients / d parameters."""
        draws, rows = {}, iter(coefficients)
        log_jacobian = np.zeros(coefficients.shape[1])
        for shape in self.shapes:
            draws[shape.name] = shape.prior.mean + shape.prior.sd * next(rows)
            log_jacobian -= math.log(shape.prior.sd)
        for pair in self.pairs:
            cosine, sine = next(rows), next(rows)
            radius = np.sqrt(cosine**2 + sine**2) + TINY
            draws[pair.amplitude] = pair.amplitude_per_radius * radius
            draws[pair.phase] = 0.5 + np.arctan2(sine, -cosine) / (2 * np.pi)
            log_jacobian += np.log(radius * (2 * np.pi / pair.amplitude_per_radius))
        return draws, log_jacobian

    def coefficients(self, draws: Draws) -> Array:
        rows = [(draws[shape.name] - shape.prior.mean) / shape.prior.sd for shape in self.shapes]
        for pair in self.pairs:
            radius, angle = draws[pair.amplitude] / pair.amplitude_per_radius, 2 * np.pi * draws[pair.phase]
            rows += [radius * np.cos(angle), -radius * np.sin(angle)]
        return np.array(rows)

    def _quadratures(self, draws: Draws, size: int) -> Array:
        """(columns, points, size): those of the phasors, times their sd."""
        time, exposure = self.model.time[:, None], self.model.measurement.exposure
        columns = [
            pair.sd * over_exposure(partial(term.component.quadratures, term.own(draws)), time, exposure)
            for pair in self.pairs
            if (term := pair.phasor)
        ]
        return np.concatenate([np.zeros((0, len(time), size)), *columns])

    @cached_property
    def _columns(self) -> tuple[Array, Array]:
        """Each column times its prior's sd, then the sum of their prior means; and their starts."""
        count, model = len(self.shapes), self.model
        scales = np.vstack(
            [np.diag([s.prior.sd for s in self.shapes]), [[s.prior.mean for s in self.shapes]]]
        )
        columns = np.array([s.column for s in self.shapes]).reshape(count, len(model.time))
        return scales @ columns, scales @ np.array([s.start for s in self.shapes]).reshape(
            count, model.states
        )

    @cached_property
    def _scalar_columns(self) -> tuple[Array, Array]:
        """The same for the fast kernel, whose last column is the signal."""
        columns, starts = self._columns
        columns, starts = columns.copy(), starts.sum(axis=1)
        columns[-1], starts[-1] = self.model.signal - columns[-1], -starts[-1]
        return columns, starts

    @cached_property
    def _good_timing(self) -> float:
        return float(np.quantile(_time_sd(self.model), GOOD_TIMING))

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
            Shape(names[own], prior, np.broadcast_to(column, model.time.shape), np.zeros(model.states))
            for own, column in columns.items()
            if isinstance(prior := priors[names[own]], Normal)
        ]
        own_pairs = [
            Pair(names["frequency"], w.harmonic, names[w.amplitude], names[w.phase], sd)
            for w in term.component.waves
            if (sd := _surrogate_sd(priors[names[w.amplitude]], priors[names[w.phase]], model.scales.sd))
        ]
        if columns and len(own_shapes) == len(columns):
            shapes += own_shapes
        elif waves and own_pairs and len(own_pairs) == len(term.component.waves):
            pairs += own_pairs
        elif pair := _phasor_pair(model, term):
            pairs.append(pair)
        else:
            others.append(term)
    shapes += _process_shapes(model)
    pairs.sort(key=lambda pair: pair.phasor is not None)
    variance = model.variance
    if model.measurement.time_error_shape and model.frequencies:
        # Until a frequency is known, a point whose phase may be lost says nothing of the signal.
        fastest = max(float(priors[name].quantile(BULK[1])) for name in model.frequencies)
        variance = variance - model.scales.sd**2 * np.expm1(-((2 * np.pi * fastest * _time_sd(model)) ** 2))
    return LinearPart(model, tuple(shapes), tuple(pairs), others, variance)


def _phasor_pair(model: Model, term: Term[Any]) -> Pair | None:
    if not isinstance(term.component, Phasor):
        return None
    size, angle = term.names[term.component.size_parameter], term.names[term.component.angle_parameter]
    sd = _surrogate_sd(model.priors[size], model.priors[angle], model.scales.sd / 2)
    return Pair(term.names["frequency"], 1, size, angle, 2 * sd, term) if sd else None


def _process_shapes(model: Model) -> list[Shape]:
    """A process is its level plus states, whose first has the mean `start_parameter` less the level."""
    ones, shapes = np.ones_like(model.time), []
    first_states = {id(term): state for term, state in model.first_states}
    for term in model.processes:
        first = np.array(np.arange(model.states) == first_states.get(id(term), -1), float)
        process = term.component
        for own, column, start in (
            (process.level_parameter, ones, first),
            (process.start_parameter, 0 * ones, -first),
        ):
            if own in term.names and isinstance(prior := model.priors[term.names[own]], Normal):
                shapes.append(Shape(term.names[own], prior, column, start))
    return shapes


def _time_sd(model: Model) -> Array:
    assert model.curve.time_error is not None
    return model.curve.time_error / (math.sqrt(3) if model.measurement.time_error_shape == "tophat" else 1)


def _surrogate_sd(amplitude: Prior, phase: Prior, signal_sd: float) -> float | None:
    """None where the priors are too narrow for a Gaussian about zero to imitate them."""
    low, high = amplitude.quantile(BULK)
    if phase != Uniform(0, 1) or not 0 <= LEAST_BREADTH * low < high:
        return None
    typical = float(high) / AMPLITUDE_PER_SD
    # Wide enough, too, to shrink a signal the size of the data no more than the true prior does.
    return math.sqrt(typical * max(LEAST_WIDENING * typical, signal_sd))
