"""A period as it is reported."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    period: float
    error: float  # one standard deviation, within its peak
    probability: float  # of this peak rather than an alias, a half or a double, given that there is a period


@dataclass(frozen=True)
class Cycle(Period):
    """A signal that is claimed."""

    shape: str  # in plain words
    semi_amplitude: float | None  # in the signal's unit, as the first band sees it
    epoch: float | None  # in the file's times, near mid-data
    epoch_of: str  # "maximum", "mid-eclipse", "mid-transit" or "periastron"; empty with no epoch
    model: str  # the one that describes it
    parameter: str  # its frequency in that model
