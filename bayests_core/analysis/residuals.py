"""Each point against its prediction from all the others: residuals, LOO-PIT, and shares of the score."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from bayests_core.analysis.smoother import smoothed
from bayests_core.analysis.thinning import STREAM, thinned
from bayests_core.arrays import Array, Draws, Indices, count, take
from bayests_core.data.intervals import elapsed, length
from bayests_core.inference.fit import Fit
from bayests_core.inference.likelihood import general
from bayests_core.model import form
from bayests_core.model.model import Model
from bayests_core.model.observing import draw_time, draw_true_time, log_moments

FEWEST_DRAWS = 48
STUDENT_NODES = 32
RATE_NODES = (256, 2**18)  # fewest and most


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each point's LOO residual. For events, that is the number seen so far less the number expected."""

    residual: Array
    sd: Array  # of the prediction: the error bar, the scatter and the doubt about the model's value
    pit: Array  # the chance of a value below the one measured; for events, of an earlier time

    @property
    def surprise(self) -> Array:
        """The Gaussian deviate with the same chance, whatever the error model."""
        return np.asarray(special.ndtri(np.clip(self.pit, 1e-16, 1 - 1e-16)))


def residuals(fit: Fit) -> Residuals:
    """Predict each point from the others. A process is predicted from both sides, with the point hidden."""
    model, pool, points = fit.model, thinned(fit, FEWEST_DRAWS), len(fit.model.time)

    def quantities(index: Indices) -> Array:
        draws, rng = take(pool.draws, index), np.random.default_rng([int(index[0]), STREAM, 1])
        return (
            _event_moments(model, draws, rng)
            if model.curve.events
            else _moments(model, draws, len(index), rng)
        )

    pit, mean, square = pool.fold_means(slice(model.rows - points, None), quantities)
    pit, variance = np.clip(pit, 0, 1), np.maximum(square - mean**2, 0)
    if model.curve.events:
        return Residuals(np.arange(points) + 0.5 - points * pit, np.sqrt(points * pit * (1 - pit)), pit)
    return Residuals(mean, np.sqrt(variance), pit)


def loo_shares(fit: Fit, rival: Fit | None) -> Array:
    """Give each point's part, in dex, of a model's LOO-CV less a rival's, or else less the no-model's."""
    return fit.pointwise_loo - (rival.pointwise_loo if rival else 0.0)


def _moments(model: Model, draws: Draws, size: int, rng: np.random.Generator) -> Array:
    """Give the chance of a lower value, the residual and its expected square: 3 by points by draws."""
    scatter = np.sqrt(model.added_variance(draws, model.time[:, None], model.group))
    if model.measurement.gaussian and not model.is_scalar:
        residual, variance = general.given_the_others(model, draws, size)
    else:
        exact = model.measurement.time_error_shape is None
        time = model.time[:, None] if exact else draw_true_time(model, size, rng)
        curve = form.seen_by(model, draws, size, model.mean(draws, time, band=model.band), model.group)
        residual = np.broadcast_to(model.signal[:, None] - curve, (len(time), size))
        variance = model.curve.error[:, None] ** 2 + scatter**2
    if model.states and model.is_scalar:
        mean, unknown = smoothed(model, draws, model.time)
        others = np.maximum(1 - unknown / variance, 1e-13)  # their share of what is known of the process here
        residual, variance = (residual - mean) / others, variance / others
    if model.measurement.error_model == "gaussian":
        below = special.ndtr(residual / np.sqrt(variance))
    else:
        below = _CHANCE_BELOW[model.measurement.error_model](model, residual, scatter)
    return np.array([below, residual, residual**2 + variance])


def _split(model: Model, residual: Array, scatter: Array) -> Array:
    """Give the CDF under split errors. Each half of the error, with the scatter, is a skew normal."""
    low, high = model.curve.error_low, model.curve.error_high
    assert low is not None and high is not None
    total = np.zeros_like(residual)
    for side in (low[:, None], -high[:, None]):
        unit = residual / np.hypot(side, scatter)
        skew = side / np.maximum(scatter, 1e-12 * np.abs(side))
        total += np.abs(side) * (special.ndtr(unit) - 2 * special.owens_t(unit, skew))
    return total / (low + high)[:, None]


def _student(model: Model, residual: Array, scatter: Array) -> Array:
    """Give the CDF under Student's t, as a mixture of normals of many widths."""
    variance, total = model.curve.error[:, None] ** 2, np.zeros_like(residual)
    for precision, weight in zip(*_precisions(model.measurement.student_dof), strict=True):
        total += weight * special.ndtr(residual / np.sqrt(variance / precision + scatter**2))
    return total


@cache
def _precisions(dof: float) -> tuple[Array, Array]:
    low, high = special.gammaincinv(dof / 2, [1e-7, 1 - 1e-7])
    scaled = np.geomspace(low, high, STUDENT_NODES)
    weights = special.softmax(dof / 2 * np.log(scaled) - scaled)
    return 2 * scaled / dof, weights


def _lognormal(model: Model, residual: Array, scatter: Array) -> Array:
    measured = model.curve.signal[:, None]
    level = measured - residual
    centre, width = log_moments(
        np.where(level > 0, level, measured), scatter, model.curve.error[:, None] / measured
    )
    return np.where(level > 0, special.ndtr((np.log(measured) - centre) / width), 1.0)


_CHANCE_BELOW = {"split": _split, "student": _student, "lognormal": _lognormal}


def _event_moments(model: Model, draws: Draws, rng: np.random.Generator) -> Array:
    """Give the share of the rate that comes before each event, in the shape of `_moments`."""
    assert model.rate
    nodes = int(np.clip(8 * len(model.time), *RATE_NODES))
    edges, watched = model.good_times.ravel(), elapsed(model.good_times) / length(model.good_times)
    # One node at random in each cell, since an even grid would beat against a fast sinusoid.
    time = np.interp((np.arange(nodes) + rng.random(nodes)) / nodes, watched, edges)
    rate = model.rate.component.density(model.rate.own(draws), time[:, None], model.good_times)
    shares = rate / rate.sum(axis=0)
    blurred = draw_time(model, np.repeat(model.time[:, None], count(draws), axis=1), rng)
    place = np.minimum(np.interp(blurred, edges, watched), 1 - 1e-12) * nodes
    cell = place.astype(np.intp)
    reached, own = (np.take_along_axis(x, cell, axis=0) for x in (np.cumsum(shares, axis=0), shares))
    return np.broadcast_to(reached - own * (1 - place % 1), (3, *cell.shape))
