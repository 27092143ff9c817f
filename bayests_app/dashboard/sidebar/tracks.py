"""The range and the steps of a slider that suit one hyperparameter of a prior."""

import math
from dataclasses import dataclass

import numpy as np

from bayests_app.dashboard.sidebar.elicitation import TAILS, Domain
from bayests_core.model.priors import Fixed, Gamma, LogUniform, Prior, SymLog
from bayests_core.text import decimals_for

SLIDER_STEPS = 200
WIDEST = 30.0  # the factor each way on a logarithmic track; a step is then about 3%


@dataclass(frozen=True)
class Track:
    """A track holds the values along one slider."""

    low: float
    high: float
    logarithmic: bool

    def value(self, position: float) -> float:
        """Return the value at a position, rounded to the digits that one step changes."""
        here, beside = (self._exact(step / SLIDER_STEPS) for step in (position, position + 1))
        rounded = round(here, decimals_for(abs(beside - here) * 5))
        return min(max(rounded, self.low), self.high)

    def position(self, value: float) -> int:
        scale = math.log if self.logarithmic else float
        return round(SLIDER_STEPS * (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def _exact(self, share: float) -> float:
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)


def track_for(prior: Prior, hyperparameter: str, default: Prior, domain: Domain) -> Track:
    """Lay a track about the present value, long enough to change the prior thoroughly and no longer."""
    value = prior.hyperparameters[hyperparameter]
    if isinstance(prior, SymLog):
        return Track(
            value / WIDEST, min(value * WIDEST, domain[1] if hyperparameter == "high" else math.inf), True
        )
    if hyperparameter in ("sd", "scale", "shape") or isinstance(prior, LogUniform):
        factor = 10.0 if hyperparameter == "shape" else WIDEST
        if isinstance(prior, LogUniform):
            factor = min(factor, (prior.high / prior.low) ** 0.9)
        elif isinstance(prior, Gamma):
            factor = min(factor, math.exp(6 / math.sqrt(prior.shape)))
        return Track(max(value / factor, 0.05 * (hyperparameter == "shape")), value * factor, True)
    spread = float(np.ptp((default if isinstance(prior, Fixed) else prior).quantile(TAILS)))
    reach = (spread or abs(value) or 1.0) * (1.5 if hyperparameter == "mean" else 1.0)
    if isinstance(prior, Fixed) and domain[0] == 0 < value and math.isinf(domain[1]):
        return Track(value / 3, value * 3, True)
    low, high = (-math.inf, math.inf) if hyperparameter == "mean" else domain
    return Track(max(value - reach, low), min(value + reach, high), False)
