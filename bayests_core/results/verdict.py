"""The outcome in plain words, claiming no more than the scores support."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.criteria import no_model_criteria
from bayests_core.inference.fit import IMPRECISE, Fit
from bayests_core.inference.posterior import FEWEST_CYCLES, Peak
from bayests_core.lightcurve import LightCurve
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.component import Process
from bayests_core.results.periods import Cycle, Period
from bayests_core.results.ranking import SIGNIFICANT, Rank

FAINTEST_PERIOD = 0.15  # the mass of a peak below which it is one of a crowd
SURE_PERIOD = 0.9
IN_STEP = 0.5  # the length of the mean phase vector of the times
REPEATED = 2  # cycles; with fewer, nothing has been seen twice
HALVED_VARIANCE = 0.15  # dex a point: what a model gains by explaining half of the variance
ROUGH = 0.25 * SIGNIFICANT  # a Monte Carlo error this large rests on too few draws to be trusted itself
MANY_CYCLES = 8  # in the span; red noise often mimics a few

# Where a model has several components, the first of these that it shows speaks for it.
_EXPLANATIONS = {
    "periodic": "a sinusoid",
    "shaped": "a shape of your own",
    "wandering": "red noise",
    "drifting": "a slow drift",
    "noisy": "plain scatter",
    "constant": "a constant",
}
_FINDINGS = {
    "shaped": "follows your own component",
    "wandering": "is wandering, like red noise",
    "drifting": "drifts slowly",
    "noisy": "is noisy: it scatters more than its error bars allow, with no pattern in time",
    "constant": "is constant",
}


@dataclass(frozen=True)
class Verdict:
    text: str
    behaviour: str  # a key of _EXPLANATIONS, or "undecided"
    period: float | None = None  # only where one is claimed
    periods: tuple[Period, ...] = ()  # that period and its rivals, likeliest first
    signals: tuple[Cycle, ...] = ()  # strongest first
    doubts: tuple[str, ...] = ()  # a sentence each; `text` ends with them

    def __post_init__(self) -> None:
        """Takes back what `dataclasses.asdict` and JSON make of a verdict."""
        for name, kind in (("periods", Period), ("signals", Cycle)):
            entries = (kind(**x) if isinstance(x, Mapping) else x for x in getattr(self, name))
            object.__setattr__(self, name, tuple(entries))
        object.__setattr__(self, "doubts", tuple(self.doubts))

    @property
    def period_error(self) -> float | None:
        return self.periods[0].error if self.periods else None

    @property
    def period_probability(self) -> float | None:
        return self.periods[0].probability if self.periods else None


def judge(ranking: list[Rank], fits: Mapping[str, Fit], curve: LightCurve, waiting: int = 0) -> Verdict:
    if waiting:
        return Verdict(
            f"No verdict yet: {waiting} of the models {'is' if waiting == 1 else 'are'} not scored.",
            "undecided",
        )
    case = _Case(ranking, fits, curve)
    verdict = case.unfitted_offsets() if curve.unfitted_offsets and len(curve.groups) < 2 else case.verdict()
    text = " ".join(filter(None, [verdict.text, case.disagreement(), case.sampling_doubt()]))
    return Verdict(text, verdict.behaviour, verdict.period)


class _Case:
    def __init__(self, ranking: list[Rank], fits: Mapping[str, Fit], curve: LightCurve) -> None:
        self.ranking, self.fits, self.curve = ranking, fits, curve
        self.best = ranking[0]
        self._repeats: dict[str, list[list[Peak]]] = {}  # by model and frequency
        self.close = [line for line in ranking if line.ties_with_best]
        self.subject = "The rate of events" if curve.events else "The curve"

    def verdict(self) -> Verdict:
        names = [line.name for line in self.close]
        if NO_MODEL in names:
            even = "a uniform rate" if self.curve.events else "a constant, within its error bars"
            lead = "no model beats the no-model" + (
                "" if self.best.name == NO_MODEL else " by more than 1 dex"
            )
            if self.misfit():
                return Verdict(
                    f"None of these models describes the curve: {lead}, yet the points scatter "
                    "far more than their "
                    "error bars allow. Look for outliers, try Off+Stoch, and check the priors.",
                    "undecided",
                )
            return Verdict(f"{self.subject} is consistent with {even}: {lead}.", "constant")
        kinds = list(dict.fromkeys(map(self.behaviour, names)))
        if len(kinds) > 1:
            drifts = any(self.cyclic_process(name) for name in names)
            explanations = _EXPLANATIONS | ({"periodic": "a cycle"} if drifts else {})
            options = _listed([explanations[kind] for kind in kinds], "or")
            return Verdict(
                f"{self.subject} varies, but the data do not say how: {_listed(names)} lie within "
                f"1 dex of each other, so {options} would do as well.",
                "undecided",
            )
        (kind,) = kinds
        rival = next((line for line in self.ranking if self.behaviour(line.name) != kind), None)
        lead = self.lead(rival or next(line for line in self.ranking if line.name == NO_MODEL))
        if kind == "periodic":
            return self.periodic(lead)
        if kind != "constant" and (missing := self.untried(kind)):
            return Verdict(
                f"{self.subject} varies. {lead} To see how, add {missing} to the models.", "undecided"
            )
        text = f"{self.subject} {_FINDINGS[kind]}. {lead}"
        if kind == "drifting" and self.fits[self.best.name].model.frequencies:
            text += (
                f" Its sinusoid completes under {FEWEST_CYCLES} cycles in the span, so it only traces "
                "a trend."
            )
        if kind == "wandering" and (hidden := self.hidden_cycle()):
            return self.red_noise_or_cycle(text, lead, *hidden)
        return Verdict(text, kind)

    def unfitted_offsets(self) -> Verdict:
        """A step between two instruments passes for any kind of change, and for a period most of all."""
        return Verdict(
            "No period or behaviour can be claimed: the curve mixes instruments or bands whose levels "
            "differ by more than the signal does, and these scores describe those steps. Fit them together "
            "with --joint.",
            "undecided",
        )

    def misfit(self) -> bool:
        """Whether the no-model fails the chi-square test beyond any doubt."""
        p_value = no_model_criteria(next(iter(self.fits.values())).model)["p_value"]
        return p_value is not None and p_value < 1e-6

    def untried(self, kind: str) -> str:
        """Any model with some freedom beats the no-model on a curve that varies, so a win needs a rival."""
        kinds = {self.behaviour(line.name) for line in self.ranking} - {"constant", kind}
        if kinds or self.curve.events:
            return ""
        return "OU and Off+Sin+Stoch" if kind == "noisy" else "Off+Stoch"

    def hidden_cycle(self) -> tuple[Peak, float] | None:
        """A sure cycle of a model over white noise, and that model's lead over plain scatter."""
        periodic = [line for line in self.ranking if self.behaviour(line.name) == "periodic"]
        plain = [line.loo for line in self.ranking if self.behaviour(line.name) in ("noisy", "constant")]
        if not periodic or any(self.fits[line.name].model.processes for line in periodic):
            return None
        peak, lead = self.cycles(periodic[0].name)[0], periodic[0].loo - max(plain)
        return (peak, lead) if peak.mass >= SURE_PERIOD and lead >= 3 * SIGNIFICANT else None

    def red_noise_or_cycle(self, finding: str, lead: str, peak: Peak, gain: float) -> Verdict:
        """Red noise also beats one sinusoid on a star that repeats another shape, or has several periods."""
        advice = "add Off+Sin+OU or Off+Harm3+Stoch to see whether it is real."
        if peak.cycles >= MANY_CYCLES:
            return Verdict(
                f"Of these models, red noise fits best. {lead} Yet a cycle of {self.length(peak)} beats "
                f"plain scatter by {gain:,.1f} dex, and one sinusoid may be too simple for it: {advice}",
                "undecided",
            )
        if peak.cycles >= REPEATED and gain > HALVED_VARIANCE * len(self.curve):
            finding += (
                f" A cycle of {self.length(peak)} also explains most of it, but the span holds only "
                f"{peak.cycles:.1f} of them, which red noise often mimics: {advice}"
            )
        return Verdict(finding, "wandering")

    def periodic(self, lead: str) -> Verdict:
        peaks = min((self.cycles(line.name) for line in self.close), key=len)
        others = [line.name for line in self.ranking if self.behaviour(line.name) != "periodic"]
        periodic = [line.name for line in self.ranking if line.name not in others]

        def margin(score: Callable[[str], float]) -> float:
            return max(map(score, periodic)) - max(map(score, others))

        peaks = [peak for peak in peaks if not peak.is_trend]
        if not peaks or peaks[0].mass < FAINTEST_PERIOD:
            return Verdict(f"{self.subject} varies, but no one frequency stands out. {lead}", "undecided")
        where = f"{self.length(peaks[0])} ({peaks[0].mass:.0%} of the posterior)"
        if missing := self.missing_rival(others):
            return Verdict(
                f"{lead} Its likeliest cycle lasts {where}, but the same noise was not tried "
                f"without a sinusoid: add {missing} to see whether the cycle is real.",
                "undecided",
            )
        if margin(self.evidence) < (SIGNIFICANT if margin(self.two_sided) < 0 else 0.3):
            return Verdict(
                f"{self.subject} varies, but no cycle is established. {lead} The evidence does not back its "
                f"likeliest cycle, {where}, against {_name(max(others, key=self.evidence))}.",
                "undecided",
            )
        text = f"{self.subject} is periodic, {self.periods(peaks)}. {lead}"
        if not self.curve.events and not any(fit.model.processes for fit in self.fits.values()):
            text += " Red noise was not among the models."
        text += self.drifting_cycle()
        if self.in_step_with_sampling(peaks[0]):
            text += " The times of observation bunch at this same period, so it may come from them."
        return Verdict(text, "periodic", peaks[0].period)

    def cyclic_process(self, name: str) -> Process | None:
        return next((t.component for t in self.fits[name].model.processes if "frequency" in t.names), None)

    def drifting_cycle(self) -> str:
        """Where the cycle belongs to a process: that it keeps no phase, and whether its nearest rival ran."""
        if (process := self.cyclic_process(self.best.name)) is None:
            return ""
        text = f" The cycle of {process.name} is quasi-periodic: its phase and size drift."
        tried = {
            term.component.name
            for fit in self.fits.values()
            if not fit.model.frequencies
            for term in fit.model.terms
        }
        if process.rival and process.rival not in tried:
            text += f" {process.rival} can mimic that, and was not among the models."
        return text

    def periods(self, peaks: list[Peak]) -> str:
        first = peaks[0]
        if len(peaks) > 1 and all(peak.mass >= 0.5 for peak in peaks):
            return f"with periods of {_listed([self.length(peak) for peak in peaks])}"
        if first.mass >= SURE_PERIOD:
            return f"with a period of {self.length(first)}"
        own = next(found for model in self._repeats.values() for found in model if found[0] is first)
        rivals = [peak for peak in own if not peak.is_trend][:3]
        options = [f"{self.length(peak)} ({peak.mass:.0%})" for peak in rivals if peak.mass >= 0.05]
        if len(options) == 1:
            return f"most likely with a period of {self.length(first)} ({first.mass:.0%} of the posterior)"
        return f"but the period is ambiguous: {_listed(options, 'or')}"

    def lead(self, rival: Rank) -> str:
        text = f"{self.best.name} leads {_name(rival.name)} by {-rival.difference:,.1f} dex"
        if -rival.difference < 2 * rival.standard_error:
            text += f", though with a standard error of {rival.standard_error:,.1f} over the points"
        ties = [line.name for line in self.close[1:]]
        return text + (f", and cannot be told apart from {_listed(ties, 'or')}." if ties else ".")

    def disagreement(self) -> str:
        """Where the other scores would pick another winner."""
        dissent: dict[str, list[str]] = {}
        for label, score in (("the two-sided LOO", self.two_sided), ("the evidence", self.evidence)):
            winner = max((line.name for line in self.ranking), key=score)
            lead = score(winner) - score(self.best.name)
            if lead > SIGNIFICANT or (lead > 0 and winner not in [line.name for line in self.close]):
                dissent.setdefault(winner, []).append(f"{label} (by {lead:,.1f} dex)")
        parts = [
            f"{_listed(labels)} {'prefers' if len(labels) == 1 else 'prefer'} {_name(winner)}"
            for winner, labels in dissent.items()
        ]
        return f"The scores disagree: {_listed(parts)}." if parts else ""

    def sampling_doubt(self) -> str:
        """Where sampling fell well short, and by enough to move a model into or out of the lead."""
        if warned := [
            x.name for x in self.close if x.name in self.fits and _poorly_sampled(self.fits[x.name])
        ]:
            return f"Do not rely on this: the sampling of {_listed(warned)} was poor, as its warnings say."
        errors = {name: fit.loo.mc_error for name, fit in self.fits.items()}
        for line in self.ranking[1:]:
            error = np.hypot(errors.get(line.name, 0.0), errors.get(self.best.name, 0.0))
            if error > 0.1 and abs(line.difference + SIGNIFICANT) < 3 * error:
                return "The Monte Carlo errors are large enough to change this."
        return ""

    def in_step_with_sampling(self, peak: Peak) -> bool:
        turns = np.exp(2j * np.pi * peak.frequency * (self.curve.time - self.curve.time[0]))
        chance = 3 / np.sqrt(len(turns))
        return not self.curve.events and abs(turns.mean()) > max(IN_STEP, chance)

    def missing_rival(self, others: list[str]) -> str:
        """A sinusoid can win by standing in for noise, unless a model with no sinusoid has that noise too."""
        winner = self.fits[self.best.name].model
        rivals = [self.fits[name].model for name in others if name != NO_MODEL]
        if winner.processes and not any(model.processes for model in rivals):
            names = (
                t.component.rival or "OU" if "frequency" in t.names else t.component.name
                for t in winner.processes
            )
            return "+".join(dict.fromkeys(names))
        plain = self.curve.events or any(model.processes or model.noises for model in rivals)
        return "" if plain else "Off+Stoch"

    def behaviour(self, name: str) -> str:
        if name == NO_MODEL:
            return "constant"
        shown, model = set(), self.fits[name].model
        for term in model.terms:
            if "frequency" in term.names and self.cycles(name):
                shown.add("periodic")
            elif "frequency" in term.names and term not in model.processes:
                shown.add("drifting")
            else:
                shown.add(term.component.behaviour)
        return next(kind for kind in _EXPLANATIONS if kind in shown or kind == "constant")

    def cycles(self, name: str) -> list[Peak]:
        """Each frequency's heaviest peak, unless a trend, heaviest first. Faint ones count only if alone."""
        posterior = self.fits[name].posterior
        if name not in self._repeats:
            self._repeats[name] = [posterior.repeats(frequency) for frequency in posterior.model.frequencies]
        heaviest = sorted((peaks[0] for peaks in self._repeats[name]), key=lambda peak: -round(peak.mass, 1))
        kept = heaviest[:1] + [peak for peak in heaviest[1:] if peak.mass >= FAINTEST_PERIOD]
        return [peak for peak in kept if not (peak.is_trend and peak.mass >= 0.5)]

    def length(self, peak: Peak) -> str:
        """With about as many digits as the span can tell."""
        digits = int(np.clip(np.log10(peak.cycles) + 2.5, 3, 9))
        number = np.format_float_positional(peak.period, digits, unique=False, fractional=False, trim="-")
        return f"{number} {self.curve.time_unit}"

    def evidence(self, name: str) -> float:
        return 0.0 if name == NO_MODEL else self.fits[name].evidence.value

    def two_sided(self, name: str) -> float:
        return 0.0 if name == NO_MODEL else (self.fits[name].loo_two_sided or self.fits[name].loo).value


def _poorly_sampled(fit: Fit) -> bool:
    """An error that is over the tolerance, and yet small, is weighed against the leads like any other."""
    return any(not text.startswith(IMPRECISE) or fit.mc_error > ROUGH for text in fit.sampling_warnings)


def _name(model: str) -> str:
    return f"the {NO_MODEL}" if model == NO_MODEL else model


def _listed(items: list[str], word: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {word} {items[-1]}"
