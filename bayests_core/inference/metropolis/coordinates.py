"""The unbounded coordinates in which chains step (the paper's section 3.4)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import special

from bayests_core.arrays import Array
from bayests_core.inference.constants import CENTRAL
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model, Parameter
from bayests_core.model.priors import Gamma, LogUniform, SymLog

FARTHEST_LOG = 500.0  # its exponential is still a float
FARTHEST_LOGIT = 30.0  # its value can still be told from the end of the range


class Transform(IntEnum):
    NONE = 0
    LOG = 1
    LOGIT = 2
    ASINH = 3  # of the value over the knee of a symlog prior, which is then flat


@dataclass(frozen=True)
class Coordinate:
    parameter: Parameter

    @property
    def name(self) -> str:
        return self.parameter.name

    def setting(self, given: Mapping[str, float]) -> float | None:
        """Look up this parameter's start or step size. One for `scatter` holds for `scatter[g]` too."""
        return given.get(self.name, given.get(common_name(self.name)))

    @property
    def transform(self) -> Transform:
        low, high = self.parameter.quantity.domain
        if math.isfinite(high - low):
            return Transform.LOGIT
        if low >= 0 or isinstance(self.parameter.prior, Gamma | LogUniform):
            return Transform.LOG
        return Transform.ASINH if isinstance(self.parameter.prior, SymLog) else Transform.NONE

    @property
    def _knee(self) -> float:
        return self.parameter.prior.hyperparameters["knee"]

    def position(self, value: Array) -> Array:
        """Transform a value. The ends of a range lie at infinity, so a value there is moved just inside."""
        low, high = self.parameter.quantity.domain
        if self.transform == Transform.LOG:
            return np.log(np.maximum(value, math.exp(-FARTHEST_LOG)))
        if self.transform == Transform.LOGIT:
            logit = special.logit((value - low) / (high - low))
            return np.asarray(np.clip(logit, -FARTHEST_LOGIT, FARTHEST_LOGIT))
        return np.arcsinh(value / self._knee) if self.transform == Transform.ASINH else value

    def value(self, position: Array) -> Array:
        low, high = self.parameter.quantity.domain
        if self.transform == Transform.LOG:
            return np.asarray(np.exp(position))
        if self.transform == Transform.LOGIT:
            return np.asarray(low + (high - low) * special.expit(position))
        return self._knee * np.sinh(position) if self.transform == Transform.ASINH else position

    def log_jacobian(self, position: Array) -> Array:
        """Give the log of d value / d position, up to a constant."""
        if self.transform == Transform.LOG:
            return position
        if self.transform == Transform.LOGIT:
            return np.asarray(-np.abs(position) - 2 * np.log1p(np.exp(-np.abs(position))))
        if self.transform == Transform.ASINH:
            return np.asarray(np.logaddexp(position, -position))
        return np.zeros_like(position)

    @property
    def prior_width(self) -> float:
        """Half of the prior's central 68%, as a distance between positions."""
        return float(np.ptp(self.position(self.parameter.prior.quantile(CENTRAL[::2])))) / 2


def coordinates_of(model: Model) -> list[Coordinate]:
    return [Coordinate(parameter) for parameter in model.sampled.values() if parameter.free]


def draws_at(model: Model, positions: Array) -> dict[str, Array]:
    """Give every sampled parameter, fixed ones too, from positions (free parameters, ...)."""
    free = {c.name: c.value(at) for c, at in zip(coordinates_of(model), positions, strict=True)}
    return {
        name: free[name] if name in free else np.full(positions.shape[1:], parameter.prior.support[0])
        for name, parameter in model.sampled.items()
    }
