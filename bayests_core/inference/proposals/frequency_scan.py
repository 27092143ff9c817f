"""Which frequencies to search, and which of them look promising.

Both the grid and the mixture start a frequency from here. A small problem is screened by exact regression
at each cell's middle, and a large one by the transforms of `screen`.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array, Draws, count
from bayests_core.inference.chunks import whole_blocks
from bayests_core.inference.coefficients import completed
from bayests_core.inference.constants import CENTRAL
from bayests_core.inference.proposals.boxes import Axis
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.screen import Cells, Trial, log_gains, rayleigh_gains
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels import sums
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.model import Term
from bayests_core.model.priors import Prior
from bayests_core.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS

CELLS_PER_HARMONIC_PEAK = 2  # the peak of harmonic h is h times narrower, and must not fall between middles
FEWEST_CELLS = 16  # so that a prior narrower than a peak is still resolved
MOST_CELLS = 2 * MAX_FREQUENCY_CELLS  # that limit allows for neither harmonics nor the depth below
MOST_STRETCH = 3  # of a cell, to fit the range into MOST_CELLS; past that, the range is cut short instead
# How far an unbounded prior is followed, in natural logs below its density at the median.
LEAST_DEPTH = 12  # leaves out a negligible mass if the data say nothing
MOST_EXTRA_DEPTH = 50  # a compromise between a strong signal far out in the tail and the number of cells
BULK_SEARCH = np.linspace(-200, 200, 1601)  # in 68% widths about the median: far enough for those depths

NEGLIGIBLE = 7.0  # natural logs below the total; a cell with under 0.1% of the mass is left to the screen
MIDDLE_SLACK = 0.15  # the part of the best gain that a cell's middle may hide
SCREEN_SLACK = 0.4  # the same, with the transform's shortcuts
EVENT_LEVERAGE = 0.5  # about the log likelihood that one event can add to a periodic rate
LOWEST_LOG_PRIOR = -1e9  # finite, so that cells outside the prior can still be scaled and compared
BACKGROUND_CELLS = 32  # enough to average for the level from which the best gain is measured
# Masses are summed over targets and divided by their number to this power: a compromise between the sum,
# which counts a shared peak many times, and the mean, which hides the peak of a single fold.
POOLING_POWER = 0.7

# In cells times points. Up to these the exact kernel screens.
EXACT_WORK = 1e6  # beyond, the transform is much the cheaper
EXACT_WORK_WITH_MEMORY = 4e8  # far more, since no transform can whiten red noise
EXACT_WORK_WITH_FOLDS = 4e6  # beyond, the downdates are skipped and only the full data are screened

# Each further look at the cells costs as much as the first, so it is only taken where it may differ.
LOWERED_SCATTER = 0.4  # of the scatter with no wave: what is left if a wave explains most of the variance
LARGE_SCATTER = 4  # in error bars; above it, even the lowered scatter is well over the error bar
LARGE_VARIANCE_RATIO = 3  # with a scatter over without; above it, the scatter has changed the weights
MOST_LEFT_OUT = 4  # outliers
MOST_PARTITIONS = 8  # of a K-fold score
OUTLIER_CHI_SQUARE = 8  # times the mean: nearly three standard deviations,
OUTLIER_PART = 0.01  # and this part of the total, or its loss could not change which peak leads
LEAST_GAIN = 1e-30  # a band that sees nothing then has no weight, and nothing overflows
RUNNING_MEANS = (1001, 101, 11)  # points; a decade apart, since the time scale of the noise is unknown


def frequency_cells(linear: LinearPart, frequency: str) -> Cells:
    """The cells to search for the parameter named `frequency`."""
    model = linear.model
    order = max((pair.harmonic for pair in linear.pairs if pair.frequency == frequency), default=1)
    width = 1 / (model.scales.span * max(CELLS_PER_PEAK, CELLS_PER_HARMONIC_PEAK * order))
    # A strong signal can outweigh the tail of a prior, so search deeper the more there is to explain.
    greatest_gain = 0.5 * float(np.sum(model.signal**2 / linear.variance))
    low, high = _bulk(model.priors[frequency], LEAST_DEPTH + min(greatest_gain, MOST_EXTRA_DEPTH))
    cells = int(np.clip(np.ceil((high - low) / width), FEWEST_CELLS, MOST_CELLS))
    return Cells(low, min((high - low) / cells, MOST_STRETCH * width), cells)


def screened(
    linear: LinearPart,
    targets: Targets,
    frequency: str,
    cells: Cells,
    held: Mapping[str, float],
    vary_scatter: bool = False,
) -> tuple[Array, Array]:
    """Each cell's approximate log mass and its score, both (cells,).

    The score is about 1 for a cell with all the mass, and above zero if the cell may matter to any target.
    `held` gives the other nonlinear parameters. With `vary_scatter`, lower scatters are tried too.
    """
    model, edges = linear.model, cells.edges
    log_prior = Axis(frequency, model.priors[frequency]).log_prior_mass(edges[:-1], edges[1:])
    log_prior = np.maximum(log_prior, LOWEST_LOG_PRIOR)
    waves = [(pair.harmonic, pair.sd) for pair in linear.pairs if pair.frequency == frequency]
    work = cells.count * len(model.time)
    if waves and work <= (EXACT_WORK_WITH_MEMORY if model.processes else EXACT_WORK):
        targets = targets if work <= EXACT_WORK_WITH_FOLDS else targets.none()
        variants = _scatters(linear, held) if vary_scatter else [held]
        middles = {frequency: np.resize(cells.middles, whole_blocks(cells.count))}
        found = [_exactly(linear, targets, middles, variant, log_prior) for variant in variants]
        return np.max([mass for mass, _ in found], axis=0), np.max([score for _, score in found], axis=0)

    # The leverage is how far holding out one more point could move a cell's log mass.
    if model.rate and frequency in model.rate.names.values():
        gains, leverage = rayleigh_gains(model.time, model.window, cells)[None], EVENT_LEVERAGE
    else:
        trials = _trials(linear, targets, frequency, held, vary_scatter)
        floating = bool(model.groups) or any(np.ptp(shape.column) == 0 for shape in linear.shapes)
        group = model.group if model.groups else None
        gains = log_gains(model.time, trials, cells, waves or [(1, model.scales.sd or 1.0)], floating, group)
        # The minimum leaves out the outliers that have trials of their own.
        leverage = 0.5 * np.max(np.min([trial.weight * trial.residual**2 for trial in trials], axis=0))
    log_mass = gains + log_prior
    log_mass -= log_mass.max(axis=1, keepdims=True)
    log_mass -= np.log(np.exp(log_mass).sum(axis=1, keepdims=True))
    # Harmonics are fitted one at a time. Where they are aliases of each other, each counts the same power.
    slack = 1 - (1 - SCREEN_SLACK) / max(len(waves), 1)
    allowance = NEGLIGIBLE + leverage + slack * np.maximum(gains.max(axis=1, keepdims=True), 0)
    return log_mass[0], 1 + (log_mass / allowance).max(axis=0)


def _exactly(
    linear: LinearPart, targets: Targets, middles: Draws, held: Mapping[str, float], log_prior: Array
) -> tuple[Array, Array]:
    """As `screened`, by regression at the `middles`, which are padded to whole blocks of lanes."""
    size, cells = count(middles), len(log_prior)
    draws = {name: np.full(size, value) for name, value in held.items()}
    log_mass = np.ascontiguousarray(linear.regress(draws | dict(middles), size, targets).evidence)
    background = log_mass[:, :: size // BACKGROUND_CELLS + 1].mean(axis=1)
    gain = np.max(log_mass.max(axis=1) - background)
    log_mass += np.append(log_prior, np.full(size - cells, sums.NOTHING))
    summed = sums.over_folds(log_mass, 1.0, -sums.over_draws(log_mass))[:cells]
    pooled = summed - POOLING_POWER * math.log(len(log_mass))
    return pooled, 1 + pooled / (NEGLIGIBLE + MIDDLE_SLACK * gain)


def _scatters(linear: LinearPart, held: Mapping[str, float]) -> list[Mapping[str, float]]:
    """A wave, or the loss of an outlier, lowers the scatter, and another peak may then lead."""
    name, error = linear.model.scatter or "", math.sqrt(np.median(linear.variance))
    values = [held[name]]
    if held[name] > error:
        values.append(LOWERED_SCATTER * held[name])
    if held[name] > LARGE_SCATTER * error:
        values.append(error)
    return [{**held, name: value} for value in values]


def _trials(
    linear: LinearPart, targets: Targets, frequency: str, held: Mapping[str, float], vary_scatter: bool
) -> list[Trial]:
    """What the rest of the model leaves: as it is, and in the ways that may bring out another peak."""
    model = linear.model
    rest = linear.without_waves(frequency)
    values = {frequency: 1.0, **held}  # any frequency will do, since its waves are left out
    draws = rest.with_fixed({name: np.array([value]) for name, value in values.items()}, 1)
    draws |= rest.parameters(rest.regress(draws, 1, targets.none()).coefficients)[0]
    terms = [term for term in model.signals if frequency not in term.names.values()]
    residual, variance = as_first_band(linear, draws, terms)
    if model.processes:
        residual = residual - np.average(residual, weights=1 / variance)
        # Red noise hides fast signals, so look again after taking out ever shorter running means.
        fast = [residual - running_mean(residual, n) for n in RUNNING_MEANS if n < len(residual)]
        return [Trial(left, 1 / (variance + np.var(left))) for left in (residual, *fast)]

    trials = [Trial(residual, 1 / variance)]
    if vary_scatter and np.median(variance / linear.variance) > LARGE_VARIANCE_RATIO:
        trials.append(Trial(residual, 1 / linear.variance))
    chi_square = residual**2 / variance
    threshold = max(OUTLIER_CHI_SQUARE * np.mean(chi_square), OUTLIER_PART * chi_square.sum())
    for point in np.argsort(-chi_square)[:MOST_LEFT_OUT]:
        if chi_square[point] > threshold:
            weight = trials[-1].weight.copy()
            weight[point] = 0
            trials.append(Trial(residual, weight))
    for fold in targets.chosen[targets.chosen >= targets.folds.rows][:MOST_PARTITIONS]:
        weight = 1 / variance
        weight[targets.folds.members(fold)] = 0
        trials.append(Trial(residual, weight))
    return trials


def as_first_band(linear: LinearPart, draws: Draws, terms: list[Term[Signal]]) -> tuple[Array, Array]:
    """What these signals and the zero points leave under one draw, and its variance, over the band's gain."""
    model = linear.model
    rest = tuple(term for term in model.terms if term in terms or term not in model.signals)
    draws = completed(replace(model, terms=rest), draws, 1)
    shared = model.mean(draws, model.time[:, None], terms)
    residual = model.signal - form.seen_by(model, draws, 1, shared, model.group).ravel()
    variance = linear.variance + np.ravel(model.added_variance(draws, model.time[:, None], model.group))
    gain = model.gains(draws, 1)[model.band, 0]
    gain = np.where(np.abs(gain) > LEAST_GAIN, gain, LEAST_GAIN)
    return residual / gain, (variance + form.visit_variance(model, draws) * gain**2) / gain**2


def running_mean(values: Array, points: int) -> Array:
    below = np.concatenate([[0.0], np.cumsum(values)])
    index = np.arange(len(values))
    start, end = np.maximum(index - points // 2, 0), np.minimum(index + points // 2 + 1, len(values))
    return np.asarray((below[end] - below[start]) / (end - start))


def _bulk(prior: Prior, depth: float) -> tuple[float, float]:
    """The support or, where it has no end, as far as the log density is within `depth` of the median's."""
    low, high = prior.support
    if math.isfinite(high):
        return low, high
    start, median, end = prior.quantile(CENTRAL)
    places = median + (end - start) * BULK_SEARCH
    inside = np.flatnonzero(prior.log_density(places) > prior.log_density(np.array(median)) - depth)
    first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(places) - 1)
    return max(float(places[first]), low), float(places[last])
