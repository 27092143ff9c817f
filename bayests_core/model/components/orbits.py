"""The velocity of a star in orbit, and the frequencies that orbits may have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.cycles import kepler
from bayests_core.data.averages import unwrapped
from bayests_core.model.component import CYCLE, POSITIVE, Quantity, Signal
from bayests_core.model.components.repeating import Periodic
from bayests_core.model.design import Wave
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle, Starts

SHORTEST_ORBIT = 4.8  # hours; few planets or ordinary binaries are faster, and daily aliases crowd there
SHORT_RUN_ORBITS = 50  # in the span; so few are cheap to search, however fast they are
FEWEST_FAST_ORBITS = 2  # in the span, so that the sparsest curve has an octave of frequencies to search
HIGHEST_ECCENTRICITY = 0.99
ECCENTRICITY_SD = 0.4  # a half normal this wide is near the spread of known planets, with a longer tail
# Eccentricities to start from, each with enough phases that one falls within its passage of periastron.
ECCENTRIC_TRIALS = ((0.05, 1), (0.4, 6), (0.7, 16), (0.88, 40))


@dataclass(frozen=True)
class Orbit(Signal):
    """K (cos(v + w) + e cos w), with v the true anomaly and w the star's argument of periastron.

    Given a prior on `conjunction`, that is a parameter in place of the mean anomaly.
    """

    words = "orbit"
    summary = "A Keplerian velocity curve. Add it twice for two companions."
    behaviour = "periodic"
    repeatable = True

    epoch: float = 0.0
    is_dated: bool = False

    def for_data(self, data: Scales) -> Self:
        return replace(self, epoch=data.epoch)

    @property
    def optional(self) -> str:
        return "Orbit also takes conjunction"

    def with_parameters(self, names: Iterable[str]) -> Self:
        return replace(self, is_dated="conjunction" in names)

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {
            "frequency": orbital_frequency_prior(data, data.frequency_range[0]),
            "semi_amplitude": Gamma(1.5, 2 * data.sd),
            "eccentricity": Normal(0, ECCENTRICITY_SD),
            "periastron_argument": Uniform(0, 1),
            **({"conjunction": any_time(data)} if self.is_dated else {"mean_anomaly": Uniform(0, 1)}),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {
            "semi_amplitude": Quantity("K, half the range of the velocity", "{signal}", POSITIVE),
            "eccentricity": Quantity("0 for a circle", "", (0.0, HIGHEST_ECCENTRICITY)),
            "periastron_argument": Quantity("ω of the star's orbit", "cycles", CYCLE, circular=True),
            "mean_anomaly": Quantity("time since periastron at mid-data", "cycles", CYCLE, circular=True),
            "omega": Quantity("the argument of periastron", "degrees"),
            "periastron_time": Quantity("the passage of periastron nearest to mid-data", "{time}"),
            "conjunction": Quantity(f"when the companion would transit, {nearest(self.is_dated)}", "{time}"),
        }

    @property
    def design(self) -> Sequence[Wave]:
        """List no wave if the conjunction is held, as the curve is then not linear in K cos w and K sin w."""
        return [] if self.is_dated else [_WAVE]

    def mean(self, draws: Draws, time: Array) -> Array:
        return _WAVE.curve({**draws, "mean_anomaly": self._mean_anomaly(draws)}, time, 0.0)

    def _mean_anomaly(self, draws: Draws) -> Array:
        if not self.is_dated:
            return draws["mean_anomaly"]
        return _anomaly_at_conjunction(draws) + (self.epoch - draws["conjunction"]) * draws["frequency"]

    @property
    def signals(self) -> Sequence[Cycle]:
        orbit = Cycle(
            size="semi_amplitude",
            phase="mean_anomaly",
            epoch="periastron_time",
            dated_by="conjunction",
            orientation="periastron_argument" if self.is_dated else "",
            dates=("conjunction",),
            angles=("omega",),
            quoted=(
                *((name, name) for name in ("eccentricity", "omega", "conjunction")),
                ("periastron", "periastron_time"),
            ),
            shape="an orbit",
            fewest_cycles=1.0,
            is_velocity=True,
            finest_feature=self._finest_feature,
        )
        return [orbit]

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        since = {"periastron_time": self._mean_anomaly(draws)}
        if not self.is_dated:
            since["conjunction"] = draws["mean_anomaly"] - _anomaly_at_conjunction(draws)
        dates = {name: self.epoch - unwrapped(cycles) / draws["frequency"] for name, cycles in since.items()}
        return {"omega": 360 * draws["periastron_argument"], **dates}

    def starts(self, sd: float) -> Starts:
        trials = np.array([(e, (n + 0.5) / phases) for e, phases in ECCENTRIC_TRIALS for n in range(phases)])
        if not self.is_dated:
            return Starts(Periodic.order, {"eccentricity": trials[:, 0], "mean_anomaly": trials[:, 1]})
        shapes = {"eccentricity": trials[:, 0], "periastron_argument": trials[:, 1]}
        size = {"semi_amplitude": np.full(len(trials), np.sqrt(2) * sd)}
        return Starts(Periodic.order, shapes | size, narrow=("conjunction", "semi_amplitude"))

    def _finest_feature(self, draws: Draws) -> Array:
        return (1 - draws["eccentricity"]) ** 1.5


def _keplerian(draws: Draws, time: Array) -> Array:
    return kepler(draws["frequency"] * time + draws["mean_anomaly"], draws["eccentricity"])


_WAVE = Wave("semi_amplitude", "periastron_argument", quadratures=_keplerian)


def _anomaly_at_conjunction(draws: Draws) -> Array:
    """Give the mean anomaly, in cycles, at which v + w is a right angle."""
    e, half = draws["eccentricity"], np.pi * (0.25 - draws["periastron_argument"])
    eccentric = 2 * np.arctan2(np.sqrt(1 - e) * np.sin(half), np.sqrt(1 + e) * np.cos(half))
    return np.asarray((eccentric - e * np.sin(eccentric)) / (2 * np.pi))


def any_time(data: Scales) -> Prior:
    """Stand in for the prior of a date, which is a parameter only where the user has given one."""
    return Uniform(data.epoch - data.span / 2, data.epoch + data.span / 2)


def nearest(has_prior: object) -> str:
    return "at the date of its prior" if has_prior else "nearest to mid-data"


def fastest_orbit(data: Scales) -> float:
    """Give the highest orbital frequency to search. A short run, such as one night, may go higher."""
    usual = max(1 / (SHORTEST_ORBIT * data.hour), SHORT_RUN_ORBITS / data.span)
    return max(min(usual, data.frequency_range[1]), FEWEST_FAST_ORBITS / data.span)


def orbital_frequency_prior(data: Scales, lowest: float) -> Prior:
    return LogUniform(lowest, fastest_orbit(data))
