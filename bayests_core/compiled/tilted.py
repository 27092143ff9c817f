"""A Gaussian likelihood times a prior of any family: its mode, width and integral, by Laplace's method.

All of it is approximate, and only shapes a proposal. The likelihood of a value x is
exp(shift x - precision x^2 / 2). That of a wave has the same form in its cosine's and sine's coefficients.
"""

import math
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import cos_sin, exp, log, maximum
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    any_positive,
    helper,
    if_less,
    kernel,
    load,
    routine,
    splat,
    sqrt,
    store,
    unroll_loops,
)

# The rows that describe a peak. The scale is that of a logistic distribution which covers it.
LOG_MASS, MODE, SCALE, MEAN, VARIANCE = range(5)
# A wave's sector has those of its phase, then its amplitude's mean and variance there, and how fast that mean
# changes with the phase.
SIZE, SIZE_VARIANCE, SIZE_SLOPE = range(5, 8)

MOST_STEPS = 12  # towards a sector's best phase; three are usual, and the rest halve a stubborn bracket
SETTLED = 0.1  # natural logs; a step that promises less is taken on trust
_TURN = 2 * math.pi
_TINY = 1e-150


class Density(NamedTuple):
    """A prior on [low, high], of log density constant + power log x - rate x - precision (x - centre)^2 / 2.

    If the two ends are the same, it is a point mass.
    """

    constant: float
    power: float
    rate: float
    precision: float
    centre: float
    low: float
    high: float


@helper
def _clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return if_less(x, low, low, if_less(high, x, high, x))


