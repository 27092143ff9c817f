"""Any shape that repeats, as a Fourier series, at a steady period or a changing one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayests_core.arrays import Array, Draws, count, joined
from bayests_core.model.component import CYCLE, POSITIVE, Quantity, Signal
from bayests_core.model.components.signals import frequency_prior, sd_prior
from bayests_core.model.design import ChirpedSeries, FourierSeries
from bayests_core.model.priors import LogUniform, Normal, Prior, SymLog, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle, Starts

SLOWEST_SHAPE = 1.5  # cycles in the span; with fewer, a series of harmonics can trace any curve at all
TYPICAL_ROUGHNESS = 0.6  # about that of an RR Lyrae star, which lies between a sinusoid and eclipses
ALIKE_HALVES = 0.02  # `odd_power` of a binary whose minima differ a little
UNLIKE_HALVES = 0.9  # and of most other stars

# A changing period puts the ends of the data out of step with a steady one, by a drift in cycles.
FAINTEST_DRIFT = 0.02  # at the highest frequency; less would not show
FASTEST_CHANGE = 0.05  # dP/dt; past it a period changes within a few cycles, and is hardly one
TRIAL_DRIFTS = np.array([0.01, 0.03, 0.08, 0.15, *np.arange(0.25, 4.1, 0.25)])  # of either sign
TRIAL_STEP = 0.4  # of the frequency, in 1/span, across the band that such a drift sweeps
CLOSE_HARMONICS = 8.0  # in 1/span; several so close lie in that band, and together imitate one drifting cycle


@dataclass(frozen=True)
class Periodic(Signal):
    """A Fourier series whose coefficients have normal priors, and are integrated out.

    The sd of those of harmonic h is in proportion to roughness^h, and if h is odd
    their variance is scaled by `odd_power`. So twice a period is always on offer, and wins only if the two
    halves of that cycle differ.
    """

    summary = "Any repeating shape, from a sinusoid to a sawtooth or a pair of eclipses."
    behaviour = "periodic"
    repeatable = True

    order: int = 12
    nyquist: float = np.inf

    def for_data(self, data: Scales) -> Self:
        return replace(self, nyquist=data.nyquist)

    @property
    def name(self) -> str:
        return "Periodic" if self.order == Periodic.order else f"Periodic{self.order}"

    @property
    def words(self) -> str:
        return "any cycle" if self.order == Periodic.order else "sharp cycle"

    @property
    def design(self) -> Sequence[FourierSeries]:
        return [FourierSeries(self.order, self._scales)]

    @property
    def signals(self) -> Sequence[Cycle]:
        finest = self._finest_feature
        return [Cycle(size="cycle_sd", is_starlight=True, takes_any_shape=True, finest_feature=finest)]

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        slowest, fastest = data.frequency_range
        slowest = min(max(slowest, SLOWEST_SHAPE / data.span), fastest / 2)
        return {
            "frequency": frequency_prior(data) if data.paper else LogUniform(slowest, fastest),
            "cycle_sd": sd_prior(data),
            "roughness": Uniform(0, 1),
            "odd_power": Uniform(0, 1),
            **dict.fromkeys(self.design[0].parameters, Normal(0, 1)),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        odd = "scales the odd harmonics' power: near 0 the two halves of a cycle are alike"
        return {
            "cycle_sd": Quantity("standard deviation to expect of the shape", "{signal}", POSITIVE),
            "roughness": Quantity("each harmonic's size over the one before: 0 is a sinusoid", "", CYCLE),
            "odd_power": Quantity(odd, "", CYCLE, above_zero=True),
            **dict.fromkeys(
                self.design[0].parameters, Quantity("a coefficient, over its prior sd", listed=False)
            ),
        }

    def _scales(self, draws: Draws) -> Array:
        ratio, odd = draws["roughness"], draws["odd_power"]
        scales = np.repeat(np.asarray(ratio, float)[None], self.order, axis=0)
        scales[0] = 1.0
        scales = scales.cumprod(axis=0)
        scales[::2] *= np.sqrt(odd)
        variance = np.sum(scales**2, axis=0)
        scales = scales * (draws["cycle_sd"] / np.sqrt(np.where(variance > 0, variance, np.inf)))
        return np.asarray(scales * self._damping(draws["frequency"]) if self.nyquist < np.inf else scales)

    def _damping(self, frequency: Array) -> Array:
        """Shrink each overtone that even times show as slower than the cycle, or it could trace any drift."""
        turns = np.multiply.outer(np.arange(1, self.order + 1), frequency / (2 * self.nyquist))
        seen = np.abs(turns - np.rint(turns))
        return np.asarray(np.divide(seen, seen[0], out=np.ones_like(seen), where=seen < seen[0]))

    def starts(self, sd: float) -> Starts:
        odd = np.array([UNLIKE_HALVES, ALIKE_HALVES])
        rest = {"cycle_sd": np.full(2, sd), "roughness": np.full(2, TYPICAL_ROUGHNESS)}
        return Starts(self.order, rest | {"odd_power": odd})

    def _finest_feature(self, draws: Draws) -> Array:
        return np.maximum(1 - draws["roughness"], 1 / self.order)


@dataclass(frozen=True)
class Chirp(Periodic):
    """`Periodic` at the phase f t - period_change (f t)^2 / 2, which makes a parabola of O - C."""

    summary = "Any repeating shape, with a period that changes steadily."
    repeatable = False

    span: float = 1.0

    @property
    def name(self) -> str:
        return "Chirp"

    @property
    def words(self) -> str:
        return "changing period"

    def for_data(self, data: Scales) -> Self:
        return replace(super().for_data(data), span=data.span)

    @property
    def design(self) -> Sequence[FourierSeries]:
        return [ChirpedSeries(self.order, self._scales)]

    @property
    def signals(self) -> Sequence[Cycle]:
        return [replace(cycle, change="period_change") for cycle in super().signals]

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        steady, faintest = dict(super().priors(data)), self._change(FAINTEST_DRIFT, data.frequency_range[1])
        change = SymLog(float(faintest), FASTEST_CHANGE)
        return {"frequency": steady.pop("frequency"), "period_change": change, **steady}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {**super().quantities, "period_change": Quantity("the rate dP/dt at mid-data, a pure number")}

    def starts(self, sd: float) -> Starts:
        steady = super().starts(sd)
        return replace(
            steady, trials={**steady.trials, "period_change": np.zeros(2)}, narrow=("period_change",)
        )

    def variants(self, best: Draws) -> Sequence[Draws]:
        """Try drifts, and each harmonic as the cycle: a slower series can half follow a drift."""
        harmonic = np.arange(2, self.order + 1)
        faster = {
            "frequency": best["frequency"] * harmonic,
            "period_change": best["period_change"] / harmonic,
        }
        if best["frequency"] * self.span < CLOSE_HARMONICS:
            faster = joined([faster, *map(self._drifted, faster["frequency"])])
        shape = {"roughness": TYPICAL_ROUGHNESS, "odd_power": UNLIKE_HALVES}
        faster |= {name: np.full(count(faster), value) for name, value in shape.items()}
        return [self._drifted(best["frequency"]), faster]

    def _drifted(self, steady: Array | float) -> dict[str, Array]:
        """Try each drift, since a steady period fits at any frequency that the true one passes through."""
        drifts, shifts = np.array(
            [
                (sign * drift, TRIAL_STEP * step)
                for drift in TRIAL_DRIFTS
                for sign in (-1, 1)
                for step in range(-int(4 * drift / TRIAL_STEP), int(4 * drift / TRIAL_STEP) + 1)
            ]
        ).T
        frequency = np.maximum(steady + shifts / self.span, 1 / self.span)
        return {"frequency": frequency, "period_change": self._change(drifts, frequency)}

    def _change(self, drift: Array | float, frequency: Array | float) -> Array:
        return np.asarray(8 * drift / (frequency * self.span) ** 2)
