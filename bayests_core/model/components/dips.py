"""Short dips that repeat: the transits of a planet, and the eclipses of a binary."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from bayests_core.arrays import Array, Draws, joined
from bayests_core.compiled.cycles import trapezoid
from bayests_core.data.averages import unwrapped
from bayests_core.model.component import CYCLE, POSITIVE, Quantity, Signal
from bayests_core.model.components.orbits import any_time, fastest_orbit, nearest, orbital_frequency_prior
from bayests_core.model.priors import LogUniform, Normal, Prior, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle, Starts

DURATIONS = (1 / 16, 5.0)  # as parts of the shortest orbit, so from 18 minutes to a day
LONGEST_HOURS = 24.0  # that a dip may last in a short run, such as one night, or else the whole run
DEPTHS = (1 / 300, 100.0)  # over the signal's sd: from under large spots, to a few deep points among many
LONGEST_DIP = 0.5  # of a cycle, whatever the duration
SECONDARY_PHASE_SD = 0.08  # about a half; close binaries are circular, and a few wide ones are not
TRIAL_SECONDARY_PHASES = np.linspace(0.2, 0.8, 121)  # closer than the narrowest common eclipse is wide
TRIAL_DEPTH_RATIOS = np.array([0.05, 0.3, 0.9])
STEEP_INGRESS = 0.15  # well under the middle of its prior, where a dip that the points do not show stays
V_INGRESS = 0.45  # as near to a V as a climb can start from
EVEN_PARTS = (3, 4, 5)  # of an orbit; two like eclipses may both fall on dips that come so often
LEAST_INGRESS = 1e-6  # of the duration; at zero the slope would be infinite


@dataclass(frozen=True)
class Transit(Signal):
    """A trapezoid, centred where frequency x time + transit_phase is whole. Outside it the signal is zero.

    Given a prior on `mid_transit`, that is a parameter in place of the phase.
    """

    words = "transit"
    summary = "One short dip a cycle, as a planet or a small star makes. Add it twice for two."
    behaviour = "periodic"
    repeatable = True

    epoch: float = 0.0
    fainter: float = -1.0  # the sign of a dip
    dated_by: str = ""

    phase: ClassVar[str] = "transit_phase"
    dates: ClassVar[tuple[str, ...]] = ("mid_transit",)

    def for_data(self, data: Scales) -> Self:
        return replace(self, epoch=data.epoch, fainter=data.fainter)

    @property
    def optional(self) -> str:
        return f"{self.name} also takes {self.dates[0]}"

    def with_parameters(self, names: Iterable[str]) -> Self:
        return replace(self, dated_by=next((name for name in names if name in self.dates), ""))

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        shortest, longest = (part / fastest_orbit(data) for part in DURATIONS)
        longest = max(longest, min(data.span, LONGEST_HOURS * data.hour))
        return {
            "frequency": orbital_frequency_prior(data, 1 / data.span),
            "depth": LogUniform(*(part * data.sd for part in DEPTHS)),
            "duration": LogUniform(shortest, longest),
            "ingress": Uniform(0, 0.5),
            **({self.dated_by: any_time(data)} if self.dated_by else {self.phase: Uniform(0, 1)}),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        ingress = "the part of the duration that each slope takes: 0 is a box, 0.5 a V"
        return {
            "depth": Quantity("how much fainter the star is at mid-transit", "{signal}", POSITIVE),
            "duration": Quantity("from first to last contact", "{time}", POSITIVE, above_zero=True),
            "ingress": Quantity(ingress, "", (0.0, 0.5)),
            "transit_phase": Quantity("time since mid-transit at mid-data", "cycles", CYCLE, circular=True),
            "mid_transit": Quantity(f"the middle of the transit {nearest(self.dated_by)}", "{time}"),
        }

    @property
    def signals(self) -> Sequence[Cycle]:
        transits = Cycle(
            size="depth",
            phase=self.phase,
            epoch=self.dates[0],
            dated_by=self.dated_by,
            quoted=(("depth", "depth"), ("duration", "duration")),
            shape="transits",
            fewest_cycles=1.0,
            is_starlight=True,
            finest_feature=self._finest_feature,
        )
        return [transits]

    def mean(self, draws: Draws, time: Array) -> Array:
        return self.averaged(draws, time, 0.0)

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        return self._dips(draws, self._phase(draws), draws["depth"], time, exposure)

    def _phase(self, draws: Draws) -> Array:
        return (
            (self.epoch - draws[self.dated_by]) * draws["frequency"] if self.dated_by else draws[self.phase]
        )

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
        middle = self.epoch - unwrapped(self._phase(draws)) / draws["frequency"]
        return {} if self.dated_by == self.dates[0] else {self.dates[0]: middle}

    def starts(self, sd: float) -> Starts:
        narrow = (self.dated_by,) if self.dated_by else ()
        return Starts(trials={"ingress": np.array([0.2])}, dip_duration="duration", narrow=narrow)

    def variants(self, best: Draws) -> Sequence[Draws]:
        return [_as_a_v(best)] if best["ingress"] < STEEP_INGRESS else []

    def _finest_feature(self, draws: Draws) -> Array:
        return np.minimum(draws["duration"] * draws["frequency"], LONGEST_DIP)


@dataclass(frozen=True)
class Eclipses(Transit):
    """Two trapezoids of one duration. The first is centred where frequency x time + eclipse_phase is whole.

    Either may be the deeper, so `derived` numbers them for the posterior, unless a prior dates the first.
    """

    words = "eclipses"
    summary = "Two dips an orbit, as a detached eclipsing binary makes."
    repeatable = False

    phase = "eclipse_phase"
    dates = ("mid_eclipse", "mid_transit")

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        first, when = dict(super().priors(data)), self.dated_by or self.phase
        phases = {when: first.pop(when), "secondary_phase": Normal(0.5, SECONDARY_PHASE_SD)}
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
            "mid_eclipse": Quantity(
                f"the middle of the first eclipse {nearest(self.dated_by == 'mid_eclipse')}", "{time}"
            ),
        }

    @property
    def signals(self) -> Sequence[Cycle]:
        second = tuple((name, name) for name in ("secondary_depth", "secondary_phase"))
        return [replace(x, shape="eclipses", quoted=x.quoted + second) for x in super().signals]

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        phase = self._phase(draws) - draws["secondary_phase"]
        second = self._dips(draws, phase, draws["secondary_depth"], time, exposure)
        return super().averaged(draws, time, exposure) + second

    def mirrored(self, draws: Draws) -> Draws:
        if self.dated_by:
            return {}
        return {
            "depth": draws["secondary_depth"],
            "secondary_depth": draws["depth"],
            "eclipse_phase": (draws["eclipse_phase"] - draws["secondary_phase"]) % 1,
            "secondary_phase": 1 - draws["secondary_phase"],
        }

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        is_in_order = draws["depth"] >= draws["secondary_depth"]
        own = {name: np.where(is_in_order, draws[name], x) for name, x in self.mirrored(draws).items()}
        return {**own, **super().derived({**draws, **own})}

    def starts(self, sd: float) -> Starts:
        first = super().starts(sd)
        trials = {**first.trials, "secondary_depth": np.array([sd * DEPTHS[0]])}
        return replace(first, trials=trials, narrow=(*first.narrow, "secondary_phase"))

    def variants(self, best: Draws) -> Sequence[Draws]:
        """Seek the second eclipse between the dips that were found, and as every other one of them."""
        phases, ratios = map(np.ravel, np.meshgrid(TRIAL_SECONDARY_PHASES, TRIAL_DEPTH_RATIOS))
        second = {"secondary_phase": phases, "secondary_depth": best["depth"] * ratios}
        halved = second | {"frequency": np.repeat(best["frequency"] / 2, len(phases))}
        if self.dated_by:
            return [second, halved, _as_a_v(best)]
        first = np.repeat(best["eclipse_phase"] / 2, len(phases))
        even, odd = (halved | {"eclipse_phase": first + turn} for turn in (0, 0.5))
        return [second, even, joined([odd, _among_even_dips(best)]), _as_a_v(best)]


def _as_a_v(best: Draws) -> dict[str, Array]:
    """Keep the width at half depth. Steep sides can catch between two points, and hold the period there."""
    duration = best["duration"] * (1 - best["ingress"]) / (1 - V_INGRESS)
    return {"ingress": np.array([V_INGRESS]), "duration": duration}


def _among_even_dips(best: Draws) -> dict[str, Array]:
    """Take each pair of the dips that were found, within an orbit of several, for its two eclipses.

    Those dips come once in the cycle so far, or twice if its second eclipse is one of them.
    """
    pairs = [(dips, n, i, k) for dips in (1, 2) for n in EVEN_PARTS for i in range(n) for k in range(1, n)]
    dips, parts, first, lag = np.array(pairs).T
    return {
        "secondary_phase": lag / parts,
        "secondary_depth": np.repeat(best["depth"], len(parts)),
        "frequency": best["frequency"] * dips / parts,
        "eclipse_phase": (best["eclipse_phase"] * dips % 1 + first) / parts,
    }


def _dip_area(phase: Array, width: Array, slope: Array) -> Array:
    """Integrate trapezoids of unit depth from phase zero. Each slope takes `slope` of a cycle."""
    nearest = np.rint(phase)
    from_contact = np.maximum(width / 2 - np.abs(phase - nearest), 0)
    outer = np.minimum(from_contact, slope) ** 2 / (2 * slope) + np.maximum(from_contact - slope, 0)
    whole = width - slope
    return np.asarray(nearest * whole + np.sign(phase - nearest) * (whole / 2 - outer))
