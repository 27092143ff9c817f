"""Priors from what they mean: a range that holds 90% of them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayests_core.arrays import Array
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.errors import InputError
from bayests_core.model.component import Quantity
from bayests_core.model.priors import (
    FAMILIES,
    LARGEST,
    Fixed,
    Gamma,
    LogUniform,
    Normal,
    PositiveSymLog,
    Prior,
    SymLog,
    Truncated,
    Uniform,
)

TAILS = (0.05, 0.95)
USUAL_KNEE = 0.01  # of the end of the range, for a symlog prior of either sign, whose ends say only one thing
Domain = tuple[float, float]


def prior_between(family: str, low: float, high: float, domain: Domain = (-math.inf, math.inf)) -> Prior:
    """Find the prior of this family that has 5% of its mass below `low` and 5% above `high`."""
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        raise InputError("The 90% range needs two finite numbers, with the first below the second.")
    if low <= 0 and _is_positive(family, domain):
        raise InputError(f"A {family} prior has positive values only, so its range must be above zero.")
    prior = _matching(family, low, high, domain)
    if isinstance(prior, Normal) and math.isfinite(domain[0]):
        prior = _allowing_for_the_cut(prior, low, high, domain)
    elif prior.support[0] < domain[0] or prior.support[1] > domain[1]:
        raise _impossible(family, domain)
    return prior


def in_family(family: str, prior: Prior, domain: Domain, best_guess: float) -> Prior:
    """Find a prior of another family that says about the same. A fixed one is at `best_guess`."""
    if family == "fixed":
        return Fixed(best_guess)
    low, high = map(float, prior.quantile(TAILS))
    if _is_positive(family, domain) and (low <= 0 or (family == "symlog" and high < 20 * low)):
        high = max(high, -low)
        low = high / 20
    similar = _matching(family, low, high, domain)
    if isinstance(similar, SymLog):
        similar = replace(similar, high=min(similar.high, domain[1]))
    if isinstance(similar, Uniform | LogUniform):
        similar = replace(similar, low=max(similar.low, domain[0]), high=min(similar.high, domain[1]))
    digits = 3 + max(0, round(math.log10(max(abs(low), abs(high)) / (high - low))))
    return FAMILIES[family](*(float(f"{value:.{digits}g}") for value in similar.hyperparameters.values()))


def is_symmetric(prior: Prior) -> bool:
    """Tell whether it is a symlog prior of either sign, whose two ends say only one thing."""
    return isinstance(prior, SymLog) and prior.support[0] < 0


def _is_positive(family: str, domain: Domain) -> bool:
    return family in ("gamma", "loguniform") or (family == "symlog" and domain[0] == 0)


def _matching(family: str, low: float, high: float, domain: Domain) -> Prior:
    beyond = TAILS[0] / (TAILS[1] - TAILS[0])
    if family == "normal":
        return Normal((low + high) / 2, (high - low) / (2 * special.ndtri(TAILS[1])))
    if family == "uniform":
        return Uniform(low - beyond * (high - low), high + beyond * (high - low))
    if family == "loguniform":
        return LogUniform(low / (high / low) ** beyond, high * (high / low) ** beyond)
    if family == "symlog":
        size = max(high, -low)
        return _positive_symlog(low, high) if domain[0] == 0 else _symlog_within(size, USUAL_KNEE * size)
    return _gamma(low, high)


def _symlog_within(size: float, knee: float) -> SymLog:
    """Find the one of either sign that has 90% of its mass within `size` of zero."""
    if not (0 < size < LARGEST * knee):
        raise InputError(f"No symlog prior with that knee has its 90% range end at {size:g}.")
    return SymLog(knee, knee * math.sinh(math.asinh(size / knee) / (TAILS[1] - TAILS[0])))


def _positive_symlog(low: float, high: float) -> SymLog:
    from scipy.optimize import brentq

    def excess(reach: float) -> float:
        return math.log(math.sinh(TAILS[1] * reach) / math.sinh(TAILS[0] * reach) * low / high)

    limits = 1e-3, math.log(LARGEST)
    if not excess(limits[0]) < 0 < excess(limits[1]):
        raise InputError(
            "A symlog prior starts at zero here, so its 90% range must span more than a factor of "
            f"{TAILS[1] / TAILS[0]:.0f}; use a loguniform one."
        )
    reach = brentq(excess, *limits)
    knee = high / math.sinh(TAILS[1] * reach)
    return PositiveSymLog(knee, knee * math.sinh(reach))


def _gamma(low: float, high: float) -> Gamma:
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        ends = special.gammaincinv(math.exp(log_shape), TAILS)
        return math.log(ends[1] / ends[0]) - math.log(high / low)

    limits = math.log(0.05), math.log(1e8)
    if not excess(limits[1]) < 0 < excess(limits[0]):
        raise InputError("No gamma prior is that narrow or that wide; use a normal or a loguniform one.")
    shape = math.exp(brentq(excess, *limits))
    return Gamma(shape, high / special.gammaincinv(shape, TAILS[1]))


def _allowing_for_the_cut(start: Normal, low: float, high: float, domain: Domain) -> Normal:
    """A normal prior is cut to the parameter's domain, which moves its quantiles."""
    from scipy.optimize import root

    def normal(step: Array) -> Normal:
        return Normal(start.mean + step[0] * start.sd, start.sd * math.exp(min(step[1], 50)))

    def miss(step: Array) -> Array:
        whole = normal(step)
        return np.subtract(Truncated(whole.mean, whole.sd, *domain).cdf([low, high]), TAILS, dtype=np.float64)

    try:
        step = root(miss, [0.0, 0.0]).x
        if np.abs(miss(step)).max() < 1e-5:
            return normal(step)
    except InputError:
        pass
    raise _impossible("normal", domain)


