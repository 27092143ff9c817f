"""Drop the measurements that an earlier file already has, so that none counts twice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayests_core.arrays import Mask
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.data.vetting import scatter_between_neighbours
from bayests_core.errors import Message
from bayests_core.reading.choosing.values import FEWEST_TO_JUDGE
from bayests_core.reading.extract import STARING_TELESCOPES, Extract

IN_ANOTHER_FILE = "repeat of a row in another file"

_SAME_MOMENT = 1 / 86400  # days; two conversions of one time agree better
_SAME_VALUE = 0.1  # of the noise; a copy differs only by its rounding, and 1 in 18 others agrees by chance
_FEWEST_ROUNDED = 3  # simultaneous points; fewer are copies only if they agree exactly
_EXACT = 1e-6  # of the noise
_COPIED = 0.9  # the share of simultaneous points that must agree, for chance to be ruled out


def without_repeats(extracts: Sequence[Extract]) -> tuple[list[Extract], list[Message]]:
    """A file may be left with no points."""
    kept: list[Extract] = []
    warnings = []
    for extract in extracts:
        for earlier in kept:
            if not _may_overlap(extract, earlier):
                continue
            simultaneous, copied = _compared(extract, earlier)
            if copied.any():
                text = (
                    f"{copied.sum():,} of the {len(extract):,} points of '{extract.name}' repeat those of "
                    f"'{earlier.name}', and count once."
                )
                warnings.append(Message(text, code="repeated_measurements"))
                dropped = dict(extract.facts["dropped"])
                dropped[IN_ANOTHER_FILE] = dropped.get(IN_ANOTHER_FILE, 0) + int(copied.sum())
                extract = replace(extract.only(~copied), facts=extract.facts | {"dropped": dropped})
            elif 2 * simultaneous.sum() > len(extract):
                text = (
                    f"Most times of '{extract.name}' are also in '{earlier.name}'; if these are two "
                    "reductions of the same exposures, give only one, or they count twice."
                )
                warnings.append(Message(text, code="shared_times"))
        kept.append(extract)
    return kept, warnings


def _may_overlap(one: Extract, other: Extract) -> bool:
    if not (len(one) and len(other)) or (one.passband and other.passband and one.passband != other.passband):
        return False
    these, those = one.points["time"], other.points["time"]
    return bool(
        these.min() <= those.max() + _moment(one, other) and those.min() <= these.max() + _moment(one, other)
    )


def _step(extract: Extract) -> float:
    steps = np.diff(np.unique(extract.points["time"]))
    return float(np.median(steps)) if len(steps) else _SAME_MOMENT / DAYS_PER_UNIT[extract.time_unit]


def _moment(one: Extract, other: Extract) -> float:
    """Return how close two times must be to be the same."""
    close = min(_SAME_MOMENT / DAYS_PER_UNIT[one.time_unit], _step(other) / 10)
    return float(max(close, *(extract.facts["time_resolution"] / 2 for extract in (one, other))))


def _compared(extract: Extract, earlier: Extract) -> tuple[Mask, Mask]:
    """Mark the points at the earlier file's times, and those that are copies, even if shifted or rescaled."""
    from scipy.spatial import KDTree

    # Two cadences or pipelines of one sector differ in every number, and hold the same photons.
    same_exposures = extract.passband == earlier.passband and extract.passband.upper() in STARING_TELESCOPES
    moment = max(_step(extract), _step(earlier)) / 2 if same_exposures else _moment(extract, earlier)
    own, theirs = (e.points["time"] / moment for e in (extract, earlier))
    distance, nearest = KDTree(theirs[:, None]).query(own[:, None])
    simultaneous = distance <= 1
    if same_exposures or not simultaneous.any():
        return simultaneous, simultaneous
    signal, original = extract.points["signal"], earlier.points["signal"]
    noise = float(np.median(earlier.points["error"]))
    if len(earlier) >= FEWEST_TO_JUDGE:
        noise = min(noise, scatter_between_neighbours(earlier.points["time"], original))
    tolerance = noise * (_SAME_VALUE if simultaneous.sum() >= _FEWEST_ROUNDED else _EXACT)
    tree = KDTree(np.column_stack([theirs, original / tolerance]))
    versions = [signal]
    if simultaneous.sum() >= FEWEST_TO_JUDGE and np.ptp(signal[simultaneous]) > 0:
        line = np.polynomial.Polynomial.fit(signal[simultaneous], original[nearest[simultaneous]], 1)
        versions.append(line(signal))
    for version in versions:
        copied = tree.query(np.column_stack([own, version / tolerance]), p=np.inf)[0] <= 1
        if copied.sum() >= _COPIED * simultaneous.sum():
            return simultaneous, copied
    return simultaneous, np.zeros(len(extract), bool)