@helper
def _mode(prior: Density, shift: Lanes, precision: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Find the mode, and the log density's slope and curvature there. A negative power is left out."""
    bend = precision + prior.precision + _TINY
    pull = shift - prior.rate + prior.precision * prior.centre
    if prior.power > 0:
        root = sqrt(pull * pull + 4.0 * prior.power * bend)
        x = if_less(pull, 0.0, 2.0 * prior.power, root + pull) / if_less(pull, 0.0, root - pull, 2.0 * bend)
        return x, splat(0.0), bend + prior.power / (x * x)
    free = pull / bend
    x = _clip(free, splat(prior.low), splat(prior.high))
    return x, (free - x) * bend, bend


@helper
def _side(length: Lanes, width: Lanes) -> Lanes:
    """Approximate the integral over one side of a peak of unit height: `width` if that has no end."""
    length = if_less(length, 100.0 * width, length, 100.0 * width)
    return length / sqrt(1.0 + (length / width) * (length / width))


@routine
def _describe(
    prior: Density, low: float, high: float, x: Lanes, slope: Lanes, bend: Lanes, height: Lanes, peak: Array
) -> None:
    """Fill `peak`, (5, LANES), from the likelihood's log `height` at the mode x."""
    store(peak, MODE, x)
    mean, variance, scale = x, splat(0.0), splat(0.0)
    if low < high:
        width = 1.0 / (0.5 * absolute(slope) + sqrt(0.25 * slope * slope + 2 / math.pi * bend) + _TINY)
        below, above = _side(x - low, width), _side(high - x, width)
        mean, variance = x + 0.5 * (above - below), (above + below) * (above + below) / _TURN
        height += (
            prior.constant - prior.rate * x - 0.5 * prior.precision * (x - prior.centre) * (x - prior.centre)
        )
        height += log(above + below)
        if prior.power:
            height += prior.power * log(x if prior.power > 0 else mean)
        scale = 1.0 / (1.25 * absolute(slope) + 1.6 * sqrt(bend) + 0.5 / (high - low) + _TINY)
    store(peak, LOG_MASS, height)
    store(peak, SCALE, scale)
    store(peak, MEAN, mean)
    store(peak, VARIANCE, variance)


@kernel
def value_peaks(prior: Density, likelihood: Array) -> Array:
    """Describe each draw's peak, (5, draws), from `likelihood` (2, draws): the shift and the precision."""
    unroll_loops()
    peaks, peak = np.empty((SIZE, likelihood.shape[1])), np.empty((SIZE, LANES))
    for at in range(0, likelihood.shape[1], LANES):
        shift, precision = load(likelihood, (0, at)), load(likelihood, (1, at))
        x, slope, bend = _mode(prior, shift, precision)
        _describe(prior, prior.low, prior.high, x, slope, bend, x * (shift - 0.5 * precision * x), peak)
        for row in range(SIZE):
            store(peaks, (row, at), load(peak, row))
    return peaks


@kernel
def wave_peaks(amplitude: Density, phase: Density, edges: Array, likelihood: Array) -> Array:
    """Find the peak in each sector of phase between `edges`, over all amplitudes: (8, sectors, draws).

    likelihood: (5, draws), of the coefficients amplitude (cos, -sin) 2 pi phase. It has their two shifts, and
        then their precision matrix's first, off-diagonal and last entry.
    """
    unroll_loops()
    peaks = np.empty((SIZE_SLOPE + 1, len(edges) - 1, likelihood.shape[1]))
    own, peak = np.empty((SIZE, LANES)), np.empty((SIZE, LANES))
    # The ends of the amplitude's prior keep it from following the phase far, as a Gaussian as wide would.
    confinement = 12 / ((amplitude.high - amplitude.low) ** 2 + _TINY)
    for at in range(0, likelihood.shape[1], LANES):
        first, second = load(likelihood, (0, at)), -load(likelihood, (1, at))
        level = 0.5 * (load(likelihood, (2, at)) + load(likelihood, (4, at)))
        even, odd = load(likelihood, (2, at)) - level, -load(likelihood, (3, at))
        for sector in range(len(edges) - 1):
            low, high = edges[sector], edges[sector + 1]
            angle, left, right = splat(0.5 * (low + high)), splat(-np.inf), splat(np.inf)
            for _ in range(MOST_STEPS):
                # The likelihood along this angle, and its derivatives by the angle in radians.
                cosine, sine = cos_sin(angle)
                shift, shift_slope = first * cosine + second * sine, second * cosine - first * sine
                cosine, sine = cosine * cosine - sine * sine, 2.0 * cosine * sine
                swing, swing_slope = even * cosine + odd * sine, 2.0 * (odd * cosine - even * sine)
                precision = maximum(level + swing, splat(0.0))
                x, x_slope, x_bend = _mode(amplitude, shift, precision)
                coupling = _TURN * (shift_slope - x * swing_slope)
                follows = if_less(0.0, absolute(x_slope), 0.0, coupling / (x_bend + confinement))
                rise = _TURN * x * (shift_slope - 0.5 * x * swing_slope)
                slope = rise - phase.precision * (angle - phase.centre)
                curve = _TURN * _TURN * x * (shift - 2.0 * x * swing) - coupling * follows
                bend = maximum(curve + phase.precision, splat(_TINY))
                step = _clip(angle + slope / bend, splat(low), splat(high)) - angle
                if not any_positive(step * (slope - 0.5 * bend * step) - SETTLED):
                    break
                left, right = if_less(0.0, slope, angle, left), if_less(slope, 0.0, angle, right)
                middle, moved = 0.5 * (left + right), angle + step
                angle = if_less(left, moved, if_less(moved, right, moved, middle), middle)
                angle = if_less(0.0, absolute(step), angle, moved)
                step = splat(0.0)
            height = x * (shift - 0.5 * precision * x) + step * (rise - 0.5 * (bend - phase.precision) * step)
            _describe(amplitude, amplitude.low, amplitude.high, x, x_slope, x_bend, height, own)
            _describe(phase, low, high, angle + step, slope - bend * step, bend, load(own, LOG_MASS), peak)
            for row in range(SIZE):
                store(peaks, (row, sector, at), load(peak, row))
            store(peaks, (SIZE, sector, at), load(own, MEAN))
            store(peaks, (SIZE_VARIANCE, sector, at), load(own, VARIANCE))
            store(peaks, (SIZE_SLOPE, sector, at), follows)
    return peaks


@kernel
def wave_moments(peaks: Array) -> Array:
    """Combine `wave_peaks` into the log integral, the coefficients' means, and the first, off-diagonal and
    last entry of their covariance: (6, draws)."""
    moments, parts = np.zeros((6, peaks.shape[2])), np.empty((peaks.shape[1], 3, LANES))
    for at in range(0, peaks.shape[2], LANES):
        top, total = splat(-np.inf), splat(0.0)
        for k in range(len(parts)):
            top = maximum(load(peaks, (LOG_MASS, k, at)), top)
        mean, spread = (splat(0.0), splat(0.0)), (splat(0.0), splat(0.0), splat(0.0))
        for k in range(len(parts)):
            weight, size = exp(load(peaks, (LOG_MASS, k, at)) - top), load(peaks, (SIZE, k, at))
            cosine, sine = cos_sin(-load(peaks, (MEAN, k, at)))
            follows = load(peaks, (SIZE_SLOPE, k, at))
            along = follows * cosine + _TURN * size * sine, follows * sine - _TURN * size * cosine
            radial, turning = (
                weight * load(peaks, (SIZE_VARIANCE, k, at)),
                weight * load(peaks, (VARIANCE, k, at)),
            )
            spread = (
                spread[0] + radial * cosine * cosine + turning * along[0] * along[0],
                spread[1] + radial * cosine * sine + turning * along[0] * along[1],
                spread[2] + radial * sine * sine + turning * along[1] * along[1],
            )
            store(parts, (k, 0), weight)
            store(parts, (k, 1), size * cosine)
            store(parts, (k, 2), size * sine)
            total, mean = total + weight, (mean[0] + weight * size * cosine, mean[1] + weight * size * sine)
        mean = mean[0] / total, mean[1] / total
        for k in range(len(parts)):
            weight, x, y = load(parts, k), load(parts, (k, 1)) - mean[0], load(parts, (k, 2)) - mean[1]
            spread = spread[0] + weight * x * x, spread[1] + weight * x * y, spread[2] + weight * y * y
        store(moments, (0, at), top + log(total))
        store(moments, (1, at), mean[0])
        store(moments, (2, at), mean[1])
        for n in range(3):
            store(moments, (3 + n, at), spread[n] / total)
    return moments
