"""A fit's periodic terms, sorted into separate signals: a harmonic is part of another signal's shape."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bayests_core.analysis.modes import Mode, frequency_modes, joined
from bayests_core.arrays import Draws, count
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import FEWEST_CYCLES, Posterior
from bayests_core.model.component import Component, Signal
from bayests_core.model.model import Model, Term

FAINTEST_PERIOD = 0.15  # the mass of a peak below which it is one of a crowd
MAJORITY = 0.5  # of the mass, for one peak to speak for its frequency
AGREEMENT = 3.0  # standard deviations within which two frequencies are in a whole ratio
LOW_HARMONICS = 4  # common enough to be believed however wide the errors
CHANCE_RATIO = 0.05  # how often unrelated frequencies may pass for a higher harmonic
VARIANCE_DRAWS = 16  # they only rank the terms, and weigh one against half of the data's variance
VARIANCE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class FittedSignal:
    fit: Fit
    term: Term[Component]  # the strongest of its terms
    modes: list[Mode]  # heaviest first
    variance: float  # at the observed times
    partners: tuple["FittedSignal", ...] = ()  # terms that add to its shape, in its heaviest mode

    @property
    def is_trend(self) -> bool:
        return self.modes[0].mass >= MAJORITY and self.too_slow(self.modes[0])

    def too_slow(self, mode: Mode) -> bool:
        """Whether the term only traces a trend there."""
        cycles = mode.frequency * self.fit.model.scales.span
        return cycles < min(FEWEST_CYCLES, self.term.component.fewest_cycles)


def separate_signals(fit: Fit) -> list[FittedSignal]:
    """Strongest first, but with trends and then terms that found no one frequency after the rest."""
    terms = [_alone(fit, term) for term in fit.model.terms if "frequency" in term.names]
    terms.sort(key=lambda x: (x.modes[0].mass < FAINTEST_PERIOD, x.is_trend, -x.variance))
    signals: list[FittedSignal] = []
    for term in terms:
        for place, stronger in enumerate(signals):
            if whole := _absorbed(stronger, term):
                signals[place] = whole
                break
        else:
            signals.append(term)
    return signals


def draws_within(posterior: Posterior, modes: list[Mode], size: int) -> Draws:
    """Draws of equal weight in the first mode, and in each of the others that it is ever seen with."""
    for mode in modes:
        if posterior.inside(mode).any():
            posterior = posterior.within(mode)
    return posterior.resample(size)


def _alone(fit: Fit, term: Term[Component]) -> FittedSignal:
    modes = frequency_modes(fit, term.names["frequency"])
    draws = draws_within(fit.posterior, modes[:1], VARIANCE_DRAWS)
    return FittedSignal(fit, term, modes, _variance(fit.model, term, draws))


def _variance(model: Model, term: Term[Component], draws: Draws) -> float:
    """A term that does not say how large it is counts as all of the data's."""
    own, time = term.own(draws), model.time
    if not isinstance(term.component, Signal):
        return float(np.mean(own.get(term.component.size_parameter, model.scales.sd) ** 2))
    if len(time) > VARIANCE_POINTS:  # at random, since a stride could beat against the period
        time = np.random.default_rng(0).choice(time, VARIANCE_POINTS, replace=False)
    curves = np.broadcast_to(term.component.mean(own, time[:, None]), (len(time), count(draws)))
    return float(curves.var(axis=0).mean())


def _absorbed(stronger: FittedSignal, weaker: FittedSignal) -> FittedSignal | None:
    """The two as one signal, if they repeat together."""
    first, second = stronger.modes[0], weaker.modes[0]
    if second.mass < MAJORITY or stronger.is_trend or weaker.is_trend:
        return None
    whole = replace(
        stronger, variance=stronger.variance + weaker.variance, partners=(*stronger.partners, weaker)
    )
    if _is_harmonic(second, first):
        return whole
    # Unlike eclipses show as a weak term at half the frequency. In velocities that may be a resonant planet.
    is_velocity = stronger.fit.model.curve.velocities or stronger.term.component.is_velocity
    if is_velocity or not _is_harmonic(second, first.times(0.5)):
        return None
    doubled = replace(first.times(0.5), mass=first.mass * second.mass, reach=first.reach / 2)
    single = replace(first, mass=first.mass - doubled.mass)
    return replace(whole, modes=joined(x for x in (doubled, single, *stronger.modes[1:]) if x.mass > 0))


def _is_harmonic(mode: Mode, fundamental: Mode) -> bool:
    harmonic = round(mode.frequency / fundamental.frequency)
    tolerance = AGREEMENT * math.hypot(mode.error, harmonic * fundamental.error)
    if harmonic < 1 or (harmonic > LOW_HARMONICS and 2 * tolerance > CHANCE_RATIO * fundamental.frequency):
        return False
    return math.isclose(mode.frequency, harmonic * fundamental.frequency, rel_tol=1e-12, abs_tol=tolerance)
