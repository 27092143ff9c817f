"""The posterior of the period, averaged over the models, and the signals that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from bayests_core.analysis.peaks import joined
from bayests_core.analysis.prominence import most_evidence
from bayests_core.analysis.separation import LOW_HARMONICS, FittedSignal, draws_within
from bayests_core.analysis.waveform import DRAWS, Waveform, waveform
from bayests_core.data.intervals import share_in_phase
from bayests_core.inference.likelihood.terms import rate_terms
from bayests_core.inference.posterior import LIGHTEST_PEAK, Peak
from bayests_core.model.components.multiperiodic import UNRESOLVED
from bayests_core.results.calendar import CalendarPeriod, calendar_period
from bayests_core.results.claim import DECISIVE, REPEATED, Support, is_further_signal
from bayests_core.results.standings import Standings, lead

QUICKEST_BREAKS = 0.1  # hours; no watch stops so often, and sparse events that skip phases are then a pulse
NEGLIGIBLE_MODEL = 6.0  # dex of evidence behind the best; its share would not show in any probability


@dataclass(frozen=True)
class Period:
    period: float
    error: float  # one standard deviation, within its peak
    probability: float  # of this peak rather than an alias, a half or a double, given that there is a period


@dataclass(frozen=True, eq=False)
class Candidate:
    """A signal at one period, claimed or not."""

    signal: FittedSignal
    peak: Peak
    rivals: tuple[Peak, ...] = ()  # likeliest first
    is_orbit: bool = False  # of an eclipsing binary, as its kind says

    @property
    def cycles(self) -> float:
        return self.peak.frequency * self.signal.fit.model.scales.span

    @cached_property
    def calendar(self) -> CalendarPeriod | None:
        return calendar_period(self.peak, self.signal.fit.model.curve, self.change)

    @cached_property
    def waveform(self) -> Waveform:
        return waveform(self.signal, self.peak, self.is_orbit)

    @property
    def periods(self) -> tuple[Period, ...]:
        return tuple(map(period_of, (self.peak, *self.rivals)))

    @cached_property
    def change(self) -> float:
        """dP/dt, which is zero unless the model has one. A doubled period changes twice as fast."""
        name, posterior = self.signal.cycle.change, self.signal.fit.posterior
        return posterior.within(self.peak).interval(name).median / self.peak.multiple if name else 0.0

    def support(self, standings: Standings) -> Support:
        """Gather the case for the models with a cycle, against those with none."""
        sides, model = (standings.periodic, standings.others), self.signal.fit.model
        scales = model.scales
        return Support(
            loo_lead=lead(standings.loo, *sides),
            loo_error=standings.loo_lead(*(side[0] for side in sides)).standard_error,
            two_sided_lead=lead(standings.two_sided, *sides),
            evidence_lead=standings.odds_of_a_cycle(*sides),
            flexible=bool(model.processes or model.varying_columns) and not model.curve.velocities,
            red_noise=standings.memory_gain(standings.evidence) > DECISIVE,
            rival_tried=not standings.missing_rival(standings.periodic[0]),
            probability=self.peak.mass,
            cycles=self.cycles,
            fewest_cycles=self.signal.cycle.fewest_cycles,
            variance_share=self.signal.variance / scales.sd**2 if scales.sd else 1.0,
            from_calendar=self.calendar is not None and self.calendar.in_the_times,
            rounding_room=self._rounding_room(),
            velocities=model.curve.velocities,
            lead_of_gaps=self._lead_of_gaps(),
        )

    def _lead_of_gaps(self) -> float:
        """Give the log odds of a steady rate that goes unwatched in a part of each cycle, against this one.

        Breaks too short to be told one by one still show in the fold. The cycle may be their harmonic.
        """
        fit, frequency = self.signal.fit, self.peak.frequency
        model, events = fit.model, len(fit.model.time)
        is_fast = frequency * QUICKEST_BREAKS * model.scales.hour > 1 and self.cycles > events
        if not model.curve.events or model.measurement.gaps_known or is_fast:
            return -np.inf
        empty = 0.0
        for harmonic in range(1, int(np.clip(self.cycles // REPEATED, 1, LOW_HARMONICS)) + 1):
            phases = np.sort(frequency / harmonic * model.time % 1)
            widths = np.diff(phases, append=phases[0] + 1)
            # Some multiple of any period falls in step with the gaps already left out, so those do not count.
            watched = share_in_phase(
                model.good_times, frequency / harmonic, phases[[widths.argmax()]], widths.max()
            )
            empty = max(empty, widths.max() if harmonic == 1 else watched[0])
        # Both edges of a gap are pinned to one event in all, where a wave is known to the root of that.
        gain = -events * np.log1p(-min(empty, 1 - 1 / events)) - np.log(events)
        draws = draws_within(fit.posterior, [self.peak], DRAWS)
        return float(gain - rate_terms(model, draws, slice(None)).sum(axis=0).max())

    def _rounding_room(self) -> float:
        """Give `Support.rounding_room`. Times rounded to a step show 1/step - f at f, weakened by a sinc."""
        model = self.signal.fit.model
        curve = model.curve
        if curve.events or not curve.time_resolution or not self.signal.variance:
            return 0.0
        left = float(np.sinc(1 - min(0.5, self.peak.frequency * curve.time_resolution))) ** 2
        noise = 0.0 if curve.errors_estimated else float(np.median(curve.error)) ** 2
        return left * (model.scales.sd**2 - noise) / self.signal.variance


def period_of(peak: Peak) -> Period:
    return Period(1 / peak.frequency, peak.error / peak.frequency**2, peak.mass)


def likeliest_period(standings: Standings) -> Candidate | None:
    """Average each model's strongest signal by evidence. Every distinct model has the same prior.

    Give None if no model shows a cycle.
    """
    if not standings.periodic:
        return None
    distinct = {standings.fits[name].model.formula: name for name in reversed(standings.signals)}
    signals = {name: signal for name in distinct.values() if (signal := standings.cycle(name))}
    behind = {name: lead(standings.evidence, signals, [name]) for name in signals}
    odds = {name: 10**-dex for name, dex in behind.items() if dex < NEGLIGIBLE_MODEL}
    peaks = joined(
        replace(peak, mass=peak.mass * odds[name] / sum(odds.values()))
        for name in odds
        for peak in signals[name].peaks
        if not signals[name].too_slow(peak)
    )
    return candidate_among(signals, peaks) if peaks else None


def candidate_among(signals: Mapping[str, FittedSignal], peaks: list[Peak]) -> Candidate:
    """Make a candidate of the first of `peaks`, which come heaviest first. `signals` are by model."""
    rivals = tuple(peak for peak in peaks[1:] if peak.mass >= LIGHTEST_PEAK)
    return Candidate(signals[peaks[0].model], peaks[0], rivals)


def further_signals(standings: Standings, first: Candidate) -> list[Candidate]:
    """List the other signals that earn their places, strongest first, in the best model with the `first`."""
    models = [name for name in standings.periodic if _signal_at(standings, name, first.peak)]
    if not models:
        return []
    same = _signal_at(standings, name := max(models, key=standings.evidence), first.peak)
    found = (Candidate(x, x.peaks[0], tuple(x.peaks[1:])) for x in standings.signals[name] if x is not same)
    return [x for x in found if _is_earned(standings, x)]


def _signal_at(standings: Standings, name: str, peak: Peak) -> FittedSignal | None:
    return next((x for x in standings.signals.get(name, ()) if x.peaks[0].agrees_with(peak)), None)


def _is_unresolved(standings: Standings, mode: Candidate) -> bool:
    """Tell whether a mode lies so near a stronger that it may only stand for a drift in that one's phase."""
    signals = standings.signals[mode.peak.model]
    stronger = takewhile(lambda other: other is not mode.signal, signals)
    gaps = (abs(other.peaks[0].frequency - mode.peak.frequency) for other in stronger)
    return min(gaps, default=np.inf) * standings.curve.span < UNRESOLVED


def _is_earned(standings: Standings, further: Candidate) -> bool:
    """Judge a signal by its model's lead over those that have fewer frequencies, and lack this one."""
    name = further.peak.model
    fewer = (x for x in standings.names if standings.frequencies(x) < standings.frequencies(name))
    gain = lead(standings.evidence, [name], [x for x in fewer if not _signal_at(standings, x, further.peak)])
    if len(further.signal.term.cycles) > 1:
        if _is_unresolved(standings, further):
            return False
        gain = min(gain, most_evidence(further.signal))
    return is_further_signal(replace(further.support(standings), evidence_lead=gain))
