"""The defaults that a search changes before it starts. Each gives the new space and its step, or None."""

import re

import numpy as np
from scipy.special import chdtr

from bayests_core.data.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS
from bayests_core.inference.modes.candidates import clipped
from bayests_core.inference.periodogram import Cells
from bayests_core.inference.waves import Waves
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.clues import Clues
from bayests_core.searching.moves import is_light
from bayests_core.searching.pulsations import Spectrum
from bayests_core.searching.recipes import Recipe
from bayests_core.searching.space import ModelSpace

OVERSTATED = 1e-3  # the chance of so small a chi-square, under which the error bars are too large
LEAST_ERROR_SCALE = 0.2  # values that agree better still were rounded or smoothed
BEYOND = 4.0  # times the highest frequency; the daily aliases of a faster signal do not reach the range


def with_smaller_errors(space: ModelSpace) -> tuple[ModelSpace, str] | None:
    """Scatter only adds to error bars, so those too large would hide a signal. The noisiest group decides."""
    if space.settings.error_scale or space.curve.errors_estimated:
        return None
    white = Candidate.sought(space, Recipe()).with_best_outliers()
    group = space.curve.group_index[~white.aside]
    freedom = np.maximum(np.bincount(group) - 1, 1)
    squares = np.bincount(group, (white.predictions[0] / space.curve.error)[~white.aside] ** 2)
    scale = max(round(float(np.sqrt(np.max(squares / freedom))), 2), LEAST_ERROR_SCALE)
    if chdtr(freedom.sum(), freedom.sum() * scale**2) >= OVERSTATED:
        return None
    step = f"The points scatter less than their error bars say, so multiplied those by {scale:g}."
    return space.with_settings(error_scale=scale), step


def with_faster_cycles(space: ModelSpace) -> tuple[ModelSpace, str] | None:
    """Raise the limit on the frequency if the best sinusoid lies past it, or its alias would be reported."""
    settings, curve, white = space.settings, space.curve, Candidate.sought(space, Recipe())
    is_given = any(re.fullmatch(r"frequency|period(_\d+)?", name) for name in settings.prior)
    if settings.frequency_range or is_given or settings.priors != "auto":
        return None
    cycle = space.model(Recipe(("Periodic" if is_light(white) else "Orbit",)))
    highest = cycle.priors["frequency"].support[1]
    rounding = 0.5 / curve.time_resolution if curve.time_resolution else np.inf
    most_cells = MAX_FREQUENCY_CELLS / (CELLS_PER_PEAK * curve.span) / 2
    limit, width = min(BEYOND * highest, space.scales.nyquist, rounding, most_cells), 0.5 / curve.span
    if limit < highest + 1 / curve.span:
        return None
    flat = Waves.none(white.model.time, data := clipped(Clues(white).left))

    def best(low: float, high: float) -> tuple[float, float]:
        spectrum = Spectrum.of(flat.time, data, Cells(low, width, max(int((high - low) / width), 1)))
        fits = (flat.with_mode(x).refined() for x in spectrum.peaks())
        gain = max(x.log_likelihood - np.log(x.frequencies[0] / highest) for x in fits)
        return gain - flat.log_likelihood, spectrum.price

    beyond, price = best(highest, limit)
    if beyond <= price or beyond <= best(width, highest)[0]:
        return None
    shortest = f"{1 / limit:.3g} {curve.time_unit}"
    step = f"The highest peak lies past the usual range, so searched periods down to {shortest}."
    return space.up_to(limit), step
