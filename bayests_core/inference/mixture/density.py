"""A mixture of Student t densities, which can be fitted to any posterior (Ardia et al. 2009).

Each component is a Student t over the ordinary parameters, times, for each frequency, its own weighted sum of
some shared densities (see `frequencies`). So a frequency can be sharp in one component and vague in another.

Throughout, `x` (coordinates, draws) holds the ordinary parameters as `Coordinate`s, and `nu` (frequencies,
draws) the frequencies. A *slot* is a row of `nu`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI
from bayests_core.compiled.quadratic_forms import squared_distances
from bayests_core.inference.constants import CENTRAL, LOG_PROPOSAL_OF_REJECT, QUANTILE_MARGIN, TINY
from bayests_core.inference.linear.draws import unit_names
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.mixture.frequencies import FrequencyDensity, prior_histogram
from bayests_core.inference.mixture.phases import DateShift, PhaseShift
from bayests_core.model.model import Model
from bayests_core.model.priors import Normal, Prior

# Six degrees of freedom are a compromise between safe tails and wasted draws. The number is even so that
# the t's chi-square is a sum of this many exponentials.
HALF_DOF = 3
PRIOR_TAIL = 1e-15  # about as near to 1 as a quantile can be in double precision
LOG_VALUE_RANGE = (-120, 40)  # about the median; keeps squares and products of far draws finite and nonzero
LOWEST_LOG_DENSITY = -150  # of a density, so that its ratios stay finite
HALF_PLATEAU = math.sqrt(3)  # gives it a standard deviation of 1
EDGE_SHARPNESS = 8.0  # an edge is then 4% of the range: a compromise between bending a ridge and a cliff
PRIOR_SCALE = 1.2  # a `Coordinate` makes the prior only roughly a unit normal
_UNIT = Normal(0, 1)


@dataclass(frozen=True)
class Coordinate:
    """A map from the real line onto a prior's support, under which the prior is roughly a unit normal."""

    name: str
    prior: Prior = _UNIT
    # A bounded prior becomes a plateau with soft edges instead. That suits a posterior like the prior less
    # well, but keeps a ridge straight, such as that of a process whose sd and time scale trade off.
    straight: bool = False
    wraps: bool = False  # a phase is its own coordinate, over and over: fit for climbing, not for drawing

    @cached_property
    def median(self) -> float:
        return float(self.prior.quantile(0.5))

    @cached_property
    def _location_and_scale(self) -> tuple[float, float]:
        """The centre and the width of the prior or, if it starts at zero, of its log."""
        ends = self.prior.quantile(CENTRAL)
        low, middle, high = np.log(ends) if self.prior.support[0] == 0 else ends
        return float(middle), float(high - low) / 2

    def value(self, x: Array) -> tuple[Array, Array]:
        """Give the parameter at `x` (draws,), and the log of d value / dx."""
        low, high = self.prior.support
        if self.wraps:
            return x % 1, np.zeros_like(x)
        if math.isfinite(high):
            u, log_slope = _plateau(x) if self.straight else (ndtr(x), -0.5 * x * x - LOG_ROOT_TWO_PI)
            u = np.minimum(np.maximum(u, PRIOR_TAIL), 1 - PRIOR_TAIL)  # a third of the time of `clip`
            value = np.minimum(np.maximum(self.prior.quantile(u), math.nextafter(low, high)), high)
            return value, log_slope - self.prior.log_density(value)
        location, scale = self._location_and_scale
        if math.isinf(low):
            return location + scale * x, np.full_like(x, math.log(scale))
        log_value = location + np.clip(scale * x, *LOG_VALUE_RANGE)
        return np.exp(log_value), log_value + math.log(scale)

    def position(self, value: Array) -> Array:
        """Map a value of the parameter to its `x`."""
        low, high = self.prior.support
        if self.wraps:
            return value
        if math.isfinite(high):
            u = np.clip(self.prior.cdf(value), QUANTILE_MARGIN, 1 - QUANTILE_MARGIN)
            return _plateau_quantile(u) if self.straight else np.asarray(ndtri(u))
        location, scale = self._location_and_scale
        return np.asarray(((value if math.isinf(low) else np.log(value + TINY)) - location) / scale)


def _plateau_quantile(u: Array) -> Array:
    length = 2 * HALF_PLATEAU * EDGE_SHARPNESS
    return np.asarray(
        np.log(np.expm1(length * u) / -np.expm1(length * (u - 1))) / EDGE_SHARPNESS - HALF_PLATEAU
    )


def _plateau(x: Array) -> tuple[Array, Array]:
    """Give the CDF and the log density of a uniform distribution blurred by a logistic one."""
    rising, falling = EDGE_SHARPNESS * (x + HALF_PLATEAU), EDGE_SHARPNESS * (x - HALF_PLATEAU)
    length = 2 * HALF_PLATEAU * EDGE_SHARPNESS
    height = -math.expm1(-length) / (2 * HALF_PLATEAU)
    above_start, above_end = np.logaddexp(0, rising), np.logaddexp(0, falling)
    return (above_start - above_end) / length, rising - above_start - above_end + math.log(height)


