"""Signals that repeat and are no sinusoid: any shape at all, an orbit, transits and eclipses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.cycles import kepler, trapezoid
from bayests_core.data.averages import unwrapped
from bayests_core.model.component import POSITIVE, Quantity, Signal
from bayests_core.model.components.signals import frequency_prior, sd_prior
from bayests_core.model.design import ChirpedSeries, FourierSeries, Wave
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior, SymLog, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle, Starts

CYCLE = (0.0, 1.0)

SLOWEST_SHAPE = 1.5  # cycles in the span; with fewer, a series of harmonics can trace any curve at all
TYPICAL_ROUGHNESS = 0.6  # about that of an RR Lyrae star, which lies between a sinusoid and eclipses
ALIKE_HALVES = 0.02  # `odd_power` of a binary whose minima differ a little

# A changing period puts the ends of the data out of step with a steady one, by a drift in cycles.
FAINTEST_DRIFT = 0.02  # at the highest frequency; less would not show
FASTEST_CHANGE = 0.05  # dP/dt; past it a period changes within a few cycles, and is hardly one
TRIAL_DRIFTS = np.array([0.01, 0.03, 0.08, 0.15, *np.arange(0.25, 4.1, 0.25)])  # of either sign
TRIAL_STEP = 0.4  # of the frequency, in 1/span, across the band that such a drift sweeps

SHORTEST_ORBIT = 4.8  # hours; few planets or ordinary binaries are faster, and daily aliases crowd there
SHORT_RUN_ORBITS = 50  # in the span; so few are cheap to search, however fast they are
FEWEST_FAST_ORBITS = 2  # in the span, so that the sparsest curve has an octave of frequencies to search
HIGHEST_ECCENTRICITY = 0.99
ECCENTRICITY_SD = 0.4  # a half normal this wide is near the spread of known planets, with a longer tail
# Eccentricities to start from, each with enough phases that one falls within its passage of periastron.
ECCENTRIC_TRIALS = ((0.05, 1), (0.4, 6), (0.7, 16), (0.88, 40))

DURATIONS = (1 / 16, 5.0)  # as parts of the shortest orbit, so from 18 minutes to a day
DEPTHS = (1 / 300, 100.0)  # over the signal's sd: from under large spots, to a few deep points among many
LONGEST_DIP = 0.5  # of a cycle, whatever the duration
SECONDARY_PHASE_SD = 0.08  # about a half; close binaries are circular, and a few wide ones are not
TRIAL_SECONDARY_PHASES = np.linspace(0.2, 0.8, 121)  # closer than the narrowest common eclipse is wide
TRIAL_DEPTH_RATIOS = np.array([0.05, 0.3, 0.9])
LEAST_INGRESS = 1e-6  # of the duration; at zero the slope would be infinite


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
        scales = np.cumprod([np.ones_like(ratio), *[ratio] * (self.order - 1)], axis=0)
        scales[::2] *= np.sqrt(odd)
        variance = np.sum(scales**2, axis=0)
        return np.asarray(scales * (draws["cycle_sd"] / np.sqrt(np.where(variance > 0, variance, np.inf))))

    def starts(self, sd: float) -> Starts:
        odd = np.array([0.9, ALIKE_HALVES])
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
        return replace(self, span=data.span)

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
        return {**super().quantities, "period_change": Quantity("dP/dt at mid-data, as a pure number")}

    def starts(self, sd: float) -> Starts:
        steady = super().starts(sd)
        return replace(
            steady, trials={**steady.trials, "period_change": np.zeros(2)}, narrow=("period_change",)
        )

    def variants(self, best: Draws) -> Sequence[Draws]:
        """Try each drift, since a steady period fits at any frequency that the true one passes through."""
        drifts, shifts = np.array(
            [
                (sign * drift, TRIAL_STEP * step)
                for drift in TRIAL_DRIFTS
                for sign in (-1, 1)
                for step in range(-int(4 * drift / TRIAL_STEP), int(4 * drift / TRIAL_STEP) + 1)
            ]
        ).T
        frequency = np.maximum(best["frequency"] + shifts / self.span, 1 / self.span)
        return [{"frequency": frequency, "period_change": self._change(drifts, frequency)}]

    def _change(self, drift: Array | float, frequency: Array | float) -> Array:
        return np.asarray(8 * drift / (frequency * self.span) ** 2)


@dataclass(frozen=True)
class Orbit(Signal):
    """K (cos(v + w) + e cos w), with v the true anomaly and w the star's argument of periastron."""

    words = "orbit"
    summary = "A Keplerian velocity curve. Add it twice for two companions."
    behaviour = "periodic"
    repeatable = True

    epoch: float = 0.0

    def for_data(self, data: Scales) -> Self:
        return replace(self, epoch=data.epoch)

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {
            "frequency": _orbital_frequency_prior(data, data.frequency_range[0]),
            "semi_amplitude": Gamma(1.5, 2 * data.sd),
            "eccentricity": Normal(0, ECCENTRICITY_SD),
            "periastron_argument": Uniform(0, 1),
            "mean_anomaly": Uniform(0, 1),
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
        }

    @property
    def design(self) -> Sequence[Wave]:
        return [Wave("semi_amplitude", "periastron_argument", quadratures=_keplerian)]

    @property
    def signals(self) -> Sequence[Cycle]:
        orbit = Cycle(
            size="semi_amplitude",
            phase="mean_anomaly",
            epoch="periastron_time",
            shape="an orbit",
            fewest_cycles=1.0,
            is_velocity=True,
            finest_feature=self._finest_feature,
        )
        return [orbit]

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {
            "omega": 360 * (unwrapped(draws["periastron_argument"] - 0.5) + 0.5),
            "periastron_time": self.epoch - unwrapped(draws["mean_anomaly"]) / draws["frequency"],
        }

    def starts(self, sd: float) -> Starts:
        trials = np.array([(e, (n + 0.5) / phases) for e, phases in ECCENTRIC_TRIALS for n in range(phases)])
        return Starts(Periodic.order, {"eccentricity": trials[:, 0], "mean_anomaly": trials[:, 1]})

    def _finest_feature(self, draws: Draws) -> Array:
        return (1 - draws["eccentricity"]) ** 1.5


