"""The periodogram, the window function of the sampling, and the aliases that it implies."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.fitted import central_draws
from bayests_core.analysis.residuals import residuals
from bayests_core.arrays import Array, Indices, count
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS
from bayests_core.inference.fit import Fit
from bayests_core.inference.periodogram import (
    Cells,
    Residuals,
    good_times_power,
    lomb_scargle,
    rayleigh_power,
    window_power,
)
from bayests_core.model.groups import groups_of
from bayests_core.model.model import Model
from bayests_core.model.window import gaps_of, good_times

FINEST = 16  # cells per 1/span
COMFORTABLE_CELLS = 500_000
WEAKEST_ALIAS = 0.2  # in the window function's power
MOST_SPACINGS = 1000


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Power, from 0 to 1, on an even grid of frequencies."""

    start: float
    step: float
    power: Array

    def frequency(self, cells: Indices) -> Array:
        return self.start + self.step * cells

    @property
    def end(self) -> float:
        return self.start + self.step * (len(self.power) - 1)

    @cached_property
    def summits(self) -> Indices:
        """The cells of the local maxima, highest first."""
        inner = self.power[1:-1]
        cells = 1 + np.flatnonzero((inner > self.power[:-2]) & (inner >= self.power[2:]))
        return cells[np.argsort(-self.power[cells], kind="stable")]

    def refined(self, cell: int) -> float:
        """Interpolate the frequency of a local maximum, by a parabola through three cells."""
        before, top, after = self.power[cell - 1 : cell + 2]
        return float(self.start + self.step * (cell + (after - before) / (2 * (2 * top - before - after))))


def searched_range(models: Iterable[Model]) -> tuple[float, float]:
    """Give the frequencies that these models' priors cover; if under a decade, add the usual range."""
    models = list(models)
    scales = models[0].scales
    ends = [x for m in models for name in m.frequencies for x in m.priors[name].quantile([1e-4, 1 - 1e-4])]
    if not ends or max(ends) < 10 * min(ends):
        ends += scales.frequency_range
    low = max(float(min(ends)), 0.1 / scales.span)
    highest = low + MAX_FREQUENCY_CELLS / (CELLS_PER_PEAK * scales.span)
    return low, float(np.clip(max(ends), 10 * low, highest))


def periodogram(curve: LightCurve, low: float, high: float, finest: int = FINEST) -> Spectrum:
    """Compute the generalised Lomb-Scargle power, a share of chi-square (Zechmeister & Kürster 2009).

    For events it is the Rayleigh power, less what a uniform rate would leak into it. Groups are first
    brought to one level, and bands to one size.
    """
    return _power(curve, *_levelled(curve), low, high, finest)


def residual_periodogram(fit: Fit, low: float, high: float) -> Spectrum | None:
    """Compute the residuals' periodogram, at the first band's size; None for events or if nothing is left."""
    curve = fit.model.curve
    if curve.events:
        return None
    signal, error = aligned(curve, fit.model.groups, fit)
    gains = curve.error / error
    if fit.model.processes:  # which would pass through every point, unless that point is hidden from it
        hidden = residuals(fit)
        left, sd = hidden.residual / gains, np.maximum(hidden.sd, curve.error)
    else:  # hiding one point would let the other bands of its visit stand in for a further signal
        fitted, sd = _signals_and_spread(fit)
        left = signal - fitted
    return _power(curve, left, sd / gains, low, high, FINEST) if np.ptp(left) > 0 else None


def window_function(curve: LightCurve, high: float) -> Spectrum:
    """Compute the power of the weighted times alone, from zero. For events, that of the good times."""
    cells = _cells(curve, 0.0, high, FINEST)
    if curve.events:
        power = good_times_power(_watched(curve), cells)
    else:
        power = window_power(_from_mid_data(curve), _weights(_levelled(curve)[1]), cells)
    return Spectrum(0.0, cells.width, np.minimum(power, 1))


def aliases(window: Spectrum, frequency: float) -> list[float]:
    """List the frequencies at which a signal of this one would also show, strongest first."""
    cells = window.summits[window.power[window.summits] >= WEAKEST_ALIAS][:MOST_SPACINGS]
    return [abs(frequency + sign * window.refined(cell)) for cell in cells for sign in (-1, 1)]


def _power(curve: LightCurve, signal: Array, error: Array, low: float, high: float, finest: int) -> Spectrum:
    time, cells = _from_mid_data(curve), _cells(curve, low, high, finest)
    if curve.events:
        return Spectrum(low, cells.width, np.minimum(rayleigh_power(time, _watched(curve), cells), 1))
    return Spectrum(low, cells.width, lomb_scargle(time, Residuals(signal, _weights(error)), cells))


def _watched(curve: LightCurve) -> Array:
    """Give the good times, from mid-data."""
    watched = good_times((curve.time[0], curve.time[-1]), gaps_of(curve))
    return np.asarray(watched - curve.time[0] - curve.span / 2)


def _signals_and_spread(fit: Fit) -> tuple[Array, Array]:
    """Give each point's shared signals, and its error bar with any scatter, within the heaviest peaks."""
    model, draws, time = fit.model, central_draws(fit), fit.model.time[:, None]
    signals, scatter = (
        np.broadcast_to(x, (len(time), count(draws))).mean(axis=1)
        for x in (model.mean_at_points(draws), model.added_variance(draws, time, model.group))
    )
    return signals, np.sqrt(model.variance + scatter)


def _levelled(curve: LightCurve) -> tuple[Array, Array]:
    return aligned(curve, groups_of(curve, paper=False, baseline=None))


def _from_mid_data(curve: LightCurve) -> Array:
    return np.asarray(curve.time - curve.time[0] - curve.span / 2)


def _weights(error: Array) -> Array:
    return np.asarray((error.min() / error) ** 2)


def _cells(curve: LightCurve, low: float, high: float, finest: int) -> Cells:
    """Lay out cells whose middles run from `low` to just past `high`."""
    peaks = (high - low) * curve.span
    step = float(
        1 / (np.clip(COMFORTABLE_CELLS / peaks, CELLS_PER_PEAK, max(finest, 400 / peaks)) * curve.span)
    )
    return Cells(low - step / 2, step, int((high - low) / step) + 2)
