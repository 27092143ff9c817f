"""What was integrated out, given the sampled parameters. It is drawn only for results and plots."""

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.compiled.normal_equations import NORMALS
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.likelihood import general
from bayests_core.inference.likelihood.terms import cost
from bayests_core.model.model import Model

WORK = 2e7  # draws times cost: a fraction of a second, since the page asks for every provisional result
DRAWS = (1024, 8192)  # fewest and most; an interval's ends are then good to 5% and 2% of its half-width
PER_EFFECTIVE_DRAW = 2  # more would only repeat the pool
STREAM = 0xC0EF  # of random numbers, apart from any that made the pool


def completed_pool(model: Model, draws: Draws, log_weights: Array) -> tuple[Draws, Array]:
    """Give posterior draws of every parameter, and their log weights. The pool may already have them all."""
    if not model.integrated:
        return draws, log_weights
    weights = np.exp(log_weights - log_weights.max())
    worthwhile = min(WORK / cost(model), PER_EFFECTIVE_DRAW * weights.sum() ** 2 / (weights @ weights))
    rng, size = np.random.default_rng([0, STREAM]), int(np.clip(worthwhile, *DRAWS))
    # Resampled evenly along a frequency, every peak keeps its mass to within one draw.
    order = np.argsort(draws[model.frequencies[0]]) if model.frequencies else np.arange(len(log_weights))
    below = np.cumsum(weights[order])
    index = rng.permutation(order[np.searchsorted(below, below[-1] * (np.arange(size) + 0.5) / size)])
    return completed(model, take(draws, index), size, rng), np.zeros(size)


def completed(
    model: Model, draws: Draws, size: int, rng: np.random.Generator | None = None
) -> dict[str, Array]:
    """Add `model.integrated` to `size` draws: at random or, with no `rng`, at their best fit."""
    if not model.integrated:
        return dict(draws)
    coefficients, zero_points = model.integrated_coefficients, model.zero_points
    names = [*coefficients, *(zero_points.priors if zero_points else ())]
    normals = rng.standard_normal((len(names), size)) if rng else np.zeros((len(names), size))

    def piece(index: Indices) -> Array:
        own = normals.take(index, axis=1)
        choices = np.vstack([np.zeros((NORMALS, len(index))), own[: len(coefficients)]])
        departures = own[len(coefficients) :]
        fit = general.regress(
            model,
            take(draws, index),
            len(index),
            draw_integrated=True,
            choices=choices,
            departures=departures,
        )
        return np.vstack([fit.coefficients, departures])

    units = dict(zip(names, np.hstack(list(in_parallel(piece, chunks(size, cost(model))))), strict=True))
    return dict(draws) | {
        name: mean + sd * units[name][:size] for name, (mean, sd) in model.integrated.items()
    }
