"""The phase of a sharp feature, measured from where the nearest peak in frequency has it.

Every peak has a phase of its own, which may lie where 1 wraps to 0, and which moves with the frequency unless
the feature was seen at mid-data. Shifted like this, all peaks look alike and upright. A shift that depends on
the frequency alone leaves every density as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.model import Model
from bayests_core.model.priors import ONE_SIGMA, Uniform
from bayests_core.model.signals import Cycle

PLACE = 0.3  # where a peak's phase is shifted to; not 0.5, which would put a secondary eclipse at the ends
DATE_REACH = 4.0  # times the central 68% of its prior, past which no posterior moves a date
SAME_PEAK = 0.5  # in units of 1/span


@dataclass(frozen=True, eq=False)
class PhaseShift:
    phase: str
    frequency: str
    peaks: Array  # (3, peaks): ascending frequencies, the phase at each, and its slope along the frequency

    def shifted(self, draws: Draws, sign: int) -> dict[str, Array]:
        """Give the true phase from the drawn one, or with a negative sign the reverse."""
        centres, phases, slopes = self.peaks
        frequency = draws.get(self.frequency, centres[:1])  # a fixed one is not drawn
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, frequency)
        angle = phases[nearest] + slopes[nearest] * (frequency - centres[nearest]) - PLACE
        return {self.phase: (draws[self.phase] + sign * angle) % 1}


@dataclass(frozen=True)
class DateShift:
    """The same for a date far from the data, which must move with the frequency to keep them in step."""

    date: str
    frequency: str
    centre: float  # the frequency of the heaviest mode
    reach: float  # from there; further off the date is left alone, so that its prior is still covered
    slope: float
    support: tuple[float, float]  # of the date's prior, round which it wraps so that all of that is reached

    @classmethod
    def at(cls, model: Model, cycle: Cycle, mode: Mapping[str, float], measured: float) -> "DateShift":
        """`measured` is the part of the date's precision that comes from the data, and not from its prior."""
        prior, frequency = model.priors[cycle.dated_by], mode[cycle.frequency]
        periods = round((model.scales.epoch - mode[cycle.dated_by]) * frequency)
        slope = measured * periods / frequency**2
        reach = DATE_REACH * float(np.ptp(prior.quantile(ONE_SIGMA))) / (abs(slope) or 1.0)
        return cls(cycle.dated_by, cycle.frequency, frequency, reach, slope, prior.support)

    def shifted(self, draws: Draws, sign: int) -> dict[str, Array]:
        offset, (low, high) = draws[self.frequency] - self.centre, self.support
        date = draws[self.date] + sign * self.slope * offset * (np.abs(offset) < self.reach)
        return {self.date: low + (date - low) % (high - low) if np.isfinite(high) else date}


def free_phases(model: Model) -> list[Cycle]:
    """List the signals' cycles that have a sharp feature, which may lie at any phase."""
    cycles = (cycle for term in model.signals for cycle in term.cycles)
    return [cycle for cycle in cycles if model.priors.get(cycle.wrapping) == Uniform(0, 1)]


def shifts_to_modes(model: Model, names: list[str], modes: Draws, roots: Array) -> tuple[PhaseShift, ...]:
    """Anchor each free phase at these modes, whose covariances over `names` have these `roots`.

    Repeats with one prior on the frequency share their peaks, so that their labels can be exchanged.
    """
    cycles = [cycle for cycle in free_phases(model) if cycle.wrapping in names]
    kinds = [(model.term_of(x.frequency).component.name, model.priors[x.frequency]) for x in cycles]
    anchors: dict[object, list[tuple[float, float, float]]] = {kind: [] for kind in kinds}
    for mode, (cycle, kind) in product(range(len(roots)), zip(cycles, kinds, strict=True)):
        frequency, slope = model.typical[cycle.frequency][0], 0.0
        if cycle.frequency in names:
            along, across = (
                roots[mode, names.index(cycle.frequency)],
                roots[mode, names.index(cycle.wrapping)],
            )
            frequency, slope = modes[cycle.frequency][mode], along @ across / (along @ along)
        if all(abs(frequency - other[0]) * model.scales.span > SAME_PEAK for other in anchors[kind]):
            anchors[kind].append((frequency, modes[cycle.wrapping][mode], slope))
    pairs = zip(cycles, kinds, strict=True)
    return tuple(PhaseShift(x.wrapping, x.frequency, np.array(sorted(anchors[kind])).T) for x, kind in pairs)
