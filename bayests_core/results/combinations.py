"""The harmonics, sums and differences of the claimed signals' frequencies that a fit holds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.measuring import measured
from bayests_core.analysis.resonance import AGREEMENT
from bayests_core.analysis.separation import FittedSignal
from bayests_core.analysis.waveform import waveform
from bayests_core.inference.posterior import Peak
from bayests_core.model.components.multiperiodic import label_of
from bayests_core.model.signals import SINUSOID
from bayests_core.results.periods import Candidate
from bayests_core.results.standings import Standings

Multiples = Mapping[str, float]  # by the name of a model's frequency


@dataclass(frozen=True)
class ClaimedCombination:
    label: str  # such as f1+f2, in which f1 is the frequency of the first signal
    frequency: float
    period: float
    semi_amplitude: float | None
    frequency_error: float | None = None  # from the signals' own, as if those were independent
    semi_amplitude_error: float | None = None


def claimed_combinations(standings: Standings, claimed: Sequence[Candidate]) -> list[ClaimedCombination]:
    """List them, strongest first, from the model that has all the `claimed` signals."""
    fit = claimed[-1].signal.fit
    if fit.model.curve.velocities:  # a harmonic is then an orbit's eccentricity
        return []
    numbered = standings.signals[claimed[-1].peak.model]
    owners = [claimed[0].signal if len(claimed) == 1 else numbered[0], *(x.signal for x in claimed[1:])]
    units = {
        term.cycle.frequency: (number, ratio)
        for number, (owner, signal) in enumerate(zip(owners, claimed, strict=True), 1)
        for term in (owner, *owner.partners)
        if (ratio := _ratio(term.peaks[0], signal.peak))
    }
    found = []
    for multiples, size, size_error in _waves(owners):
        totals: dict[int, float] = defaultdict(float)
        for name in multiples if units.keys() >= multiples.keys() else ():
            totals[units[name][0]] += multiples[name] * units[name][1]
        if sum(map(abs, totals.values())) > 1 and all(x.is_integer() for x in totals.values()):
            frequency = sum(times * claimed[number - 1].peak.frequency for number, times in totals.items())
            label = label_of({number: int(np.sign(frequency) * x) for number, x in totals.items()})
            error = math.hypot(*(times * claimed[number - 1].peak.error for number, times in totals.items()))
            found.append(
                ClaimedCombination(label, abs(frequency), 1 / abs(frequency), size, error, size_error)
            )
    return sorted(found, key=lambda x: -(x.semi_amplitude or 0.0))


def _ratio(fitted: Peak, claimed: Peak) -> float:
    """Give a model's frequency over a signal's, which may have been halved or doubled. An alias gives 0."""
    sampled = fitted.times(1 / fitted.multiple)
    ratio = round(2 * sampled.frequency / claimed.frequency) / 2
    return ratio if sampled.agrees_with(claimed.times(ratio)) else 0.0


def _waves(signals: Sequence[FittedSignal]) -> Iterator[tuple[Multiples, float | None, float | None]]:
    """Yield each tied wave that is clear of zero, and each free one, with its semi-amplitude and error."""
    fit = signals[0].fit
    for tied in fit.model.combinations:
        height = fit.posterior.intervals[tied.size]
        if height.median > AGREEMENT * height.error:
            yield tied.multiples, height.median / 2, height.error / 2
    for signal in signals:
        harmonics = [({x.cycle.frequency: 1.0}, x) for x in signal.partners if x.cycle.shape == SINUSOID]
        for multiples, term in (*harmonics, *signal.combinations):
            found = measured(term, term.peaks[0], waveform(term, term.peaks[0]))
            yield multiples, found.get("semi_amplitude"), found.get("semi_amplitude_error")
