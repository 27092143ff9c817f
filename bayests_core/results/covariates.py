"""What the covariates explain, and the periods that they have too."""

from collections.abc import Sequence

import numpy as np

from bayests_core.analysis.periodogram import periodogram
from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import CELLS_PER_PEAK
from bayests_core.errors import Message
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import CLEAR
from bayests_core.model.components.covariates import centred_covariates
from bayests_core.results.periods import Candidate
from bayests_core.results.wording import length, listed

FALSE_ALARM = 0.01  # of a peak so high anywhere in a covariate's periodogram, were it white noise
PROMINENT = 0.5  # of the highest peak; a tracer is red noise, whose lesser peaks pass that test too
PEAKS_TAKEN_OFF = 3  # one after another, since a magnetic cycle hides the rotation


def covariate_sentence(fit: Fit) -> str:
    """Name the covariates that a model has slopes against, and those whose slopes stand clear of zero."""
    if not (slopes := fit.model.slopes):
        return ""
    names, intervals = list(dict.fromkeys(x.covariate for x in slopes)), fit.posterior.intervals
    clear = {
        x.covariate: 0 for x in slopes if abs(intervals[x.name].median) > CLEAR * intervals[x.name].error
    }
    which = f"{'A slope' if len(slopes) == 1 else 'Slopes'} against {listed(names)}"
    why = ", which may trace activity," * fit.model.curve.covariates_guessed
    matter = f"; the signal clearly follows {listed(list(clear))}" if 0 < len(clear) < len(names) else ""
    return f"{which}{why} {'is' if len(slopes) == 1 else 'are'} fitted too{matter}."


def covariate_doubts(curve: LightCurve, signals: Sequence[Candidate], highest: float) -> list[str]:
    """Doubt each period that a covariate has too, whether or not it was fitted. `highest` is a frequency."""
    sought = [x.peak.frequency for x in signals if x.cycles > 1]
    sharing: dict[float, list[str]] = {}
    for name, column in centred_covariates(curve).items() if sought else ():
        for frequency in _shared(curve.time, column, sought, max(highest, *sought)):
            sharing.setdefault(frequency, []).append(name)
    cause = "the star's activity" if curve.velocities else "the same cause"
    return [
        Message(
            f"The period of {length(1 / x, curve)} also shows in {listed(sharing[x])}, so it may come from "
            f"{cause}.",
            code="covariate_period",
        )
        for x in sought
        if x in sharing
    ]


def _shared(time: Array, column: Array, sought: list[float], highest: float) -> set[float]:
    """Find those of the frequencies at which the column has one of its main peaks."""
    span, found = float(np.ptp(time)), set[float]()
    for _ in range(PEAKS_TAKEN_OFF):
        if not np.ptp(column):
            break
        spectrum = periodogram(LightCurve(time, column, 1.0), 0.5 / span, highest + 1 / span, CELLS_PER_PEAK)
        power, frequency = spectrum.power, spectrum.frequency(np.arange(len(spectrum.power)))
        needed = 1 - (FALSE_ALARM / max(highest * span, 1)) ** (2 / max(int(np.count_nonzero(column)) - 3, 1))
        if power.max() < needed:
            break
        high = frequency[power >= max(needed, PROMINENT * power.max())]
        found |= {x for x in sought if np.abs(high - x).min() < 0.5 / span}
        angle = 2 * np.pi * frequency[power.argmax()] * (time - time[0])
        waves = np.column_stack([np.ones(len(time)), np.cos(angle), np.sin(angle)])
        column = (column - waves @ np.linalg.lstsq(waves, column)[0]) * (column != 0)
    return found
