"""The models that a search may try: some periodic signals over one kind of noise."""

from dataclasses import dataclass, replace

WHITE, RED, SMOOTH = (), ("OU",), ("Smooth",)


@dataclass(frozen=True)
class Recipe:
    signals: tuple[str, ...] = ()  # the components that have a frequency
    processes: tuple[str, ...] = WHITE

    @property
    def name(self) -> str:
        """Every model has scatter, and a level: that of its process, or else `Off`."""
        has_level = self.processes or "QP" in self.signals
        return "+".join((*(() if has_level else ("Off",)), *self.signals, *self.processes, "Stoch"))

    @property
    def rivals(self) -> list["Recipe"]:
        """The same noise with no period, and the same model less its last signal."""
        if not self.signals:
            return []
        noise = Recipe((), RED + SMOOTH if "QP" in self.signals else self.processes)
        simpler = replace(self, signals=self.signals[:-1])
        return [noise, *simpler.rivals, simpler] if simpler.signals else [noise]

    def plus(self, signal: str) -> "Recipe":
        return replace(self, signals=(*self.signals, signal))
