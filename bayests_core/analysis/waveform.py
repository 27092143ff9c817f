"""One cycle of a fitted signal: its shape, and the feature that dates it."""

from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.separation import FittedSignal
from bayests_core.arrays import Array, Draws, Mask
from bayests_core.data.averages import unwrapped
from bayests_core.inference.posterior import CLEAR, Peak
from bayests_core.model.component import Rate, Signal
from bayests_core.model.signals import REPEATING_SHAPE, SINUSOID

PHASES = 512  # a dip of 1% of the cycle still has five
DRAWS = 64  # their mean is within an eighth of a standard deviation of the posterior's
FEW_DRAWS = 16  # tell a clear dip from a doubtful one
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
    epoch: float = 0.0  # roughly, in the file's times
    epoch_of: str = ""  # empty if it has no epoch
    is_dated: bool = False  # its component gives that epoch
    is_eclipsed: bool = False
    one_even_dip: bool = False  # as two like eclipses give, when folded at half their orbit
    has_like_halves: bool = False  # so that half its period would fit about as well


def waveform(signal: FittedSignal, peak: Peak, is_orbit: bool = False) -> Waveform:
    """Describe the signal within one of its peaks. In a binary's orbit minima are eclipses, however round."""
    model, cycle = signal.fit.model, signal.cycle
    if not isinstance(signal.term.component, Signal | Rate):
        return Waveform(cycle.shape)

    draws = signal.draws(peak, DRAWS)
    period = 1 / (peak.multiple * draws[cycle.frequency])
    dated = bool(cycle.epoch)
    start = draws[cycle.epoch] - model.scales.epoch if dated else np.zeros(DRAWS)
    curves = light_curves(signal, peak, draws, start + np.arange(PHASES)[:, None] / PHASES * period)
    light = _typical(curves)
    eclipsed = _is_light(signal) and _is_dip(light)

    if dated and peak.multiple == 1:
        shape, phase = cycle.shape, _circular_median(start / period)
        event = cycle.epoch.removesuffix(signal.term.suffix).removesuffix("_time").replace("_", "-")
        if cycle.is_velocity and abs(np.exp(2j * np.pi * start / period).mean()) < WELL_DATED:  # a circle
            dated, phase, event = False, _circular_median(start / period + highest(curves)[0]), "maximum"
    else:
        plain = cycle.shape == SINUSOID or dated
        shape = SINUSOID if _is_sinusoid(light) else REPEATING_SHAPE if plain else cycle.shape
        eclipsed = is_orbit or (eclipsed and shape != SINUSOID)
        phase, event = (_mid_dip(light), "mid-eclipse") if eclipsed else (float(highest(light)[0]), "maximum")
    if _is_light(signal) and model.curve.kind_guessed and event in ("maximum", "mid-eclipse"):
        event = "highest value" if (event == "maximum") == (model.scales.fainter < 0) else "lowest value"
    epoch = model.scales.epoch + ((phase + 0.5) % 1 - 0.5) / peak.frequency
    one_even_dip = eclipsed and _is_symmetric(light) and not _has_second_dip(light)
    return Waveform(shape, epoch, event, dated, eclipsed, one_even_dip, _has_like_halves(light))


def two_eclipses(signal: FittedSignal, peak: Peak) -> tuple[float, float] | None:
    """Find both eclipses, the deeper first, in cycles from mid-data; or None unless two are clear."""
    if not isinstance(signal.term.component, Signal) or signal.cycle.shape == SINUSOID:
        return None
    draws = signal.draws(peak, FEW_DRAWS)
    time = np.arange(PHASES)[:, None] / PHASES / (peak.multiple * draws[signal.cycle.frequency])
    curves = -signal.fit.model.scales.fainter * signal.curve(draws, time)
    if not is_flat_between_dips(light := curves.mean(axis=1)):
        return None
    second = _mid_dip(-(dips := _other_dips(light)))
    depths = np.median(curves, axis=0) - curves[round(second * PHASES) % PHASES]
    ripple = SECOND_DIP * np.ptp(light) if signal.cycle.takes_any_shape else 0.0
    is_clear = dips.max() > ripple and depths.mean() > CLEAR * depths.std()
    return (_mid_dip(light), second) if is_clear else None


def light_curves(signal: FittedSignal, peak: Peak, draws: Draws, time: Array) -> Array:
    """Evaluate the signal, times by draws, with brighter upwards if it is light."""
    curves = signal.whole_curve(peak, draws, time)
    return -signal.fit.model.scales.fainter * curves if _is_light(signal) else curves


def highest(curves: Array, among: Mask | bool = True) -> tuple[Array, Array]:
    """Interpolate the phase and the height of each curve's maximum, by a parabola through three phases."""
    top = np.where(among, curves, -np.inf).argmax(axis=0)
    rows = np.add.outer(np.arange(-1, 2), top) % PHASES
    before, middle, after = np.take_along_axis(curves, rows, axis=0)
    bend = 2 * middle - before - after
    shift = np.clip((after - before) / np.where(bend > 0, 2 * bend, np.inf), -0.5, 0.5)
    return (top + shift) / PHASES, middle + shift * (after - before) / 4


def is_flat_between_dips(light: Array) -> bool:
    return bool(np.median(light) - light.min() > PLAIN_DIP * (light.max() - np.median(light)))


def _is_light(signal: FittedSignal) -> bool:
    curve = signal.fit.model.curve
    return not (curve.velocities or curve.events or signal.cycle.is_velocity)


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
    return is_flat_between_dips(light) or bool(fall > SHALLOWEST_DIP * rise and _is_symmetric(light))


def _from_mid_dip(light: Array) -> Array:
    return np.roll(light, -round(_mid_dip(light) * PHASES))


def _is_symmetric(light: Array) -> bool:
    centred = _from_mid_dip(light)
    return bool(np.var((centred - np.roll(centred[::-1], 1)) / 2) < LOPSIDED * np.var(light))


def _has_like_halves(light: Array) -> bool:
    return bool(np.var((light - np.roll(light, PHASES // 2)) / 2) < UNLIKE_HALVES * np.var(light))


def _has_second_dip(light: Array) -> bool:
    """Tell whether the light falls again on its way round, by more than a ripple."""
    return bool(_other_dips(light).max() > SECOND_DIP * np.ptp(light))


def _other_dips(light: Array) -> Array:
    """Give how far each phase lies below the rims of any dip but the deepest."""
    lowest = int(light.argmin())
    onward = np.roll(light, -lowest)
    rims = np.minimum(np.maximum.accumulate(onward), np.maximum.accumulate(onward[::-1])[::-1])
    return np.roll(rims - onward, lowest)


def _mid_dip(light: Array) -> float:
    """Find the centroid of the deepest dip's lower half, since a flat bottom has no one lowest phase."""
    lowest = int(light.argmin())
    below = np.roll((np.median(light) + light.min()) / 2 - light, PHASES // 2 - lowest)
    stretch = np.cumsum(below < 0)
    weights = np.where((stretch == stretch[PHASES // 2]) & (below > 0), below, 0.0)
    shift = np.average(np.arange(PHASES) - PHASES // 2, weights=weights) if weights.any() else 0.0
    return float(lowest + shift) / PHASES


def _circular_median(phases: Array) -> float:
    return float(np.median(unwrapped(phases)))
