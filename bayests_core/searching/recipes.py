"""The models that a search may try, some signals over one kind of noise, and their prior odds."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

from bayests_core.model.catalogue import parse_model
from bayests_core.model.signals import Cycle

WHITE, RED, SMOOTH = (), ("DRW",), ("Smooth",)
DIPS = ("Transit", "Eclipses")

# The prior on the models, in dex against white noise alone. A component that is not listed has even odds.
PRIOR_ODDS = {
    **dict.fromkeys(("Trend", "QP", "Periodic32", "Sin"), -0.5),  # one in a few stars needs it
    **dict.fromkeys(("Transit", "Eclipses", "Chirp", "Pulse"), -1.0),  # one in ten
}
RED_NOISE = -0.5  # of either kind, or both
FURTHER_CYCLE = -1.0  # each, in light, and each combination; one planet is no reason to doubt another


@dataclass(frozen=True)
class Recipe:
    signals: tuple[str, ...] = ()
    processes: tuple[str, ...] = WHITE
    ties: tuple[str, ...] = ()  # the labels of a pulsator's combinations
    covariates: bool = False

    @property
    def name(self) -> str:
        """Every model has scatter, and a level: that of its process, or else `Off`."""
        level = () if self.processes or "QP" in self.signals else ("Off",)
        parts = (*level, *["Covariates"] * self.covariates, *self.signals, *self.processes, "Stoch")
        return "+".join(x.name for x in parse_model("+".join(parts)))

    @property
    def cycles(self) -> int:
        return sum(len(cycles_of(signal)) for signal in self.signals)

    @property
    def log10_prior(self) -> float:
        further = 0 if "Orbit" in self.signals else max(self.cycles - 1, 0) + len(self.ties)
        own = sum(PRIOR_ODDS.get(name, 0.0) for name in self.signals)
        return own + RED_NOISE * bool(self.processes) + FURTHER_CYCLE * further

    @property
    def noise(self) -> "Recipe":
        """Give its noise alone. A drifting cycle stands on red noise, and mimics smooth noise."""
        return self.afresh((), RED + SMOOTH if "QP" in self.signals else self.processes)

    def adds_to(self, other: "Recipe") -> bool:
        """Tell whether it has all the other's signals, and more."""
        return Counter(self.signals) > Counter(other.signals)

    def afresh(self, signals: tuple[str, ...] = (), processes: tuple[str, ...] = WHITE) -> "Recipe":
        """Start again, with only its covariates."""
        return Recipe(signals, processes, covariates=self.covariates)

    def plus(self, signal: str, ties: tuple[str, ...] = ()) -> "Recipe":
        return replace(self, signals=tuple(sorted((*self.signals, signal))), ties=self.ties + ties)

    def less(self, signal: str) -> "Recipe":
        place = self.signals.index(signal)
        signals = self.signals[:place] + self.signals[place + 1 :]
        processes = self.noise.processes if signal == "QP" else self.processes
        return Recipe(signals, processes, () if len(cycles_of(signal)) > 1 else self.ties, self.covariates)


@cache
def cycles_of(signal: str) -> list[Cycle]:
    (component,) = parse_model(signal)
    return [x for x in component.signals if isinstance(x, Cycle)]
