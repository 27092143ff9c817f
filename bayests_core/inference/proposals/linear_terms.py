"""Which of a model's parameters can be treated as linear, and under what Gaussian prior.

A wave is linear in its cosine and sine, whose prior is replaced by a Gaussian *surrogate prior*. That only
shapes the proposal: weights always use the true prior. Where no Gaussian can imitate a prior, the surrogate
is merely broad, and `sites` corrects for it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.constants import CENTRAL
from bayests_core.model.component import Phasor, Signal
from bayests_core.model.model import Model, Term
from bayests_core.model.priors import Fixed, Gamma, Normal, Prior, Uniform

# A Gaussian about zero gives the amplitude a Rayleigh distribution, which can only imitate a broad prior.
BULK = (0.1, 0.9)  # the quantiles by which a prior is judged
LEAST_BREADTH = 2.5  # the ratio of those; a Rayleigh's is 4.7
AMPLITUDE_PER_SD = 4.5  # the upper one, peak to peak, over a coefficient's sd; a Rayleigh's is 4.3
LEAST_WIDENING = 2  # of the surrogate's variance, so that its tails cover the true prior's
USUAL_SHAPES = (1.8, 3.0)  # of a gamma prior that it imitates well: both rise about linearly from zero


@dataclass(frozen=True, eq=False)
class Shape:
    """A parameter that multiplies a fixed column."""

    name: str
    prior: Normal  # or its surrogate
    column: Array  # (points,)
    start: Array  # (states,): the filter's first guess at the column


@dataclass(frozen=True)
class Pair:
    """The cosine and sine of one wave, or the two columns of a `phasor`."""

    frequency: str
    harmonic: int
    amplitude: str
    phase: str
    sd: float  # of each coefficient under the surrogate prior
    phasor: Term[Phasor] | None = None
    imitated: bool = True  # whether that is like the true prior

    @property
    def amplitude_per_radius(self) -> float:
        """A wave's amplitude is from peak to peak."""
        return self.sd if self.phasor else 2 * self.sd


def linear_terms(model: Model, waves: bool) -> tuple[tuple[Shape, ...], tuple[Pair, ...], list[Term[Signal]]]:
    """The shapes, the pairs with the waves first, and the signals that are neither."""
    shapes, pairs, others = [], [], []
    for term in model.signals:
        names, columns = term.names, term.component.columns(model.time)
        own_shapes = [
            Shape(names[own], prior, np.broadcast_to(column, model.time.shape), np.zeros(model.states))
            for own, column in columns.items()
            if (prior := _shape_prior(model, names[own], column))
        ]
        own_pairs = [
            pair
            for w in term.component.waves
            if (pair := _wave_pair(model, names["frequency"], w.harmonic, names[w.amplitude], names[w.phase]))
        ]
        if columns and len(own_shapes) == len(columns):
            shapes += own_shapes
        elif waves and own_pairs and len(own_pairs) == len(term.component.waves):
            pairs += own_pairs
        elif pair := _phasor_pair(model, term):
            pairs.append(pair)
        else:
            others.append(term)
    shapes += _process_shapes(model)
    pairs.sort(key=lambda pair: pair.phasor is not None)
    return tuple(shapes), tuple(pairs), others


def _takes_sites(model: Model) -> bool:
    """Only the fast kernel does, and only a Gaussian likelihood is worth them."""
    sharp = any(term.component.peak_screen(1.0) for term in model.terms)
    return model.is_scalar and model.measurement.gaussian and not model.rate and not sharp


def _shape_prior(model: Model, name: str, column: Array) -> Normal | None:
    """Its own, or a surrogate that is broader than both that and the data. None if it cannot be a shape."""
    prior = model.priors[name]
    if isinstance(prior, Normal):
        return prior
    if isinstance(prior, Fixed) or not _takes_sites(model):
        return None
    low, centre, high = prior.quantile(CENTRAL)
    return Normal(
        centre, max(high - low, abs(centre), model.scales.sd / (np.abs(column).max() or 1.0)) or 1.0
    )


def _wave_pair(model: Model, frequency: str, harmonic: int, amplitude: str, phase: str) -> Pair | None:
    prior, signal_sd = model.priors[amplitude], model.scales.sd
    sd, high = _surrogate_sd(prior, model.priors[phase], signal_sd), float(prior.quantile(BULK[1]))
    is_usual = (
        isinstance(prior, Gamma) and USUAL_SHAPES[0] <= prior.shape <= USUAL_SHAPES[1] and high >= signal_sd
    )
    if _takes_sites(model) and not (sd and is_usual):
        return Pair(frequency, harmonic, amplitude, phase, max(high, signal_sd) or 1.0, imitated=False)
    return Pair(frequency, harmonic, amplitude, phase, sd) if sd else None


def _phasor_pair(model: Model, term: Term[Any]) -> Pair | None:
    if not isinstance(term.component, Phasor):
        return None
    size, angle = term.names[term.component.size_parameter], term.names[term.component.angle_parameter]
    sd = _surrogate_sd(model.priors[size], model.priors[angle], model.scales.sd / 2)
    return Pair(term.names["frequency"], 1, size, angle, 2 * sd, term) if sd else None


def _process_shapes(model: Model) -> list[Shape]:
    """A process is its level plus states, whose first has the mean `start_parameter` less the level."""
    ones, shapes = np.ones_like(model.time), []
    first_states = {id(term): state for term, state in model.first_states}
    for term in model.processes:
        first = np.array(np.arange(model.states) == first_states.get(id(term), -1), float)
        process = term.component
        for own, column, start in (
            (process.level_parameter, ones, first),
            (process.start_parameter, 0 * ones, -first),
        ):
            if own in term.names and (prior := _shape_prior(model, term.names[own], ones)):
                shapes.append(Shape(term.names[own], prior, column, start))
    return shapes


def _surrogate_sd(amplitude: Prior, phase: Prior, signal_sd: float) -> float | None:
    """None where the priors are too narrow for a Gaussian about zero to imitate them."""
    low, high = amplitude.quantile(BULK)
    if phase != Uniform(0, 1) or not 0 <= LEAST_BREADTH * low < high:
        return None
    typical = float(high) / AMPLITUDE_PER_SD
    # Wide enough, too, to shrink a signal the size of the data no more than the true prior does.
    return math.sqrt(typical * max(LEAST_WIDENING * typical, signal_sd))
