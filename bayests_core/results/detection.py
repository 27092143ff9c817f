"""How likely any period is, and which periods were searched, in words."""

import math

from bayests_core.model.priors import Prior
from bayests_core.results.claim import OVERWHELMING
from bayests_core.results.standings import Standings
from bayests_core.results.wording import length, listed
from bayests_core.text import percent, rounded

TAIL = 1e-3  # of a prior with no edge; further out, a period needs 3 dex more to be found
RANGE_DIGITS = 3  # tell a range's ends from a round period just outside it


def detection_sentence(probability: float | None) -> str:
    """State the probability of a period, unless it is overwhelming either way."""
    if probability is None or not 1 - OVERWHELMING < probability < OVERWHELMING:
        return ""
    return f"The probability that there is a period at all is {percent(probability)}."


def range_sentence(standings: Standings) -> str:
    """Say which periods the models' priors cover, since nothing is known of the others."""
    models = [fit.model for fit in standings.fits.values()]
    ranges: list[tuple[float, float]] = []
    for low, high in sorted({_periods(x.priors[name]) for x in models for name in x.frequencies}):
        if ranges and low <= ranges[-1][1]:
            ranges[-1] = ranges[-1][0], max(high, ranges[-1][1])
        else:
            ranges.append((low, high))
    if not ranges:
        return ""
    parts = [
        f"from {_end(low, high - low)} to {_end(high, high - low)} {standings.curve.time_unit}"
        if high > low
        else f"of {length(low, standings.curve)}"
        for low, high in ranges
    ]
    is_fixed = len(ranges) == 1 and ranges[0][0] == ranges[0][1]
    return f"Only a period {parts[0]} was tried." if is_fixed else f"Periods {listed(parts)} were searched."


def _periods(frequency: Prior) -> tuple[float, float]:
    """Give the shortest and the longest period that a prior on the frequency allows."""
    low, high = (
        edge if 0 < edge < math.inf else float(frequency.quantile(level))
        for edge, level in zip(frequency.support, (TAIL, 1 - TAIL), strict=True)
    )
    return 1 / high, 1 / low


def _end(period: float, width: float) -> str:
    return rounded(period, min(period, width), RANGE_DIGITS)
