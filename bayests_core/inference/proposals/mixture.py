"""A mixture that can be fitted to any posterior, for the models that a grid does not suit.

Each class is a Student t over the ordinary parameters, times, for each frequency, its own blend of atoms.
An atom is a bump on one peak, or a whole scan. So a frequency can be sharp in one class and vague in another.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations, product
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from bayests_core.arrays import Array, Indices
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI
from bayests_core.model.priors import Normal, Prior

HALF_DOF = 3  # the t's chi-square is a sum of this many exponentials
_UNIT = Normal(0, 1)


class Atom(Protocol):
    def invert(self, u: Array) -> tuple[Array, Array]: ...

    def log_density(self, values: Array) -> Array: ...


@dataclass(frozen=True)
class Bump:
    """A logistic distribution."""

    centre: float
    scale: float

    def invert(self, u: Array) -> tuple[Array, Array]:
        return self.centre + self.scale * np.log(u / (1 - u)), np.log(u * (1 - u) / self.scale)

    def log_density(self, values: Array) -> Array:
        z = np.minimum(np.abs(values - self.centre) / self.scale, 600)
        return np.asarray(-z - 2 * np.log1p(np.exp(-z)) - math.log(self.scale))


@dataclass(frozen=True)
class Coordinate:
    """A map from the real line onto a prior's support, under which the prior is roughly a unit normal."""

    name: str
    prior: Prior = _UNIT

    @cached_property
    def _placing(self) -> tuple[float, float]:
        ends = self.prior.quantile([0.16, 0.5, 0.84])
        low, middle, high = np.log(ends) if self.prior.support[0] == 0 else ends
        return float(middle), float(high - low) / 2

    def value(self, x: Array) -> tuple[Array, Array]:
        """Also the log of d value / dx."""
        low, high = self.prior.support
        if math.isfinite(high):
            value = np.clip(
                self.prior.quantile(np.clip(ndtr(x), 1e-15, 1 - 1e-15)), np.nextafter(low, high), high
            )
            return value, -0.5 * x * x - LOG_ROOT_TWO_PI - self.prior.log_density(value)
        middle, spread = self._placing
        if math.isinf(low):
            return middle + spread * x, np.full_like(x, math.log(spread))
        log_value = middle + np.clip(spread * x, -120, 40)
        return np.exp(log_value), log_value + math.log(spread)


@dataclass(frozen=True, eq=False)
class Mixture:
    coordinates: tuple[Coordinate, ...]
    frequencies: tuple[Coordinate, ...]
    swaps: tuple[tuple[int, ...], ...]  # groups of frequencies whose components are interchangeable
    atoms: tuple[Atom, ...]
    weights: Array  # classes
    means: Array  # classes, coordinates
    factors: Array  # Cholesky factors of the classes' scale matrices
    blends: Array  # classes, frequencies, atoms

    @property
    def dimension(self) -> int:
        return 1 + HALF_DOF + len(self.coordinates) + len(self.frequencies)

    def draw(self, u: Array) -> tuple[dict[str, Array], Array]:
        return self.place(*self.points(u))

    def points(self, u: Array) -> tuple[Array, Array]:
        """Coordinates and frequencies, each by draws."""
        slots, size = len(self.frequencies), len(self.coordinates)
        label = np.minimum(np.searchsorted(np.cumsum(self.weights), u[0]), len(self.weights) - 1)
        normals = ndtri(u[1 + slots : 1 + slots + size]) / np.sqrt(
            -np.log(u[-HALF_DOF:].prod(axis=0)) / HALF_DOF
        )
        x = self.means[label].T + np.einsum("nab,bn->an", self.factors[label], normals)
        nu = np.empty((slots, len(label)))
        for slot in range(slots):
            blend = self.blends[label, slot]
            above = np.cumsum(blend, axis=1) - u[1 + slot, :, None]
            atom = np.minimum(np.sum(above < 0, axis=1), len(self.atoms) - 1)
            for index in np.unique(atom):
                own = atom == index
                nu[slot, own] = self.atoms[index].invert(
                    np.clip(above[own, index] / blend[own, index], 1e-12, 1 - 1e-12)
                )[0]
        return x, nu

    def place(self, x: Array, nu: Array) -> tuple[dict[str, Array], Array]:
        """The parameters at these points, and the log density that their weights should divide by."""
        log_classes = self.log_classes(x)
        densities = self.atom_densities(nu)
        slots = np.arange(len(nu))
        blended = np.einsum(
            "kia,jan->kijn", self.blends, densities
        )  # class, whose blend, whose frequency, draw
        top = log_classes.max(axis=0)
        own = blended[:, slots, slots].prod(axis=1)
        log_density = top + np.log(np.sum(np.exp(log_classes - top) * own, axis=0) + 1e-300)
        if self.swaps:
            # The posterior is the same under every relabelling, so one of them may stand for all: share each
            # point's weight among its relabellings in proportion to how often they are drawn.
            often = [self.weights @ blended[:, slots, order].prod(axis=1) for order in self._orders]
            log_density += np.log(np.mean(often, axis=0) / (often[0] + 1e-300) + 1e-300)

        draws = {}
        for coordinate, row in zip(self.coordinates, x, strict=True):
            draws[coordinate.name], log_slope = coordinate.value(row)
            log_density -= log_slope
        for frequency, row in zip(self.frequencies, nu, strict=True):
            allowed = np.isfinite(frequency.prior.log_density(row))
            draws[frequency.name] = np.where(allowed, row, frequency.prior.quantile(0.5))
            log_density = np.where(allowed, log_density, 1e300)
        return draws, log_density

    def log_classes(self, x: Array) -> Array:
        """Each class's weight times its t density, classes by draws."""
        size = len(x)
        whitened = np.einsum("kab,kbn->kan", self._inverses, x - self.means[:, :, None])
        power = HALF_DOF + size / 2
        constant = math.lgamma(power) - math.lgamma(HALF_DOF) - size / 2 * math.log(2 * HALF_DOF * math.pi)
        log_tops = constant + np.log(self.weights) + np.log(np.einsum("kaa->ka", self._inverses)).sum(axis=1)
        distances = np.einsum("kan,kan->kn", whitened, whitened)
        return np.asarray(log_tops[:, None] - power * np.log1p(distances / (2 * HALF_DOF)))

    def atom_densities(self, nu: Array) -> Array:
        """Frequencies by atoms by draws."""
        logs = np.array([[atom.log_density(row) for atom in self.atoms] for row in nu])
        return np.asarray(np.exp(np.maximum(logs, -150))).reshape(len(nu), len(self.atoms), nu.shape[1])

    @cached_property
    def _inverses(self) -> Array:
        return np.linalg.inv(self.factors).astype(float)

    @cached_property
    def _orders(self) -> Indices:
        """Every relabelling of the frequencies, the identity first."""
        places = [slot for group in self.swaps for slot in group]
        shuffles = list(product(*map(permutations, self.swaps)))
        orders = np.tile(np.arange(len(self.frequencies)), (len(shuffles), 1))
        orders[:, places] = [[slot for group in shuffle for slot in group] for shuffle in shuffles]
        return orders


