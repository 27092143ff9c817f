"""The scales of a light curve from which default priors are set."""

from dataclasses import dataclass, field

import numpy as np

from bayests_core.data.averages import robust_sd
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import time_sampling
from bayests_core.data.vetting import from_group_medians
from bayests_core.model.groups import WILD_ERROR, Groups, groups_of

DEEP = 3.0  # robust standard deviations
LOPSIDED = 3.0  # times as many deep points on the faint side as on the bright


@dataclass(frozen=True)
class Scales:
    """What a component may know of the data when it sets its priors. All in the curve's own units.

    In a joint fit the levels are those of the first group, and `sd` is the first band's within its groups.
    """

    curve: LightCurve = field(compare=False, repr=False)  # every point that is analysed
    paper: bool  # the `paper` set was asked for, not `auto`
    sd: float  # of the signal
    mean: float  # the no-model's level
    baseline: float  # the signal is measured from here
    first: float  # the first signal, from the baseline
    epoch: float  # mid-data: components measure time from here
    span: float
    gap: float  # the median gap between distinct times
    hour: float
    nyquist: float  # infinite unless the times lie on a regular grid
    frequency_range: tuple[float, float]  # what `auto` searches
    groups: Groups | None = None
    fainter: float = -1.0  # the sign of a fall in brightness

    @property
    def range(self) -> float:
        """From the lowest signal to the highest, in the first band and within its groups."""
        curve, groups = self.curve, self.groups
        trusted = curve.error <= WILD_ERROR * np.median(curve.error)
        signal = from_group_medians(curve.signal, curve.group_index)
        if groups:
            signal = signal * (self.sd / groups.band_sd)[groups.band[groups.index]]
        return max(float(np.ptp(signal[trusted])), self.sd)


def measure(
    curve: LightCurve, paper: bool = False, baseline: float | None = None, level: float | None = None
) -> Scales:
    """Measure the curve's scales. `level` stands for the mean under an error model that would bias it."""
    if groups := groups_of(curve, paper, baseline):
        sd, mean, baseline = float(groups.band_sd[0]), float(groups.means[0]), float(groups.baselines[0])
        own = groups.index[0]
        first = (curve.signal[0] - groups.means[own]) * sd / groups.band_sd[groups.band[own]]
    else:
        trusted = curve.signal
        if not paper:
            precise = curve.signal[curve.error <= WILD_ERROR * np.median(curve.error)]
            trusted = precise if np.ptp(precise) > 0 else trusted
        weights = None if paper else (curve.error.min() / curve.error) ** 2
        mean = float(np.average(curve.signal, weights=weights)) if level is None else level
        baseline = mean if baseline is None else baseline
        sd, first = float(np.std(trusted, ddof=1)), trusted[0] - baseline
    sampling = time_sampling(curve)
    return Scales(
        curve=curve,
        paper=paper,
        sd=sd,
        mean=mean,
        baseline=baseline,
        first=float(first),
        epoch=float(curve.time[0] + curve.span / 2),
        span=curve.span,
        gap=sampling.gap,
        hour=1 / (24 * curve.days_per_unit),
        nyquist=sampling.nyquist,
        frequency_range=sampling.frequency_range,
        groups=groups,
        fainter=_fainter(curve),
    )


def _fainter(curve: LightCurve) -> float:
    """Give the sign of a dip. If the file cannot say, it is the side that has nearly all the far points."""
    sign = 1.0 if curve.magnitudes else -1.0
    if not curve.kind_guessed:
        return sign
    fall = sign * from_group_medians(curve.signal, curve.group_index)
    far = DEEP * robust_sd(fall)
    return -sign if np.sum(fall < -far) > LOPSIDED * (np.sum(fall > far) + 1) else sign