@dataclass(frozen=True, eq=False)
class Mixture:
    coordinates: tuple[Coordinate, ...]
    frequencies: tuple[Coordinate, ...]
    swaps: tuple[tuple[int, ...], ...]  # groups of slots whose terms of the model are interchangeable
    densities: tuple[FrequencyDensity, ...]
    weights: Array  # (components,)
    means: Array  # (components, coordinates)
    factors: Array  # (components, coordinates, coordinates) Cholesky factors of the scale matrices
    density_weights: Array  # (components, frequencies, densities)
    shifts: tuple[PhaseShift | DateShift, ...] = ()

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in (*self.coordinates, *self.frequencies)]

    @property
    def dimension(self) -> int:
        return 1 + HALF_DOF + len(self.coordinates) + len(self.frequencies)

    def draw(self, u: Array) -> tuple[dict[str, Array], Array]:
        """Turn uniform numbers (dimension, draws) into parameters and their log density, each (draws,)."""
        return self.parameters(*self.points(u))

    def points(self, u: Array) -> tuple[Array, Array]:
        """Draw `x` and `nu`. The rows of `u` give the component, frequencies, normals and chi-square."""
        slots, size = len(self.frequencies), len(self.coordinates)
        component = np.minimum(np.searchsorted(np.cumsum(self.weights), u[0]), len(self.weights) - 1)
        reduced_chi_square = -np.log(u[-HALF_DOF:].prod(axis=0)) / HALF_DOF
        standard = ndtri(u[1 + slots : 1 + slots + size]) / np.sqrt(reduced_chi_square)
        x = self.means[component].T + np.einsum("nab,bn->an", self.factors[component], standard)
        nu = np.empty((slots, len(component)))
        for slot in range(slots):
            # One uniform number picks the density, and what is left of it picks the quantile.
            chances = self.density_weights[component, slot]
            above = np.cumsum(chances, axis=1) - u[1 + slot, :, None]
            picked = np.minimum(np.sum(above < 0, axis=1), len(self.densities) - 1)
            for index in np.unique(picked):
                own = picked == index
                place = np.clip(above[own, index] / chances[own, index], QUANTILE_MARGIN, 1 - QUANTILE_MARGIN)
                nu[slot, own] = self.densities[index].invert(place)[0]
        return x, nu

    def parameters(self, x: Array, nu: Array) -> tuple[dict[str, Array], Array]:
        """Give the parameters at these points, and the log density (draws,) that their weights divide by."""
        densities = self.frequency_densities(nu)
        own = np.log(np.einsum("kia,ian->kin", self.density_weights, densities) + TINY).sum(axis=1)
        logs = self.log_components(x) + own
        top = logs.max(axis=0)
        log_density = top + np.log(np.exp(logs - top).sum(axis=0))
        for slots in self._ordered_swaps:
            log_density -= self._log_relabellings(slots, densities)
        draws, log_jacobian = self.values(x, nu)
        return draws, log_density - log_jacobian

    def values(self, x: Array, nu: Array) -> tuple[dict[str, Array], Array]:
        """Give the parameters here, and log d parameters / dx, which rejects a point outside the prior."""
        draws, log_jacobian = {}, np.zeros(x.shape[1])
        for coordinate, row in zip(self.coordinates, x, strict=True):
            draws[coordinate.name], log_slope = coordinate.value(row)
            log_jacobian += log_slope
        for frequency, row in zip(self.frequencies, nu, strict=True):
            allowed = np.isfinite(frequency.prior.log_density(row))
            draws[frequency.name] = np.where(allowed, row, frequency.median)
            log_jacobian[~allowed] = -LOG_PROPOSAL_OF_REJECT
        for shift in self.shifts:
            draws |= shift.shifted(draws, 1)
        return draws, log_jacobian

    def at(self, places: Array) -> dict[str, Array]:
        """Give the parameters at places (any, dimensions), each a row of `x` and then `nu`."""
        return self.values(*np.split(places.T, [len(self.coordinates)]))[0]

    def places(self, draws: Draws) -> Array:
        """Map parameters to places, as the inverse of `at`."""
        shifted = dict(draws)
        for shift in self.shifts:
            shifted |= shift.shifted(draws, -1)
        rows = [c.position(shifted[c.name]) for c in self.coordinates] + [
            draws[f.name] for f in self.frequencies
        ]
        return np.array(rows).T if rows else np.zeros((1, 0))

    def date_shifts(self, model: Model, place: Array, root: Array) -> Iterator[DateShift]:
        """Straighten each date against its frequency, at a mode whose covariance has this `root`."""
        mode = {name: float(values[0]) for name, values in self.at(place[None]).items()}
        for cycle in (x for x in model.cycles.values() if {x.dated_by, x.frequency} <= mode.keys()):
            date, frequency = (root[self.names.index(name)] for name in (cycle.dated_by, cycle.frequency))
            # Given the frequency, and as a part of the prior's, which in these coordinates is 1.
            variance = float(date @ date - (date @ frequency) ** 2 / (frequency @ frequency))
            yield DateShift.at(model, cycle, mode, max(1 - variance, 0.0))

    def log_components(self, x: Array) -> Array:
        """Give the log of each component's weight times its t density, (components, draws)."""
        size = len(x)
        power = HALF_DOF + size / 2
        constant = math.lgamma(power) - math.lgamma(HALF_DOF) - size / 2 * math.log(2 * HALF_DOF * math.pi)
        log_tops = constant + np.log(self.weights) + np.log(np.einsum("kaa->ka", self._inverses)).sum(axis=1)
        distances = squared_distances(x, self.means, self._inverses)
        return np.asarray(log_tops[:, None] - power * np.log1p(distances / (2 * HALF_DOF)))

    def frequency_densities(self, nu: Array) -> Array:
        """Evaluate every density at every frequency: (frequencies, densities, draws)."""
        logs = np.array([density.log_density(nu.ravel()) for density in self.densities])
        densities = np.exp(np.maximum(logs, LOWEST_LOG_DENSITY)).reshape(len(self.densities), *nu.shape)
        return np.asarray(densities.transpose(1, 0, 2))

    @cached_property
    def _inverses(self) -> Array:
        return np.linalg.inv(self.factors).astype(float)

    @cached_property
    def _slot_weights(self) -> Array:
        """Give each slot's weights of the densities, over all components: (frequencies, densities)."""
        return np.asarray(np.einsum("k,kia->ia", self.weights, self.density_weights))

    @cached_property
    def _ordered_swaps(self) -> list[Indices]:
        """Order each group of `swaps` by how surely a slot keeps to one sharp peak."""
        middle = np.array([0.5])
        heights = np.array([x * np.exp(log) for x, log in (each.invert(middle) for each in self.densities)])
        sharpness = self._slot_weights**2 @ heights.ravel()
        return [np.array(sorted(slots, key=lambda slot: -sharpness[slot])) for slots in self.swaps]

    def _log_relabellings(self, slots: Indices, densities: Array) -> Array:
        """Count the relabellings of these slots that each point stands for. They have the same posterior.

        The slots take their frequencies in turn, each from those that are left, in proportion to how often
        it draws them. That shares a point among all its relabellings, at a cost that is only quadratic.
        """
        often = np.einsum("ia,jan->ijn", self._slot_weights[slots], densities[slots]) + TINY
        shares = [np.log(row[turn] / row[turn:].sum(axis=0)) for turn, row in enumerate(often)]
        return np.asarray(math.lgamma(len(slots) + 1) + np.sum(shares, axis=0))


