"""The proposal for a frequency and a scatter: exact boxes where the mass is, and screened cells elsewhere."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.proposals.boxes import Axis, Boxes, Evaluate, Resolved, joined, resolve
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.search import frequency_cells, screened
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels.regression import MISFIT, POWER

EXACT_WORK = 3e7  # boxes times points
LARGEST_TABLE = 3e6  # boxes times targets
SCATTER_BINS = 6
FAINT = 2e-6  # of the mass
LONGEST_RUN = 32  # of faint cells in one box
FEW_POINTS = 24
HIDDEN_POWER = 8  # of a wave that mostly falls between the points, over that of the data


@dataclass(frozen=True, eq=False)
class Grid:
    """Draws a box by its probability, then a place in it."""

    axes: tuple[Axis, ...]
    boxes: Boxes
    probability: Array
    cumulative: Array
    light: "Grid | None" = None  # the scatter's distribution in the cells that were only screened

    @classmethod
    def of(
        cls,
        axes: tuple[Axis, ...],
        boxes: Boxes,
        mass: Array,
        pull: Array | None = None,
        light: "Grid | None" = None,
        doubt: float = 0.03,
    ) -> "Grid":
        """With a flattened copy of the masses mixed in for whatever they miss, and a part `doubt` of the
        posterior of no wave at all: the prior of the first axis, times `light`.

        Quasi-random draws are even along the order of the boxes. So boxes that come with their pull on the
        LOO score go in order of it, which takes most of the noise out of the score. Others go by place.
        """
        log_prior = axes[0].log_prior_mass(boxes.lower[0], boxes.upper[0])
        quiet, flat = np.exp(log_prior - np.max(log_prior)), np.sqrt(mass)
        if light:
            below = np.interp(
                [boxes.lower[1], boxes.upper[1]], light.boxes.upper[0], light.cumulative, left=0
            )
            quiet *= below[1] - below[0]
        probability = (
            (0.88 - doubt) * mass / mass.sum() + 0.12 * flat / flat.sum() + doubt * quiet / quiet.sum()
        )
        probability += 1e-300
        order = np.argsort(boxes.lower[0] if pull is None else pull / probability)
        return cls(axes, boxes[order], probability[order], np.cumsum(probability[order]), light)

    @property
    def dimension(self) -> int:
        return 1 + len(self.axes)

    def draw(self, u: Array) -> tuple[dict[str, Array], Array]:
        index = np.minimum(np.searchsorted(self.cumulative, u[0]), len(self.cumulative) - 1)
        boxes = self.boxes[index]
        draws, log_density = {}, np.log(self.probability[index])
        for axis, lower, upper, place in zip(self.axes, boxes.lower, boxes.upper, u[1:], strict=True):
            draws[axis.name], log_within = axis.within(lower, upper, place)
            if self.light and axis in self.light.axes and (screened := boxes.root < 0).any():
                values, log_within[screened] = self.light.invert(place[screened])
                draws[axis.name][screened] = values
            log_density += log_within
        return draws, log_density

    def invert(self, u: Array) -> tuple[Array, Array]:
        """For one axis, in order of place: the values at quantiles u, and their log density."""
        index = np.minimum(np.searchsorted(self.cumulative, u), len(self.cumulative) - 1)
        place = np.clip(1 - (self.cumulative[index] - u) / self.probability[index], 1e-12, 1)
        values, log_within = self.axes[0].within(
            self.boxes.lower[0, index], self.boxes.upper[0, index], place
        )
        return values, np.log(self.probability[index]) + log_within

    def log_density(self, values: Array) -> Array:
        """For one axis with no knee."""
        lower, upper = self.boxes.lower[0], self.boxes.upper[0]
        index = np.maximum(np.searchsorted(lower, values, side="right") - 1, 0)
        inside = (values > lower[0]) & (values <= upper[-1])
        within = self.axes[0].log_density_within(
            lower[index], upper[index], np.where(inside, values, upper[index])
        )
        return np.where(inside, np.log(self.probability[index]) + within, -np.inf)


def suits_grid(linear: LinearPart) -> bool:
    """Whether nothing is nonlinear but a scatter and the frequency of one set of waves."""
    model = linear.model
    searched = [name for name in linear.nonlinear if name != model.scatter]
    wave_frequencies = {pair.frequency for pair in linear.pairs}
    return bool(linear.nonlinear) and len(searched) <= 1 and wave_frequencies.issuperset(searched)


def build_grid(
    linear: LinearPart, targets: Targets, anchor: Mapping[str, float], effort: float = 1.0
) -> tuple[Grid, Array]:
    """Over the nonlinear parameters that `anchor` does not hold still. Also the targets' log shares."""
    model = linear.model
    free = [name for name in linear.nonlinear if name not in anchor]
    frequency = next((name for name in free if name != model.scatter), None)
    budget = int(effort * min(EXACT_WORK / len(model.time), LARGEST_TABLE / (1 + len(targets.chosen))))
    quiet = linear.without_waves(frequency) if frequency else linear

    scatter = None
    if model.scatter in free:
        axis = Axis(
            model.scatter, model.priors[model.scatter], float(np.sqrt(np.quantile(linear.variance, 0.2)))
        )
        edges = _scatter_edges(axis, linear)
        first = Boxes(edges[None, :-1], edges[None, 1:], np.arange(len(edges) - 1))
        found = resolve([axis], first, _evaluator(quiet, targets, anchor, [axis]), max(budget, 200))
        scatter = Grid.of((axis,), found.boxes, found.mass)
        if not frequency:
            return scatter, found.log_shares
        anchor_scatter = {axis.name: float(scatter.invert(np.array([0.5]))[0][0])}
    assert frequency

    searched = Axis(frequency, model.priors[frequency], sharpening=2 * _curvature_per_power(linear))
    axes = (searched, *(scatter.axes if scatter else ()))
    bins = _scatter_bins(scatter) if scatter else np.zeros((0, 2))
    per_cell = max(bins.shape[1] - 1, 1) if scatter else 1
    cells = frequency_cells(linear, frequency)
    typical = {**anchor, **(anchor_scatter if scatter else {})}
    log_mass, rank = screened(linear, targets, frequency, cells, typical, vary_scatter=scatter is not None)
    hidden = 0.0 if scatter or anchor or 8 * cells.count > budget else _hidden_power(linear)
    heavy = np.arange(cells.count) if hidden else _best(rank, max(budget // per_cell, 48))
    edges = np.clip(cells.edges, *axes[0].prior.support)

    lower = np.vstack([np.repeat(edges[heavy], per_cell), np.tile(bins[:, :-1], len(heavy))])
    upper = np.vstack([np.repeat(edges[heavy + 1], per_cell), np.tile(bins[:, 1:], len(heavy))])
    first = Boxes(lower, upper, np.repeat(heavy, per_cell))
    found = resolve(axes, first, _evaluator(linear, targets, anchor, list(axes), hidden), max(budget, 1500))

    starts, ends, light_mass = _light_runs(found, log_mass, rank, heavy)
    whole = np.ones(len(starts))
    lower, upper = (
        np.vstack([edges[starts], bins[:, :1] * whole]),
        np.vstack([edges[ends], bins[:, -1:] * whole]),
    )
    boxes = joined([found.boxes, Boxes(lower, upper, -1 - starts)])
    pull = None if anchor else np.concatenate([found.pull, 0 * whole])
    grid = Grid.of(axes, boxes, np.concatenate([found.mass, light_mass]), pull, scatter, linear.doubt)
    return grid, found.log_shares


def _hidden_power(linear: LinearPart) -> float:
    """Where few points carry the weight, a large wave can fit them at a frequency that puts them near its
    nodes. Such a peak is far narrower than a cell, whose middle gives no hint of it."""
    weight = np.sort(linear.variance.min() / linear.variance)[:-1]  # a fold may drop the heaviest
    if weight.sum() ** 2 > (FEW_POINTS + len(linear.shapes)) * (weight @ weight):
        return 0.0
    return HIDDEN_POWER * float(np.sum(linear.model.signal**2 / linear.variance))


def _best(rank: Array, most: int) -> Indices:
    """The cells of best rank, up to `most` of those that have a chance (a rank above zero)."""
    count = min(len(rank), max(min(most, int(np.sum(rank > 0))), 16))
    return np.sort(np.argpartition(-rank, count - 1)[:count])


def _light_runs(
    found: Resolved, log_mass: Array, rank: Array, heavy: Indices
) -> tuple[Indices, Indices, Array]:
    """The cells that were only screened, with the faintest merged into runs: starts, ends and masses.

    The screen's masses are scaled to agree with the exact ones on the weakest cells that have both.
    """
    exact = np.bincount(np.searchsorted(heavy, found.boxes.root), found.mass, len(heavy))
    weakest = np.argsort(rank[heavy])[: len(heavy) // 4 + 1]
    scale = np.median(np.log(exact[weakest] + 1e-300) - log_mass[heavy[weakest]])
    mass = np.exp(np.clip(log_mass + scale, -600, math.log(found.mass.max())))
    is_heavy = np.zeros(len(mass), bool)
    is_heavy[heavy] = True
    alone = is_heavy | (mass > FAINT * mass.sum())
    alone[:LONGEST_RUN] = True  # the prior changes fast here
    first = alone | np.roll(alone, 1)
    first[::LONGEST_RUN] = True
    starts = np.flatnonzero(first)
    light = ~is_heavy[starts]
    return starts[light], np.append(starts[1:], len(mass))[light], np.add.reduceat(mass, starts)[light]


def _scatter_edges(axis: Axis, linear: LinearPart) -> Array:
    low, high = axis.prior.support
    if math.isinf(high):
        high = max(float(axis.prior.quantile(1 - 1e-9)), 10 * float(np.abs(linear.model.signal).max()))
    start, end = axis.coordinate(np.array([low, high]))
    return np.linspace(start, end, 25)


def _scatter_bins(quiet: Grid) -> Array:
    """A wave can only lower the scatter, so all bins but the last lie below its value with no wave."""
    (axis,) = quiet.axes
    start, end = quiet.boxes.lower.min(), quiet.boxes.upper.max()
    top = float(axis.coordinate(quiet.invert(np.array([0.95]))[0])[0])
    count = int(np.clip(np.ceil((top - start) / 0.4), 2, SCATTER_BINS))
    return np.unique([*np.linspace(start, top, count + 1), end])[None]


def _curvature_per_power(linear: LinearPart) -> float:
    """Along frequency, for each unit of chi-square that a wave explains."""
    time, weight = linear.model.time, 1 / linear.variance
    weighted = np.average((time - np.average(time, weights=weight)) ** 2, weights=weight)
    return float(4 * np.pi**2 * max(np.var(time), weighted))


def _evaluator(
    linear: LinearPart,
    targets: Targets,
    anchor: Mapping[str, float],
    axes: list[Axis],
    least_power: float = 0.0,
) -> Evaluate:
    time, per_power = linear.model.time, _curvature_per_power(linear)

    def evaluate(middles: dict[str, Array], boxes: Boxes) -> tuple[Array, Array]:
        draws = {name: np.full(len(boxes), value) for name, value in anchor.items()} | middles
        fit = linear.regress(draws, len(boxes), targets)
        curvature = []
        for axis, upper in zip(axes, boxes.upper, strict=True):
            if axis.knee:
                strain = np.maximum(fit.summary[MISFIT], len(time))
                curvature.append(2 * strain * np.tanh(upper) ** 2 + 2 * np.sqrt(strain))
            else:
                rates = np.repeat([p.harmonic**2 * (p.frequency == axis.name) for p in linear.pairs], 2)
                power = np.einsum("c,cn->n", rates, fit.summary[POWER + len(linear.shapes) :])
                curvature.append(per_power * np.maximum(power, least_power))
        return fit.evidence, np.array(curvature)

    return evaluate
