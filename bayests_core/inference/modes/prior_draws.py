"""The modes of a shape that says nothing of where they are, from the best of many draws from its prior."""

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, joined, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.constants import TINY
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.modes import climbing
from bayests_core.inference.modes.candidates import running_mean
from bayests_core.inference.modes.climbing import crossed
from bayests_core.inference.periodogram import Residuals, highest_maxima
from bayests_core.model.component import Component
from bayests_core.model.term import Term

# The draws meet in two heats. One goes on from each share of them, so that they need not end on one mode.
STARTS, DRAWS_PER_START = 16, 64  # those of the second heat, which are judged by the likelihood
# A shape that lasts a few points is met by one draw in as many as there are, if its size and length suit.
DRAWS_PER_POINT, MOST_DRAWS = 32, 2**18
SPREAD_POINTS = 64  # the first heat is judged on so many, evenly spread, and on those that stand out
WINDOWS = (1, 5, 25, 125)  # points, of the running means that show where the residuals stand out
PLACES_PER_WINDOW = 8


def best_of_prior_draws(
    linear: LinearPart,
    term: Term[Component],
    held: Draws,
    residuals: Residuals,
    rng: np.random.Generator,
    effort: int,
) -> dict[str, Array]:
    """Choose starts for the term's shape, with its frequencies and all other terms as they are `held`.

    `residuals` are what the other terms leave.
    """
    model, starts, unusual = linear.model, STARTS * effort, _standing_out(residuals)
    finalists = starts * DRAWS_PER_START
    size = finalists * max(min(DRAWS_PER_POINT * len(model.time), MOST_DRAWS) // finalists, 1)
    drawn = {x: model.priors[x].draw(rng, size) for x in term.parameters if x not in model.cycles}
    for event in term.events:
        drawn[event.time][: size // 2] = rng.choice(model.time[unusual], size // 2)
    points = np.union1d(unusual, np.linspace(0, len(model.time) - 1, SPREAD_POINTS).astype(np.intp))
    draws, time = crossed(held, drawn), model.time[points, None]

    def misfit(index: Indices) -> Array:
        curves = model.mean(take(draws, index), time, [x for x in model.signals if x is term])
        values, weights = residuals.values[points], residuals.weights[points]
        if term in model.centred_signals:  # whose size will be fitted, as will the level
            curves = curves - weights @ curves / weights.sum()
            return np.asarray(-(((weights * values) @ curves) ** 2) / (weights @ curves**2 + TINY))
        return np.asarray(weights @ (values[:, None] - curves) ** 2)

    misfits = np.concatenate(list(in_parallel(misfit, chunks(size, len(points)))))
    winners = np.nan_to_num(misfits, nan=np.inf).reshape(-1, finalists).argmin(axis=0)
    best, _ = climbing.best_of(linear, take(draws, winners * finalists + np.arange(finalists)), starts)
    return climbing.best_of(linear, joined(climbing.with_less_noise(linear, best)), starts)[0]


def _standing_out(residuals: Residuals) -> Indices:
    """Find the points about which the residuals are furthest from zero, over a few lengths of time."""
    deviations = residuals.values * np.sqrt(residuals.weights)
    means = (np.abs(running_mean(deviations, points)) for points in WINDOWS)
    return np.concatenate([highest_maxima(mean, PLACES_PER_WINDOW) for mean in means])
