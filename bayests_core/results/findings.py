"""What the scores say of the curve, in words, before any doubt is added."""

from dataclasses import dataclass

from bayests_core.analysis.criteria import no_model_criteria
from bayests_core.errors import Message, Option, sentences
from bayests_core.inference.posterior import FEWEST_CYCLES, Peak
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.component import Process
from bayests_core.results.claim import OVERWHELMING, REPEATED, Objection
from bayests_core.results.combinations import ClaimedCombination
from bayests_core.results.events import ClaimedEvent, claimed_event, described_event
from bayests_core.results.kinds import Star, kind_sentences
from bayests_core.results.periods import Candidate, period_of
from bayests_core.results.ranking import SIGNIFICANT, Lead
from bayests_core.results.signals import ClaimedSignal
from bayests_core.results.standings import Standings, lead
from bayests_core.results.unexplained import Unexplained
from bayests_core.results.wording import SEARCH, length, listed, measured, named
from bayests_core.text import percent, with_error

SURE_PERIOD = 0.9
NOTABLE_RIVAL = 0.05  # the probability from which a rival period is named in the text
MOST_NAMED = 2  # rival periods, or models that tie; the tables have the rest
MOST_SIGNALS = 4  # that the text describes; past that the last of them gives way to a count of the rest
HALVED_VARIANCE = 0.15  # dex a point: what a model gains by explaining half of the variance
MANY_CYCLES = 8  # in the span; red noise often mimics a few
MISFIT = 1e-6  # the p-value at which the no-model fails the chi-square test beyond any doubt

_EXPLANATIONS = {
    "periodic": "a cycle",
    "transient": "a one-off event",
    "shaped": "a shape of your own",
    "wandering": "red noise",
    "drifting": "a slow drift",
    "noisy": "plain scatter",
    "constant": "a constant",
}
_FINDINGS = {
    "transient": "has a transient",
    "shaped": "follows your own component",
    "wandering": "is wandering, like red noise",
    "drifting": "drifts slowly",
    "noisy": "is noisy: it scatters more than its error bars allow, with no pattern in time",
    "constant": "is constant",
}


@dataclass(frozen=True)
class Finding:
    text: str
    behaviour: str = "undecided"
    lead: Lead | None = None  # where it rests on one in LOO-CV
    event: ClaimedEvent | None = None  # of a transient


# A step between two instruments passes for any kind of change, and for a period most of all.
UNFITTED_OFFSETS = Finding(
    Message(
        "No period or behaviour can be claimed: the curve mixes instruments or bands whose levels differ by "
        "more than the signal does, and these scores describe those steps. Fit them together with ",
        Option("joint", True),
        ".",
        code="unfitted_offsets",
    )
)


def signals_described(count: int) -> int:
    """Count the strongest of so many signals that are described one by one."""
    return count if count <= MOST_SIGNALS else MOST_SIGNALS - 1


def _change_sentence(signal: ClaimedSignal) -> str:
    change, error = signal.period_change, signal.period_change_error
    if change is None or error is None:
        return ""
    return f"That is the period at mid-data, and dP/dt is {with_error(change, error)}."


def _combination_sentence(combinations: list[ClaimedCombination]) -> str:
    labels = [x.label for x in combinations[: signals_described(len(combinations))]]
    if not labels:
        return ""
    if len(combinations) == 1:
        return f"A wave at {labels[0]} is a combination, and no signal of its own."
    labels += [f"{len(combinations) - len(labels)} more"] if len(labels) < len(combinations) else []
    return f"Waves at {listed(labels)} are combinations, and no signals of their own."


