"""What the user may say about a file. Whatever is left out is chosen by the reader."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayests_core.errors import InputError, Option

ALL = "all"  # bands, or objects
SIGNAL_KINDS = ("magnitude", "flux", "velocity")
NONE = "none"


@dataclass(frozen=True)
class ReadOptions:
    """A column or a table is a name, or a number from 1 (an int or a string of digits)."""

    time_unit: str | None = None
    time: str | int | None = None
    signal: str | int | None = None
    error: str | int | None = None  # "none" ignores the file's errors and estimates one
    band: str | None = None
    time_error: str | int | None = None
    error_low: str | int | None = None
    error_high: str | int | None = None
    table: str | int | None = None  # among a FITS file's tables, or a workbook's sheets
    keep_flagged: bool = False
    events: bool = False
    joint: bool = False  # keep every band and instrument, each as a group
    object: str | None = None  # the one to take from a table of many; "all" merges them
    by: str | int | None = None  # the column that tells objects apart
    signal_kind: str | None = None  # one of SIGNAL_KINDS, in place of what the file says or suggests
    covariate: tuple[str | int, ...] = ()  # columns that may explain the signal; "none" stops any guess
    coordinates: tuple[float, float] | None = None  # RA and Dec in degrees, to move times to the barycentre

    def __post_init__(self) -> None:
        if self.signal_kind not in (None, *SIGNAL_KINDS):
            raise InputError(
                f"The signal's kind must be magnitude, flux or velocity, not {self.signal_kind!r}.",
                code="unknown_signal_kind",
            )
        # One column may be given bare, and JSON and argparse give lists.
        given: Any = () if self.covariate is None else self.covariate
        vars(self)["covariate"] = tuple(given) if np.ndim(given) else (given,)
        if self.coordinates is not None:
            vars(self)["coordinates"] = _checked_coordinates(self.coordinates)
        if self.named_covariates and len(self.named_covariates) < len(self.covariate):
            raise InputError(
                Option("covariate", NONE), " cannot be given beside a column.", code="bad_covariate"
            )

    @property
    def named_covariates(self) -> list[str | int]:
        return [column for column in self.covariate if str(column).lower() != NONE]

    @property
    def joins(self) -> bool:
        """Events have no level, so there is nothing to fit apart."""
        return self.joint and not self.events

    @property
    def estimates_errors(self) -> bool:
        return self.error is not None and str(self.error).lower() == NONE


def _checked_coordinates(given: Any) -> tuple[float, float]:
    try:
        ra, dec = (float(x.to_value("deg") if hasattr(x, "to_value") else x) for x in given)
    except (TypeError, ValueError):
        ra = dec = np.nan
    if isinstance(given, str) or not (0 <= ra <= 360 and -90 <= dec <= 90):
        raise InputError(
            Option("coordinates"),
            " takes two numbers in degrees: a right ascension from 0 to 360, and a declination from "
            "-90 to 90.",
            code="bad_coordinates",
        )
    return ra, dec


AUTOMATIC = ReadOptions()
