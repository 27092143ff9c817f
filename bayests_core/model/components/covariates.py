"""Slopes against other columns of the table, such as the airmass or a tracer of activity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.data.averages import robust_sd
from bayests_core.data.lightcurve import LightCurve
from bayests_core.model.component import Quantity, Signal
from bayests_core.model.design import BAND, Columns
from bayests_core.model.groups import MAX_FITTED_BANDS, own_name
from bayests_core.model.priors import Normal, Prior
from bayests_core.model.scales import Scales

SLOPE = "covariate_"  # begins the name of each parameter
WILD_TRACER = 5.0  # robust standard deviations; one failed measurement further out would set the slope


@dataclass(frozen=True, eq=False)
class Slope(Columns):
    """A parameter that multiplies a covariate, at the points of one band or of all."""

    name: str
    covariate: str
    time: Array  # of every point, from mid-data
    column: Array  # zero in the other bands
    band: int | None
    points: Indices  # of its band

    @property
    def parameters(self) -> Sequence[str]:
        return [self.name]

    def values(self, draws: Draws, time: Array) -> Sequence[Array]:
        """Give each point its own value, since two may share a time. At other times it is interpolated."""
        if np.array_equal(np.ravel(time), self.time):
            return [self.column.reshape(np.shape(time))]
        between = np.interp(time, self.time[self.points], self.column[self.points])
        return [between if self.band is None else between * (draws.get(BAND, 0) == self.band)]

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Sequence[Array]:
        return self.values(draws, time)


@dataclass(frozen=True)
class Covariates(Signal):
    """The sum of covariate_NAME times that column, less its mean. Each band has its own slopes."""

    words = "covariates"
    summary = "A slope against each covariate, such as the airmass or a tracer of activity."
    behaviour = "constant"

    slopes: tuple[Slope, ...] = ()

    def for_data(self, data: Scales) -> Self:
        groups, time, slopes = data.groups, data.curve.time - data.epoch, []
        bands = groups.bands if groups and 1 < len(groups.bands) <= MAX_FITTED_BANDS else ()
        for covariate, column in centred_covariates(data.curve).items():
            name = SLOPE + covariate
            if not (groups and bands):
                slopes.append(Slope(name, covariate, time, column, None, np.arange(len(time))))
                continue
            for n, band in enumerate(bands):
                own = groups.band[groups.index] == n
                label = own_name(name, band) if n else name
                slopes.append(Slope(label, covariate, time, column * own, n, np.flatnonzero(own)))
        return replace(self, slopes=tuple(x for x in slopes if x.column.any()))

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        """Let any one of them explain all of the signal."""
        return {x.name: Normal(0, data.sd / float(np.std(x.column[x.points]))) for x in self.slopes}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {
            x.name: Quantity(
                f"change in the signal per unit of {x.covariate}" + ", over the band's gain" * bool(x.band),
                "{signal}/" + x.covariate.replace("{", "{{").replace("}", "}}"),
            )
            for x in self.slopes
        }

    @property
    def design(self) -> Sequence[Slope]:
        return self.slopes


def centred_covariates(curve: LightCurve) -> dict[str, Array]:
    """Measure each from its mean in each group, as instruments differ in it. A missing value is that mean."""
    centred, group = {}, curve.group_index
    for name, values in curve.covariates.items():
        column = np.zeros(len(curve))
        for own in (np.isfinite(values) & (group == n) for n in np.unique(group[np.isfinite(values)])):
            column[own] = values[own] - np.median(values[own])
            if curve.covariates_guessed:
                column[own] = np.clip(
                    column[own], *(WILD_TRACER * robust_sd(values[own]) * np.array([-1, 1]))
                )
            column[own] -= column[own].mean()
        centred[name] = column
    return centred
