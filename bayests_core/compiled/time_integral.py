"""The integral over a point's true time by adaptive Gauss-Legendre quadrature, where the signal varies.

Measured in its errors, the point is the origin of a plane and the model is a curve in it. For Gaussian errors
the integrand is exp(-distance^2 / 2), so it is smooth in arc length however sharp it is in time. Each lane
walks along its own curve: it leaps over stretches that are provably too far away to matter, and covers the
others with Gauss-Legendre panels a few errors long. So the cost hardly grows with the ratio of slope x time
error to signal error. Laws with heavy tails allow no leaps in signal, and take panels that lengthen with the
residual instead.
"""

import math

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import error_laws as laws
from bayests_core.compiled import paths
from bayests_core.compiled import time_weights as weights
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, exp, log, maximum
from bayests_core.compiled.error_laws import minimum
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    any_positive,
    helper,
    if_less,
    kernel,
    load,
    splat,
    sqrt,
    store,
)

# The rows of `points`, after those of `bars` and then of `blur`. SIGNAL is from the baseline.
BLUR = laws.SCATTER
TIME, SIGNAL = BLUR + weights.PERIOD, BLUR + weights.PERIOD + 1

MOST_PANELS = 128
MOST_CYCLES = 32  # with more in the range than this, and no folding, the panels are merely spread evenly

_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(8) + np.array([[1.0], [0.0]])) / 2
_ARC = 5.0  # the longest panel, in errors
_FALL = 36.0  # the most that the log of the integrand may change along a panel
_NEGLIGIBLE = 22.0  # a squared distance, beyond the nearest approach
_HEAVY_REACH = 10.0  # in time errors


@helper
def _copy(source: Array, first: int, columns: Indices, at: int, target: Array, rows: int) -> None:
    for row in range(rows):
        for lane in range(LANES):
            target[row, lane] = source[first + row, columns[at + lane]]