class Findings:
    """The findings. `searched`: a search chose the models. `patterned`: the best leaves a pattern behind."""

    def __init__(
        self, standings: Standings, searched: bool, patterned: bool, unexplained: Unexplained | None
    ) -> None:
        self.standings, self.curve = standings, standings.curve
        self.searched, self.patterned, self.unexplained = searched, patterned, unexplained
        self.subject = "The rate of events" if self.curve.events else "The curve"

    def periodic(
        self,
        star: Star,
        further: list[Candidate],
        signal: ClaimedSignal,
        combinations: list[ClaimedCombination],
    ) -> Finding:
        first = star.claimed
        kind = "quasi-periodic" if isinstance(first.signal.term.component, Process) else "periodic"
        unsure = (self.standings.detection_probability or OVERWHELMING) < OVERWHELMING
        verb = "is probably" if unsure else "seems" if self.patterned else "is"
        text = f"{self.subject} {verb} {kind}: {self._described(first)}."
        grounds, ahead = self._case_for_a_cycle()
        said = (
            _change_sentence(signal),
            kind_sentences(star, self.curve),
            self._further_sentence(further),
            _combination_sentence(combinations),
            self._event_sentence(first.peak.model),
        )
        return Finding(sentences(text, *said, grounds), "periodic", ahead)

    def transient(self, name: str) -> Finding:
        """Word the finding where this model's event leads, and no period is claimed."""
        standings = self.standings
        rivals = [x for x in standings.others if standings.behaviour[x] != "transient"]
        leader = next(x for x in standings.others if x not in rivals)
        if lead(standings.loo, [leader], rivals) > SIGNIFICANT:
            grounds, ahead = self._lead(leader, rivals[0], "of another kind with no cycle")
        else:
            grounds, ahead = self._lead_in_evidence([name], rivals, "of another kind"), None
        if standings.best.name not in standings.others:
            grounds += f" {standings.best.name} scores best, yet the evidence does not back its cycle."
        return self._of_kind("transient", name, grounds, ahead)

    def unclaimed(self, candidate: Candidate | None, why: Objection) -> Finding:
        """Word the finding where a cycle leads, and yet no period is claimed."""
        grounds, ahead = self._case_for_a_cycle()
        if candidate is None or why is Objection.NO_PEAK:
            return Finding(f"{self.subject} varies, but no one frequency stands out. {grounds}", lead=ahead)
        standings, where = self.standings, self._where(candidate.peak)
        if why is Objection.NO_RIVAL:
            reason = (
                f"Its likeliest cycle lasts {where}, but the same noise was not tried without a cycle: "
                f"add {standings.missing_rival(standings.periodic[0])} to see whether it is real."
            )
            return Finding(f"{grounds} {reason}", lead=ahead)
        if why is Objection.COARSE_TIMES:
            step = self.curve.time_resolution
            reason = (
                f"The times are stored to only {length(step, self.curve)}, too coarsely for a period under "
                f"{length(2 * step, self.curve)}, and its likeliest cycle, "
                f"{length(1 / candidate.peak.frequency, self.curve)}, may be what is left of such a one."
            )
        elif why is Objection.GAPS:
            reason = (
                f"No event falls in a part of its likeliest cycle, {where}, as if the observing stopped "
                "there; give the good times, or the window if the source was watched throughout."
            )
        elif why is Objection.FEW_CYCLES:
            reason = f"The span holds only {candidate.cycles:.1f} of its likeliest cycle, {where}."
        elif why is Objection.CALENDAR and candidate.calendar:
            reason = (
                f"Its likeliest cycle, {where}, is weak and close to {candidate.calendar.name}, so it "
                "probably comes from the observing."
            )
        else:
            against = named(max(standings.others, key=standings.evidence))
            reason = f"The evidence does not back its likeliest cycle, {where}, against {against}."
        return Finding(f"{self.subject} varies, but no cycle is established. {grounds} {reason}", lead=ahead)

    def aperiodic(self) -> Finding:
        """Word the finding where no cycle leads."""
        standings = self.standings
        if NO_MODEL in standings.close:
            margin = " by more than 1 dex" * (standings.best.name != NO_MODEL)
            return self._constant(f"no model beats the no-model{margin}")
        if standings.others[0] == NO_MODEL == max(standings.names, key=standings.evidence):
            return self._constant(
                f"{standings.best.name} leads in LOO-CV, but the evidence prefers the no-model to every model"
            )
        # A model whose frequency adds nothing is only its noise again, so it has no vote beside the others.
        names = [name for name in standings.close if name not in standings.idle] or standings.close[:1]
        kinds = list(dict.fromkeys(standings.behaviour[name] for name in names))
        if len(kinds) > 1 or kinds == ["periodic"]:
            return self._tied(names if len(kinds) > 1 else standings.close)
        (kind,) = kinds
        others = (name for name in standings.names if name not in standings.close + standings.idle)
        rival = next((x for x in others if standings.behaviour[x] != kind), NO_MODEL)
        best = names[0]
        plain = (
            x
            for x in standings.others
            if standings.behaviour[x] == kind and standings.loo(x) > standings.loo(rival)
        )
        if best in standings.idle and kind == "constant":
            grounds, ahead = self._lead(best, standings.others[0], "with no cycle")
            return Finding(
                f"{self.subject} may vary, but no cycle is established. {best} scores best, yet the evidence "
                f"does not back its cycle. {grounds}",
                lead=ahead,
            )
        grounds, ahead = self._lead(next(plain, best), rival, "of another kind")
        if standings.best.name in standings.idle:
            grounds += f" {standings.best.name} scores best, yet the evidence does not back its cycle."
        if kind == "constant" and self.unexplained:
            return self._steady_but_for(self.unexplained, f". {grounds}")
        return self._of_kind(kind, best, grounds, ahead)

    def _of_kind(self, kind: str, best: str, grounds: str, ahead: Lead | None) -> Finding:
        """Word the win of a kind of model with no period, for which `best` speaks."""
        standings = self.standings
        if kind != "constant" and (missing := self._missing_kinds(kind)):
            return Finding(
                f"{self.subject} varies. {grounds} To see how, add {missing} to the models.", lead=ahead
            )
        event = claimed_event(standings.fits[best]) if kind == "transient" else None
        what = f": {described_event(event, standings.fits[best].model)}" if event else ""
        aside = "" if event else self._event_sentence(best)
        hedged = sentences(f"Of these models, {_EXPLANATIONS[kind]} fits best{what}.", aside, grounds)
        subject = "Less its covariates, the curve" if standings.fits[best].model.slopes else self.subject
        plain = sentences(f"{subject} {_FINDINGS[kind]}{what}.", aside, grounds)
        text: str = hedged if self.patterned else plain
        for when in standings.fits[best].posterior.event_times if kind == "shaped" else ():
            text += f" Its event comes at time {with_error(when.median, when.error)}."
        if kind == "drifting" and standings.frequencies(best) and best not in standings.idle:
            text += f" Its cycle repeats under {FEWEST_CYCLES} times in the span, so it only traces a trend."
        if kind == "wandering" and not self.searched and (hidden := self._hidden_cycle()):
            peak, gain = hidden
            cycles, lasts = peak.frequency * self.curve.span, length(1 / peak.frequency, self.curve)
            # Red noise also beats one sinusoid on a star that repeats another shape, or has several periods.
            if cycles >= MANY_CYCLES:
                return Finding(
                    Message(
                        f"{hedged} Yet a cycle of {lasts} beats plain scatter by {gain:,.1f} dex, and its "
                        "model may be too simple for it",
                        self._advice(),
                        ".",
                    ),
                    lead=ahead,
                )
            if cycles >= REPEATED and gain > HALVED_VARIANCE * len(self.curve):
                text = Message(
                    f"{hedged} A cycle of {lasts} also explains most of it, but the span holds only "
                    f"{cycles:.1f} of them, which red noise often mimics",
                    self._advice(),
                    ".",
                )
        return Finding(text, lead=ahead) if self.patterned else Finding(text, kind, ahead, event)

    def _constant(self, grounds: str) -> Finding:
        standings = self.standings
        p_value = no_model_criteria(next(iter(standings.fits.values())).model)["p_value"]
        if p_value is not None and p_value < MISFIT:
            advice = [
                "Look for outliers",
                *(f"try {x}" for x in standings.untried("Off+Stoch")),
                "check the priors",
            ]
            return Finding(
                f"None of these models describes the curve: {grounds}, yet the points scatter far more than "
                f"their error bars allow. {listed(advice)}."
            )
        if self.unexplained:
            return self._steady_but_for(self.unexplained, f": {grounds}.")
        if self.patterned:
            return Finding(f"Of these models, a constant fits best: {grounds}.")
        even = "a uniform rate" if self.curve.events else "a constant, within its error bars"
        return Finding(f"{self.subject} is consistent with {even}: {grounds}.", "constant")

    def _steady_but_for(self, points: Unexplained, grounds: str) -> Finding:
        """Word what would be a constant. Points on one side may be eclipses or flares, and are no scatter."""
        how = "varies, but no model says how" if points.is_one_sided else "is noisy, with many wild points"
        text = f"{self.subject} {how}. The points that were kept stay at one level{grounds}"
        return Finding(text, "undecided" if points.is_one_sided else "noisy")

    def _tied(self, names: list[str]) -> Finding:
        speakers: dict[str, str] = {}  # the best model of each kind
        for name in names:
            speakers.setdefault(self.standings.behaviour[name], name)
        return Finding(
            f"{self.subject} varies, but the data do not say how: {listed(list(speakers.values()))} lie "
            f"within 1 dex of each other, so {listed([_EXPLANATIONS[x] for x in speakers], 'or')} would do "
            "as well."
        )

    def _described(self, signal: Candidate) -> str:
        first, shape = period_of(signal.peak), signal.waveform.shape
        rivals = [
            f"{length(1 / peak.frequency, self.curve)} ({percent(peak.mass)})"
            for peak in signal.rivals[:MOST_NAMED]
            if peak.mass >= NOTABLE_RIVAL
        ]
        likeliest = f"{measured(first, self.curve)} (probability {percent(first.probability)})"
        if first.probability >= SURE_PERIOD:
            return f"{shape} with a period of {listed([likeliest, *rivals], 'or')}"
        if rivals:
            return f"{shape}, but the period is ambiguous: {listed([likeliest, *rivals], 'or')}"
        return f"{shape}, most likely with a period of {likeliest}"

    def _further_sentence(self, further: list[Candidate]) -> str:
        shown = signals_described(1 + len(further)) - 1
        parts = [self._described(signal) for signal in further[:shown]]
        parts += [f"{len(further) - shown} weaker signals"] if shown < len(further) else []
        return f"It also has {listed(parts)}." if parts else ""

    def _event_sentence(self, name: str) -> str:
        """Mention an event that is real, but is not the main thing that the curve does."""
        fit = self.standings.fits[name]
        event = claimed_event(fit) if self.standings.has_event(name) else None
        return f"On top of that comes {described_event(event, fit.model)}." if event else ""

    def _where(self, peak: Peak) -> str:
        return f"{length(1 / peak.frequency, self.curve)} (probability {percent(peak.mass)})"

    def _case_for_a_cycle(self) -> tuple[str, Lead | None]:
        standings = self.standings
        if lead(standings.loo, standings.periodic, standings.others) > SIGNIFICANT:
            return self._lead(standings.periodic[0], standings.others[0], "with no cycle")
        return self._lead_in_evidence(standings.periodic, standings.others, "with no cycle"), None

    def _lead_in_evidence(self, names: list[str], rivals: list[str], sort: str) -> str:
        evidence = self.standings.evidence
        winner, loser = max(names, key=evidence), max(rivals, key=evidence)
        return (
            f"LOO-CV cannot tell, but the evidence prefers {winner} to {named(loser)}, the best model "
            f"{sort}, by {evidence(winner) - evidence(loser):,.1f} dex."
        )

    def _lead(self, leader: str, rival: str, sort: str) -> tuple[str, Lead]:
        """Word a lead. `sort` says why the rival is not the runner-up."""
        standings = self.standings
        why = "" if rival == standings.names[1] else f", the best model {sort},"
        ahead = standings.loo_lead(leader, rival)
        subject = f"The {leader}" if leader == NO_MODEL else leader
        text = f"{subject} leads {named(rival)}{why} by {ahead.size:,.1f} dex"
        if ahead.standard_error <= ahead.size < 2 * ahead.standard_error:
            text += f" (standard error {ahead.standard_error:,.1f})"
        if leader not in standings.close or not (ties := [x for x in standings.close if x != leader]):
            return text + ".", ahead
        tied = listed(ties, "or") if len(ties) <= MOST_NAMED else f"{len(ties)} other models"
        return f"{text}, and cannot be told apart from {tied}.", ahead

    def _missing_kinds(self, kind: str) -> str:
        """Name the rivals that a win needs, since on a varying curve any free model beats the no-model."""
        standings = self.standings
        rivalled = standings.idle or set(standings.behaviour.values()) - {"constant", kind}
        if self.curve.events or self.searched or rivalled:
            return ""
        red = [] if any(fit.model.processes for fit in standings.fits.values()) else ["OU"]
        missing = standings.untried(*([*red, "Off+Sin+Stoch"] if kind == "noisy" else ["Off+Stoch"]))
        return listed(missing) if missing else ""

    def _hidden_cycle(self) -> tuple[Peak, float] | None:
        """Find a sure cycle that was tried only over white noise, and its model's lead over plain scatter."""
        standings = self.standings
        if not standings.periodic or any(standings.fits[name].model.processes for name in standings.signals):
            return None
        plain = [name for name, kind in standings.behaviour.items() if kind in ("noisy", "constant")]
        signal, gain = standings.cycle(standings.periodic[0]), lead(standings.loo, standings.periodic, plain)
        if signal is None or signal.peaks[0].mass < SURE_PERIOD or gain < 3 * SIGNIFICANT:
            return None
        return signal.peaks[0], gain

    def _advice(self) -> str:
        """Say how to see whether a cycle is real, unless the doubt about a pattern already does."""
        return "" if self.patterned else Message(": ", SEARCH, " to see whether it is real")