def _impossible(family: str, domain: Domain) -> InputError:
    allowed = f"from {domain[0]:g} to {domain[1]:g}" if math.isfinite(domain[1]) else f"above {domain[0]:g}"
    return InputError(f"No {family} prior has that 90% range and stays {allowed}; try another family.")


@dataclass(frozen=True)
class Statement:
    """This states a prior's central 90% as people do: a time or a frequency is a duration, in any unit."""

    quantity: Quantity
    own_unit: str  # of the curve's times
    unit: str  # of the statement, if it is a time

    @property
    def as_period(self) -> bool:
        return self.quantity.unit == "1/{time}"

    @property
    def is_time(self) -> bool:
        return self.as_period or self.quantity.unit == "{time}"

    def range_of(self, prior: Prior) -> tuple[float, float]:
        ends = map(float, prior.quantile(TAILS))
        low, high = sorted((1 / max(end, 1e-300) if self.as_period else end) / self._size for end in ends)
        return low, high

    def with_range(self, prior: Prior, low: float, high: float) -> Prior:
        """Give the prior this range. A fixed one goes to `low`, and a symmetric one to `high` either side."""
        if isinstance(prior, Fixed):
            return Fixed(self._meant(low))
        if isinstance(prior, SymLog) and is_symmetric(prior):
            return _symlog_within(abs(self._meant(high)), prior.knee)
        if not low < high:
            raise InputError(f"The 90% range must run from low to high, not from {low:.6g} to {high:.6g}.")
        start, end = sorted(map(self._meant, (low, high)))
        return prior_between(prior.family, start, end, self.quantity.domain)

    @property
    def _size(self) -> float:
        return DAYS_PER_UNIT[self.unit] / DAYS_PER_UNIT[self.own_unit] if self.is_time else 1.0

    def _meant(self, value: float) -> float:
        if self.as_period and not value > 0:
            raise InputError(f"A period must be above zero, not {value:g}.")
        return 1 / (value * self._size) if self.as_period else value * self._size
