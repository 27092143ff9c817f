"""Whether a frequency is a sum or a difference of two others, within the errors and not by chance."""

import itertools
from collections.abc import Sequence

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.posterior import Peak

AGREEMENT = 3.0  # standard deviations within which frequencies are in a whole ratio, or add up
CHANCE_RATIO = 0.05  # how often unrelated frequencies may pass for that
HIGHEST_ORDER = 4  # the sum of the multiples, as in 2f1+2f2; a higher one is seldom seen with no tie to help

# Either may be taken from the other, so only the first multiple need be positive.
_MULTIPLES = np.array(
    [
        (first, sign * second)
        for first in range(1, HIGHEST_ORDER)
        for second in range(1, HIGHEST_ORDER - first + 1)
        for sign in (1, -1)
    ]
)


def combination_of(peak: Peak, parents: Sequence[Peak], size: float, sizes: Array) -> dict[int, int]:
    """Give the multiple of each of two parents, by their places, at which the peak lies; or else none.

    The lowest order wins, and then the nearest. Many parents have combinations everywhere, so a match counts
    only if those as simple, between the peak and its nearer parent and as far beyond, seldom match by chance.
    Nor can weak parents make a strong wave: its `size` goes as the product of their `sizes`, and the mixing
    is at most so strong that the largest parent's harmonics are as large as itself.
    """
    if len(parents) < 2:
        return {}
    pairs = np.array(list(itertools.combinations(range(len(parents)), 2)))
    frequencies, errors = np.array([(x.frequency, x.error) for x in parents]).T[:, pairs]
    sums = frequencies @ _MULTIPLES.T
    miss = np.abs(np.abs(sums) - peak.frequency)
    tolerance = AGREEMENT * np.sqrt(peak.error**2 + errors**2 @ _MULTIPLES.T**2) + 1e-12 * peak.frequency
    order = np.broadcast_to(np.abs(_MULTIPLES).sum(axis=1), sums.shape)
    most = sizes.max() * np.prod((sizes[pairs][:, None] / sizes.max()) ** np.abs(_MULTIPLES), axis=2)
    matches = np.argwhere((miss <= tolerance) & (size <= most))
    if not len(matches):
        return {}
    pair, kind = min(map(tuple, matches), key=lambda at: (order[at], miss[at] / tolerance[at]))
    reach = np.abs(frequencies[pair] - peak.frequency).min()
    rivals = np.count_nonzero((miss <= max(reach, miss[pair, kind])) & (order <= order[pair, kind]))
    if rivals * tolerance[pair, kind] > CHANCE_RATIO * reach:
        return {}
    multiples = _MULTIPLES[kind] * int(np.sign(sums[pair, kind]))
    return dict(zip(pairs[pair].tolist(), multiples.tolist(), strict=True))
