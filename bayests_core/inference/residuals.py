"""What some of a model's terms leave of the data, weighted, for the periodogram to look in."""

from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.inference.coefficients import completed
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.term import Term

LEAST_GAIN = 1e-30  # a band that sees nothing then has no weight, and nothing overflows


def as_first_band(linear: LinearPart, draws: Draws, terms: list[Term[Signal]]) -> tuple[Array, Array]:
    """Give what these signals and the zero points leave under one draw, and its variance, over the gains."""
    model = linear.model
    rest = tuple(term for term in model.terms if term in terms or term not in model.signals)
    draws = completed(replace(model, terms=rest), draws, 1)
    shared = model.mean_at_points(draws, terms)
    residual = model.signal - form.seen_by(model, draws, 1, shared, model.group).ravel()
    variance = linear.variance + np.ravel(model.added_variance(draws, model.time[:, None], model.group))
    gain = model.gains(draws, 1)[model.band, 0]
    gain = np.where(np.abs(gain) > LEAST_GAIN, gain, LEAST_GAIN)
    return residual / gain, (variance + form.visit_variance(model, draws) * gain**2) / gain**2
