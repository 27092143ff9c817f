"""Label switching: repeated terms with the same priors can swap places unnoticed.

Steady labels let the mixture fit one mode instead of all its copies, and let each term be summarised.
"""

from itertools import permutations, product

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.inference.constants import TINY
from bayests_core.inference.posterior import find_peaks
from bayests_core.model.component import Component
from bayests_core.model.model import Model, Term

PEAK_RADIUS = 0.6  # in units of 1/span: half a peak's window, and a margin since its mean is off centre
SELDOM_TOGETHER = 0.5  # of the rate if independent: midway between aliases (0) and separate signals (1)


def interchangeable(model: Model) -> list[list[Term[Component]]]:
    """Groups of two or more terms of one kind, with a free frequency and the same priors."""
    groups: dict[object, list[Term[Component]]] = {}
    for term in model.terms:
        if "frequency" in term.names and model.parameters[term.names["frequency"]].free:
            key = (term.component.name, *(model.priors[name] for name in term.names.values()))
            groups.setdefault(key, []).append(term)
    return [terms for terms in groups.values() if len(terms) > 1]


def relabelled(model: Model, draws: Draws, weights: Array) -> dict[str, Array]:
    """Each term keeps to its own peaks, and the terms go from the strongest down.

    `weights` (draws,) sum to 1. Any entry whose name ends in a parameter's name, after a space, moves with
    that parameter.
    """
    draws = dict(draws)
    for terms in interchangeable(model):
        frequencies = np.array([draws[term.names["frequency"]] for term in terms])
        sources = _sources(frequencies, weights, model.scales.span)
        size = terms[0].component.size_parameter
        if all(term.names.get(size) in draws for term in terms):
            amplitudes = np.array([draws[term.names[size]] for term in terms])
            mean_amplitudes = np.take_along_axis(amplitudes, sources, axis=0) @ weights
            sources = sources[np.argsort(-mean_amplitudes)]
        prefixes = {name[: name.rfind(" ") + 1] for name in draws}
        for own, prefix in product(terms[0].names, prefixes):
            names = [prefix + term.names[own] for term in terms]
            if names[0] in draws:
                moved = np.take_along_axis(np.array([draws[name] for name in names]), sources, axis=0)
                draws |= zip(names, moved, strict=True)
    return draws


def _sources(frequencies: Array, weights: Array, span: float) -> Indices:
    """The term that should take each label, (labels, draws), from `frequencies` (terms, draws)."""
    count = len(frequencies)
    peaks = find_peaks("", frequencies.ravel(), np.tile(weights, count) / count, span)
    claims = np.zeros((count, *frequencies.shape))  # of each label on each term of each draw
    for peak in peaks:
        inside = np.abs(frequencies - peak.frequency) <= PEAK_RADIUS / span
        # Aliases of one signal shun each other, so a peak joins the first label that it is seldom seen with.
        claimed, present = (claims > 0).any(axis=1), weights * inside.any(axis=0)
        together = (claimed @ present / present.sum()) / np.maximum(claimed @ weights, TINY)
        claims[np.argmin(np.maximum(together, SELDOM_TOGETHER))] += peak.mass * inside
    orders = np.array(list(permutations(range(count))))
    fits = [claims[np.arange(count), order].sum(axis=0) for order in orders]
    return np.asarray(orders[np.argmax(fits, axis=0)].T)
