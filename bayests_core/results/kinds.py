"""The kind of star behind a claimed period, and the multiple of it that such stars are quoted at."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.peaks import joined
from bayests_core.analysis.separation import FittedSignal
from bayests_core.analysis.waveform import two_eclipses
from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.posterior import Peak
from bayests_core.kinds.classification import memberships
from bayests_core.kinds.populations import BINARY, OTHER
from bayests_core.model.component import Process
from bayests_core.model.priors import Fixed, Reciprocal
from bayests_core.model.signals import SINUSOID
from bayests_core.results.periods import Candidate, candidate_among
from bayests_core.results.standings import Standings
from bayests_core.results.wording import length
from bayests_core.text import percent

LIKELY = 0.5  # the probability from which a kind is named
USUALLY = "rests on what such stars usually are"


@dataclass(frozen=True)
class Kind:
    kind: str
    probability: float  # given that there is a period


@dataclass(frozen=True, eq=False)
class Star:
    fitted: Candidate  # the peak of the models' posterior that the claim stems from
    claimed: Candidate  # that peak, or twice or half its period
    kinds: tuple[Kind, ...] = ()  # likeliest first
    light_period: float | None = None  # the claimed one, or half of it if the fold has two minima
    unclaimed_orbit: float | None = None  # of a likely binary, where the user's own model set the period

    @property
    def has_two_minima(self) -> bool:
        """Whether the fold on the claimed period has two minima."""
        return (
            self.light_period is not None and round(1 / self.claimed.peak.frequency / self.light_period) > 1
        )


@dataclass(frozen=True, eq=False)
class _Case:
    """One peak of the posterior, if the star is of one population."""

    fitted: Peak
    kind: str
    cycles: int  # of the light, in the peak's period
    usual_cycles: int  # the same in the period that such a star is quoted at
    is_free: bool  # to be quoted so
    probability: float

    @property
    def quoted_cycles(self) -> int:
        return self.usual_cycles if self.is_free else self.cycles

    @property
    def peak(self) -> Peak:
        factor = self.cycles / self.quoted_cycles
        return replace(
            self.fitted.times(factor), mass=self.probability, reach=self.fitted.reach * min(factor, 1)
        )


def identify(standings: Standings, first: Candidate, further: list[Candidate], searched: bool) -> Star:
    """Share each peak's probability among the populations. Each takes its share to its own period."""
    if first.signal.cycle.is_velocity or first.cycles < 1:  # with part of a cycle there is no shape to go by
        return Star(first, first)
    peaks, fit = (first.peak, *first.rivals), first.signal.fit
    signals = {peak.model: signal for peak in peaks if (signal := standings.cycle(peak.model))}
    light = aligned(fit.model.curve, fit.model.groups, fit)
    compared = (cycle for each in standings.fits.values() for cycle in each.model.cycles.values())
    any_shape = searched or any(cycle.takes_any_shape for cycle in compared)
    others = [signal.peak.period for signal in further if not signal.calendar]
    cases = []
    for peak in peaks:
        signal = signals[peak.model]
        drifts, is_free = isinstance(signal.term.component, Process), _is_free(signal, any_shape)
        time = _as_if_circular(signal, peak)
        for found in memberships(standings.curve, time, *light, 1 / peak.frequency, drifts, others):
            cycles = found.cycles, found.population.cycles or found.cycles
            cases.append(_Case(peak, found.population.kind, *cycles, is_free, peak.mass * found.probability))
    if not cases:
        return Star(first, first)

    quoted = [case.peak for case in cases]
    claimed = candidate_among(signals, joined(peak for peak in quoted if peak.mass > 0))
    behind = (case for case, peak in zip(cases, quoted, strict=True) if peak.agrees_with(claimed.peak))
    main, kinds = max(behind, key=lambda case: case.probability), _kinds(cases)
    is_binary = kinds[0].kind == BINARY and kinds[0].probability >= LIKELY
    # A second minimum may be as faint as the noise, unless the kind of star bears it out.
    light_period = 1 / claimed.peak.frequency / (1 if main.kind == OTHER else main.quoted_cycles)
    return Star(
        first if main.fitted is first.peak else Candidate(signals[main.fitted.model], main.fitted),
        replace(claimed, is_orbit=main.kind == BINARY and main.is_free),
        kinds,
        light_period,
        2 * light_period if is_binary and main.usual_cycles > main.quoted_cycles else None,
    )


def _as_if_circular(signal: FittedSignal, peak: Peak) -> Array:
    """Give the times, with any second eclipse moved to halfway, where the survey's binaries have theirs."""
    time = signal.fit.model.time
    if not (eclipses := two_eclipses(signal, peak)):
        return time
    first, second = eclipses
    lag = (second - first) % 1
    rigid = min(lag, 1 - lag) / 3  # either side of each eclipse, so that only the light between is stretched
    knots = [rigid, lag - rigid, lag + rigid, 1 - rigid]
    moved = np.interp((time * peak.frequency - first) % 1, knots, [0, 1, 1, 0])
    return np.asarray(time + moved * (0.5 - lag) / peak.frequency)


def _is_free(signal: FittedSignal, any_shape: bool) -> bool:
    """Tell whether the period may be requoted. A known one, a user's own or a chosen sinusoid's may not."""
    cycle, prior = signal.cycle, signal.fit.model.priors[signal.cycle.frequency]
    is_given = cycle.is_known and bool(cycle.epoch or isinstance(prior, Fixed | Reciprocal))
    return cycle.is_starlight and not is_given and (any_shape or cycle.shape != SINUSOID)


def _kinds(cases: list[_Case]) -> tuple[Kind, ...]:
    totals: dict[str, float] = defaultdict(float)
    for case in cases:
        totals[case.kind] += case.probability
    ranked = sorted(totals.items(), key=lambda item: -item[1])
    return tuple(Kind(kind, total / sum(totals.values())) for kind, total in ranked)


def is_named(kind: Kind) -> bool:
    """Tell whether the verdict names this kind."""
    return kind.kind != OTHER and kind.probability >= LIKELY


def kind_sentences(star: Star, curve: LightCurve) -> str:
    """Name the kind if it is likely, and say what it has done to the period. The text may be empty."""
    if star.light_period is None:
        return ""
    said, likeliest = [], star.kinds[0]
    if is_named(likeliest):
        opening = "If the signal is a star's light, its" if curve.kind_guessed else "Its"
        kind = f"{'an' if likeliest.kind.startswith((BINARY, 'RR')) else 'a'} {likeliest.kind}"
        said.append(f"{opening} period, size and shape suggest {kind} ({percent(likeliest.probability)}).")
    period, light = 1 / star.claimed.peak.frequency, length(star.light_period, curve)
    ratio = round(period * star.fitted.peak.frequency, 1)
    if star.unclaimed_orbit:
        said.append(f"Its orbit would then be twice as long, {length(star.unclaimed_orbit, curve)}.")
    elif ratio > 1:
        said.append(f"The light repeats every {light}, and the choice of twice that as an orbit {USUALLY}.")
    elif ratio < 1:
        said.append(f"The fit alone prefers twice this period, and the choice {USUALLY}.")
    elif star.claimed.is_orbit and star.has_two_minima and star.claimed.waveform.has_like_halves:
        said.append(f"The light dips every {light}, and the choice of twice that as an orbit {USUALLY}.")
    return " ".join(said)
