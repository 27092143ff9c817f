"""Which frequencies to search, and which of them look promising."""

import math
from collections.abc import Mapping

import numpy as np

from bayests_core.arrays import Array, Draws, count
from bayests_core.inference.proposals.boxes import Axis
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.screen import Cells, Trial, log_gains, rayleigh_gains
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels import sums
from bayests_core.kernels.lanes import LANES
from bayests_core.model.priors import Prior
from bayests_core.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS

HOPELESS = 7.0  # a cell this far below the total, in natural logs, is left to the screen
MIDDLE_SLACK = 0.15  # the part of the best gain that a cell's middle may hide
SCREEN_SLACK = 0.4  # the same, with the transform's shortcuts
MOST_LEFT_OUT = 4
# In cells times points. Up to these the exact kernel screens, since no transform can whiten red noise.
EXACT_WORK = 1e6
EXACT_WORK_WITH_MEMORY = 4e8


def frequency_cells(linear: LinearPart, frequency: str) -> Cells:
    model = linear.model
    order = max((pair.harmonic for pair in linear.pairs if pair.frequency == frequency), default=1)
    width = 1 / (model.scales.span * max(CELLS_PER_PEAK, 2 * order))
    # A strong signal can outweigh the tail of a prior, so search deeper the more there is to explain.
    depth = 12 + min(0.5 * float(np.sum(model.signal**2 / linear.variance)), 50)
    low, high = _bulk(model.priors[frequency], depth)
    cells = int(np.clip(np.ceil((high - low) / width), 16, 2 * MAX_FREQUENCY_CELLS))
    return Cells(low, min((high - low) / cells, 3 * width), cells)


