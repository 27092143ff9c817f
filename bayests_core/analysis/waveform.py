"""One cycle of a fitted signal: its shape, its size and its date."""

import math
from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.separation import FittedSignal, draws_within
from bayests_core.arrays import Array
from bayests_core.data.averages import unwrapped
from bayests_core.inference.posterior import Peak
from bayests_core.model.component import Rate, Signal
from bayests_core.model.signals import REPEATING_SHAPE, SINUSOID

PHASES = 512  # a dip of 1% of the cycle still has five
DRAWS = 64  # their mean is within an eighth of a standard deviation of the posterior's
PURE = 0.97  # of the variance in the fundamental, for a curve that the eye takes for a sinusoid
# How many times further a curve falls below its median than it rises above it. A sinusoid has 1.
SHALLOWEST_DIP = 1.25  # the rounded minima of a contact binary
PLAIN_DIP = 3.0  # flat but for its dips, so they need not be placed symmetrically
LOPSIDED = 0.05  # of the variance, odd about the minimum; a pulsator's sawtooth has several times more
UNLIKE_HALVES = 0.05  # of the variance, in odd harmonics; so much comes of eclipses as deep as 3 to 2
WELL_DATED = 0.95  # the length of the mean phase vector of an epoch that is known to 0.05 cycles
SECOND_DIP = 0.15  # of the first's depth; anything shallower may be a ripple of the harmonics


@dataclass(frozen=True)
class Waveform:
    shape: str
    semi_amplitude: float | None
    epoch: float | None = None  # in the file's times
    epoch_of: str = ""
    one_even_dip: bool = False  # as two like eclipses give, when folded at half their orbit
    has_like_halves: bool = False  # so that half its period would fit about as well


def waveform(signal: FittedSignal, peak: Peak, is_orbit: bool = False) -> Waveform:
    """Describe the signal within one of its peaks. In a binary's orbit minima are eclipses, however round."""
    model, cycle = signal.fit.model, signal.cycle
    partners = signal.partners if peak.agrees_with(signal.peaks[0]) else ()
    draws = draws_within(signal.fit.posterior, [peak, *(other.peaks[0] for other in partners)], DRAWS)
    if not isinstance(signal.term.component, Signal | Rate):
        sd = draws.get(cycle.size)
        return Waveform(cycle.shape, None if sd is None else math.sqrt(2) * float(np.median(sd)))

    period = 1 / (peak.multiple * draws[cycle.frequency])
    dated = bool(cycle.epoch) and peak.multiple == 1
    start = draws[cycle.epoch] - model.scales.epoch if dated else np.zeros(DRAWS)
    vague = abs(np.exp(2j * np.pi * start / period).mean()) < WELL_DATED
    time = start + np.arange(PHASES)[:, None] / PHASES * period
    curves = sum((x.curve(draws, time) for x in partners), signal.curve(draws, time))
    is_light = not (model.curve.velocities or model.curve.events or cycle.is_velocity)
    curves = -model.scales.fainter * curves if is_light else curves
    light = _typical(curves)
    size = float(np.median(draws[cycle.size]) if cycle.is_velocity and cycle.size else np.ptp(light) / 2)
    eclipsed = is_light and _is_dip(light)

    if dated:
        shape, phase = cycle.shape, _circular_median(start / period)
        event = cycle.epoch.removesuffix(signal.term.suffix).removesuffix("_time").replace("_", "-")
        if vague:  # as is the periastron of a circle
            maxima = start / period + np.array([_phase_of_maximum(curve) for curve in curves.T])
            phase, event = _circular_median(maxima), "maximum"
    else:
        plain = cycle.shape == SINUSOID or bool(cycle.epoch)
        shape = SINUSOID if _is_sinusoid(light) else REPEATING_SHAPE if plain else cycle.shape
        eclipsed = is_orbit or (eclipsed and shape != SINUSOID)
        phase, event = (_mid_dip(light), "mid-eclipse") if eclipsed else (_phase_of_maximum(light), "maximum")
    if is_light and model.curve.kind_guessed and event in ("maximum", "mid-eclipse"):
        event = "highest value" if (event == "maximum") == (model.scales.fainter < 0) else "lowest value"
    epoch = model.scales.epoch + ((phase + 0.5) % 1 - 0.5) / peak.frequency
    one_even_dip = eclipsed and _is_symmetric(light) and not _has_second_dip(light)
    return Waveform(
        shape, None if model.curve.events else size, epoch, event, one_even_dip, _has_like_halves(light)
    )


def _typical(curves: Array) -> Array:
    """Average the curves once they are in phase, since an uncertain phase would flatten the plain mean."""
    spectra = np.fft.rfft(curves - curves.mean(axis=0), axis=0)
    overlap = np.fft.irfft(spectra * spectra.mean(axis=1, keepdims=True).conj(), PHASES, axis=0)
    rows = (np.arange(PHASES)[:, None] + overlap.argmax(axis=0)) % PHASES
    return np.asarray(np.take_along_axis(curves, rows, axis=0).mean(axis=1))


def _is_sinusoid(light: Array) -> bool:
    power = np.abs(np.fft.rfft(light)[1:]) ** 2
    return bool(power[0] >= PURE * power.sum())


def _is_dip(light: Array) -> bool:
    fall, rise = np.median(light) - light.min(), light.max() - np.median(light)
    return bool(fall > PLAIN_DIP * rise or (fall > SHALLOWEST_DIP * rise and _is_symmetric(light)))


def _from_mid_dip(light: Array) -> Array:
    return np.roll(light, -round(_mid_dip(light) * PHASES))


def _is_symmetric(light: Array) -> bool:
    centred = _from_mid_dip(light)
    return bool(np.var((centred - np.roll(centred[::-1], 1)) / 2) < LOPSIDED * np.var(light))


def _has_like_halves(light: Array) -> bool:
    return bool(np.var((light - np.roll(light, PHASES // 2)) / 2) < UNLIKE_HALVES * np.var(light))


def _has_second_dip(light: Array) -> bool:
    """Tell whether the light falls again on its way round, by more than a ripple."""
    centred = _from_mid_dip(light)
    rims = np.minimum(np.maximum.accumulate(centred), np.maximum.accumulate(centred[::-1])[::-1])
    return bool((rims - centred).max() > SECOND_DIP * np.ptp(light))


def _mid_dip(light: Array) -> float:
    """Find the centroid of the deepest dip's lower half, since a flat bottom has no one lowest phase."""
    lowest = int(light.argmin())
    below = np.roll((np.median(light) + light.min()) / 2 - light, PHASES // 2 - lowest)
    stretch = np.cumsum(below < 0)
    weights = np.where((stretch == stretch[PHASES // 2]) & (below > 0), below, 0.0)
    shift = np.average(np.arange(PHASES) - PHASES // 2, weights=weights) if weights.any() else 0.0
    return float(lowest + shift) / PHASES


def _phase_of_maximum(light: Array) -> float:
    """Interpolate the phase of the maximum, by a parabola through three phases."""
    top = int(light.argmax())
    before, middle, after = light.take([top - 1, top, top + 1], mode="wrap")
    bend = 2 * middle - before - after
    return float(top + ((after - before) / (2 * bend) if bend > 0 else 0.0)) / PHASES


def _circular_median(phases: Array) -> float:
    return float(np.median(unwrapped(phases)))
