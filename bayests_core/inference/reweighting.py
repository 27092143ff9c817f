"""Scores under new priors from old draws, by importance reweighting.

A pool keeps each draw's likelihood and proposal density, so a new prior only changes the weights. This is
tried before the sampler is run again, and says whether it has to be.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bayests_core.arrays import Array, Indices, take
from bayests_core.compiled.lanes import LANES
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import LOG_WEIGHTLESS
from bayests_core.inference.estimator import ERROR_SLACK, LANE_SETS, Tally, fewest_effective, joint_factor
from bayests_core.inference.fit import Fit
from bayests_core.inference.folds import Folds
from bayests_core.inference.likelihood.marginal import from_evidence, likelihood, total_likelihood
from bayests_core.inference.likelihood.terms import pieces
from bayests_core.inference.linear.regression import linear_part
from bayests_core.inference.targets import Targets
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings

FEWEST_TO_SHOW = 5  # effective draws; fewer do not give even a provisional score
TAIL = 1e-4  # of an unbounded prior at each end; a pool's defensive draws can hardly be expected beyond
MOST_BEYOND = 5 * TAIL  # of a new prior; above TAIL, so that a prior that has hardly moved passes
EDGE_DIVISOR = 5  # the outer fifth of a range is its edge: wide enough to hold draws if the posterior does
MOST_AT_EDGE = 0.004  # of the weight; a posterior with less has died away, and hides little beyond


def reach(model: Model) -> dict[str, tuple[float, float]]:
    """Give the ranges where a pool has draws, whatever the data say: all but the far tails of each prior."""
    ranges = {}
    for name, parameter in model.sampled.items():
        prior = parameter.prior
        low, high = np.where(np.isfinite(prior.support), prior.support, prior.quantile([TAIL, 1 - TAIL]))
        ranges[name] = (float(low), float(high))
    return ranges


def reweighted(fit: Fit, model: Model, settings: Settings) -> Fit | None:
    """Reweight the fit to the priors of `model`, which otherwise is the fit's own.

    It is provisional if the draws do not suffice, and None if they say nothing of the new posterior.
    """
    old, pool = fit.model, fit.pool
    if old.every_prior == model.every_prior:
        return replace(fit, model=model)
    if old.integrated.keys() != model.integrated.keys():
        return None
    if any(old.sampled[name].free != parameter.free for name, parameter in model.sampled.items()):
        return None
    if _label_groups(old) and _label_groups(old) != _label_groups(model):
        return None  # the pool holds one labelling alone
    log_ratios = model.log_prior(pool.draws) - pool.log_proposal
    if np.sum(log_ratios > LOG_WEIGHTLESS) < FEWEST_TO_SHOW:
        return None

    tally, log_likelihood = Tally(model, Folds.of(model, settings), settings), np.empty(len(pool))
    linear, every_fold = linear_part(model), Targets(tally.folds, np.arange(len(tally.folds)))
    members = [np.flatnonzero(pool.replicate // LANES == lane_set) for lane_set in range(LANE_SETS)]

    def add(index: Indices, lane_set: int) -> None:
        own = members[lane_set][index]
        draws = take(pool.draws, own)
        if linear.is_exact and linear.size and not tally.folds.in_sample:  # as the sampler sums them
            given = linear.with_fixed({name: draws[name] for name in linear.nonlinear}, len(own))
            found = from_evidence(linear.regress_block(given, len(own), every_fold).evidence)
            same = old.integrated == model.integrated
            log_likelihood[own] = (
                pool.log_likelihood[own] if same else total_likelihood(model, draws, len(own))
            )
        else:
            found = likelihood(model, draws, len(own), tally.folds)
            log_likelihood[own] = found.total
        tally.add(lane_set, log_ratios[own] + log_likelihood[own], found)

    for index in pieces(model, len(members[0])):
        list(in_parallel(partial(add, index), range(LANE_SETS)))
    new = tally.estimate(replace(pool, log_likelihood=log_likelihood, reach=pool.reach or reach(old))).fit
    if new.effective_draws < FEWEST_TO_SHOW:
        return None
    enough = (
        new.effective_draws >= fewest_effective(settings)
        and new.mc_error <= ERROR_SLACK * joint_factor(model) * settings.tolerance
    )
    # A prior that is integrated out is part of the likelihood, which may now peak where there are no draws.
    covered = old.integrated == model.integrated and _covered(new)
    return replace(new, provisional=fit.provisional or not enough or not covered)


def _label_groups(model: Model) -> list[list[str]]:
    return [[cycle.frequency for cycle in cycles] for cycles in model.interchangeable]


def _covered(fit: Fit) -> bool:
    """Tell whether the draws cover the new posterior, since the ESS cannot see a region with no draws."""
    weights = np.exp(fit.log_weights - fit.log_weights.max())
    counted = fit.log_weights > LOG_WEIGHTLESS
    for name, (low, high) in fit.pool.reach.items():
        parameter = fit.model.parameters[name]
        below, above = parameter.prior.cdf([low, high])
        if not parameter.free or max(below, 1 - above) < MOST_BEYOND:
            continue
        if name in fit.model.frequencies:
            return False  # a peak could stand anywhere
        if _nears_the_last_draws(fit.pool.draws[name][counted], weights[counted], low, high):
            return False
    return True


def _nears_the_last_draws(values: Array, weights: Array, low: float, high: float) -> bool:
    """Tell whether the posterior has weight at the edge of the range from `low` to `high`, or beyond."""
    if low > 0:
        values, low, high = np.log(values), np.log(low), np.log(high)
    margin = (high - low) / EDGE_DIVISOR
    outer = (values > high - margin) | ((values < low + margin) & (low != 0))
    return bool(weights[outer].sum() > MOST_AT_EDGE * weights.sum())
