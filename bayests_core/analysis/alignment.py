"""Every group's points at the level and size of the first group's, so that one curve can pass through all."""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.fit import Fit
from bayests_core.model.groups import Groups

CLEAR_GAIN = 2.0  # standard deviations from zero; dividing by a gain that may be zero would scatter a band


def aligned(curve: LightCurve, groups: Groups | None, fit: Fit | None = None) -> tuple[Array, Array]:
    """Rescale the signals and errors of `curve`, which may have points and groups that `groups` left out.

    The zero points and gains are the fit's. With no fit, they are the groups' means and the bands' spreads.
    """
    if groups is None:
        return curve.signal, curve.error
    levels, gains = groups.means, groups.band_sd / groups.band_sd[0]
    if fit is not None and fit.model.zero_points is not None:
        intervals = fit.posterior.intervals
        levels = groups.baselines + [intervals[name].median for name in fit.model.zero_points.priors]
        for band, name in enumerate(groups.gain_names, 1):
            if (gain := intervals.get(name)) and abs(gain.median) > CLEAR_GAIN * gain.error:
                gains[band] = gain.median
    known = dict(zip(groups.names, zip(levels, gains[groups.band], strict=True), strict=True))
    index = curve.group_index
    means = np.bincount(index, curve.signal) / np.bincount(index)
    level, size = np.array(
        [known.get(name, (mean, 1.0)) for name, mean in zip(curve.groups, means, strict=True)]
    )[index].T
    return levels[0] + (curve.signal - level) / size, curve.error / np.abs(size)
