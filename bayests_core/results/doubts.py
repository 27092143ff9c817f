"""Every doubt that bears on a verdict, a sentence each."""

import numpy as np

from bayests_core.analysis.leftovers import Leftover, leftover
from bayests_core.arrays import Indices
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import Message
from bayests_core.inference.fit import Fit
from bayests_core.results.calendar import times_bunch
from bayests_core.results.covariates import covariate_doubts
from bayests_core.results.events import ClaimedEvent
from bayests_core.results.kinds import Star
from bayests_core.results.periods import Candidate
from bayests_core.results.ranking import SIGNIFICANT, Lead
from bayests_core.results.standings import Standings, lead
from bayests_core.results.window import gaps_doubt, window_doubt
from bayests_core.results.wording import SEARCH, length, listed, named

FEW_CYCLES = 3  # in the span; red noise often rises and falls twice
COARSE_TIMES = 0.1  # of a cycle; rounding the times by more blurs its shape and makes aliases
IN_STEP = 0.5  # the length of the mean phase vector of the times, when they cover under half of a cycle
IN_STEP_BY_CHANCE = 3.0  # over the root of their number; random times pass it once in 8,000
ROUGH = 0.25 * SIGNIFICANT  # a Monte Carlo error this large rests on too few draws to be trusted itself
FAR_AHEAD = 5  # times the largest error of sampling, which a poor run may understate severalfold
WIDE_GAP = 0.5  # of an event's duration; at the edges of such a gap a Gaussian has lost a sixth of its height
MOST_OF_A_LEAD = 0.5  # a lead that loses this part with one point describes that point, and not the curve

GUESSED_COLUMNS = Message("The columns were guessed from their order: check them.", code="guessed_columns")
SENSITIVE = Message("This does not survive wider priors.", code="sensitive_to_priors")

_LEFTOVERS = {
    Leftover.DIPS: "dips",
    Leftover.PHASE: "a pattern in phase",
    Leftover.TIME: "a pattern in time",
    Leftover.PEAK: "a cycle",
}


def period_doubts(standings: Standings, star: Star, further: list[Candidate]) -> list[str]:
    curve, first, claimed = standings.curve, star.claimed, [star.claimed, *further]
    # The observing can fake only the period that the models found, and not a multiple of it.
    by_length = bool(further) or not star.fitted.peak.agrees_with(first.peak)
    doubts = [doubt for x in (star.fitted, *further) for doubt in _signal_doubts(standings, x, by_length)]
    doubts += covariate_doubts(curve, claimed)
    is_settled = star.unclaimed_orbit or star.has_two_minima or first.signal.cycle.is_known
    if first.waveform.one_even_dip and not is_settled:
        doubts.append(
            Message(
                "If it is an eclipsing binary with two like minima, its orbit is twice as long, "
                f"{length(2 / first.peak.frequency, curve)}.",
                code="double_period",
            )
        )
    if curve.kind_guessed and any(signal.waveform.epoch_of == "mid-transit" for signal in claimed):
        side = "higher" if first.signal.fit.model.scales.fainter > 0 else "lower"
        doubts.append(
            Message(
                f"The file does not say which way is fainter, and {side} values were taken for that.",
                code="guessed_signal_kind",
            )
        )
    if not curve.events and not any(fit.model.processes for fit in standings.fits.values()):
        doubts.append(Message("Red noise was not among the models.", code="untried_noise"))
    plain = (fit.model for fit in standings.fits.values() if not fit.model.frequencies)
    tried = {term.component.name for model in plain for term in model.terms}
    for term in first.signal.fit.model.processes:
        if term is first.signal.term and term.component.rival not in {"", *tried}:
            doubts.append(
                Message(
                    f"{term.component.rival} can mimic such a cycle, and was not among the models.",
                    code="untried_noise",
                )
            )
    return doubts


def unseen_peak_doubt(event: ClaimedEvent | None, curve: LightCurve) -> str:
    """Say so if an event peaks in a gap. Its height may then be far more than its error suggests."""
    if event is None or event.height is None or not event.duration:
        return ""
    after = np.clip(np.searchsorted(curve.time, event.time), 1, len(curve) - 1)
    if curve.time[after] - curve.time[after - 1] < WIDE_GAP * event.duration:
        return ""
    return Message(
        "The peak falls in a gap, so its height rests on the model's shape, and may be far greater.",
        code="unseen_peak",
    )


def residual_doubt(standings: Standings, first: Candidate | None) -> str:
    """Warn if even the best model leaves a pattern, as no model of the right kind may have been compared."""
    name = next((name for name in standings.close if name in standings.fits), None)
    if name is None:
        return ""
    pattern = leftover(standings.fits[name], first.peak.frequency if first else None)
    if pattern is None:
        return ""
    found = f"{name} leaves {_LEFTOVERS[pattern]} in its residuals"
    return Message(f"{found}, so these models miss something: ", SEARCH, ".", code="residual_pattern")


