"""What the rest of a model leaves, weighted, for the `screen` to look for a frequency in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.inference.coefficients import completed
from bayests_core.inference.constants import CENTRAL
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.screen import Trial
from bayests_core.inference.proposals.targets import Targets
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.model import Term

# Each further trial costs as much as the first, so it is only made where it may differ.
LARGE_VARIANCE_RATIO = 3  # with a scatter over without; above it, the scatter has changed the weights
MOST_LEFT_OUT = 4  # outliers
MOST_PARTITIONS = 8  # of a K-fold score
OUTLIER_CHI_SQUARE = 8  # times the mean: nearly three standard deviations,
OUTLIER_PART = 0.01  # and this part of the total, or its loss could not change which peak leads
LEAST_GAIN = 1e-30  # a band that sees nothing then has no weight, and nothing overflows
RUNNING_MEANS = (1001, 101, 11)  # points; a decade apart, since the time scale of the noise is unknown


def screen_trials(
    linear: LinearPart, targets: Targets, frequency: str, held: Mapping[str, float], vary_scatter: bool
) -> tuple[list[Trial], list[Trial]]:
    """As it is and in other ways that may bring out a peak; and then without the folds that may hide one."""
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
        return [Trial(left, 1 / (variance + np.var(left))) for left in (residual, *fast)], []

    trials = [Trial(residual, 1 / variance)]
    if vary_scatter and np.median(variance / linear.variance) > LARGE_VARIANCE_RATIO:
        trials.append(Trial(residual, 1 / linear.variance))
    with_folds, chi_square = list[Trial](), residual**2 / variance
    threshold = max(OUTLIER_CHI_SQUARE * np.mean(chi_square), OUTLIER_PART * chi_square.sum())
    for point in np.argsort(-chi_square)[:MOST_LEFT_OUT]:
        if chi_square[point] > threshold:
            weight = [*trials, *with_folds][-1].weight.copy()
            weight[point] = 0
            with_folds.append(Trial(residual, weight))
    for fold in targets.chosen[targets.chosen >= targets.folds.rows][:MOST_PARTITIONS]:
        weight = 1 / variance
        weight[targets.folds.members(fold)] = 0
        with_folds.append(Trial(residual, weight))
    return trials, with_folds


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


def level_is_free(linear: LinearPart, trial: Trial) -> bool:
    """Whether the model has one, and its prior neither pins it nor has kept it from the data."""
    total, priors = trial.weight.sum(), linear.model.priors
    levels = (priors[shape.name] for shape in linear.shapes if np.ptp(shape.column) == 0)
    broad = any(np.ptp(prior.quantile(CENTRAL)) ** 2 * total > 1 for prior in levels)
    return broad and (trial.weight @ trial.residual) ** 2 < OUTLIER_CHI_SQUARE * total
