"""The outcome, claiming no more than the scores support."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from bayests_core.arrays import Indices
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import sentences
from bayests_core.inference.fit import Fit
from bayests_core.results.claim import Objection, objection
from bayests_core.results.combinations import ClaimedCombination, claimed_combinations
from bayests_core.results.covariates import covariate_sentence
from bayests_core.results.detection import detection_sentence, range_sentence
from bayests_core.results.doubts import (
    general_doubts,
    lead_doubts,
    period_doubts,
    residual_doubt,
    unseen_peak_doubt,
)
from bayests_core.results.ephemerides import ephemeris_doubt, over_every_count
from bayests_core.results.events import ClaimedEvent
from bayests_core.results.findings import UNFITTED_OFFSETS, Finding, Findings
from bayests_core.results.kinds import Kind, identify
from bayests_core.results.notes import SearchNotes
from bayests_core.results.periods import Period, further_signals, likeliest_period
from bayests_core.results.ranking import Rank
from bayests_core.results.signals import ClaimedSignal, claimed_signals
from bayests_core.results.standings import Standings
from bayests_core.results.unexplained import unexplained


@dataclass(frozen=True)
class Verdict:
    text: str
    behaviour: str  # one of `standings.BEHAVIOURS`, or "undecided"
    period: float | None = None  # only where one is claimed
    periods: tuple[Period, ...] = ()  # that period and its rivals, likeliest first
    signals: tuple[ClaimedSignal, ...] = ()  # strongest first
    doubts: tuple[str, ...] = ()  # a sentence each; `text` ends with them
    kinds: tuple[Kind, ...] = ()  # of star, likeliest first; only for light that has a period
    light_period: float | None = None  # with `kinds`: half of `period` if the fold has two minima
    detection_probability: float | None = None  # that there is a period at all, claimed or not
    combinations: tuple[ClaimedCombination, ...] = ()  # of the signals' frequencies, strongest first
    event: ClaimedEvent | None = None  # of a transient

    def __post_init__(self) -> None:
        """Take back what `dataclasses.asdict` and JSON make of a verdict."""
        lists = {
            "periods": Period,
            "signals": ClaimedSignal,
            "kinds": Kind,
            "combinations": ClaimedCombination,
        }
        for name, kind in lists.items():
            entries = (kind(**x) if isinstance(x, Mapping) else x for x in getattr(self, name))
            object.__setattr__(self, name, tuple(entries))
        object.__setattr__(self, "doubts", tuple(self.doubts))
        if isinstance(self.event, Mapping):
            object.__setattr__(self, "event", ClaimedEvent(**self.event))

    @property
    def period_error(self) -> float | None:
        return self.periods[0].error if self.periods else None

    @property
    def period_probability(self) -> float | None:
        return self.periods[0].probability if self.periods else None


def judge(
    ranking: list[Rank],
    fits: Mapping[str, Fit],
    source: LightCurve,
    rows: Indices,
    *,
    waiting: int,
    searched: bool,
    survives: bool,
    set_aside: tuple[int, ...],
    notes: SearchNotes,
    stellar_mass: float | None,
    ruled_out: Callable[[], str],
) -> Verdict:
    """Reach the verdict. `rows` are the points of `source` that were analysed.

    `waiting` models have no score yet. `searched` says that a search chose the models, and `survives` is
    false if the sensitivity test failed. `ruled_out` words the detection limit, for a curve with no period.
    """
    if waiting:
        return Verdict(
            f"No verdict yet: {waiting} of the models {'is' if waiting == 1 else 'are'} not scored.",
            "undecided",
        )
    best = next(fits[line.name] for line in ranking if line.name in fits)
    curve = best.model.curve
    standings = Standings(ranking, fits, curve, notes.toll)
    left = unexplained(best, source, set_aside)
    general = [left.doubt if left else "", *notes.doubts, *general_doubts(standings, survives)]
    if curve.unfitted_offsets and len(curve.groups) < 2:
        return _verdict(UNFITTED_OFFSETS, [], general, rows)

    first = likeliest_period(standings)
    if first:
        why = objection(first.support(standings))
    else:
        why = Objection.NO_PEAK if set(standings.close) <= set(standings.periodic) else Objection.NO_LEAD
    pattern = "" if searched else residual_doubt(standings, first if why is None else None)
    findings, chance = Findings(standings, searched, bool(pattern), left), standings.detection_probability
    if why is not None:
        if transient := standings.leading_transient():
            finding = findings.transient(transient)
        else:
            finding = findings.aperiodic() if why is Objection.NO_LEAD else findings.unclaimed(first, why)
        plain = next((fits[name] for name in standings.others if name in fits), best)
        remarks = [
            covariate_sentence(plain),
            range_sentence(standings),
            detection_sentence(chance),
            ruled_out(),
        ]
        doubts = [unseen_peak_doubt(finding.event, curve), pattern, *general]
        return replace(_verdict(finding, remarks, doubts, rows), detection_probability=chance)
    assert first is not None
    first, *further = map(over_every_count, (first, *further_signals(standings, first)))
    # Whether there is a period is for the scores alone. The kind of star only chooses among its multiples.
    star = identify(standings, first, further, searched)
    combinations = claimed_combinations(standings, [star.claimed, *further])
    signals = claimed_signals([star.claimed, *further], stellar_mass)
    finding = findings.periodic(star, further, signals[0], combinations)
    uncounted = map(ephemeris_doubt, (star.claimed, *further))
    doubts = [*period_doubts(standings, star, further), *uncounted, pattern, *general]
    remarks = [covariate_sentence(fits[signals[-1].model]), detection_sentence(chance)]
    return replace(
        _verdict(finding, remarks, doubts, rows),
        period=star.claimed.periods[0].period,
        periods=star.claimed.periods,
        signals=signals,
        kinds=star.kinds,
        light_period=star.light_period,
        detection_probability=chance,
        combinations=tuple(combinations),
    )


def _verdict(finding: Finding, remarks: list[str], doubts: list[str], rows: Indices) -> Verdict:
    said = tuple(filter(None, [*(lead_doubts(finding.lead, rows) if finding.lead else ()), *doubts]))
    return Verdict(
        sentences(finding.text, *remarks, *said), finding.behaviour, doubts=said, event=finding.event
    )