def lead_doubts(found: Lead, rows: Indices) -> list[str]:
    """Doubt a lead that few points supply. `rows` say where those stand among all the points, from 0."""
    doubts: list[str] = []
    if found.size < found.standard_error:
        doubts.append(
            Message(
                f"The lead is smaller than its standard error over the points, {found.standard_error:,.1f} "
                "dex.",
                code="weak_lead",
            )
        )
    rest = found.size - found.shares.max()
    if found.size > SIGNIFICANT and rest < max(SIGNIFICANT, MOST_OF_A_LEAD * found.size):
        doubts.append(
            Message(
                f"The lead rests on one point, number {rows[found.shares.argmax()] + 1} in order of time: "
                f"the others give {rest:z,.1f} dex.",
                code="one_point_lead",
            )
        )
    return doubts


def general_doubts(standings: Standings, survives: bool) -> list[str]:
    """List the doubts that bear on any verdict. `survives` is false if the sensitivity test failed."""
    doubts = [
        _disagreement(standings),
        gaps_doubt(standings.fits),
        window_doubt(standings.fits),
        GUESSED_COLUMNS if standings.curve.columns_guessed else "",
        "" if survives else SENSITIVE,
        _sampling_doubt(standings),
    ]
    return list(filter(None, doubts))


def _signal_doubts(standings: Standings, signal: Candidate, by_length: bool) -> list[str]:
    curve, frequency, doubts = standings.curve, signal.peak.frequency, list[str]()
    period = f"the period of {length(1 / frequency, curve)}" if by_length else "this period"
    is_measured = bool(signal.signal.cycle.fewest_cycles)  # and not given by an ephemeris
    if signal.calendar:
        doubts.append(
            Message(
                f"{period[0].upper()}{period[1:]} is close to {signal.calendar.name}, so it may come from "
                "the observing.",
                code="calendar_period",
            )
        )
    elif is_measured and times_bunch(curve, frequency, IN_STEP, IN_STEP_BY_CHANCE):
        doubts.append(
            Message(
                f"The times of observation bunch at {period}, so it may come from them.", code="bunched_times"
            )
        )
    if is_measured and signal.cycles < FEW_CYCLES:
        doubts.append(
            Message(f"The span holds only {signal.cycles:.1f} cycles of {period}.", code="few_cycles")
        )
    if frequency * curve.time_resolution > COARSE_TIMES:
        doubts.append(
            Message(
                f"The times are stored to only {curve.time_resolution:.2g} {curve.time_unit}, too coarsely "
                f"for {period}.",
                code="coarse_times",
            )
        )
    return doubts


def _disagreement(standings: Standings) -> str:
    """Say so if the other scores would pick another winner."""
    dissent: dict[str, list[str]] = {}
    for label, score in (("the two-sided LOO", standings.two_sided), ("the evidence", standings.evidence)):
        winner = max(standings.names, key=score)
        gain = lead(score, [winner], [standings.best.name])
        if gain > SIGNIFICANT or (gain > ROUGH and winner not in standings.close):
            dissent.setdefault(winner, []).append(f"{label} (by {gain:,.1f} dex)")
    parts = [
        f"{listed(labels)} {'prefers' if len(labels) == 1 else 'prefer'} {named(winner)}"
        for winner, labels in dissent.items()
    ]
    return Message(f"The scores disagree: {listed(parts)}.", code="scores_disagree") if parts else ""


def _sampling_doubt(standings: Standings) -> str:
    """Say so if sampling fell short by enough to move a model of another kind into or out of the lead."""
    fits = standings.fits
    if _beyond_any_error(standings):
        return ""
    if warned := [name for name in standings.close if name in fits and _poorly_sampled(fits[name])]:
        return Message(
            f"Do not rely on this: the sampling of {listed(warned)} was poor, as its warnings say.",
            code="poor_sampling",
        )
    errors = {name: fit.loo.mc_error for name, fit in fits.items()}
    kind = standings.behaviour[standings.best.name]
    for line in (line for line in standings.ranking if standings.behaviour[line.name] != kind):
        error = np.hypot(errors.get(line.name, 0.0), errors.get(standings.best.name, 0.0))
        if error > 0.1 and abs(line.difference + SIGNIFICANT) < 3 * error:
            return Message("The Monte Carlo errors are large enough to change this.", code="large_mc_errors")
    return ""


def _beyond_any_error(standings: Standings) -> bool:
    """Tell whether a cycle leads by so much, in both scores, that the errors of sampling could not matter."""
    sides = standings.periodic, standings.others
    if not standings.periodic:
        return False
    best = max(standings.periodic, key=standings.evidence)
    error = max(SIGNIFICANT, *(fit.mc_error for fit in standings.fits.values()))
    leads = (lead(standings.loo, *sides), lead(standings.evidence, *sides))
    return standings.fits[best].evidence.mc_error < ROUGH and min(leads) > FAR_AHEAD * error


def _poorly_sampled(fit: Fit) -> bool:
    """Tell whether sampling was poor. A small error that is over the tolerance is weighed like any other."""
    return any(
        warning.code != "imprecise" or fit.mc_error > ROUGH for warning in map(Message, fit.sampling_warnings)
    )
