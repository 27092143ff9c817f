"""Laplace's approximation: a Gaussian at each mode of the targets, as wide as the curvature there says.

Newton's method reaches every mode's own best noise and gains in a few steps, so the modes are compared
fairly. It does the same for a fold that holds out a flare.

A *place* is a row of a mixture's coordinates, followed by its frequencies.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI
from bayests_core.inference.constants import LOG_WEIGHTLESS
from bayests_core.inference.linear.draws import marginal_likelihoods
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.mixture.density import Mixture
from bayests_core.inference.mixture.frequencies import MATCHED_SCALE, Logistic
from bayests_core.inference.modes.newton import maximise
from bayests_core.inference.targets import Targets
from bayests_core.model.component import Component
from bayests_core.model.priors import ONE_SIGMA
from bayests_core.model.signals import Cycle
from bayests_core.model.term import Term

# The widths that Newton's method starts from. They also bound a component's, where the posterior is flat.
COORDINATE_WIDTH = 1.0  # the prior's
FREQUENCY_WIDTH = 0.2  # of its peak's: small enough that a step seldom leaves it
PHASE_WIDTH = 0.3  # of a sharp feature's, for the same reason
SHAPE_WIDTHS = 4.0 ** -np.arange(8)  # of a shape that names none, the widest that a tenth of is still level
LEVEL = 2.0  # natural logs lost over such a step
WIDEST = 1.5  # a component, in those widths

NEAR_ENOUGH = 0.1  # natural logs below the top, which is then within half a standard deviation
SAME_MODE = 1.0  # a squared distance in standard deviations, within which one component serves two maxima
LEAST_MASS = 1e-4  # of any target; a lighter mode is left to the scans
MOST_MODES, MOST_FOLD_MODES = 16, 24  # every later draw pays for each
FARTHEST = 100  # natural logs that a fold may gain by moving; only keeps the exponential finite
TEMPERING = 0.5  # the power of its mass that a mode is drawn by, as that mass is only approximate
FOLD_WEIGHT = 0.25  # of a fold's own mode, against one with all the mass: it is one term of the score


@dataclass(frozen=True, eq=False)
class Gaussians:
    places: Array  # (modes, dimensions)
    roots: Array  # (modes, dimensions, dimensions): root root' is the covariance
    weights: Array  # (modes,)

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, index: Indices) -> "Gaussians":
        return Gaussians(self.places[index], self.roots[index], self.weights[index])

    def __add__(self, other: "Gaussians") -> "Gaussians":
        return Gaussians(*(np.concatenate([own, vars(other)[name]]) for name, own in vars(self).items()))

    def merged(self) -> "Gaussians":
        """Drop each Gaussian that an earlier one covers. That one takes the larger of their weights."""
        kept, weights, inverses = list[int](), self.weights.copy(), np.linalg.inv(self.roots)
        for mode, place in enumerate(self.places):
            offsets = inverses[kept] @ (place - self.places[kept])[:, :, None]
            if len(near := np.flatnonzero(np.sum(offsets**2, axis=(1, 2)) < SAME_MODE)):
                weights[kept[near[0]]] = max(weights[kept[near[0]]], weights[mode])
            else:
                kept.append(mode)
        return replace(self, weights=weights)[np.array(kept, np.intp)]

    def as_mixture(self, like: Mixture) -> Mixture:
        """Make a mixture in the coordinates of `like`, with a density for each mode and frequency."""
        size, covariances = len(like.coordinates), self.roots @ self.roots.transpose(0, 2, 1)
        scales = MATCHED_SCALE * np.sqrt(np.einsum("kaa->ka", covariances)[:, size:])
        densities = tuple(map(Logistic, self.places[:, size:].ravel(), scales.ravel()))
        return replace(
            like,
            densities=densities,
            weights=self.weights / self.weights.sum(),
            means=self.places[:, :size],
            factors=np.linalg.cholesky(covariances[:, :size, :size]).astype(float),
            density_weights=np.eye(len(densities)).reshape(
                len(self.places), len(like.frequencies), len(densities)
            ),
        )


@dataclass(frozen=True, eq=False)
class Laplace:
    like: Mixture
    linear: LinearPart
    targets: Targets

    def by_mass(self, starts: Array, hopeless: float, known: Gaussians | None) -> tuple[Gaussians, Array]:
        """Find the full posterior's modes, with those `known`, heaviest first; and their log masses."""
        modes = self._climb(starts, np.zeros(len(starts), np.intp), hopeless)
        modes = (modes + known if known else modes).merged()
        logs = self._log_masses(modes)[0] + starts.shape[1] * LOG_ROOT_TWO_PI
        return modes[order := np.argsort(-logs)], logs[order]

    def of_full_posterior(self, starts: Array, most: int) -> Gaussians | None:
        """Climb to the `most` modes that matter to any target. Give None if all are impossible."""
        modes = self._climb(starts, np.zeros(len(starts), np.intp)).merged()
        if not len(modes.places):
            return None
        masses = np.nan_to_num(self._masses(modes)).max(axis=0)
        kept = np.argsort(-masses)[: np.clip(np.sum(masses > LEAST_MASS), 1, most)]
        return replace(modes, weights=np.maximum(masses, LEAST_MASS) ** TEMPERING)[kept]

    def with_folds(self, modes: Gaussians) -> Gaussians:
        """Add the modes of the folds that lie furthest from these, as judged by one Newton step."""
        count, size = modes.places.shape
        steps = np.concatenate([modes.roots, -modes.roots], axis=2).transpose(0, 2, 1)  # of one sd each
        probes = (modes.places[:, None] + steps).reshape(-1, size)
        logs = np.nan_to_num(self._log_posteriors(probes, self.targets), neginf=0).reshape(-1, count, 2, size)
        departures = logs - logs[0]
        shifts = np.sum(np.square(departures[:, :, 0] - departures[:, :, 1]), axis=2) / 4  # squared, in sds
        reach = np.minimum(np.nan_to_num(self._masses(modes)) * np.exp(np.minimum(shifts / 2, FARTHEST)), 1)
        urgency = (shifts * reach).ravel()
        worst = np.argsort(-urgency)[: min(MOST_FOLD_MODES, int(np.sum(urgency > SAME_MODE / 2)))]
        if not len(worst):
            return modes
        # Together the folds get no more than the full posterior, which enters every one of their ratios.
        own = self._climb(modes.places[worst % count], worst // count)
        return (modes + replace(own, weights=min(FOLD_WEIGHT, 1 / len(worst)) * own.weights)).merged()

    def _climb(self, starts: Array, targets: Indices, hopeless: float = np.inf) -> Gaussians:
        """Climb from each start up its own target, and put the highest first."""
        widths = self._widths(starts)
        distinct, rows = np.unique(np.append(0, targets), return_inverse=True)
        needed = replace(self.targets, chosen=self.targets.chosen[distinct[1:] - 1])

        def height(places: Array, owners: Indices) -> Array:
            return np.asarray(self._log_posteriors(places, needed)[rows[1 + owners], np.arange(len(places))])

        maxima = maximise(height, starts, widths, hopeless, NEAR_ENOUGH)
        bends, axes = np.linalg.eigh(maxima.curvatures)
        roots = widths[:, :, None] * axes / np.sqrt(np.maximum(np.abs(bends), WIDEST**-2))[:, None]
        order = np.argsort(-maxima.heights)[: np.isfinite(maxima.heights).sum()]
        return Gaussians(maxima.places, roots, np.ones(len(starts)))[order]

    def _widths(self, places: Array) -> Array:
        model, widths = self.linear.model, np.full(places.shape, COORDINATE_WIDTH)
        draws = self.linear.with_fixed(self.like.at(places), len(places))
        columns = {name: n for n, name in enumerate(self.like.names)}
        for cycle in model.cycles.values():
            if cycle.frequency in columns:
                widths[:, columns[cycle.frequency]] = self._frequency_width(cycle, draws)
            if (n := columns.get(cycle.wrapping)) is not None:
                axis = self.like.coordinates[n]
                cycles = 1.0 if axis.wraps else np.exp(axis.value(places[:, n])[1])  # in a unit step
                widths[:, n] = np.minimum(
                    PHASE_WIDTH * cycle.finest_feature(draws) / cycles, COORDINATE_WIDTH
                )
        for name in (name for term in model.terms for name in self._narrow(term) if name in columns):
            widths[:, columns[name]] = self._measured_width(places, columns[name])
        return widths

    def _frequency_width(self, cycle: Cycle, draws: Draws) -> Array:
        """A known period is narrower than its peak. A distant date lengthens the span, until shifted."""
        model, span = self.linear.model, self.linear.model.scales.span
        if cycle.dated_by and not any(x.frequency == cycle.frequency for x in self.like.shifts):
            span = max(span, 2 * abs(model.typical[cycle.dated_by][0] - model.scales.epoch))
        stated = np.ptp(model.priors[cycle.frequency].quantile(ONE_SIGMA)) / 2 if cycle.is_known else np.inf
        return np.minimum(FREQUENCY_WIDTH * cycle.peak_width(draws, span), stated)

    def _narrow(self, term: Term[Component]) -> Sequence[str]:
        hints = term.starts()
        return hints.narrow if hints else self.linear.unknown_shape(term)

    def _measured_width(self, places: Array, column: int) -> Array:
        """Try ever shorter steps along one coordinate, since a shape may be any number of times narrower."""
        steps = np.concatenate([[0.0], SHAPE_WIDTHS / 10, -SHAPE_WIDTHS / 10])
        probes = np.tile(places, (len(steps), 1, 1))
        probes[:, :, column] += steps[:, None]
        logs = self._log_posteriors(probes.reshape(-1, places.shape[1]), self.targets.none())
        here, up, down = np.split(logs.reshape(len(steps), -1), [1, 1 + len(SHAPE_WIDTHS)])
        with np.errstate(invalid="ignore"):
            too_wide = np.sum(np.abs(here - (up + down) / 2) > LEVEL, axis=0)
        return np.asarray(SHAPE_WIDTHS[np.minimum(too_wide, len(SHAPE_WIDTHS) - 1)])

    def _masses(self, modes: Gaussians) -> Array:
        """Estimate each mode's part of each target by Laplace's method, (targets, modes)."""
        return np.asarray(softmax(self._log_masses(modes), axis=1))

    def _log_masses(self, modes: Gaussians) -> Array:
        return np.asarray(
            self._log_posteriors(modes.places, self.targets) + np.linalg.slogdet(modes.roots)[1]
        )

    def _log_posteriors(self, places: Array, targets: Targets) -> Array:
        """Give the unnormalised log densities of the places, (targets, places)."""
        size = len(self.like.coordinates)
        draws, log_jacobian = self.like.values(places.T[:size], places.T[size:])
        logs = marginal_likelihoods(self.linear, targets, draws, len(places))[1]
        logs = logs + self.linear.model.log_prior(draws) + log_jacobian
        return np.where(logs > LOG_WEIGHTLESS, logs, -np.inf)