@dataclass(frozen=True)
class Transit(Signal):
    """A trapezoid, centred where frequency x time + transit_phase is whole. Outside it the signal is zero."""

    words = "transit"
    summary = "One short dip a cycle, as a planet or a small star makes. Add it twice for two."
    behaviour = "periodic"
    repeatable = True

    epoch: float = 0.0
    fainter: float = -1.0  # the sign of a dip

    def for_data(self, data: Scales) -> Self:
        return replace(self, epoch=data.epoch, fainter=data.fainter)

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        shortest, longest = (part / _fastest_orbit(data) for part in DURATIONS)
        return {
            "frequency": _orbital_frequency_prior(data, 1 / data.span),
            "depth": LogUniform(*(part * data.sd for part in DEPTHS)),
            "duration": LogUniform(shortest, longest),
            "ingress": Uniform(0, 0.5),
            "transit_phase": Uniform(0, 1),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        ingress = "the part of the duration that each slope takes: 0 is a box, 0.5 a V"
        return {
            "depth": Quantity("how much fainter the star is at mid-transit", "{signal}", POSITIVE),
            "duration": Quantity("from first to last contact", "{time}", POSITIVE, above_zero=True),
            "ingress": Quantity(ingress, "", (0.0, 0.5)),
            "transit_phase": Quantity("time since mid-transit at mid-data", "cycles", CYCLE, circular=True),
            "mid_transit": Quantity("the middle of the transit nearest to mid-data", "{time}"),
        }

    @property
    def signals(self) -> Sequence[Cycle]:
        transits = Cycle(
            size="depth",
            phase="transit_phase",
            epoch="mid_transit",
            shape="transits",
            fewest_cycles=1.0,
            is_starlight=True,
            finest_feature=self._finest_feature,
        )
        return [transits]

    def mean(self, draws: Draws, time: Array) -> Array:
        return self.averaged(draws, time, 0.0)

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        return self._dips(draws, draws["transit_phase"], draws["depth"], time, exposure)

    def _dips(self, draws: Draws, phase: Array, depth: Array, time: Array, exposure: float) -> Array:
        """Average exactly, since Gauss's rule makes steps of the corners, and may miss a short dip."""
        width, frequency = self._finest_feature(draws), draws["frequency"]
        slope = width * np.maximum(draws["ingress"], LEAST_INGRESS)
        if not exposure:
            return trapezoid(frequency, phase, width, slope, self.fainter * depth, time)
        middle, exposed = (frequency * time + phase) % 1, frequency * exposure
        area = _dip_area(middle + exposed / 2, width, slope) - _dip_area(middle - exposed / 2, width, slope)
        return np.asarray(self.fainter * depth * area / exposed)

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {"mid_transit": self.epoch - unwrapped(draws["transit_phase"]) / draws["frequency"]}

    def starts(self, sd: float) -> Starts:
        return Starts(trials={"ingress": np.array([0.2])}, dip_duration="duration")

    def _finest_feature(self, draws: Draws) -> Array:
        return np.minimum(draws["duration"] * draws["frequency"], LONGEST_DIP)


@dataclass(frozen=True)
class Eclipses(Transit):
    """Two trapezoids of one duration. The first is centred where frequency x time + eclipse_phase is whole.

    Either may be the deeper, so `derived` numbers them for the posterior.
    """

    words = "eclipses"
    summary = "Two dips an orbit, as a detached eclipsing binary makes."
    repeatable = False

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        first = dict(super().priors(data))
        phases = {
            "eclipse_phase": first.pop("transit_phase"),
            "secondary_phase": Normal(0.5, SECONDARY_PHASE_SD),
        }
        return first | {"secondary_depth": first["depth"]} | phases

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {
            **super().quantities,
            "depth": Quantity("how much fainter the star is in the deeper eclipse", "{signal}", POSITIVE),
            "secondary_depth": Quantity("the same in the other eclipse", "{signal}", POSITIVE),
            "eclipse_phase": Quantity("time since mid-eclipse at mid-data", "cycles", CYCLE, circular=True),
            "secondary_phase": Quantity(
                "how long after it the other falls: 0.5 on a circle", "cycles", CYCLE
            ),
            "mid_eclipse": Quantity("the middle of the deeper eclipse nearest to mid-data", "{time}"),
        }

    @property
    def signals(self) -> Sequence[Cycle]:
        return [
            replace(x, phase="eclipse_phase", epoch="mid_eclipse", shape="eclipses") for x in super().signals
        ]

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        first, second = (
            self._dips(draws, each["eclipse_phase"], each["depth"], time, exposure)
            for each in (draws, self.mirrored(draws))
        )
        return first + second

    def mirrored(self, draws: Draws) -> Draws:
        return {
            "depth": draws["secondary_depth"],
            "secondary_depth": draws["depth"],
            "eclipse_phase": (draws["eclipse_phase"] - draws["secondary_phase"]) % 1,
            "secondary_phase": 1 - draws["secondary_phase"],
        }

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        is_in_order = draws["depth"] >= draws["secondary_depth"]
        own = {name: np.where(is_in_order, draws[name], x) for name, x in self.mirrored(draws).items()}
        return own | {"mid_eclipse": self.epoch - unwrapped(own["eclipse_phase"]) / draws["frequency"]}

    def starts(self, sd: float) -> Starts:
        first = super().starts(sd)
        trials = {**first.trials, "secondary_depth": np.array([sd * DEPTHS[0]])}
        return replace(first, trials=trials, narrow=("secondary_phase",))

    def variants(self, best: Draws) -> Sequence[Draws]:
        """Seek the second eclipse between the dips that were found, and as every other one of them."""
        phases, ratios = map(np.ravel, np.meshgrid(TRIAL_SECONDARY_PHASES, TRIAL_DEPTH_RATIOS))
        second = {"secondary_phase": phases, "secondary_depth": best["depth"] * ratios}
        halved = {name: np.repeat(best[name] / 2, len(phases)) for name in ("frequency", "eclipse_phase")}
        return [second, second | halved, second | halved | {"eclipse_phase": halved["eclipse_phase"] + 0.5}]


def _keplerian(draws: Draws, time: Array) -> Array:
    return kepler(draws["frequency"] * time + draws["mean_anomaly"], draws["eccentricity"])


def _dip_area(phase: Array, width: Array, slope: Array) -> Array:
    """Integrate trapezoids of unit depth from phase zero. Each slope takes `slope` of a cycle."""
    nearest = np.rint(phase)
    from_contact = np.maximum(width / 2 - np.abs(phase - nearest), 0)
    outer = np.minimum(from_contact, slope) ** 2 / (2 * slope) + np.maximum(from_contact - slope, 0)
    whole = width - slope
    return np.asarray(nearest * whole + np.sign(phase - nearest) * (whole / 2 - outer))


def _fastest_orbit(data: Scales) -> float:
    """Give the highest orbital frequency to search. A short run, such as one night, may go higher."""
    usual = max(1 / (SHORTEST_ORBIT * data.hour), SHORT_RUN_ORBITS / data.span)
    return max(min(usual, data.frequency_range[1]), FEWEST_FAST_ORBITS / data.span)


def _orbital_frequency_prior(data: Scales, lowest: float) -> Prior:
    return LogUniform(lowest, _fastest_orbit(data))
