"""Event rates that vary in time."""

from collections.abc import Mapping

import numpy as np

from bayests_core.arrays import Draws
from bayests_core.model.component import FREQUENCY, PHASE, Outline, Quantity, Rate
from bayests_core.model.components.signals import frequency_prior
from bayests_core.model.priors import Prior, Uniform
from bayests_core.model.scales import Scales


class RateSin(Rate):
    """The rate is proportional to 1 + m cos 2 pi (nu t + phi)."""

    summary = "Events come at a rate that rises and falls as a sinusoid."
    behaviour = "periodic"
    crest_phase = "phase"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {"frequency": frequency_prior(data), "modulation": Uniform(0, 1), "phase": Uniform(0, 1)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        depth = Quantity("how far the rate swings either way, as a fraction of its mean", "", (0.0, 1.0))
        return {"frequency": FREQUENCY, "modulation": depth, "phase": PHASE}

    def outline(self, draws: Draws, window: tuple[float, float]) -> Outline:
        depth, frequency, phase = draws["modulation"], draws["frequency"], draws["phase"]
        middle, length = (window[0] + window[1]) / 2, window[1] - window[0]
        average = 1 + depth * np.sinc(frequency * length) * np.cos(2 * np.pi * (frequency * middle + phase))
        return Outline(1 / average, np.zeros_like(average), ((depth / average, frequency, phase),))


class RateTrend(Rate):
    """The rate runs in a straight line from 1 - k at the start of the window to 1 + k at its end."""

    summary = "Events come at a rate that climbs or falls steadily."
    behaviour = "drifting"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {"rate_change": Uniform(-1, 1)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        meaning = "the rate's excess at the end of the window, as a fraction of its mean"
        return {"rate_change": Quantity(meaning, "", (-1.0, 1.0))}

    def outline(self, draws: Draws, window: tuple[float, float]) -> Outline:
        slope = 2 * draws["rate_change"] / (window[1] - window[0])
        return Outline(1 - slope * (window[0] + window[1]) / 2, slope)
