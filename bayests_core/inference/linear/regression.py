"""The sampled parameters in which a model is linear. Given the others, their posterior is a Gaussian.

Each has a *coefficient*: its distance from the mean of its prior, in that prior's standard deviations.
`terms` chooses them, and gives each a Gaussian prior.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.compiled import regression
from bayests_core.compiled.normal_equations import POWER
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import TINY
from bayests_core.inference.likelihood import general
from bayests_core.inference.likelihood.general import EMPTY, NO_SHARES, DrawnColumns, Regression
from bayests_core.inference.likelihood.terms import pieces
from bayests_core.inference.linear import sites
from bayests_core.inference.linear.terms import BULK, FixedColumn, LinearWave, linear_terms
from bayests_core.inference.linear.true_priors import ScalarPrior, WavePrior
from bayests_core.inference.targets import Targets
from bayests_core.model import form
from bayests_core.model.component import Component, Signal
from bayests_core.model.model import Model
from bayests_core.model.term import Term

FAINT = 0.2  # in sds of the surrogate, which has next to no mass at lower amplitudes
PRIOR_WEIGHT = (0.03, 0.4)  # the least and the most defensive weight of the true prior
GOOD_TIMING = 0.1  # the quantile of the time errors; the best points are those that can show a fast wave
FEW_FOLDS = 16  # with so few points a fold may prefer quite another phase, so each gets `sites` of its own
NO_PRODUCTS = np.zeros((0, 0, 0))


@dataclass(frozen=True, eq=False)
class LinearPart:
    model: Model
    columns: list[FixedColumn]
    waves: list[LinearWave]  # the sinusoids first
    others: list[Term[Signal]]  # signals that are not treated as linear
    variance: Array  # (points,) of each measurement, or a surrogate for it
    few_folds: int = FEW_FOLDS

    @property
    def size(self) -> int:
        return len(self.columns) + 2 * len(self.waves)

    @cached_property
    def names(self) -> list[str]:
        """Name the parameters that the coefficients stand for, in their order."""
        return [x.name for x in self.columns] + [name for x in self.waves for name in x.wave.parameters]

    @cached_property
    def nonlinear(self) -> list[str]:
        """Name the other free parameters that are sampled."""
        return [name for name, p in self.model.sampled.items() if p.free and name not in self.names]

    @cached_property
    def prior_weight(self) -> float:
        """Weigh the true prior, as a defence, by its mass where the surrogate has next to none."""
        priors = self.model.priors
        faint = [float(priors[x.wave.amplitude].cdf(FAINT * x.sd)) for x in self.waves if x.imitated]
        return float(np.clip(max(faint, default=0.0), *PRIOR_WEIGHT))

    @cached_property
    def true_priors(self) -> sites.Blocks:
        """Give the priors that are not Gaussian, or none if the surrogates will do."""
        priors = self.model.priors
        blocks: dict[int, ScalarPrior | WavePrior] = {
            place: ScalarPrior(column.name, priors[column.name], column.prior.mean, column.prior.sd)
            for place, column in enumerate(self.columns)
            if column.prior != priors[column.name]
        }
        if blocks or not all(wave.imitated for wave in self.waves):
            blocks |= {len(self.columns) + 2 * n: self.true_prior(x, x.sd) for n, x in enumerate(self.waves)}
        return blocks

    def true_prior(self, of: LinearWave, unit: float) -> WavePrior:
        """Give a wave's true prior, for coefficients in this unit."""
        priors, (amplitude, phase) = self.model.priors, of.wave.parameters
        return WavePrior(
            ScalarPrior(amplitude, priors[amplitude], 0.0, 2 * unit),
            ScalarPrior(phase, priors[phase], 0.0, 1.0),
        )

    @property
    def is_exact(self) -> bool:
        """Whether the regression's evidence is that of the true priors and the true likelihood."""
        return self.model.is_gaussian and not (self.waves or self.true_priors)

    def unknown_shape(self, term: Term[Component]) -> list[str]:
        """Name the nonlinear parameters of a signal that gives no `starts`, other than its frequencies."""
        component = term.component
        if not isinstance(component, Signal) or component.time_dependence != "any" or term.has_sharp_peaks:
            return []
        return [name for name in term.parameters if name in self.nonlinear and name not in self.model.cycles]

    def with_fixed(self, draws: Draws, size: int) -> dict[str, Array]:
        parameters = self.model.sampled.items()
        return {name: np.full(size, p.prior.support[0]) for name, p in parameters if not p.free} | dict(draws)

    def without_waves(self, frequency: str) -> "LinearPart":
        return replace(self, waves=[x for x in self.waves if x.wave.frequency != frequency])

    def regress_block(
        self,
        draws: Draws,
        size: int,
        targets: Targets,
        log_shares: Array = NO_SHARES,
        choices: Array = EMPTY,
    ) -> Regression:
        """Regress at draws of the nonlinear and fixed parameters, in whole blocks of lanes.

        `log_shares` (targets,) and `choices` ask for a draw in place of the best fit; see
        `compiled.regression`.
        """
        if self.true_priors:
            return self.regress_with_sites(draws, size, targets)[0]
        if self.model.is_scalar and len(self._sinusoids) == len(self.waves):
            data = self._scalar_data(draws, size)
            return Regression(*regression.regress(*data, *targets.packed, log_shares, choices, NO_PRODUCTS))
        return general.regress(
            self.model,
            draws,
            size,
            targets.packed,
            columns=self.drawn_columns(draws, size),
            variance=self.variance,
            log_shares=log_shares,
            choices=choices,
        )

    def drawn_columns(self, draws: Draws, size: int) -> DrawnColumns:
        waves, quadratures = self._waves(draws, size), self._quadratures(draws, size)
        return DrawnColumns(*self._columns, waves, quadratures, self.others)

    def regress_with_sites(
        self, draws: Draws, size: int, targets: Targets, log_shares: Array = NO_SHARES, choices: Array = EMPTY
    ) -> tuple[Regression, Array, Array]:
        """Do `regress_block` under `true_priors`, and return all that `sites.regress` gives."""
        data = self._scalar_data(draws, size)
        return sites.regress(data, self.true_priors, targets.packed, self.few_folds, log_shares, choices)

    @cached_property
    def _sinusoids(self) -> list[LinearWave]:
        return [x for x in self.waves if not x.wave.quadratures]

    def _waves(self, draws: Draws, size: int) -> Array:
        """Give the frequency and the scale of each sinusoid, from which a kernel computes its columns."""
        rows = np.empty((len(self._sinusoids), 2, size))
        for row, x in zip(rows, self._sinusoids, strict=True):
            row[0] = x.wave.harmonic * draws[x.wave.frequency]
            row[1] = x.sd * self.blurring(row[0])
        return rows

    def _scalar_data(self, draws: Draws, size: int) -> sites.Data:
        model, known = self.model, EMPTY
        if self.others:
            known = np.empty((len(model.time), size))
            known[:] = model.mean(draws, model.time[:, None], self.others)
        waves, noise = self._waves(draws, size), form.scalar_noise_rows(model, draws, size)
        return sites.Data(
            model.time, self.variance, *self._scalar_columns, known, waves, noise, model.states > 0
        )

    def regress(self, draws: Draws, size: int, targets: Targets) -> Regression:
        """Find the best fit and the evidences at any number of values of the nonlinear parameters."""
        parts = pieces(self.model, size)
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
        """Turn coefficients (size, draws) into the parameters, and give log d coefficients / d parameters."""
        draws, rows = {}, iter(coefficients)
        log_jacobian = np.zeros(coefficients.shape[1])
        for column in self.columns:
            draws[column.name] = column.prior.mean + column.prior.sd * next(rows)
            log_jacobian -= math.log(column.prior.sd)
        for x in self.waves:
            cosine, sine = next(rows), next(rows)
            radius = np.sqrt(cosine**2 + sine**2) + TINY
            draws[x.wave.amplitude] = x.amplitude_per_radius * radius
            draws[x.wave.phase] = 0.5 + np.arctan2(sine, -cosine) / (2 * np.pi)
            log_jacobian += np.log(radius * (2 * np.pi / x.amplitude_per_radius))
        return draws, log_jacobian

    def coefficients(self, draws: Draws) -> Array:
        rows = [(draws[x.name] - x.prior.mean) / x.prior.sd for x in self.columns]
        rows += [row / x.amplitude_per_radius for x in self.waves for row in x.wave.coefficients(draws)]
        return np.array(rows)

    def _quadratures(self, draws: Draws, size: int) -> Array:
        """Compute the columns of the waves that are no sinusoids, times their sd: (columns, points, size)."""
        time, exposure = self.model.time[:, None], self.model.measurement.exposure
        shaped = self.waves[len(self._sinusoids) :]
        matrix = np.empty((len(shaped), 2, len(time), size))
        for pair, x in zip(matrix, shaped, strict=True):
            for column, values in zip(pair, x.wave.averaged(x.term.own(draws), time, exposure), strict=True):
                np.multiply(values, x.sd, out=column)
        return matrix.reshape(-1, len(time), size)

    @cached_property
    def _columns(self) -> tuple[Array, Array]:
        """Give each column times its prior's sd, then the sum of their prior means; and their starts."""
        model, columns = self.model, self.columns
        scales = np.vstack([np.diag([x.prior.sd for x in columns]), [[x.prior.mean for x in columns]]])
        values = np.array([x.values for x in columns]).reshape(len(columns), len(model.time))
        starts = np.array([x.start for x in columns]).reshape(len(columns), model.states)
        return scales @ values, scales @ starts

    @cached_property
    def _scalar_columns(self) -> tuple[Array, Array]:
        """Give `_columns` as the fast kernel takes them, with the signal last."""
        columns, starts = self._columns
        columns, starts = columns.copy(), starts.sum(axis=1)
        columns[-1], starts[-1] = self.model.signal - columns[-1], -starts[-1]
        return columns, starts

    @cached_property
    def _good_timing(self) -> float:
        return float(np.quantile(_time_sd(self.model), GOOD_TIMING))

    def blurring(self, frequency: Array) -> Array | float:
        """Give how much of a wave is left after exposures, and roughly how much after errors in time."""
        exposure = self.model.measurement.exposure
        left: Array | float = np.sinc(frequency * exposure) if exposure else 1.0
        if self.model.measurement.time_error_shape:
            left = left * np.exp(-2 * (np.pi * frequency * self._good_timing) ** 2)
        return left


def linear_part(model: Model, variance: Array | None = None) -> LinearPart:
    """Find whatever can be treated as linear. `variance` (points,) may stand for the squared errors."""
    if variance is not None:
        return LinearPart(model, *linear_terms(model), variance)
    variance = model.variance
    if model.measurement.time_error_shape and model.frequencies:
        # Until a frequency is known, a point whose phase may be lost says nothing of the signal.
        fastest = max(float(model.priors[name].quantile(BULK[1])) for name in model.frequencies)
        variance = variance - model.scales.sd**2 * np.expm1(-((2 * np.pi * fastest * _time_sd(model)) ** 2))
    return LinearPart(model, *linear_terms(model), variance)


def _time_sd(model: Model) -> Array:
    assert model.curve.time_error is not None
    return model.curve.time_error / (math.sqrt(3) if model.measurement.time_error_shape == "tophat" else 1)
