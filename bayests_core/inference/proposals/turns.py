"""The phase of a sharp feature, measured from where the nearest frequency peak has it.

Every peak has a phase of its own, which may lie where 1 wraps to 0, and which moves with the frequency unless
the feature was seen at mid-data. Turned like this, all peaks look alike and upright. A turn that depends on
the frequency alone leaves every density as it is.
"""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Draws

PLACE = 0.3  # where a peak's phase is turned to; not 0.5, which would put a secondary eclipse at the ends


@dataclass(frozen=True, eq=False)
class Turn:
    phase: str
    frequency: str
    peaks: Array  # (3, peaks): ascending frequencies, the phase at each, and its slope along the frequency

    def angle(self, draws: Draws) -> Array:
        """What to add to the drawn phase, in cycles."""
        centres, phases, slopes = self.peaks
        frequency = draws.get(self.frequency, centres[:1])  # a fixed one is not drawn
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, frequency)
        return np.asarray(phases[nearest] + slopes[nearest] * (frequency - centres[nearest]) - PLACE)
