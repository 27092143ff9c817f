"""What each model of a comparison says of the curve, and which models are each other's rivals."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from bayests_core.analysis.events import events_outweigh_processes
from bayests_core.analysis.fitted import fit_residuals
from bayests_core.analysis.separation import FAINTEST_PERIOD, FittedSignal, separate_signals
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.constants import TINY
from bayests_core.inference.fit import Fit
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.claim import as_probability, earns_its_place, leads
from bayests_core.results.ranking import SIGNIFICANT, Lead, Rank

# Where a model has several components, the first of these that it shows speaks for it.
BEHAVIOURS = ("periodic", "transient", "shaped", "wandering", "drifting", "noisy", "constant")
NO_SCATTER = 0.01  # the p-value above which scatter would gain under 1 dex, as it must to beat the no-model


class Standings:
    def __init__(
        self, ranking: list[Rank], fits: Mapping[str, Fit], curve: LightCurve, toll: float = 0.0
    ) -> None:
        self.ranking, self.fits, self.curve, self.toll = ranking, fits, curve, toll
        self.best = ranking[0]
        self.names = [line.name for line in ranking]
        self.close = [line.name for line in ranking if line.ties_with_best]
        self.signals = {name: separate_signals(fits[name]) for name in self.names if self.frequencies(name)}
        self.idle = [name for name in self.signals if self._gains_nothing(name)]  # from their frequencies
        self.behaviour = {name: self._behaviour(name) for name in self.names}
        self.periodic = [name for name in self.names if self.behaviour[name] == "periodic"]
        # An idle model is on neither side: the same noise with no frequency already stands for it.
        self.others = [name for name in self.names if name not in self.periodic + self.idle]

    def loo(self, name: str) -> float:
        return self.ranking[self.names.index(name)].loo

    def evidence(self, name: str) -> float:
        return 0.0 if name == NO_MODEL else self.fits[name].evidence.value

    def two_sided(self, name: str) -> float:
        return 0.0 if name == NO_MODEL else (self.fits[name].loo_two_sided or self.fits[name].loo).value

    def loo_lead(self, name: str, rival: str) -> Lead:
        one, other = (self.fits[x].pointwise_loo if x in self.fits else 0.0 for x in (name, rival))
        return Lead(self.loo(name) - self.loo(rival), np.zeros(len(self.curve)) + one - other)

    def cycle_evidence(self, name: str) -> float:
        """Give the evidence of a model with a frequency, less the part that comes from tracing a trend."""
        signal = self.cycle(name) or self.signals[name][0]
        slow = sum(peak.mass for peak in signal.peaks if signal.too_slow(peak))
        return self.evidence(name) + math.log10(max(1 - slow, TINY))

    def odds_of_a_cycle(self, names: Iterable[str], rivals: Iterable[str]) -> float:
        """Give the log10 odds of the best of these models against the best of some with no cycle."""
        return max(map(self.cycle_evidence, names)) - max(map(self.evidence, rivals)) - self.toll

    @cached_property
    def detection_probability(self) -> float | None:
        """The probability of any period. None unless the same noise was tried with a cycle and without."""
        if not self.signals or self.missing_rival(max(self.signals, key=self.cycle_evidence)):
            return None
        # The no-model pays for no level and no scatter, so it is a fair rival only to a cycle with none.
        is_fair = any(not self.fits[name].model.noises for name in self.signals)
        rivals = [name for name in self.others if is_fair or name != NO_MODEL]
        return as_probability(self.odds_of_a_cycle(self.signals, rivals or self.others))

    def frequencies(self, name: str) -> int:
        return 0 if name == NO_MODEL else len(self.fits[name].model.frequencies)

    def cycle(self, name: str) -> FittedSignal | None:
        """Give a model's strongest signal that is no trend. A faint one counts only if it comes first."""
        first, *rest = self.signals[name]
        counted = [first, *(signal for signal in rest if signal.peaks[0].mass >= FAINTEST_PERIOD)]
        return next((signal for signal in counted if not signal.is_trend), None)

    def untried(self, *formulas: str) -> list[str]:
        """List the formulas that were not compared, under any spelling."""
        tried = [sorted(fit.model.formula.split("+")) for fit in self.fits.values()]
        return [formula for formula in formulas if sorted(formula.split("+")) not in tried]

    def missing_rival(self, name: str) -> str:
        """Name a model's noise or covariates if only models with a cycle have them."""
        winner = self.fits[name].model
        rivals = [self.fits[other].model for other in self.others if other != NO_MODEL]
        if winner.processes and not any(model.processes for model in rivals):
            names = (t.component.rival or "OU" if t.cycles else t.component.name for t in winner.processes)
            return "+".join(dict.fromkeys(names))
        if winner.slopes and not any(model.slopes for model in rivals):
            return "Off+Covariates+Stoch"
        plain = self.curve.events or any(model.processes or model.noises for model in rivals)
        return "" if plain else "Off+Stoch"

    def _gains_nothing(self, name: str) -> bool:
        return not self._beats(name, self._with_same_noise(name))

    def _beats(self, name: str, rivals: list[str]) -> bool:
        return not rivals or earns_its_place(
            lead(self.loo, [name], rivals), lead(self.evidence, [name], rivals)
        )

    def has_event(self, name: str) -> bool:
        """Tell whether a model has a transient, by which it beats the same noise and cycles without one."""
        if not self._lists_event(name):
            return False
        steady = (x for x in self.names if not self._lists_event(x) and self._noise(x) == self._noise(name))
        return self._beats(name, [x for x in steady if self.frequencies(x) <= self.frequencies(name)])

    def _lists_event(self, name: str) -> bool:
        terms = () if name == NO_MODEL else self.fits[name].model.terms
        return any(term.component.behaviour == "transient" for term in terms)

    def leading_transient(self) -> str:
        """Name the transient that has the best evidence of all, if it leads every other kind with no cycle.

        A cycle that is not claimed does not stand in its way, however well it predicts.
        """
        best = max(self.names, key=lambda x: self.evidence(x) - self.toll * (x in self.periodic + self.idle))
        if best in self.periodic and self._lists_event(best):
            best = max(self.others, key=self.evidence)
        transients = [name for name in self.others if self.behaviour[name] == "transient"]
        if best not in transients:
            return ""
        rivals = [name for name in self.others if name not in transients]
        ahead = self.loo_lead(transients[0], rivals[0])
        return best if leads(ahead.size, ahead.standard_error, lead(self.evidence, [best], rivals)) else ""

    def _with_same_noise(self, name: str) -> list[str]:
        """List the rivals with no frequency. A cycle that is itself a process must beat every other one."""
        plain = [other for other in self.names if not self.frequencies(other)]
        processes, noises = self._noise(name)
        if any(term.cycles for term in self.fits[name].model.processes):
            return [other for other in plain if self._noise(other)[0]]
        same = [other for other in plain if self._noise(other) == (processes, noises)]
        return same or [other for other in plain if processes and self._noise(other)[0] == processes]

    def _noise(self, name: str) -> tuple[set[str], set[str]]:
        if name == NO_MODEL:
            return set(), set()
        model = self.fits[name].model
        return {t.component.name for t in model.processes}, {t.component.name for t in model.noises}

    def memory_gain(self, score: Callable[[str], float]) -> float:
        """Give a process's lead over scatter, with no frequency: -inf with no process, inf if no scatter."""
        plain = [name for name in self.fits if not self.frequencies(name)]
        red = [name for name in plain if self._noise(name)[0]]
        white = [name for name in plain if name not in red and self._noise(name)[1]]
        return -math.inf if not red else lead(score, red, white) if white else math.inf

    @cached_property
    def _scatter_will_do(self) -> bool:
        """Whether a process only ties with scatter, which tells against it, as it can fade to nothing."""
        return all(-math.inf < self.memory_gain(score) < SIGNIFICANT for score in (self.loo, self.evidence))

    def _is_transient(self, name: str) -> bool:
        """Red noise has bumps of its own, so over a process an event must also be most of what happens."""
        fit = self.fits[name]
        return self.has_event(name) and (not fit.model.processes or events_outweigh_processes(fit))

    def _behaviour(self, name: str) -> str:
        if name == NO_MODEL:
            return "constant"
        shown, model = {"constant"}, self.fits[name].model
        for term in model.terms:
            if term.cycles and name not in self.idle and self.cycle(name):
                shown.add("periodic")
            elif term in model.processes:
                shown.add("constant" if model.noises and self._scatter_will_do else term.component.behaviour)
            elif term.component.behaviour == "transient":
                shown.add("transient" if self._is_transient(name) else "constant")
            elif term in model.noises and model.slopes and _errors_suffice(self.fits[name]):
                shown.add("constant")
            elif not term.cycles:
                shown.add(term.component.behaviour)
            elif name not in self.idle:
                shown.add("drifting")
        return next(kind for kind in BEHAVIOURS if kind in shown)


def _errors_suffice(fit: Fit) -> bool:
    """Test the residuals' chi-square. The no-model does that job for a model with no covariates."""
    squares = np.sum(fit_residuals(fit, less_processes=False) ** 2 / fit.model.variance)
    fitted = len(fit.model.slopes) + len(fit.model.baselines)
    return bool(chdtrc(len(fit.model.time) - fitted, squares) > NO_SCATTER)


def lead(score: Callable[[str], float], names: Iterable[str], rivals: Iterable[str]) -> float:
    return max(map(score, names)) - max(map(score, rivals))
