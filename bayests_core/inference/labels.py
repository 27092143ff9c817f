"""Label switching: repeated terms with the same priors can swap places unnoticed.

Steady labels let the mixture fit one mode instead of all its copies, and let each term be summarised.
"""

from itertools import product

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.inference.constants import TINY
from bayests_core.inference.posterior import find_peaks
from bayests_core.model.model import Model

PEAK_RADIUS = 0.6  # in units of 1/span: half a peak's window, and a margin since its mean is off centre
SELDOM_TOGETHER = 0.5  # of the rate if independent: midway between aliases (0) and separate signals (1)


def relabelled(model: Model, draws: Draws, weights: Array) -> dict[str, Array]:
    """Keep each of the interchangeable cycles to its own peaks, and number them from the strongest down.

    `weights` (draws,) sum to 1. Any entry whose name ends in a parameter's name, after a space, moves with
    that parameter.
    """
    draws = dict(draws)
    for cycles in model.interchangeable:
        frequencies = np.array([draws[cycle.frequency] for cycle in cycles])
        sources = _sources(frequencies, weights, model.scales.span)
        if all(cycle.size in draws for cycle in cycles):
            sizes = np.array([draws[cycle.size] for cycle in cycles])
            sources = sources[np.argsort(-np.take_along_axis(sizes, sources, axis=0) @ weights)]
        prefixes = {name[: name.rfind(" ") + 1] for name in draws}
        for alike, prefix in product(zip(*(cycle.parameters for cycle in cycles), strict=True), prefixes):
            names = [prefix + name for name in alike]
            if names[0] in draws:
                moved = np.take_along_axis(np.array([draws[name] for name in names]), sources, axis=0)
                draws |= zip(names, moved, strict=True)
    return draws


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
