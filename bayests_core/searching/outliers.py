"""The few points that no leading model predicts from both sides.

No exact filter has heavy tails, so they are set aside, and every model is scored on the rest. The bright ones
go first. A narrow eclipse looks like faint outliers, so dips are sought before any of those goes.
"""

import numpy as np
from scipy.special import ndtri

from bayests_core.arrays import Mask
from bayests_core.searching.dips import in_dips, may_hold_dips, robust_sd, transits
from bayests_core.searching.recipes import RED, WHITE, Recipe
from bayests_core.searching.scouting import Look, Scout

FALSE_ALARM = 0.001  # the chance that Gaussian noise loses any point; the limit is then 4.4 sd for 100 points
FEWEST_POINTS = 15  # fewer cannot say what is typical
MOST_SHARE = 0.1  # of the points; more are the star's own behaviour
MOST_ROUNDS = 4  # since a wild point hides milder ones, and a flare's points predict each other
EXPLAINED = 0.5  # the part of a point's residual that a cycle may leave, and still predict it
TIGHTER = 0.8  # times the noise's typical residual: a cycle that leaves less fits more than a few points


def without_outliers(scout: Scout, cycle: str) -> Scout:
    """`cycle` is the component that may predict what noise cannot."""
    if len(scout.curve) < FEWEST_POINTS or not (suspects := _suspects(scout)).any():
        return scout
    noise = _noise(scout)
    suspects &= ~_predicted(scout.look(noise.recipe.plus(cycle)), noise)
    faint = suspects & (noise.surprise > 0)
    if not may_hold_dips(noise) or not faint.any():
        return scout.without(suspects)
    calmer = scout.without(suspects & ~faint)
    dips = transits(calmer, _noise(calmer))
    stray = np.isin(calmer.rows, scout.rows[faint])
    if dips:
        stray &= ~in_dips(dips[-1]) & (np.abs(_standardised(dips[-1])) > _limit(scout) / 2)
    return calmer.without(stray)


def _suspects(scout: Scout) -> Mask:
    """The outliers, if the curve were noise."""
    left, allowed = scout, int(MOST_SHARE * len(scout.curve))
    for _ in range(MOST_ROUNDS):
        look = _noise(left)
        size = np.abs(_standardised(look))
        wild = size > _limit(scout)
        if look.model.processes:  # a wild point makes its neighbours look wild too
            wild &= (size >= np.append(size[1:], 0)) & (size >= np.append(0, size[:-1]))
        wild[np.argsort(-size * wild)[max(allowed - len(scout.curve) + len(left.curve), 0) :]] = False
        if not wild.any():
            break
        left = left.without(wild)
    return np.isin(scout.rows + 1, left.settings.exclude)


def _predicted(cycle: Look, noise: Look) -> Mask:
    with_cycle, without = np.abs(cycle.predictions[0]), np.abs(noise.predictions[0])
    if np.median(with_cycle) > TIGHTER * np.median(without):
        return np.zeros(len(without), bool)
    return (with_cycle < EXPLAINED * without) | (np.abs(_standardised(cycle)) < _limit_for(len(without)))


def _noise(scout: Scout) -> Look:
    return scout.best(Recipe((), WHITE), Recipe((), RED))


def _standardised(look: Look) -> np.ndarray:
    """Outliers inflate the noise that is fitted, so the residuals are judged against each other."""
    return (look.surprise - np.median(look.surprise)) / robust_sd(look.surprise)


def _limit(scout: Scout) -> float:
    return _limit_for(len(scout.curve))


def _limit_for(points: int) -> float:
    """With a margin for the error of the robust sd, which is about 1.2 / sqrt(points) of itself."""
    return float(-ndtri(FALSE_ALARM / (2 * points)) * (1 + 2 / np.sqrt(points)))
