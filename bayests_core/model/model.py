"""A sum of components, with its priors, bound to one light curve."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.data.lightcurve import LightCurve
from bayests_core.model.component import Component, Noise, Process, Quantity, Rate, Signal, StateSpace
from bayests_core.model.components.covariates import Slope
from bayests_core.model.design import Columns, FourierSeries, Wave
from bayests_core.model.groups import Groups, common_name
from bayests_core.model.measurement import Measurement
from bayests_core.model.priors import Fixed, Normal, Prior
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Combination, Cycle, Event, period_name
from bayests_core.model.term import Term
from bayests_core.model.zero_points import ZeroPoints

ZERO_POINT = Quantity("the group's level, measured from its baseline", "{signal}")
SYMMETRY_DRAWS = 4  # from the prior; curves that agree at so many are the same function


@dataclass(frozen=True)
class Parameter:
    name: str
    prior: Prior
    quantity: Quantity

    @property
    def free(self) -> bool:
        return not isinstance(self.prior, Fixed)


@dataclass(frozen=True, eq=False)
class Model:
    name: str  # as the user gave it
    terms: tuple[Term[Component], ...]  # in one order, whatever the order in the name
    parameters: Mapping[str, Parameter]
    curve: LightCurve
    scales: Scales
    measurement: Measurement
    zero_points: ZeroPoints | None = None  # of a joint fit

    @property
    def formula(self) -> str:
        return "+".join(term.component.name for term in self.terms)

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {name: parameter.prior for name, parameter in self.parameters.items()}

    @property
    def every_prior(self) -> dict[str, Prior]:
        """The priors with those of the zero points, which a joint model has even without `Off`."""
        return self.priors | dict(self.zero_points.priors if self.zero_points else {})

    @property
    def groups(self) -> Groups | None:
        return self.scales.groups

    @property
    def settable(self) -> list[str]:
        """The names by which a parameter may be set. `scatter` stands for every `scatter[g]`."""
        return list(dict.fromkeys([*map(common_name, self.every_prior), *self.every_prior]))

    @property
    def prior_names(self) -> list[str]:
        """Those and the periods, whose priors stand for the frequencies'."""
        return list(dict.fromkeys([*self.settable, *map(period_name, self.frequencies)]))

    def _of_kind(self, kind: Any) -> list[Term[Any]]:
        return [term for term in self.terms if isinstance(term.component, kind)]

    @cached_property
    def signals(self) -> list[Term[Signal]]:
        """The signals that the groups share. An offset for each group is in `zero_points`."""
        return [term for term in self._of_kind(Signal) if not term.by_group]

    @cached_property
    def slopes(self) -> list[Slope]:
        """The slopes against covariates."""
        return [x for term in self.signals for x in term.component.design if isinstance(x, Slope)]

    @cached_property
    def noises(self) -> list[Term[Noise]]:
        return self._of_kind(Noise)

    @cached_property
    def processes(self) -> list[Term[Process]]:
        return self._of_kind(Process)

    @cached_property
    def rate(self) -> Term[Rate] | None:
        return next(iter(self._of_kind(Rate)), None)

    @cached_property
    def varying_columns(self) -> list[tuple[Term[Signal], Columns]]:
        """List the columns that differ from draw to draw, other than waves, each with its term."""
        two = {name: np.repeat(values, 2) for name, values in self.typical.items()}
        return [
            (term, columns)
            for term in self.signals
            for columns in term.component.design
            if not isinstance(columns, Wave)
            and any(np.size(column) > 1 for column in columns.values(term.own(two), self.time[:1, None]))
        ]

    @cached_property
    def varying_coefficients(self) -> list[str]:
        return [term.names[own] for term, columns in self.varying_columns for own in columns.parameters]

    @cached_property
    def integrated_coefficients(self) -> list[str]:
        """Name the `varying_coefficients` that have normal priors, under Gaussian errors."""
        names = self.varying_coefficients
        return [name for name in names if self.measurement.gaussian and isinstance(self.priors[name], Normal)]

    @cached_property
    def integrated(self) -> dict[str, tuple[float, float]]:
        """The prior mean and sd of each coefficient and zero point that is integrated out, and not drawn."""
        priors: dict[str, Any] = self.priors
        coefficients = {name: (priors[name].mean, priors[name].sd) for name in self.integrated_coefficients}
        return coefficients | (self.zero_points.integrated if self.zero_points else {})

    @cached_property
    def centred_signals(self) -> list[Term[Signal]]:
        """List the signals that are wholly integrated out, about zero, so add nothing to the mean."""
        centred = {name for name, (mean, _) in self.integrated.items() if mean == 0}
        return [term for term in self.signals if term.coefficients and centred.issuperset(term.coefficients)]

    @cached_property
    def plain_series(self) -> list[tuple[Term[Signal], FourierSeries]]:
        """List the `varying_columns` if all are Fourier series of unit normal coefficients, at instants."""
        series = [(term, x) for term, x in self.varying_columns if isinstance(x, FourierSeries)]
        names = (term.names[own] for term, columns in series for own in columns.parameters)
        plain = all(self.integrated.get(name) == (0, 1) for name in names) and not self.measurement.exposure
        return series if plain and len(series) == len(self.varying_columns) else []

    @cached_property
    def sampled(self) -> dict[str, Parameter]:
        """The parameters that a pool of draws holds, the fixed ones too."""
        return {name: parameter for name, parameter in self.parameters.items() if name not in self.integrated}

    @cached_property
    def typical(self) -> dict[str, Array]:
        """One draw, at the median of every prior."""
        return {name: prior.quantile([0.5]) for name, prior in self.priors.items()}

    @cached_property
    def states(self) -> int:
        return sum(len(block.drift) for block in self.blocks(self.typical))

    @cached_property
    def first_states(self) -> list[tuple[Term[Process], int]]:
        """Each process that has a `start_parameter`, with the place of its first state."""
        found, place = [], 0
        for term in self.processes:
            found += [(term, place)] if term.component.start_parameter else []
            place += sum(len(block.drift) for block in term.component.blocks(term.own(self.typical)))
        return found

    @cached_property
    def steady_in_groups(self) -> bool:
        """Whether the added variance is the same at all a group's points, and so has no axis of time."""
        return np.size(self.added_variance(self.typical, self.time[:, None], 0)) == 1

    @cached_property
    def is_scalar(self) -> bool:
        """Whether the fast kernels serve: nothing integrated out, one variance, and at most one state."""
        return self.groups is None and not self.integrated and self.states <= 1 and self.steady_in_groups

    @property
    def is_gaussian(self) -> bool:
        """Whether the likelihood is Gaussian, so that a regression gives it exactly."""
        return self.measurement.gaussian and not self.rate

    @property
    def shares_something(self) -> bool:
        """Whether there is anything for the bands to see at their own size."""
        return bool(self.signals or self.states or any(not term.by_group for term in self.noises))

    @cached_property
    def scatter(self) -> str | None:
        """The name of the parameter that is the standard deviation of all the white noise, if one is."""
        names = [name for term in self.noises for name in term.names.values()]
        alone = len(names) == 1 and not any(term.by_group for term in self.noises)
        return names[0] if alone and self.parameters[names[0]].quantity.noise_power == 1 else None

    @cached_property
    def cycles(self) -> dict[str, Cycle]:
        """Map the name of each frequency to the signal that repeats at it."""
        return {cycle.frequency: cycle for term in self.terms for cycle in term.cycles}

    @cached_property
    def frequencies(self) -> list[str]:
        return list(self.cycles)

    @cached_property
    def events(self) -> list[Event]:
        return [event for term in self.terms for event in term.events]

    @cached_property
    def combinations(self) -> list[Combination]:
        return [combination for term in self.terms for combination in term.combinations]

    @cached_property
    def heights(self) -> dict[str, Sequence[str]]:
        """Map the derived amplitude of each mode and combination to the coefficients that make it."""
        modes = {
            x.height: [name for name in x.parameters if name in x.coefficients]
            for x in self.cycles.values()
            if x.height
        }
        return {**modes, **{x.size: x.coefficients for x in self.combinations}}

    @cached_property
    def has_sharp_peaks(self) -> bool:
        return any(term.has_sharp_peaks for term in self.terms)

    def sinusoids_at(self, frequency: str) -> list[Wave]:
        """List the plain sinusoids that are harmonics of the parameter named `frequency`."""
        return [wave for term in self.signals for wave in term.sinusoids if wave.frequency == frequency]

    def term_of(self, parameter: str) -> Term[Component]:
        return next(term for term in self.terms if parameter in term.parameters)

    @cached_property
    def interchangeable(self) -> list[list[Cycle]]:
        """Group the cycles that can exchange their parameters unnoticed, where there are two or more.

        A pulsator's modes count, whatever is tied to them: their numbers only rank them.
        """
        groups: dict[object, list[Cycle]] = {}
        for term in self.terms:
            alone = len(term.cycles) == 1
            for cycle in term.cycles:
                is_alike = alone or cycle.coefficients or self._is_symmetric(term)
                if self.parameters[cycle.frequency].free and is_alike:
                    priors = (self.priors[name] for name in cycle.parameters)
                    groups.setdefault((term.component.name, alone or term.suffix, *priors), []).append(cycle)
        return [cycles for cycles in groups.values() if len(cycles) > 1]

    @cached_property
    def renumberable(self) -> list[list[Cycle]]:
        """Leave out of those groups the modes that have combinations, which name them by their numbers."""
        return [x for x in self.interchangeable if not self.term_of(x[0].frequency).combinations]

    def _is_symmetric(self, term: Term[Any]) -> bool:
        """Test whether a signal's curve stays the same when any cycle changes place with its first."""
        first, *others = term.cycles
        if term not in self.signals:
            return False
        draws = self.draw_prior(np.random.default_rng(0), SYMMETRY_DRAWS)
        curve, *exchanged = (
            self.mean(each, self.time[:, None], [term])
            for each in (draws, *(first.exchanged_with(other, draws) for other in others))
        )
        return all(np.allclose(other, curve, atol=1e-9 * np.abs(curve).max()) for other in exchanged)

    @cached_property
    def time(self) -> Array:
        """The measured times, from mid-data."""
        return self.curve.time - self.scales.epoch

    @cached_property
    def signal(self) -> Array:
        """The measured signals, from the baseline."""
        return self.curve.signal - self.baselines[self.group]

    @cached_property
    def baselines(self) -> Array:
        """The baseline of each group. A plain curve is one group."""
        return self.groups.baselines if self.groups else np.array([self.scales.baseline])

    @cached_property
    def group(self) -> Indices:
        """The index of each point's group."""
        return np.array(self.groups.index) if self.groups else np.zeros(len(self.curve), np.intp)

    @cached_property
    def band(self) -> Indices:
        """The index of each point's band."""
        return self.groups.band[self.group] if self.groups else self.group

    @cached_property
    def variance(self) -> Array:
        """The squared error bars."""
        return self.curve.error**2

    @property
    def window(self) -> tuple[float, float]:
        """The ends of the window, from mid-data."""
        start, end = self.measurement.window
        return start - self.scales.epoch, end - self.scales.epoch

    @cached_property
    def good_times(self) -> Array:
        """The window less its gaps, from mid-data."""
        return self.measurement.good_times - self.scales.epoch

    @property
    def rows(self) -> int:
        """How many pointwise terms there are: one a point, and with memory a two-sided one after those."""
        return len(self.curve) * (2 if self.states else 1)

    def without(self, terms: Sequence[Term[Component]]) -> "Model":
        """Drop these terms and their parameters."""
        gone = {name for term in terms for name in term.parameters}
        return replace(
            self,
            terms=tuple(term for term in self.terms if term not in terms),
            parameters={name: parameter for name, parameter in self.parameters.items() if name not in gone},
        )

    def mean(
        self, draws: Draws, time: Array, terms: list[Term[Signal]] | None = None, band: Indices | int = 0
    ) -> Array:
        """Sum the shared signals, from the baseline, as an exposure would record them.

        `time` is from mid-data and broadcasts against the draws: a column of times gives points by draws.
        The result may be smaller, but broadcasts to that shape. `band` is one, or one for each time: it
        gives the shape that the band sees, before its gain.
        """
        exposure = self.measurement.exposure
        parts = [
            term.component.averaged(term.own(draws, band), time, exposure)
            if exposure
            else term.component.mean(term.own(draws, band), time)
            for term in (self.signals if terms is None else terms)
        ]
        return np.asarray(sum(parts[1:], parts[0]), float) if parts else np.zeros(1)

    def mean_at_points(self, draws: Draws, terms: list[Term[Signal]] | None = None) -> Array:
        return self.mean(draws, self.time[:, None], terms, self.band)

    def gains(self, draws: Draws, size: int) -> Array:
        """Give the factor by which each band scales what is shared: (bands, size)."""
        gains = np.ones((len(self.groups.bands) if self.groups else 1, size))
        for row, name in zip(gains[1:], self.groups.gain_names if self.groups else (), strict=True):
            row[:] = draws.get(name, 1.0)
        return gains

    def added_variance(self, draws: Draws, time: Array, group: Indices | int) -> Any:
        """Sum the white noise's variance, broadcast as in `mean`. `group` is one, or one for each time."""
        total: Any = 0.0
        for term in self.noises:
            own = term.own(draws)
            own |= {
                key: np.array([draws[name] for name in names])[group] for key, names in term.by_group.items()
            }
            variance = term.component.variance(own, time)
            if self.groups and self.groups.gain_names and not term.by_group:
                gains = self.gains(draws, len(draws[self.groups.gain_names[0]]))
                variance = variance * (gains**2)[self.groups.band[group]]
            total = variance if term is self.noises[0] else total + variance
        return total

    def blocks(self, draws: Draws) -> list[StateSpace]:
        terms: list[Term[Process | Noise]] = [*self.processes, *self.noises]
        return [block for term in terms for block in term.component.blocks(term.own(draws))]

    def with_prior_means(self, draws: Draws, size: int) -> dict[str, Array]:
        """Add to the draws all that is integrated out, at the mean of its prior."""
        means = np.array([mean for mean, _ in self.integrated.values()])
        return dict(draws) | dict(zip(self.integrated, np.repeat(means[:, None], size, axis=1), strict=True))

    def log_prior(self, draws: Draws) -> Array:
        """Give the joint log prior of whichever of the model's parameters are in `draws`."""
        priors = self.priors
        return np.asarray(sum(priors[name].log_density(x) for name, x in draws.items() if name in priors))

    def draw_prior(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        draws = {name: prior.draw(rng, size) for name, prior in self.priors.items()}
        held = self.zero_points is not None and self.zero_points.level is not None
        return draws | (self.zero_points.draw_held(rng, size) if self.zero_points and held else {})

    def derived(self, draws: Draws) -> dict[str, Array]:
        return {
            name + term.suffix: values
            for term in self.terms
            for name, values in term.component.derived(term.own(draws)).items()
        }

    def quantity(self, name: str) -> Quantity:
        """Say what a parameter, or a derived quantity, stands for."""
        if name in self.parameters:
            return self.parameters[name].quantity
        known = {own + t.suffix: q for t in self.terms for own, q in t.component.quantities.items()}
        known |= {common_name(own): parameter.quantity for own, parameter in self.parameters.items()}
        is_zero_point = self.zero_points is not None and name in self.zero_points.priors
        return ZERO_POINT if is_zero_point else known.get(name, Quantity())

    def unit(self, name: str) -> str:
        """Give the unit of a parameter, as plain text. A signal of no known unit lends its name, if any."""
        curve, template = self.curve, self.quantity(name).unit
        signal = curve.known_unit or ("" if curve.signal_name == "signal" else curve.signal_name)
        if not signal:
            return re.sub(r"\{signal\}[²]?", "1" * ("/" in template), template).format(time=curve.time_unit)
        signal = f"({signal})" if template != "{signal}" and not signal.isalnum() else signal
        return template.format(signal=signal, time=self.curve.time_unit)
