"""A fit's periodic terms, sorted into separate signals: a harmonic or a combination is none of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bayests_core.analysis.peaks import joined, whole_peaks
from bayests_core.analysis.resonance import AGREEMENT, CHANCE_RATIO, combination_of
from bayests_core.arrays import Array, Draws, count
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import FEWEST_CYCLES, Peak, Posterior
from bayests_core.model.component import Component, Rate, Signal
from bayests_core.model.model import Model
from bayests_core.model.signals import SINUSOID, Cycle
from bayests_core.model.term import Term

FAINTEST_PERIOD = 0.15  # the mass of a peak below which it is one of a crowd
MAJORITY = 0.5  # of the mass, for one peak to speak for its frequency
LOW_HARMONICS = 4  # common enough to be believed however wide the errors
FEW_SIGNALS = 2  # among more, simple ratios turn up by chance, and the star is no plain binary
VARIANCE_DRAWS = 16  # they only rank the terms, and weigh one against half of the data's variance
VARIANCE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class FittedSignal:
    fit: Fit
    cycle: Cycle  # the strongest of its cycles
    peaks: list[Peak]  # heaviest first
    variance: float  # at the observed times
    partners: tuple["FittedSignal", ...] = ()  # terms that add to its shape, in its heaviest peak
    # Terms at a sum or a difference of its frequency and a weaker signal's, with their multiples by name.
    combinations: tuple[tuple[dict[str, float], "FittedSignal"], ...] = ()

    @property
    def term(self) -> Term[Component]:
        return self.fit.model.term_of(self.cycle.frequency)

    def curve(self, draws: Draws, time: Array) -> Array:
        """Evaluate its strongest cycle alone. A process has no one curve, and gives zeros."""
        return _curve(self.fit.model, self.cycle, draws, time)

    def partners_in(self, peak: Peak) -> tuple["FittedSignal", ...]:
        return self.partners if peak.agrees_with(self.peaks[0]) else ()

    def draws(self, peak: Peak, size: int) -> Draws:
        """Resample within one of its peaks, and within those of the terms that add to its shape there."""
        return draws_within(self.fit.posterior, [peak, *(x.peaks[0] for x in self.partners_in(peak))], size)

    def whole_curve(self, peak: Peak, draws: Draws, time: Array) -> Array:
        return sum((x.curve(draws, time) for x in self.partners_in(peak)), self.curve(draws, time))

    @property
    def is_trend(self) -> bool:
        return self.peaks[0].mass >= MAJORITY and self.too_slow(self.peaks[0])

    def too_slow(self, peak: Peak) -> bool:
        """Tell whether the term only traces a trend there."""
        cycles = peak.frequency * self.fit.model.scales.span
        return cycles < min(FEWEST_CYCLES, self.cycle.fewest_cycles)


def separate_signals(fit: Fit) -> list[FittedSignal]:
    """Group the cycles into signals: strongest first, then trends, then those with no one frequency."""
    terms = [_alone(fit, cycle) for cycle in fit.model.cycles.values()]
    terms.sort(key=lambda x: (x.peaks[0].mass < FAINTEST_PERIOD, x.is_trend, -x.variance))
    # A pulsator's modes are numbered by their own heights, and its combinations are named by those numbers.
    for modes in (cycles for cycles in fit.model.interchangeable if cycles[0].height):
        places = [n for n, x in enumerate(terms) if x.cycle in modes and _is_sure(x)]
        numbered = sorted((terms[n] for n in places), key=lambda x: modes.index(x.cycle))
        for place, term in zip(places, numbered, strict=True):
            terms[place] = term
    signals: list[FittedSignal] = []
    for term in terms:
        if taken := _as_harmonic(signals, term) or _as_combination(signals, term):
            place, signals[place] = taken
        else:
            signals.append(term)
    return signals


def draws_within(posterior: Posterior, peaks: list[Peak], size: int) -> Draws:
    """Resample within the first peak, and within each of the others that it is ever seen with."""
    for peak in peaks:
        if posterior.inside(peak).any():
            posterior = posterior.within(peak)
    return posterior.resample(size)


def _alone(fit: Fit, cycle: Cycle) -> FittedSignal:
    peaks = whole_peaks(fit, cycle.frequency)
    draws = draws_within(fit.posterior, peaks[:1], VARIANCE_DRAWS)
    return FittedSignal(fit, cycle, peaks, _variance(fit.model, cycle, draws))


def _curve(model: Model, cycle: Cycle, draws: Draws, time: Array) -> Array:
    term = model.term_of(cycle.frequency)
    own, shape = term.own(term.with_only(cycle, draws)), (len(time), count(draws))
    if isinstance(term.component, Rate):
        return term.component.density(own, time, model.good_times)
    return np.broadcast_to(
        term.component.mean(own, time) if isinstance(term.component, Signal) else 0.0, shape
    )


def _variance(model: Model, cycle: Cycle, draws: Draws) -> float:
    """Give a cycle's variance. One that does not say how large it is counts as all of the data's."""
    time = model.time
    if model.term_of(cycle.frequency) not in model.signals:
        return float(np.mean(draws.get(cycle.size, model.scales.sd) ** 2))
    if len(time) > VARIANCE_POINTS:  # at random, since a stride could beat against the period
        time = np.random.default_rng(0).choice(time, VARIANCE_POINTS, replace=False)
    return float(_curve(model, cycle, draws, time[:, None]).var(axis=0).mean())


def _as_harmonic(signals: list[FittedSignal], term: FittedSignal) -> tuple[int, FittedSignal] | None:
    """Find the signal whose shape the term adds to. Give its place, and the two as one."""
    wholes = ((place, _absorbed(stronger, term, len(signals))) for place, stronger in enumerate(signals))
    return next(((place, whole) for place, whole in wholes if whole), None)


def _as_combination(signals: list[FittedSignal], term: FittedSignal) -> tuple[int, FittedSignal] | None:
    """Find the two signals that make this sinusoid. Give the stronger's place, and it with the term.

    A star's modes mix in its light. Planets' velocities only add, and their periods do lie in such chains.
    """
    curve = term.fit.model.curve
    if curve.velocities or term.cycle.shape != SINUSOID or not _is_sure(term):
        return None
    places = [place for place, x in enumerate(signals) if _is_sure(x) and not x.cycle.is_velocity]
    sizes = np.sqrt([x.variance for x in (term, *(signals[place] for place in places))])
    found = combination_of(term.peaks[0], [signals[place].peaks[0] for place in places], sizes[0], sizes[1:])
    if not found:
        return None
    parents = [(signals[places[n]], times) for n, times in found.items()]
    multiples = {x.cycle.frequency: times * x.peaks[0].multiple for x, times in parents}
    place = places[min(found)]
    return place, replace(signals[place], combinations=(*signals[place].combinations, (multiples, term)))


def _is_sure(signal: FittedSignal) -> bool:
    return signal.peaks[0].mass >= MAJORITY and not signal.is_trend


def _absorbed(stronger: FittedSignal, weaker: FittedSignal, tried: int) -> FittedSignal | None:
    """Join the two into one signal, if they repeat together. The weaker is `tried` against so many."""
    first, second = stronger.peaks[0], weaker.peaks[0]
    if second.mass < MAJORITY or stronger.is_trend or weaker.is_trend:
        return None
    whole = replace(
        stronger, variance=stronger.variance + weaker.variance, partners=(*stronger.partners, weaker)
    )
    if _is_harmonic(second, first, tried):
        return whole
    # Unlike eclipses show as a weak term at half the frequency. In velocities that may be a resonant planet.
    is_velocity = stronger.fit.model.curve.velocities or stronger.cycle.is_velocity
    if is_velocity or tried > FEW_SIGNALS or not _is_harmonic(second, first.times(0.5), tried):
        return None
    doubled = replace(first.times(0.5), mass=first.mass * second.mass, reach=first.reach / 2)
    single = replace(first, mass=first.mass - doubled.mass)
    return replace(whole, peaks=joined(x for x in (doubled, single, *stronger.peaks[1:]) if x.mass > 0))


def _is_harmonic(peak: Peak, fundamental: Peak, tried: int) -> bool:
    harmonic = round(peak.frequency / fundamental.frequency)
    tolerance = AGREEMENT * math.hypot(peak.error, harmonic * fundamental.error)
    chance = tried * 2 * tolerance / fundamental.frequency
    if harmonic < 1 or ((harmonic > LOW_HARMONICS or tried > FEW_SIGNALS) and chance > CHANCE_RATIO):
        return False
    return math.isclose(peak.frequency, harmonic * fundamental.frequency, rel_tol=1e-12, abs_tol=tolerance)
