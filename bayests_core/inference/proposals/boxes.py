"""A partition of one or two parameters into boxes, split until it resolves every target posterior."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.inference.proposals.targets import aim
from bayests_core.kernels import power_law, sums
from bayests_core.kernels.lanes import LANES
from bayests_core.model.priors import Gamma, LogUniform, Prior

WIDEST = 1.6  # in standard deviations; wider boxes are split if they matter
MATTERS = math.log(1e-3)  # the part of one posterior that a box might hold
CROWDED = 0.45  # so much mass in one interval hints at a steep edge, which curvature cannot foresee
MOST_LEVELS = 16


@dataclass(frozen=True)
class Axis:
    """A parameter that cannot be negative. Boxes are even in the value, or in asinh(value / knee)."""

    name: str
    prior: Prior
    knee: float = 0.0
    sharpening: float = 0.0  # the curvature that a peak gains for each natural log of its height

    def coordinate(self, value: Array) -> Array:
        return np.arcsinh(value / self.knee) if self.knee else value

    @cached_property
    def power(self) -> float:
        """Inside a box, draws follow value^(power - 1), as the prior does near zero."""
        if isinstance(self.prior, Gamma):
            return min(self.prior.shape, 2.0)
        return 0.0 if isinstance(self.prior, LogUniform) else 1.0

    def within(self, lower: Array, upper: Array, u: Array | float) -> tuple[Array, Array]:
        """The value at quantile u of a box, and its log density there."""
        value, log_density = power_law.quantiles(lower, upper, u, self.power, self.knee)
        return np.clip(value, *self.prior.support, out=value), log_density

    def log_density_within(self, lower: Array, upper: Array, value: Array) -> Array:
        middle, log_density = self.within(lower, upper, 0.5)
        return log_density + (self.power - 1) * np.log(value / middle)

    def log_prior_mass(self, lower: Array, upper: Array) -> Array:
        middle, log_density = self.within(lower, upper, 0.5)
        return self.prior.log_density(middle) - log_density

    @cached_property
    def prior_curvature(self) -> float:
        if not isinstance(self.prior, Gamma) and math.isfinite(self.prior.support[1]):
            return 0.0
        return float(4 / np.ptp(self.coordinate(self.prior.quantile([0.16, 0.84]))) ** 2)


@dataclass(frozen=True, eq=False)
class Boxes:
    lower: Array  # axes by boxes
    upper: Array
    root: Indices  # which of the first boxes each came from

    def __len__(self) -> int:
        return len(self.root)

    def __getitem__(self, index: Indices) -> "Boxes":
        return Boxes(self.lower.take(index, axis=1), self.upper.take(index, axis=1), self.root[index])

    def split(self, along: Mask) -> "Boxes":
        """Into thirds, where `along` is axes by boxes."""
        boxes = self
        for axis in range(len(along)):
            pieces = np.where(along[axis], 3, 1)
            parent = np.repeat(np.arange(len(boxes)), pieces)
            place = np.arange(len(parent)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
            boxes, along = boxes[parent], along.take(parent, axis=1)
            start, width = boxes.lower[axis].copy(), (boxes.upper[axis] - boxes.lower[axis]) / pieces[parent]
            boxes.lower[axis], boxes.upper[axis] = start + place * width, start + (place + 1) * width
        return boxes


def joined(parts: Sequence[Boxes]) -> Boxes:
    return Boxes(
        *(np.concatenate([getattr(p, name) for p in parts], axis=-1) for name in ("lower", "upper", "root"))
    )


@dataclass(frozen=True, eq=False)
class Resolved:
    boxes: Boxes
    mass: Array  # as in `Aim`
    pull: Array
    log_shares: Array  # each target's share, over its evidence


# From the values at the boxes' middles to the log evidence of each target, and a bound on its curvature along
# each axis.
Evaluate = Callable[[dict[str, Array], Boxes], tuple[Array, Array]]


def resolve(axes: Sequence[Axis], boxes: Boxes, evaluate: Evaluate, budget: int) -> Resolved:
    """Split boxes until each that may hold mass is as narrow as the posterior, or about `budget` are made."""
    levels = [_Level(axes, boxes, evaluate)]
    for _ in range(MOST_LEVELS):
        norms = _log_evidences(levels)
        log_tops = np.max([level.tops for level in levels], axis=0)
        crowded = _crowded(levels, norms[0])
        wishes = [level.wishes(norms, log_tops, edges) for level, edges in zip(levels, crowded, strict=True)]
        urgency = np.concatenate([wish[0] for wish in wishes])
        urgency = urgency[urgency > MATTERS]
        allowed = min(max(budget // 3 ** (len(axes) + 1), 12), len(urgency))
        if allowed <= 0:
            break
        cut = np.partition(urgency, -allowed)[-allowed]
        children = joined(
            [
                level.give_up(own >= cut, along)
                for level, (own, along) in zip(levels, wishes, strict=True)
                if own.max() >= cut
            ]
        )
        budget -= len(children)
        levels.append(_Level(axes, children, evaluate))

    norms = _log_evidences(levels)
    wanted = aim([level.log_mass for level in levels], norms)
    alive = np.flatnonzero(np.concatenate([level.alive for level in levels]))
    boxes = joined([level.boxes for level in levels])[alive]
    return Resolved(boxes, wanted.mass[alive], wanted.pull[alive], np.log(wanted.shares) - norms)


class _Level:
    """Boxes that were evaluated together. Those that are split stay, with no mass."""

    def __init__(self, axes: Sequence[Axis], boxes: Boxes, evaluate: Evaluate) -> None:
        size = len(boxes)
        self.boxes = boxes = boxes[np.minimum(np.arange(-(-size // LANES) * LANES), size - 1)]
        self.alive = np.arange(len(boxes)) < size
        middles = [axis.within(boxes.lower[i], boxes.upper[i], 0.5) for i, axis in enumerate(axes)]
        evidence, curvature = evaluate({a.name: m[0] for a, m in zip(axes, middles, strict=True)}, boxes)
        log_prior = sum(a.prior.log_density(m[0]) - m[1] for a, m in zip(axes, middles, strict=True))
        self.log_mass = np.ascontiguousarray(evidence)
        self.log_mass += np.maximum(log_prior, sums.NOTHING)
        self.log_mass[:, size:] = sums.NOTHING

        width = boxes.upper - boxes.lower
        self.log_volume = np.log(width).sum(axis=0)
        self.tops = (self.log_mass - self.log_volume).max(axis=1)
        sigmas = width * np.sqrt(curvature + np.array([[axis.prior_curvature] for axis in axes]))
        self.wide, self.diagonal = sigmas > WIDEST, np.sum(sigmas**2, axis=0)
        self.sharpening = np.einsum("a,an->n", [axis.sharpening for axis in axes], width**2)
        self.divisible = width > 1e-11 * boxes.upper
        self.log_evidence = sums.over_draws(self.log_mass)
        self.hopeful = self.alive.copy()

    def wishes(self, norms: Array, log_tops: Array, crowded: Mask) -> tuple[Array, Mask]:
        """Each box's urgency, above MATTERS if it might hide that much mass, and the axes to split."""
        along = (self.wide | crowded) & self.divisible
        urgency = np.full(len(self.boxes), -np.inf)
        index = np.flatnonzero(self.hopeful & along.any(axis=0))
        if len(index):
            index = np.resize(index, -(-len(index) // LANES) * LANES)
            log_mass = self.log_mass.take(index, axis=1)
            # On a parabola, a point that lies d below the top is sqrt(2 d) standard deviations from it.
            below = np.maximum(self.log_volume[index] - sums.over_folds(log_mass, 1.0, -log_tops), 0)
            reach = 0.6 * np.sqrt(self.diagonal[index] + below * self.sharpening[index])
            rise = below - 0.5 * np.maximum(np.sqrt(2 * below) - reach, 0) ** 2
            bound = sums.over_folds(log_mass, 1.0, -norms) - 0.5 * np.log(len(norms)) + rise
            # The bound says "anything" of every very wide box, so prefer the ones that are high now.
            urgency[index] = np.where(bound > MATTERS, MATTERS + 1 / (1 + below), bound)
            self.hopeful[index] = bound >= MATTERS - 8
        return urgency, along

    def give_up(self, chosen: Mask, along: Mask) -> Boxes:
        """Hand over the children of the chosen boxes."""
        index = np.flatnonzero(chosen)
        self.alive[index] = self.hopeful[index] = False
        self.log_mass[:, index] = sums.NOTHING
        self.log_evidence = sums.over_draws(self.log_mass)
        return self.boxes[index].split(along.take(index, axis=1))


def _log_evidences(levels: list[_Level]) -> Array:
    return np.asarray(np.logaddexp.reduce([level.log_evidence for level in levels], axis=0))


def _crowded(levels: list[_Level], log_evidence: float) -> list[Mask]:
    """For each axis and box: whether the box lies in an interval that holds much of the full posterior."""
    mass = np.exp(np.concatenate([level.log_mass[0] for level in levels]) - log_evidence)
    middles = np.concatenate([level.boxes.lower + level.boxes.upper for level in levels], axis=1)
    heaviest = middles == middles[:, [np.argmax(mass)]]
    crowded = heaviest & ((heaviest @ mass) > CROWDED)[:, None]
    return np.split(crowded, np.cumsum([len(level.boxes) for level in levels])[:-1], axis=1)
