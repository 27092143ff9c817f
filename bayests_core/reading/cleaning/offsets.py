"""Whether bands or instruments that are mixed, and not fitted apart, lie too far apart to be one curve."""

import numpy as np

from bayests_core.arrays import Array, Indices

_FEWEST_FOR_LEVEL = 3  # points in a group; the median of fewer follows one outlier
_RANGE_PERCENTILES = (5, 95)  # nearly all of a cycle, but no stray point


def levels_differ_more_than_signal(signal: Array, groups: Indices) -> bool:
    """Compare the spread of the groups' medians with the range of the signal about those medians."""
    order = np.argsort(groups, kind="stable")
    members = np.split(signal[order], np.flatnonzero(np.diff(groups[order])) + 1)
    members = [values for values in members if len(values) >= _FEWEST_FOR_LEVEL]
    if len(members) < 2:
        return False
    levels = np.array([np.median(values) for values in members])
    residuals = [values - level for values, level in zip(members, levels, strict=True)]
    # One long run at a single phase would narrow the pooled range, and many short runs the typical one.
    signal_range = max(_range(np.concatenate(residuals)), np.median([_range(own) for own in residuals]))
    # A few points may all fall near a crest, so each level is given the benefit of its sampling error.
    margins = signal_range / np.sqrt([len(values) for values in members])
    return bool(np.max(levels - margins) - np.min(levels + margins) > signal_range)


def _range(values: Array) -> float:
    return float(np.ptp(np.percentile(values, _RANGE_PERCENTILES)))