@helper
def _nearest(
    signal: Array, table: Array, law: Array, blur: Array, fastest: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Find a close approach by Gauss-Newton. Return its time, the residual there, and that at the start."""
    first, last, sharpness = (
        load(blur, weights.FIRST),
        load(blur, weights.LAST),
        load(blur, weights.SHARPNESS),
    )
    if len(table):
        first = maximum(first, load(table, paths.ORIGIN))
        last = minimum(
            last, load(table, paths.ORIGIN) + load(table, paths.STEP) * (len(table) - paths.VALUES - 1)
        )
    time, stride = maximum(first, minimum(last, 0.0)), minimum(0.2 / fastest, last - first)
    least, where, residual, initial = splat(np.inf), time, splat(0.0), splat(0.0)
    for attempt in range(5):
        d, slope = paths.evaluate(signal, table, time)
        initial = d if attempt == 0 else initial
        scale = if_less(d, 0.0, load(law, laws.BELOW), load(law, laws.ABOVE))
        u, x, slope = d * scale, time * sharpness, slope * scale
        square = u * u + x * x
        stride = if_less(square, least, stride, 0.4 * stride)
        where, residual = if_less(square, least, time, where), if_less(square, least, d, residual)
        least = minimum(square, least)
        pull = u * slope + x * sharpness
        move = -pull / (slope * slope + sharpness * sharpness)
        if not any_positive(minimum(least, -move * pull) - 2.0):  # little is left to gain
            break
        time = maximum(first, minimum(last, time + maximum(minimum(move, stride), -stride)))
    return where, residual, initial


@helper
def _leap(u: Lanes, speed: Lanes, bend: Lanes, x: Lanes, sharpness: Lanes, radius: Lanes) -> Lanes:
    """Find how long the curve surely stays beyond the tangent to the circle of this radius that faces it."""
    distance = sqrt(u * u + x * x)
    gap, closing = distance * (distance - radius), -(u * speed + x * sharpness)
    root = sqrt(closing * closing + 2.0 * absolute(u) * bend * gap)
    leap = if_less(0.0, closing, 2.0 * gap, root - closing) / if_less(
        0.0, closing, closing + root, absolute(u) * bend
    )
    return if_less(0.0, gap, maximum(leap, 0.0), 0.0)


@helper
def _skip(
    signal: Array,
    table: Array,
    law: Array,
    time: Lanes,
    end: Lanes,
    bend: Lanes,
    sharpness: Lanes,
    radius: Lanes,
    heavy: bool,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Leap towards the circle. Return the new time, and there the residual, its slope and 1 / its error."""
    for leaps in range(4):
        d, slope = paths.evaluate(signal, table, time)
        scale = if_less(d, 0.0, load(law, laws.BELOW), load(law, laws.ABOVE))
        if leaps == 3:
            break
        light = splat(0.0) if heavy else scale
        leap = _leap(d * light, slope * light, bend * light, time * sharpness, sharpness, radius)
        leap = minimum(leap, end - time)
        if not any_positive(leap * (absolute(slope) * scale + sharpness + sqrt(bend * scale)) - 0.5):
            break
        time = if_less(leap, end - time, time + leap, end)
    return time, d, slope, scale


@helper
def _light_panel(u: Lanes, speed: Lanes, bend: Lanes, x: Lanes, sharpness: Lanes, arc: float) -> Lanes:
    """Give the inverse square of a panel's length. Far out, only the log of the integral has to be good."""
    slack = 1.0 / (1.0 + (u * u + x * x) * (1 / 400))
    fall = (u * speed + x * sharpness) * slack * (1 / _FALL)
    return (speed * speed + sharpness * sharpness + (absolute(u) + 4.0) * bend) * slack * (
        1 / arc**2
    ) + fall * fall


@helper
def _heavy_panel(u: Lanes, speed: Lanes, bend: Lanes, sharpness: Lanes, core: Lanes, growth: float) -> Lanes:
    allowed = 1.0 / maximum(core, growth * absolute(u))
    return allowed * (speed * speed * allowed + bend) + sharpness * sharpness * (1 / _ARC**2)


@kernel
def integrate(
    kind: int,
    mixture: Array,
    points: Array,
    rows: Indices,
    noise_and_period: Array,
    signals: Array,
    rates: Array,
    columns: Indices,
    tables: Array,
    tolerance: float,
    effort: int,
) -> Array:
    """Compute the log integral of weight x density x rate, for each pair of a point in `rows` and a draw in
    `columns`. `signals` and `rates` have a path for each draw, and `tables` a table for each pair; the last
    two may have no rows. The period is infinite for a draw that does not repeat. A pair whose table is
    off by more than `tolerance` errors gets NaN."""
    terms = np.empty(len(rows))
    bars, law = np.empty((laws.SCATTER + 1, LANES)), np.empty((laws.MIXTURE + 2 * mixture.shape[1], LANES))
    signal, rate = np.empty((len(signals), LANES)), np.empty((len(rates), LANES))
    table, no_table = np.empty((len(tables), LANES)), np.empty((0, LANES))
    blur, pair, nodes = (
        np.empty((weights.LATE_STEP + 1, LANES)),
        np.empty((2, LANES)),
        np.empty((2, 8, LANES)),
    )
    heavy, mixed = kind >= laws.STUDENT, kind == laws.STUDENT and noise_and_period[0].any()
    dof = mixture[0, -1]
    growth = min(0.8, 4 / math.sqrt(dof)) if kind == laws.STUDENT else 0.5
    arc = 0.5 * _ARC if kind == laws.SPLIT else _ARC  # its curvature jumps at the mode
    for at in range(0, len(rows), LANES):
        _copy(points, 0, rows, at, bars, laws.SCATTER)
        _copy(points, BLUR, rows, at, blur, weights.PERIOD)
        _copy(points, TIME, rows, at, pair, 2)
        _copy(signals, 0, columns, at, signal, len(signal))
        _copy(rates, 0, columns, at, rate, len(rate))
        for row in range(len(table)):
            store(table, row, load(tables, (row, at)))
        paths.move_origin(signal, load(pair, 0), load(pair, 1))
        bend, fastest = paths.bounds(signal, table)
        if len(rate):
            paths.move_origin(rate, load(pair, 0), splat(0.0))
            fastest += paths.bounds(rate, no_table)[1]
        _copy(noise_and_period, 0, columns, at, pair, 2)
        store(bars, laws.SCATTER, load(pair, 0))
        laws.prepare(kind, bars, law)
        width, sharpness = load(law, laws.WIDTH), load(blur, weights.SHARPNESS)
        core = splat(min(_ARC, 2 * math.sqrt(dof)))
        if kind == laws.LOGNORMAL:
            core = minimum(splat(4.0), 0.4 * load(bars, laws.MEASURED) / width)

        time, d, initial = _nearest(signal, table, law, blur, fastest)
        farthest = maximum(absolute(d), absolute(initial)) + 10.0 * width
        count = laws.prepare_mixture(bars, law, mixture, farthest) if mixed else 0
        best = laws.density(kind, d, bars, law, mixture, count)[0] - 0.5 * (time * sharpness) * (
            time * sharpness
        )
        negligible = _NEGLIGIBLE + 4.0 * (effort - 1)
        radius = sqrt(negligible - 2.0 * minimum(best, 0.0))
        reach = (minimum(radius, splat(_HEAVY_REACH * effort)) if heavy else radius) / sharpness
        time, end, images = weights.fold(blur, load(pair, 1), reach)
        excess = paths.interpolation_error(table) - tolerance * width
        time = if_less(0.0, excess, end, time)
        any_flat = any_positive(load(blur, weights.FLAT))
        sharpness = if_less(0.0, load(blur, weights.FLAT), 0.0, sharpness)

        # Until its panels run low, a lane may make them as short as it likes.
        hurried = if_less(MOST_CYCLES * effort**2, (end - time) * fastest, 1.0, 0.0)
        left = MOST_PANELS * effort**2 * (1.0 - 0.75 * hurried)
        total, reference = splat(0.0), splat(-np.inf)
        while True:
            radius = sqrt(negligible - 2.0 * minimum(best, 0.0))
            time, d, slope, scale = _skip(signal, table, law, time, end, bend, sharpness, radius, heavy)
            if not any_positive(end - time):
                break
            if heavy:
                inverse = _heavy_panel(d * scale, slope * scale, bend * scale, sharpness, core, growth)
            else:
                fine = 1.0 / minimum(
                    1.0 / scale, width + absolute(d) * (1 / arc)
                )  # it may cross to the other side
                inverse = _light_panel(d * scale, slope * fine, bend * fine, time * sharpness, sharpness, arc)
            length = 1.0 / (effort * sqrt(inverse + fastest * fastest))
            even = (end - time) / maximum(left, 1.0)
            length = if_less(left, 0.25 * MOST_PANELS * effort**2 + 0.5, maximum(length, even), length)
            stop = minimum(time + length, weights.next_step(blur, time, end))
            stop = if_less(left, -2.0, end, stop)
            length = stop - time

            highest = reference
            for node in range(8):
                t = time + length * _NODES[node]
                d = paths.evaluate(signal, table, t)[0]
                exponent, factor = laws.density(kind, d, bars, law, mixture, count)
                exponent -= 0.5 * (t * sharpness) * (t * sharpness)
                if images or any_flat:
                    factor *= weights.folding_factor(blur, t, images, any_flat)
                if len(rate):
                    factor *= paths.evaluate(rate, no_table, t)[0]
                store(nodes, (0, node), exponent)
                store(nodes, (1, node), if_less(0.0, length, factor * length * _WEIGHTS[node], 0.0))
                highest = if_less(0.0, length, maximum(highest, exponent), highest)
            total *= exp(reference - highest)
            for node in range(8):
                total += load(nodes, (1, node)) * exp(load(nodes, (0, node)) - highest)
            reference, best, time, left = highest, maximum(best, highest), stop, left - 1.0
        found = reference + log(total / (width * load(blur, weights.AREA))) - LOG_ROOT_TWO_PI
        store(terms, at, if_less(0.0, excess, np.nan, if_less(0.0, total, found, laws.IMPOSSIBLE)))
    return terms
