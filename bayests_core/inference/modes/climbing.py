"""The climb from given values of the parameters to the modes of the full posterior."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, count, take
from bayests_core.inference.grid.histogram import Histogram
from bayests_core.inference.linear.draws import at_best_fit, marginal_likelihoods, unit_names
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.mixture.density import Mixture, prior_mixture
from bayests_core.inference.mixture.phases import free_phases
from bayests_core.inference.modes.laplace import Gaussians, Laplace
from bayests_core.inference.targets import no_folds
from bayests_core.model.priors import Prior

STARTS, START_WORK = (3, 24), 1.2e4  # the fewest and the most, as far as starts times cost allow
RANDOM_STARTS = 3  # since the noise can often be shared out in more than one way
NOISE_LEFT = (1.0, 0.4, 0.15, 0.04)  # of the noise's sd, which held a signal until that was placed
HOPELESS = 25.0  # natural logs behind the best start; one that gains too slowly to catch up is left
LEAST_SHARE = 0.003  # of the mass; lighter modes together seldom hold a tenth of it
PRIOR_TAIL = 1e-4  # a start is kept this far inside an unbounded prior
PRIORS_KEPT = 256  # with their ends; more than the models of one search have


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes of a model, heaviest first."""

    like: Mixture  # whose coordinates they are in
    gaussians: Gaussians
    log_masses: Array  # (modes,): Laplace's estimates
    best: Draws  # one draw of every sampled parameter, at the heaviest
    scans: dict[str, Histogram]  # by frequency: the periodogram, as a density over its faint peaks

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Give the nonlinear parameters at each mode."""
        return self.like.at(self.gaussians.places)

    @property
    def contenders(self) -> int:
        """Count those that hold enough of the mass to show in a probability."""
        return int(np.sum(self.log_masses > self.log_evidence + math.log(LEAST_SHARE))) or 1

    @cached_property
    def log_evidence(self) -> float:
        """Sum the masses. The log is natural, and not measured from the no-model."""
        return float(np.logaddexp.reduce(self.log_masses))


def climbed(linear: LinearPart, starts: Draws, known: Modes | None = None) -> Modes:
    """Find the modes that these starts lead to, and add those `known` of the same model."""
    like, phases = prior_mixture(linear), [cycle.wrapping for cycle in free_phases(linear.model)]
    like = replace(like, coordinates=tuple(replace(x, wraps=x.name in phases) for x in like.coordinates))
    laplace = Laplace(like, linear, no_folds(linear.model))
    places = like.places(inside(linear, starts))
    gaussians, log_masses = laplace.by_mass(places, HOPELESS, known.gaussians if known else None)
    best = at_best_fit(linear, like.at(gaussians.places[:1]))
    return Modes(like, gaussians, log_masses, best, known.scans if known else {})


def typical(linear: LinearPart) -> dict[str, Array]:
    """Give one draw, at the median of every prior and at the best fit of the linear parameters."""
    return linear.model.typical | {name: np.zeros(1) for name in unit_names(linear)}


def heights(linear: LinearPart, draws: Draws) -> Array:
    """Rank draws by their likelihood and the prior of the frequencies alone.

    A trial value of any other parameter stands for a whole range of it.
    """
    model, drawn = linear.model, {name: draws[name] for name in (*linear.nonlinear, *unit_names(linear))}
    logs = marginal_likelihoods(linear, no_folds(model), drawn, count(draws))[1][0]
    logs = logs + model.log_prior({name: draws[name] for name in model.frequencies})
    return np.asarray(np.nan_to_num(logs, nan=-math.inf))


def best_of(linear: LinearPart, draws: Draws, size: int) -> tuple[dict[str, Array], Array]:
    """Pick the highest draw of each candidate, and its height. The draws repeat `size` candidates."""
    draws = inside(linear, draws)
    logs = heights(linear, draws).reshape(-1, size)
    return take(draws, logs.argmax(axis=0) * size + np.arange(size)), logs.max(axis=0)


def with_less_noise(linear: LinearPart, draws: Draws) -> list[dict[str, Array]]:
    """Copy the draws for each of NOISE_LEFT."""
    powers = {name: linear.model.quantity(name).noise_power for name in draws}
    return [{name: x * left ** powers[name] for name, x in draws.items()} for left in NOISE_LEFT]


def inside(linear: LinearPart, draws: Draws) -> dict[str, Array]:
    """Keep the sampled parameters, each moved to within its prior."""
    moved = {name: draws[name] for name in unit_names(linear)}
    for name, parameter in linear.model.sampled.items():
        low, high = _ends(parameter.prior, name in linear.model.cycles)
        moved[name] = np.minimum(np.maximum(draws[name], low), high)
    return moved


@lru_cache(PRIORS_KEPT)
def _ends(prior: Prior, is_frequency: bool) -> Array:
    ends = prior.quantile([PRIOR_TAIL, 1 - PRIOR_TAIL])
    return np.where(is_frequency & np.isinf(prior.support), prior.support, ends)


def crossed(draws: Draws, changes: Draws) -> dict[str, Array]:
    """Give all the draws the first of the changes, then all the second, and so on."""
    if not changes or not draws:
        return {**draws, **changes}
    size, times = count(draws), count(changes)
    index: Indices = np.arange(size * times)
    return take(draws, index % size) | take(changes, index // size)
