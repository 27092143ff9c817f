"""Repeated components with the same priors can swap places unnoticed. This gives each a steady label."""

from itertools import permutations

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.inference.posterior import find_peaks
from bayests_core.model.component import Component
from bayests_core.model.model import Model, Term


def interchangeable(model: Model) -> list[list[Term[Component]]]:
    groups: dict[object, list[Term[Component]]] = {}
    for term in model.terms:
        if "frequency" in term.names and model.parameters[term.names["frequency"]].free:
            key = (term.component.name, *(model.priors[name] for name in term.names.values()))
            groups.setdefault(key, []).append(term)
    return [terms for terms in groups.values() if len(terms) > 1]


def relabelled(model: Model, draws: Draws, weights: Array) -> dict[str, Array]:
    """Each term keeps to its own peaks, and the terms go from the strongest down.

    Any entry whose name ends in a parameter's name, after a space, moves with that parameter.
    """
    draws = dict(draws)
    for terms in interchangeable(model):
        frequencies = np.array([draws[term.names["frequency"]] for term in terms])
        sources = _sources(frequencies, weights, model.scales.span)
        if all(term.names.get("amplitude") in draws for term in terms):
            heights = np.take_along_axis(
                np.array([draws[t.names["amplitude"]] for t in terms]), sources, axis=0
            )
            sources = sources[np.argsort(-(heights @ weights))]
        prefixes = {name[: name.rfind(" ") + 1] for name in draws}
        for names in (
            [prefix + t.names[own] for t in terms] for own in terms[0].names for prefix in prefixes
        ):
            if names[0] in draws:
                moved = np.take_along_axis(np.array([draws[name] for name in names]), sources, axis=0)
                draws |= zip(names, moved, strict=True)
    return draws


def _sources(frequencies: Array, weights: Array, span: float) -> Indices:
    """For each label and draw, the term that should take that label."""
    count = len(frequencies)
    peaks = find_peaks("", frequencies.ravel(), np.tile(weights, count) / count, span)
    claims = np.zeros((count, *frequencies.shape))  # of each label on each term of each draw
    for peak in peaks:
        inside = np.abs(frequencies - peak.frequency) <= 0.6 / span
        # Aliases of one signal shun each other, so a peak joins the first label that it is seldom seen with.
        claimed, present = (claims > 0).any(axis=1), weights * inside.any(axis=0)
        together = (claimed @ present / present.sum()) / np.maximum(claimed @ weights, 1e-300)
        claims[np.argmin(np.maximum(together, 0.5))] += peak.mass * inside
    orders = np.array(list(permutations(range(count))))
    fits = [claims[np.arange(count), order].sum(axis=0) for order in orders]
    return np.asarray(orders[np.argmax(fits, axis=0)].T)
