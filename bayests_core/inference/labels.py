"""Label switching: repeated terms with the same priors can swap places unnoticed.

Steady labels let the mixture fit one mode instead of all its copies, and let each term be summarised.
"""

from itertools import product

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.inference.coefficients import completed
from bayests_core.inference.constants import TINY
from bayests_core.inference.posterior import find_peaks
from bayests_core.model.model import Model
from bayests_core.model.signals import Cycle

PEAK_RADIUS = 0.6  # in units of 1/span: half a peak's window, and a margin since its mean is off centre
SELDOM_TOGETHER = 0.5  # of the rate if independent: midway between aliases (0) and separate signals (1)
RANKING_DRAWS = 64  # they tell apart two amplitudes that differ by a fifth of their error


def relabelled(model: Model, draws: Draws, weights: Array) -> dict[str, Array]:
    """Keep each of the interchangeable cycles to its own peaks, and number them from the strongest down.

    `weights` (draws,) sum to 1. Any entry whose name ends in a parameter's name, after a space, moves with
    that parameter.
    """
    draws = dict(draws)
    for cycles in model.renumberable:
        frequencies = np.array([draws[cycle.frequency] for cycle in cycles])
        draws |= moved(draws, cycles, _sources(frequencies, weights, model.scales.span))
        if (sizes := _mean_sizes(model, cycles, draws, weights)) is not None:
            draws |= moved(draws, cycles, np.argsort(-sizes)[:, None])
    return draws


def moved(draws: Draws, cycles: list[Cycle], sources: Indices) -> dict[str, Array]:
    """Give each cycle the parameters of its source. `sources` is (cycles, draws) or (cycles, 1)."""
    new: dict[str, Array] = {}
    prefixes = {name[: name.rfind(" ") + 1] for name in draws}
    for alike, prefix in product(zip(*(cycle.parameters for cycle in cycles), strict=True), prefixes):
        names = [prefix + name for name in alike]
        if names[0] in draws:
            rows = np.take_along_axis(np.array([draws[name] for name in names]), sources, axis=0)
            new |= zip(names, rows, strict=True)
    return new


def _mean_sizes(model: Model, cycles: list[Cycle], draws: Draws, weights: Array) -> Array | None:
    """Average the size of each cycle, or give None if these draws do not tell it."""
    if all(cycle.size in draws for cycle in cycles):
        return np.array([draws[cycle.size] @ weights for cycle in cycles])
    if not cycles[0].height or not model.sampled.keys() <= draws.keys():
        return None
    levels = (np.arange(RANKING_DRAWS) + 0.5) / RANKING_DRAWS
    index = np.minimum(np.searchsorted(np.cumsum(weights), levels), len(weights) - 1)
    few = take({name: draws[name] for name in model.sampled}, index)
    derived = model.derived(completed(model, few, RANKING_DRAWS))
    return np.array([derived[cycle.height].mean() for cycle in cycles])


def _sources(frequencies: Array, weights: Array, span: float) -> Indices:
    """Find the term that should take each label, (labels, draws), from `frequencies` (terms, draws)."""
    from scipy.optimize import linear_sum_assignment

    count = len(frequencies)
    peaks = find_peaks("", frequencies, weights, span)
    claims = np.zeros((count, *frequencies.shape))  # of each label on each term of each draw
    for peak in peaks:
        inside = np.abs(frequencies - peak.frequency) <= PEAK_RADIUS / span
        # Aliases of one signal shun each other, so a peak joins the first label that it is seldom seen with.
        claimed, present = (claims > 0).any(axis=1), weights * inside.any(axis=0)
        together = (claimed @ present / present.sum()) / np.maximum(claimed @ weights, TINY)
        claims[np.argmin(np.maximum(together, SELDOM_TOGETHER))] += peak.mass * inside
    # The labels choose in turn: first among the terms that they claim, and then among those that are left.
    sources, draws = np.full(frequencies.shape, -1), np.arange(len(weights))
    free = np.ones(frequencies.shape, bool)
    for label, wanted in (*enumerate(claims), *enumerate(np.ones_like(claims))):
        term = np.argmax(wanted * free, axis=0)
        takes = (sources[label] < 0) & ((wanted * free)[term, draws] > 0)
        sources[label, takes], free[term[takes], draws[takes]] = term[takes], False
    # As few draws as can be then change their labels, so that the modes of a pulsator keep their numbers.
    usual = np.array([np.bincount(row, weights, count) for row in sources])
    return np.asarray(sources[linear_sum_assignment(usual.T, maximize=True)[1]])
