"""A signal that happens once."""

import math
from collections.abc import Mapping, Sequence

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.pulses import stretched_exponential
from bayests_core.model.component import POSITIVE, Quantity, Signal
from bayests_core.model.design import Column
from bayests_core.model.priors import LogUniform, Normal, Prior, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Event

FLATNESS = (0.6, 8.0)  # from the long wings of a lensing event to the flat bottom of a transit
SHORTEST = 0.5  # of the median gap; a briefer event is one point, and so an outlier
LONGEST = 2.0  # spans; a supernova may be seen only near its peak
DECAY_RATIO = 4.0  # at most, between bands; an explosion cools, and so fades sooner in the blue
HEIGHT_SD = 2.0  # times the range of the signal, since the peak or the base may have been missed


class Pulse(Signal):
    """height exp(-x^flatness), with x the time before the peak over `rise`, or after it over `decay`."""

    words = "one-off event"
    summary = "One brightening or one fading: a flare, a supernova, a lensing event or a single transit."
    behaviour = "transient"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        length = LogUniform(SHORTEST * data.gap, LONGEST * data.span)
        return {
            "peak_time": Uniform(-data.span / 2, data.span / 2),
            "height": Normal(0, HEIGHT_SD * data.range),
            "rise": length,
            "decay": length,
            "flatness": LogUniform(*FLATNESS),
        }

    @property
    def band_ratios(self) -> Mapping[str, Prior]:
        return {"decay_ratio": LogUniform(1 / DECAY_RATIO, DECAY_RATIO)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        flatness = "1 gives exponential sides, 2 a Gaussian, and more a flat top"
        return {
            "peak_time": Quantity("when the event peaks, from mid-data", "{time}"),
            "height": Quantity("what the event adds to the signal at its peak", "{signal}"),
            "rise": Quantity("time from 1/e of the height to the peak", "{time}", POSITIVE, above_zero=True),
            "decay": Quantity("time from the peak to 1/e of the height", "{time}", POSITIVE, above_zero=True),
            "decay_ratio": Quantity(
                "its decay in this band, over that in the first", "", POSITIVE, above_zero=True
            ),
            "flatness": Quantity(flatness, "", POSITIVE, above_zero=True),
            "pulse_duration": Quantity("the event's full width at half its height", "{time}", POSITIVE),
        }

    @property
    def design(self) -> Sequence[Column]:
        return [Column("height", _profile)]

    @property
    def signals(self) -> Sequence[Event]:
        return [Event("peak_time", "height", "pulse_duration")]

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {"pulse_duration": (draws["rise"] + draws["decay"]) * math.log(2) ** (1 / draws["flatness"])}


def _profile(draws: Draws, time: Array) -> Array:
    decay = draws["decay"] * draws.get("decay_ratio", 1.0)
    return stretched_exponential(draws["peak_time"], draws["rise"], decay, draws["flatness"], time)
