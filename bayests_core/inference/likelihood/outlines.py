"""A model's signal and rate as a line plus waves, which is the form that integrals over time work with."""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.component import Signal
from bayests_core.model.model import Model, Term
from bayests_core.model.signals import Off, Trend
from bayests_core.model.timing import RateSin, RateTrend


@dataclass(frozen=True, eq=False)
class Outline:
    """level + slope t + the sum of height cos 2 pi (frequency t + phase), with one value for each draw."""

    level: Array
    slope: Array
    waves: tuple[tuple[Array, Array, Array], ...] = ()

    @property
    def path(self) -> Array:
        """As the kernels take it."""
        return np.array([self.level, self.slope, *(row for wave in self.waves for row in wave)], float)


def is_line(term: Term[Signal]) -> bool:
    return type(term.component) in (Off, Trend)  # a subclass may have bent it


def is_outlined(model: Model) -> bool:
    return all(is_line(term) or term.component.waves for term in model.signals)


def is_one_wave(model: Model) -> bool:
    """Whether all that changes with time is one sinusoid in the signal."""
    changing = [term.component for term in model.signals if type(term.component) is not Off]
    return len(changing) == 1 and len(changing[0].waves) == 1 and not model.rate


def varies(model: Model) -> bool:
    """Whether the signal can depend on time."""
    return any(type(term.component) is not Off for term in model.signals)


def signal_outline(model: Model, draws: Draws, size: int) -> Outline:
    """For a model that `is_outlined`. The waves are as an exposure would record them."""
    ends = np.array([[0.0], [model.scales.span]])
    line = np.broadcast_to(model.mean(draws, ends, list(filter(is_line, model.signals))), (2, size))
    waves = []
    for term in model.signals:
        own = term.own(draws)
        for wave in term.component.waves:
            frequency = wave.harmonic * own["frequency"]
            height = own[wave.amplitude] / 2 * np.sinc(frequency * model.measurement.exposure)
            waves.append((height, frequency, own[wave.phase]))
    return Outline(line[0], (line[1] - line[0]) / model.scales.span, tuple(waves))


def rate_outline(model: Model, draws: Draws, size: int) -> Outline:
    assert model.rate is not None
    rate, own = model.rate.component, model.rate.own(draws)
    if type(rate) is RateTrend:
        start, end = rate.density(own, np.array(model.window)[:, None], model.window)
        slope = (end - start) / (model.window[1] - model.window[0])
        return Outline(start - slope * model.window[0], slope)
    assert type(rate) is RateSin
    crest = rate.density(own, -own["phase"] / own["frequency"], model.window)
    level = crest / (1 + own["modulation"])
    return Outline(level, np.zeros(size), ((crest - level, own["frequency"], own["phase"]),))