def blend(parts: Sequence[tuple[float, Mixture]]) -> Mixture:
    """Mixtures over the same atoms, each with its share."""
    weights = np.concatenate([share * mixture.weights for share, mixture in parts])
    means, factors, blends = (
        np.concatenate([getattr(mixture, name) for _, mixture in parts])
        for name in ("means", "factors", "blends")
    )
    return replace(parts[0][1], weights=weights / weights.sum(), means=means, factors=factors, blends=blends)


def fitted(
    like: Mixture, x: Array, nu: Array, weights: Array, classes: int, rng: np.random.Generator
) -> Mixture:
    """With the same coordinates and atoms, fitted to weighted points by expectation-maximisation."""
    kept = np.flatnonzero(weights > 1e-3 / len(weights))
    x, nu, weights = x[:, kept], nu[:, kept], weights[kept] / weights[kept].sum()
    densities = like.atom_densities(nu)
    each = 1 / np.sum(weights**2)  # the effective number of points
    classes = int(np.clip(each // (4 * len(x) + 12), 1, classes))
    spread = np.sum(weights * (x - (x @ weights)[:, None]) ** 2, axis=1) + 1e-24
    membership = _first_classes(x / np.sqrt(spread)[:, None], densities, weights, classes, rng)
    blends = np.ones((len(membership), len(nu), len(like.atoms)))

    for step in range(steps := 8 if classes > 1 or len(nu) else 1):
        shares = membership * weights
        totals = shares.sum(axis=1) + 1e-12
        means = shares @ x.T / totals[:, None]
        offsets = x - means[:, :, None]
        scales = (offsets * shares[:, None]) @ offsets.transpose(0, 2, 1) / totals[:, None, None]
        # Lest it collapse, a class of few points leans on its own diagonal, and a little on the cloud's.
        doubt = (len(x) + 2) / (totals**2 / (np.sum(shares**2, axis=1) + 1e-300) + len(x) + 2)
        diagonal = np.einsum("kaa->ka", scales) + (doubt[:, None] ** 3 + 1e-10) * spread
        scales += ((doubt[:, None] ** 2 + 1e-9) * diagonal)[:, :, None] * np.eye(len(x))
        blended = np.einsum("kia,ian->kin", blends, densities)
        blends = blends * np.einsum("kin,ian->kia", shares[:, None] / blended, densities) + 1e-9
        blends /= blends.sum(axis=2, keepdims=True)
        factors = np.linalg.cholesky(0.9 * scales)
        mixture = replace(like, weights=totals / totals.sum(), means=means, factors=factors, blends=blends)
        if step < steps - 1:
            log_classes = mixture.log_classes(x) + np.log(np.einsum("kia,ian->kin", blends, densities)).sum(
                axis=1
            )
            membership = np.exp(log_classes - log_classes.max(axis=0))
            membership /= membership.sum(axis=0)
    return mixture


def _first_classes(
    x: Array, densities: Array, weights: Array, classes: int, rng: np.random.Generator
) -> Array:
    """Classes by points, from k-means++ seeds. Points on different peaks count as far apart."""
    peaks = densities.argmax(axis=1) if len(densities) else np.zeros((0, len(weights)))
    distances: list[Array] = []
    for _ in range(classes):
        chance = weights * (np.min(distances, axis=0) + 1e-12 if distances else 1)
        seed = min(int(np.searchsorted(np.cumsum(chance), rng.random() * chance.sum())), len(weights) - 1)
        apart = np.sum(peaks != peaks[:, [seed]], axis=0)
        distances.append(np.sum((x - x[:, [seed]]) ** 2, axis=0) + 2 * (len(x) + 1) * apart)
    nearest = np.argmin(distances, axis=0)
    return np.asarray(nearest == np.unique(nearest)[:, None], float)
