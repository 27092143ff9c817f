"""Whether a search set aside more points than odd outliers would explain."""

from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.prediction import predict
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import Message
from bayests_core.inference.fit import Fit
from bayests_core.results.wording import knows_brightness

ODD_POINTS = 3  # so many bad measurements turn up in a curve of any length
ODD_SHARE = 0.02  # of the points; a survey's photometry seldom has more that are bad
FEWEST_ON_ONE_SIDE = 5  # outliers of either sign all fall one way once in 16 times
NEARLY_ALL = 0.85  # six of seven, so that one odd point among the eclipses changes nothing


@dataclass(frozen=True)
class Unexplained:
    sides: dict[str, int]  # how many are "faint" and "bright", or else "low" and "high"
    among: int  # these and the points that were analysed

    @property
    def count(self) -> int:
        return sum(self.sides.values())

    @property
    def is_one_sided(self) -> bool:
        return self.count >= FEWEST_ON_ONE_SIDE and max(self.sides.values()) >= NEARLY_ALL * self.count

    @property
    def doubt(self) -> Message:
        parts = " and ".join(f"{count:,} {side}" for side, count in self.sides.items() if count)
        return Message(
            f"This leaves {parts} points of {self.among:,} unexplained: they were set aside, but are more "
            "than odd outliers would explain.",
            code="unexplained_points",
        )


def unexplained(fit: Fit, source: LightCurve, set_aside: tuple[int, ...]) -> Unexplained | None:
    """Count the points on each side of the fit, if they are many. `set_aside` numbers them from 1."""
    if len(set_aside) <= ODD_POINTS:
        return None
    model, rows = fit.model, np.array(set_aside) - 1
    signal, _ = aligned(source, model.groups, fit)
    high = int(np.sum(signal[rows] > predict(fit, source.time[rows]).median))
    low = len(rows) - high
    if knows_brightness(model.curve):
        sides = {"faint": high, "bright": low} if model.scales.fainter > 0 else {"faint": low, "bright": high}
    else:
        sides = {"low": low, "high": high}
    found = Unexplained(sides, len(model.curve) + len(rows))
    return found if found.is_one_sided or found.count > ODD_SHARE * found.among else None
