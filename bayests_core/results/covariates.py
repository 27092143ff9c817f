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
BINS_PER_CYCLE = 10  # in which it is averaged, or each night's run of exposures would count many times over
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


def covariate_doubts(curve: LightCurve, signals: Sequence[Candidate]) -> list[str]:
    """Doubt each period that a covariate has too, whether or not it was fitted."""
    columns, doubts = centred_covariates(curve), list[str]()
    cause = "the star's activity" if curve.velocities else "the same cause"
    for frequency in (x.peak.frequency for x in signals if x.cycles > 1):
        known = {name: np.isfinite(curve.covariates[name]) for name in columns}
        if names := [
            x for x in columns if _has_period(curve.time[known[x]], columns[x][known[x]], frequency)
        ]:
            text = f"The period of {length(1 / frequency, curve)} also shows in {listed(names)}"
            doubts.append(Message(f"{text}, so it may come from {cause}.", code="covariate_period"))
    return doubts


def _has_period(time: Array, column: Array, frequency: float) -> bool:
    """Tell whether one of the column's main peaks, up to twice the frequency, lies there."""
    bins = np.unique(np.floor(time * frequency * BINS_PER_CYCLE), return_inverse=True)[1]
    time, column = (np.bincount(bins, x) / np.bincount(bins) for x in (time, column))
    for freedom in (len(time) - 3 - 2 * taken for taken in range(PEAKS_TAKEN_OFF)):
        if freedom < 2 or not np.ptp(column) or (span := float(np.ptp(time))) * frequency < 1:
            break
        spectrum = periodogram(LightCurve(time, column, 1.0), 0.25 / span, 2 * frequency, CELLS_PER_PEAK)
        power, peaks = spectrum.power, spectrum.summits
        needed = 1 - (FALSE_ALARM / (2 * frequency * span)) ** (2 / freedom)
        if power.max() < needed:
            break
        high = peaks[power[peaks] >= max(needed, PROMINENT * power.max())]
        if np.any(np.abs(spectrum.frequency(high) - frequency) < 0.5 / span):
            return True
        angle = 2 * np.pi * (spectrum.start + spectrum.step * power.argmax()) * (time - time[0])
        waves = np.column_stack([np.ones(len(time)), np.cos(angle), np.sin(angle)])
        column = column - waves @ np.linalg.lstsq(waves, column)[0]
    return False