def prior_mixture(linear: LinearPart) -> Mixture:
    """Make one component that covers the prior, with one density for each frequency."""
    model = linear.model
    names = [name for name in linear.nonlinear if name in model.cycles]
    others = (name for name in linear.nonlinear if name not in names)
    coordinates = [Coordinate(name, model.priors[name], straight=not model.is_scalar) for name in others]
    coordinates += map(Coordinate, unit_names(linear))
    return Mixture(
        coordinates=tuple(coordinates),
        frequencies=tuple(Coordinate(name, model.priors[name]) for name in names),
        swaps=tuple(tuple(names.index(x.frequency) for x in cycles) for cycles in model.interchangeable),
        densities=tuple(prior_histogram(model, name) for name in names),
        weights=np.ones(1),
        means=np.zeros((1, len(coordinates))),
        factors=PRIOR_SCALE * np.eye(len(coordinates))[None],
        density_weights=np.eye(len(names))[None],
    )


def combined(parts: Sequence[tuple[float, Mixture]]) -> Mixture:
    """Merge mixtures, each with its relative weight. Those that share their densities still do."""
    first = parts[0][1]
    densities, starts = list(first.densities), []
    for _, mixture in parts:
        starts.append(0 if mixture.densities is first.densities else len(densities))
        densities += () if mixture.densities is first.densities else mixture.densities
    padded = [np.zeros((*mixture.density_weights.shape[:2], len(densities))) for _, mixture in parts]
    for whole, start, (_, mixture) in zip(padded, starts, parts, strict=True):
        whole[:, :, start : start + len(mixture.densities)] = mixture.density_weights
    weights = np.concatenate([weight * mixture.weights for weight, mixture in parts])
    return replace(
        first,
        densities=tuple(densities),
        weights=weights / weights.sum(),
        means=np.concatenate([mixture.means for _, mixture in parts]),
        factors=np.concatenate([mixture.factors for _, mixture in parts]),
        density_weights=np.concatenate(padded),
    )
