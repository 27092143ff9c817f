"""The price of setting points aside, and which points to offer for it.

No exact filter has heavy tails. So a point is either the model's, or an outlier that could have fallen
anywhere in its group's range. The share of outliers has a beta prior, and is integrated out.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import betaln

from bayests_core.arrays import Array, Mask
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI
from bayests_core.data.averages import robust_sd

SHARE_PRIOR = (0.5, 30.0)  # one point in sixty on average, but most often none
FEWEST_POINTS = 15  # fewer cannot say what is typical
MOST_SHARE = 0.2  # of the points; more are the star's own behaviour
LEAST_ODDS = 10.0  # that a point is an outlier, for it to be offered; Gaussian noise then seldom loses one
SWAY = 0.1  # of the chi-square; a point with less cannot have set the size of the noise
NUDGE = 0.03  # of the chi-square; a few points among thousands, which leave any mode where it is


def log_price(aside: Mask, ranges: Array) -> float:
    """Give the natural log of the chance that just these points are outliers, and have their values."""
    outliers, (prior_outliers, prior_others) = int(aside.sum()), SHARE_PRIOR
    labels = betaln(prior_outliers + outliers, prior_others + len(aside) - outliers) - betaln(*SHARE_PRIOR)
    return float(labels - np.log(ranges[aside]).sum())


def can_sway(squares: float, points: int) -> bool:
    """Tell whether the modes must be climbed again, if points of this chi-square come or go.

    The noise would move by squares / points, and gain squares^2 / (4 points) by it, in natural logs.
    """
    return bool(squares > NUDGE * points or squares**2 > 4 * points)


def offers(
    aside: Mask, residual: Array, variance: Array, errors: Array, ranges: Array, red: bool
) -> Iterator[Mask]:
    """Yield other sets of outliers to try, given each point's residual and variance from all the others.

    red: under a process a wild point makes its neighbours look wild too, so only the worst of a run goes.
    """
    if len(aside) < FEWEST_POINTS:
        return
    share = (aside.sum() + SHARE_PRIOR[0]) / (len(aside) + sum(SHARE_PRIOR))
    surprise = residual / np.sqrt(variance)
    size = np.where(aside, 0.0, np.abs(surprise))
    may_go = (size >= np.append(size[1:], 0)) & (size >= np.append(0, size[:-1])) if red else True
    # Outliers stretch the noise that is fitted, so they are first judged against the other points.
    for scale in (min(robust_sd(surprise[~aside]), 1.0), 1.0):
        sd = np.maximum(scale * np.sqrt(variance), errors)
        odds = np.log(share / ranges * sd) + LOG_ROOT_TWO_PI + (residual / sd) ** 2 / 2
        wild = np.where(aside, odds > 0, may_go & (odds > np.log(LEAST_ODDS)))
        wild[np.argsort(-odds * wild)[int(MOST_SHARE * len(aside)) :]] = False
        yield wild
    if size.max() ** 2 > SWAY * np.sum(size**2) and aside.sum() + 1 <= MOST_SHARE * len(aside):
        yield aside | (size == size.max())
