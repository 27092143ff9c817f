"""What is taken from a table, before it is joined to others and becomes a light curve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayests_core.arrays import Mask
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.cleaning.covariates import Covariate
from bayests_core.reading.cleaning.star import Position, Star
from bayests_core.reading.cleaning.time_systems import TimeSystem
from bayests_core.reading.table import Cells

STARING_TELESCOPES = ("TESS", "KEPLER")  # each has one passband, and one run of exposures of a star
_COARSE = 0.02  # days, three times the largest move


@dataclass(frozen=True, eq=False)
class Extract:
    name: str
    points: dict[str, Cells]  # the arguments of LightCurve that have a value for each point
    facts: dict[str, Any]  # and its others
    report: dict[str, Any]  # the arguments of Reading
    roles: Mapping[str, Column]
    covariates: Mapping[str, Covariate]
    system: TimeSystem
    calendar: str  # as in `Times`
    star: Star
    kind: str | None  # of signal, by the file's own word
    passband: str  # of all the points, if they have one and the file names it
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    moved_for: Position | None = None  # where the times were moved to the barycentre

    def __len__(self) -> int:
        return len(self.points["time"])

    @property
    def time_unit(self) -> str:
        return str(self.facts["time_unit"])

    @property
    def is_coarse(self) -> bool:
        """Tell whether a move to the barycentre would be lost in the rounding of the times."""
        return bool(self.facts["time_resolution"] * DAYS_PER_UNIT[self.time_unit] > _COARSE)

    def warned(self, *warnings: str) -> "Extract":
        return replace(self, warnings=(*self.warnings, *warnings))

    def only(self, rows: Mask) -> "Extract":
        return replace(
            self,
            points={role: values[rows] for role, values in self.points.items()},
            covariates={key: own._replace(values=own.values[rows]) for key, own in self.covariates.items()},
        )
