"""Fits a mixture to the target posteriors: draw, weigh, clip the heaviest weights, fit, and repeat.

Clipping tempers each round, so the mixture closes in from the prior. Frequencies are too spiky to be found
that way, so each is also scanned with the other parameters held at plausible values.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import softmax

from bayests_core.arrays import Array, Indices, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.posterior import find_peaks, quantiles
from bayests_core.inference.proposals.boxes import Axis, Boxes
from bayests_core.inference.proposals.grid import Grid, build_grid
from bayests_core.inference.proposals.labels import interchangeable, relabelled
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.mixture import Atom, Bump, Coordinate, Mixture, blend, fitted
from bayests_core.inference.proposals.proposal import Proposal, from_units, unit_name
from bayests_core.inference.proposals.search import frequency_cells, screened
from bayests_core.inference.proposals.targets import Targets, aim
from bayests_core.inference.quasirandom import sobol
from bayests_core.kernels import sums

ROUND_WORK = 1.5e7  # draws times cost
MOST_ROUNDS = 24
MOST_OWN_CLASSES = 8  # for folds that the common classes miss
SCANS_KEPT = 4  # for each frequency
CLIMBERS = 40
PRIOR_SHARE = 0.04
SCAN_SHARE = 0.12


def adapt(
    linear: LinearPart, targets: Targets, exact: bool, effort: int, rng: np.random.Generator
) -> Proposal:
    """With `exact` the linear parameters are integrated out; without, the mixture learns them too."""
    learner = _Learner(linear, targets, exact, effort, rng)
    slots = range(len(learner.mixture.frequencies))
    learner.settle(3 if slots else MOST_ROUNDS)
    for sweep in range(2):
        for slot in slots:
            learner.scan(slot, first=sweep == 0)
            learner.settle(8)
        if not linear.model.measurement.gaussian and linear.size and sweep == 0:
            learner.improve_stand_in()
            learner.settle(8 if slots else MOST_ROUNDS)
    if slots and not learner.settled:
        learner.settle(MOST_ROUNDS - 8)
    return Proposal(learner.mixture, learner.linear, targets, learner.log_shares if exact else None)


class _Learner:
    def __init__(
        self, linear: LinearPart, targets: Targets, exact: bool, effort: int, rng: np.random.Generator
    ):
        self.linear, self.targets, self.exact, self.rng = linear, targets, exact, rng
        model = linear.model
        names = [name for name in linear.nonlinear if name in model.frequencies]
        frequencies = tuple(Coordinate(name, model.priors[name]) for name in names)
        coordinates = [Coordinate(name, model.priors[name]) for name in linear.nonlinear if name not in names]
        coordinates += [] if exact else [Coordinate(unit_name(name)) for name in linear.names]
        swaps = tuple(
            tuple(names.index(t.names["frequency"]) for t in terms) for terms in interchangeable(model)
        )

        self.scans = [[self._histogram(name, np.zeros(1))] for name in names]
        size = len(coordinates)
        classes = (np.ones(1), np.zeros((1, size)), 1.2 * np.eye(size)[None], np.eye(len(names))[None])
        atoms = tuple(scans[0] for scans in self.scans)
        self.prior = self.mixture = Mixture(tuple(coordinates), frequencies, swaps, atoms, *classes)

        simple = exact and not names and not linear.others
        self.classes = (4 if simple else 8) * min(effort, 2)
        wanted = min((1024 if simple else 4096) * effort * (4 if linear.others else 1), 32768)
        self.size = (
            int(np.clip(effort * ROUND_WORK / cost(model), 128 + 64 * (size + len(names)), wanted)) // 8 * 8
        )
        self.settled = False
        self.draws: dict[str, Array] = {}  # of the latest round, as are x, nu and the weights
        # Weights can settle on a broad hill and miss a narrow, higher one. So where the likelihood is rugged,
        # a few draws follow the likelihood alone.
        self.climbing = bool(linear.others or model.rate)
        self.summit = -math.inf

    def settle(self, rounds: int) -> None:
        """Until the weights are even, or stop getting more so, and the climbers find nothing higher."""
        best, stalls, level = 0.0, 0, -math.inf
        for _ in range(rounds):
            summit = self.summit
            evenness, new_level = self._round()
            stalls = 0 if evenness > 1.15 * best or new_level > level + 1.5 else stalls + 1
            best, level = max(best, evenness), max(level, new_level)
            even = evenness > 0.25 or stalls >= (2 if evenness > 0.02 else 4)
            self.settled = even and self.summit <= summit + 0.7
            if self.settled:
                break

    def scan(self, slot: int, first: bool) -> None:
        name, model = self.mixture.frequencies[slot].name, self.linear.model
        anchors = [
            {other: float(self.draws[other][index]) for other in self.linear.nonlinear if other != name}
            for index in self._resample(2)
        ]
        if first:  # a signal that is not yet in the model has been passing for noise
            noise = {model.scatter: 0.3, model.process.names["diffusion"] if model.process else None: 0.1}
            anchors[1] = {other: value * noise.get(other, 1) for other, value in anchors[1].items()}
        for anchor in anchors[: 1 + (anchors[0] != anchors[1])]:
            if any(pair.frequency == name for pair in self.linear.pairs):
                found = build_grid(self.linear, self.targets, anchor, effort=0.3)[0]
            else:
                cells = frequency_cells(self.linear, name)
                rank = screened(self.linear, self.targets, name, cells, anchor)[1]
                found = self._histogram(name, rank)
            self.scans[slot] = [self.scans[slot][0], *self.scans[slot][1:][1 - SCANS_KEPT :], found]
        self._refit(exploring=slot)

    def improve_stand_in(self) -> None:
        """Discount outliers, and points whose time errors matter, as the true likelihood does."""
        model, draws = self.linear.model, take(self.draws, self._resample(16))
        time, variance = model.time[:, None], model.variance
        middle = np.broadcast_to(model.mean(draws, time), (len(time), 16))
        if model.curve.time_error is not None:
            shift = model.curve.time_error[:, None]
            moves = [(model.mean(draws, time + step) - middle) ** 2 for step in (shift, -shift)]
            variance = variance + np.mean(moves, axis=(0, 2))
        residual = np.median(np.abs(model.signal[:, None] - middle), axis=1)
        expected = variance + (np.median(draws[model.scatter]) ** 2 if model.scatter else 0)
        allowed = max(1.0, float(np.median(residual**2 / expected)) / 0.45) * expected
        self.linear = replace(self.linear, variance=variance + np.maximum(residual**2 / 3 - 2 * allowed, 0))
        units = slice(len(self.x) - self.linear.size, None)
        self.x[units] = 1.5 * self.rng.standard_normal(self.x[units].shape)
        self._refit()

    def _round(self) -> tuple[float, float]:
        """The weights' evenness, from 0 to 1, and the level at which the full posterior's were clipped."""
        mixture = self.mixture
        u = sobol(np.arange(self.size), self.rng.random((mixture.dimension, 1)))
        x, nu = mixture.points(u)
        log_weights, log_likelihood = self._weigh(*mixture.place(x, nu))

        norms = sums.over_draws(log_weights)
        self.evenness = np.exp(2 * norms - sums.over_draws(2 * log_weights)) / self.size
        survivors = min(max(6 * (len(x) + len(nu)) + 8, self.size // 40), self.size // 4)
        levels = np.partition(log_weights, -survivors, axis=1)[:, [-survivors]]
        levels = np.where(levels > 0.1 * sums.NOTHING, levels, norms[:, None])
        self.clipped = np.minimum(log_weights, levels)
        wanted = aim([self.clipped], sums.over_draws(self.clipped))
        self.weights, self.log_shares = wanted.mass, np.log(wanted.shares) - norms
        if self.climbing:
            heights = np.where(log_weights[0] > 0.1 * sums.NOTHING, log_likelihood, -np.inf)
            lowest = np.partition(heights, -CLIMBERS)[-CLIMBERS]
            self.climbers, self.summit = np.array(heights >= lowest, float), max(self.summit, float(lowest))

        rows = [*mixture.coordinates, *mixture.frequencies]
        points = {"at " + row.name: values for row, values in zip(rows, [*x, *nu], strict=True)}
        self.draws = relabelled(self.linear.model, {**self.draws, **points}, self.weights)
        moved = np.array([self.draws[name] for name in points]).reshape(len(rows), self.size)
        self.x, self.nu = moved[: len(x)], moved[len(x) :]
        self._refit()
        return float(min(self.evenness[0], 8 * self.evenness.min())), float(levels[0, 0])

    def _weigh(self, drawn: dict[str, Array], log_density: Array) -> tuple[Array, Array]:
        """The log weights, targets by draws, and the log likelihood."""
        linear, targets, model = self.linear, self.targets, self.linear.model

        def piece(index: Indices) -> tuple[dict[str, Array], Array, Array]:
            batch = from_units(linear, targets, take(drawn, index), log_density[index])
            full = batch.log_likelihood
            return batch.draws, np.vstack([full, full - targets.held_out(batch.held_out)]), batch.log_proposal

        if self.exact:
            self.draws, likelihoods = drawn, linear.regress(drawn, self.size, targets).evidence
        else:
            draws, blocks, densities = zip(*in_parallel(piece, chunks(self.size, cost(model))), strict=True)
            self.draws = {name: np.concatenate([part[name] for part in draws]) for name in model.parameters}
            likelihoods, log_density = np.concatenate(blocks, axis=1), np.concatenate(densities)
        log_weights = likelihoods + (model.log_prior(self.draws) - log_density)
        return np.ascontiguousarray(np.fmax(log_weights, sums.NOTHING)), likelihoods[0]

    def _refit(self, exploring: int | None = None) -> None:
        """With `exploring`, that frequency is drawn mostly from its scans in the next round."""
        bumps = self._bumps(self.weights) + (self._bumps(self.climbers)[:6] if self.climbing else [])
        scans = [scan for own in self.scans for scan in own]
        owners = np.array([-1] * len(bumps) + [slot for slot, own in enumerate(self.scans) for _ in own])
        scanning = np.array(owners == np.arange(len(self.scans))[:, None], float)
        scanning /= scanning.sum(axis=1, keepdims=True)
        prior = replace(self.prior, atoms=(*bumps, *scans), blends=scanning[None])

        common = fitted(prior, self.x, self.nu, self.weights, self.classes, self.rng)
        parts = [(1.0, common), (PRIOR_SHARE, prior)]
        missed = np.flatnonzero(self.evenness < 0.3 * self.evenness[0])
        for fold in missed[np.argsort(self.evenness[missed])][:MOST_OWN_CLASSES]:
            own = fitted(prior, self.x, self.nu, softmax(self.clipped[fold]), 1, self.rng)
            parts.append((0.08, replace(own, factors=1.25 * own.factors)))
        if self.climbing:
            own = fitted(prior, self.x, self.nu, self.climbers, 1, self.rng)
            parts.append((0.08, replace(own, factors=1.25 * own.factors)))
        for pair in combinations(range(len(self.scans)), 2):
            # Either of two unlike components may be the one on either peak.
            if not any(set(pair) <= set(group) for group in prior.swaps):
                blends = common.blends.copy()
                blends[:, pair] = blends[:, pair[::-1]]
                parts.append((0.05, replace(common, blends=blends)))
        mixture = blend(parts)
        scanned = np.where(np.arange(len(self.scans)) == exploring, 0.7, SCAN_SHARE)[:, None]
        self.mixture = replace(mixture, blends=(1 - scanned) * mixture.blends + scanned * scanning)

    def _bumps(self, weights: Array) -> list[Atom]:
        """A snug one on each peak. A heavy peak also gets a wide one, and narrow ones to part classes by."""
        if not len(self.nu):
            return []
        span, values = self.linear.model.scales.span, self.nu.ravel()
        weights = np.tile(weights, len(self.nu)) / (len(self.nu) * weights.sum())
        bumps: list[Atom] = []
        for peak in find_peaks("", values, weights, span):
            own = weights * ((values >= peak.low) & (values <= peak.high))
            sd = math.sqrt(own @ (values - peak.frequency) ** 2 / own.sum())
            if own.sum() ** 2 < 4 * (own @ own):
                sd = max(sd, 0.1 / span)
            sd = max(sd, 1e-13 * peak.frequency)
            bumps.append(Bump(peak.frequency, 0.6 * sd))
            if peak.mass > 0.2:
                thirds = quantiles(values[own > 0], own[own > 0], (0.12, 0.5, 0.88))
                bumps += [Bump(peak.frequency, 2 * sd), *(Bump(centre, 0.3 * sd) for centre in thirds)]
        return bumps

    def _histogram(self, name: str, rank: Array) -> Grid:
        """Over the cells of a frequency, from their ranks; with one rank for all, the prior."""
        axis = Axis(name, self.linear.model.priors[name])
        edges = np.clip(frequency_cells(self.linear, name).edges, *axis.prior.support)
        if len(rank) == 1:
            edges = edges[np.unique(np.r_[0, np.geomspace(1, len(edges) - 1, 400).round()].astype(int))]
        log_mass = 12 * rank if len(rank) > 1 else axis.log_prior_mass(edges[:-1], edges[1:])
        boxes = Boxes(edges[None, :-1], edges[None, 1:], np.arange(len(edges) - 1))
        return Grid.of((axis,), boxes, np.exp(log_mass - log_mass.max()))

    def _resample(self, size: int) -> Indices:
        return self.rng.choice(len(self.weights), size, p=self.weights / self.weights.sum())