def screened(
    linear: LinearPart,
    targets: Targets,
    frequency: str,
    cells: Cells,
    anchor: Mapping[str, float],
    vary_scatter: bool = False,
) -> tuple[Array, Array]:
    """Each cell's approximate log mass, and its rank: above zero if it may matter to any target."""
    model, edges = linear.model, cells.edges
    log_prior = np.maximum(
        Axis(frequency, model.priors[frequency]).log_prior_mass(edges[:-1], edges[1:]), -1e9
    )
    waves = [(pair.harmonic, pair.sd) for pair in linear.pairs if pair.frequency == frequency]
    work = cells.count * len(model.time)
    if waves and work <= (EXACT_WORK_WITH_MEMORY if model.process else EXACT_WORK):
        targets = targets if work <= 4 * EXACT_WORK else targets.none()
        anchors = _scatters(linear, anchor) if vary_scatter else [anchor]
        middles = {frequency: np.resize(cells.middles, -(-cells.count // LANES) * LANES)}
        found = [_exactly(linear, targets, middles, held, log_prior) for held in anchors]
        return np.max([mass for mass, _ in found], axis=0), np.max([rank for _, rank in found], axis=0)

    if model.rate and frequency in model.rate.names.values():
        gains, shed = rayleigh_gains(model.time, model.window, cells)[None], 0.5
    else:
        trials = _trials(linear, targets, frequency, anchor, vary_scatter)
        floating = any(np.ptp(shape.column) == 0 for shape in linear.shapes)
        gains = log_gains(model.time, trials, cells, waves or [(1, model.scales.sd or 1.0)], floating)
        # What one more fold can shed, once the outliers that have trials of their own are gone.
        shed = 0.5 * np.max(np.min([trial.weight * trial.residual**2 for trial in trials], axis=0))
    log_mass = gains + log_prior
    log_mass -= log_mass.max(axis=1, keepdims=True)
    log_mass -= np.log(np.exp(log_mass).sum(axis=1, keepdims=True))
    allowance = HOPELESS + shed + SCREEN_SLACK * np.maximum(gains.max(axis=1, keepdims=True), 0)
    return log_mass[0], 1 + (log_mass / allowance).max(axis=0)


def _exactly(
    linear: LinearPart, targets: Targets, middles: Draws, anchor: Mapping[str, float], log_prior: Array
) -> tuple[Array, Array]:
    size, cells = count(middles), len(log_prior)
    draws = {name: np.full(size, value) for name, value in anchor.items()}
    log_mass = np.ascontiguousarray(linear.regress(draws | dict(middles), size, targets).evidence)
    gain = np.max(log_mass.max(axis=1) - log_mass[:, :: size // 32 + 1].mean(axis=1))
    log_mass += np.append(log_prior, np.full(size - cells, sums.NOTHING))
    mixture = sums.over_folds(log_mass, 1.0, -sums.over_draws(log_mass))[:cells] - 0.7 * math.log(
        len(log_mass)
    )
    return mixture, 1 + mixture / (HOPELESS + MIDDLE_SLACK * gain)


def _scatters(linear: LinearPart, anchor: Mapping[str, float]) -> list[Mapping[str, float]]:
    """A wave, or the loss of an outlier, lowers the scatter, and another peak may then lead."""
    name, error = linear.model.scatter or "", math.sqrt(np.median(linear.variance))
    values = (
        [anchor[name]] + [0.4 * anchor[name]] * (anchor[name] > error) + [error] * (anchor[name] > 4 * error)
    )
    return [{**anchor, name: value} for value in values]


def _trials(
    linear: LinearPart, targets: Targets, frequency: str, anchor: Mapping[str, float], vary_scatter: bool
) -> list[Trial]:
    """What the rest of the model leaves: as it is, and in the ways that may bring out another peak."""
    model = linear.model
    rest = linear.without_waves(frequency)
    draws = rest.with_fixed(
        {name: np.array([value]) for name, value in {frequency: 1.0, **anchor}.items()}, 1
    )
    draws |= rest.parameters(rest.regress(draws, 1, targets.none()).coefficients)[0]
    terms = [term for term in model.signals if frequency not in term.names.values()]
    residual = model.signal - model.mean(draws, model.time[:, None], terms).ravel()
    variance = linear.variance + (draws[model.scatter][0] ** 2 if model.scatter else 0)
    if model.process:
        residual = residual - np.average(residual, weights=1 / variance)
        # Red noise hides fast signals, so look again after taking out ever shorter running means.
        fast = [
            residual - _running_mean(residual, points) for points in (1001, 101, 11) if points < len(residual)
        ]
        return [Trial(values, 1 / (variance + np.var(values))) for values in (residual, *fast)]

    trials = [Trial(residual, 1 / variance)]
    if vary_scatter and np.median(variance / linear.variance) > 3:
        trials.append(Trial(residual, 1 / linear.variance))
    strain = residual**2 / variance
    for point in np.argsort(-strain)[:MOST_LEFT_OUT]:
        if strain[point] > max(8 * np.mean(strain), 0.01 * strain.sum()):
            trials.append(Trial(residual, np.where(np.arange(len(strain)) == point, 0.0, trials[-1].weight)))
    for fold in targets.chosen[targets.chosen >= targets.folds.rows][: 2 * MOST_LEFT_OUT]:
        weight = 1 / variance
        weight[targets.folds.members(fold)] = 0
        trials.append(Trial(residual, weight))
    return trials


def _running_mean(values: Array, points: int) -> Array:
    below = np.concatenate([[0.0], np.cumsum(values)])
    index = np.arange(len(values))
    start, end = np.maximum(index - points // 2, 0), np.minimum(index + points // 2 + 1, len(values))
    return np.asarray((below[end] - below[start]) / (end - start))


def _bulk(prior: Prior, depth: float) -> tuple[float, float]:
    """The support or, where it has no end, as far as the density is within `depth` of that at the median."""
    low, high = prior.support
    if math.isfinite(high):
        return low, high
    start, median, end = prior.quantile([0.16, 0.5, 0.84])
    places = median + (end - start) * np.linspace(-200, 200, 1601)
    inside = np.flatnonzero(prior.log_density(places) > prior.log_density(np.array(median)) - depth)
    return max(float(places[max(inside[0] - 1, 0)]), low), float(places[min(inside[-1] + 1, len(places) - 1)])
