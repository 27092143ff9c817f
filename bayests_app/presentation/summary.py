"""A result in words and numbers alone. Tables are made from this, so they need neither draws nor models."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayests_app.presentation.wording import for_command_line
from bayests_core.errors import Message
from bayests_core.inference.posterior import slowest_cycle
from bayests_core.reading import Reading
from bayests_core.results.display import every_warning
from bayests_core.results.ranking import SIGNIFICANT
from bayests_core.results.window import window_sentence

if TYPE_CHECKING:
    from bayests_core.results.result import Comparison


@dataclass(frozen=True)
class Summary:
    """Every field is a JSON value."""

    name: str
    signal_unit: str
    folds: int | None
    slowest_cycle: float  # a peak at a lower frequency is a trend, not a period
    result: dict[str, Any]  # what `--json` prints
    quantities: dict[str, dict[str, dict[str, str]]]  # by model and parameter: its unit and meaning
    excluded: list[dict[str, Any]]  # each point's number, time, signal and any group
    time_name: str = "time"
    signal_name: str = "signal"

    @classmethod
    def of(cls, result: "Comparison") -> "Summary":
        source = result.source
        quantities = {
            name: {
                parameter: {
                    "unit": fit.model.unit(parameter),
                    "meaning": fit.model.quantity(parameter).meaning,
                }
                for parameter in fit.posterior.draws
                if fit.model.quantity(parameter).listed
            }
            for name, fit in result.fits.items()
        }
        excluded = [
            {"point": point, "time": float(source.time[point - 1]), "signal": float(source.signal[point - 1])}
            | ({"group": source.groups[source.group_index[point - 1]]} if len(source.groups) > 1 else {})
            for point in result.settings.exclude
        ]
        unit, slowest = source.known_unit, min(map(slowest_cycle, result.models.values()))
        folds, names = result.settings.folds, (source.time_name, source.signal_name)
        values = for_command_line(result.to_dict())
        return cls(source.name, unit, folds, slowest, values, quantities, excluded, *names)

    @property
    def models(self) -> dict[str, dict[str, Any]]:
        """Return the models' entries, best first. The no-model is not among them."""
        entries = self.result["models"]
        return {line["model"]: entries[line["model"]] for line in self.ranking if line["model"] in entries}

    @property
    def ranking(self) -> list[dict[str, Any]]:
        return list(self.result["ranking"])

    @property
    def groups(self) -> dict[str, dict[str, Any]]:
        """Return the groups of a joint fit, fullest first."""
        return dict(self.result.get("groups", {}))

    @property
    def first_band(self) -> str | None:
        """Name the band, if there are several, at whose size the signal is quoted."""
        return next((group["band"] for group in self.groups.values()), None)

    @property
    def signals(self) -> list[dict[str, Any]]:
        """List the signals that the verdict claims, strongest first. A file of version 1 records none."""
        return list(self.result.get("signals", ()))

    @property
    def combinations(self) -> list[dict[str, Any]]:
        """List the combinations, strongest first. A file of version 5 or earlier records none."""
        return list(self.result.get("combinations", ()))

    @property
    def event(self) -> dict[str, Any]:
        """Return what is known of a transient's event. It is empty for any other curve."""
        return {key: x for key, x in (self.result.get("event") or {}).items() if x is not None}

    @property
    def detection_limit(self) -> list[tuple[float, float]]:
        """List each period with its limit. Events have none, nor has a file from an earlier release."""
        limit = self.result.get("detection_limit")
        return list(zip(limit["period"], limit["semi_amplitude"], strict=True)) if limit else []

    @property
    def rivals(self) -> list[dict[str, Any]]:
        """List the rivals of the period that the verdict names, likeliest first."""
        return list(self.result.get("periods", ())[1:]) if self.result["period"] else []

    @property
    def kinds(self) -> list[dict[str, Any]]:
        """List the kinds of star, likeliest first. A file of version 3 or earlier records none."""
        return list(self.result.get("kinds", ()))

    @property
    def steps(self) -> list[str]:
        return list(self.result.get("steps", ()))

    @property
    def set_aside(self) -> list[int]:
        return list(self.result.get("set_aside", ()))

    @property
    def heading(self) -> str:
        return f"{self.name or 'Light curve'}: {self.extent}"

    @property
    def extent(self) -> str:
        count = f"{self.result['n_points']:,} points"
        count += f" in {len(self.groups)} groups" if self.groups else ""
        count += f" ({len(self.excluded):,} more excluded)" if self.excluded else ""
        return f"{count}, times in {self.result['time_unit']}"

    @property
    def labels(self) -> dict[str, str]:
        """Say what the two axes are called, by the names that the exports give them."""
        return {"time_name": self.time_name, "signal_name": self.signal_name, "signal_unit": self.signal_unit}

    @property
    def window(self) -> str:
        """Describe the window for events and for time errors. Otherwise the text is empty."""
        ends, gaps = self.result.get("window"), len(self.result.get("gaps", ()))
        return window_sentence((ends[0], ends[1]), self.result["time_unit"], gaps) if ends else ""

    @property
    def warnings(self) -> list[Message]:
        return every_warning(self.result)

    @property
    def pressing_warnings(self) -> list[Message]:
        """Leave out those about models that neither tie for the lead nor describe a signal."""
        names = {line["model"] for line in self.ranking if line["difference"] >= -SIGNIFICANT}
        names |= {signal.get("model") for signal in self.signals}
        return every_warning(self.result | {"models": {k: x for k, x in self.models.items() if k in names}})


def reading_sentence(reading: Reading) -> str:
    """Say which of the file's columns and rows were used."""
    chosen = {role.replace("_", " "): column for role, column in reading.columns.items()}
    chosen |= {
        "object": reading.object,
        "band": reading.band,
        "table": reading.table if len(reading.tables) > 1 else None,
    }
    listed = ", ".join(f"{role} {name!r}" for role, name in chosen.items() if name)
    dropped = sum(reading.dropped.values())
    groups = f" in {len(reading.groups)} groups" if reading.groups else ""
    lost = f" and dropped {dropped:,}" if dropped else ""
    files = f" from {len(reading.files)} files" if reading.files else ""
    if reading.curve.covariates:
        listed += f", covariates {', '.join(map(repr, reading.curve.covariates))}"
    moved = f" Times were moved to the barycentre ({reading.curve.time_system})." if reading.moved_for else ""
    return f"Read {len(reading.curve):,} rows{files}{groups}{lost}: {listed}.{moved}"
