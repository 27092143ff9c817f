"""The columns of a regression for any model, a few points at a time, and their inner products."""

from typing import NamedTuple

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import kalman
from bayests_core.compiled.elementary import cos_sin
from bayests_core.compiled.lanes import helper, load, routine, splat, store, unroll_loops
from bayests_core.compiled.two_by_two import plus_scaled


class Series(NamedTuple):
    """Fourier series, whose columns are quicker to compute than to fetch from memory."""

    rates: Array  # (series, 2, draws): the phase in cycles is the first times t, plus the second times t^2
    ends: Indices  # (series + 1,): series s has the harmonics from ends[s] up to ends[s + 1]
    scales: Array  # (harmonics, draws): of each one's cosine and sine columns


class Design(NamedTuple):
    """The signal and the columns, whose coefficients have unit normal priors, in their order."""

    time: Array  # (points,)
    signal: Array  # (points,)
    group: Indices  # (points,)
    offsets: Array  # (groups, columns): columns that are constant in each group, and take no gain
    series: Series
    basis: Array  # (columns, points, draws): columns that depend on the draw
    shapes: Array  # (columns + 1, points): fixed columns, and last a fixed curve to take from the signal
    starts: Array  # (columns + 1, states): the filter's first guess at each of those
    waves: Array  # (pairs, 2, draws): the frequency and the scale of each pair of cosine and sine columns
    curves: Array  # (columns, points, draws): more columns that depend on the draw
    known: Array  # (points or 1, draws): to take from the signal
    start: Array  # (states, draws): the mean of the states at the first point
    gains: Array  # (bands, draws): multiply the columns and curves; a point's band is its `Noise.kinds`
    levels: Array  # (groups, draws): to take from the signal


@helper
def _first_shape(design: Design) -> int:
    return int(design.offsets.shape[1] + 2 * len(design.series.scales) + len(design.basis))


@helper
def column_count(design: Design) -> int:
    """Count the columns other than the signal."""
    return _first_shape(design) + len(design.shapes) - 1 + 2 * len(design.waves) + len(design.curves)


@routine
def fill_guess(design: Design, slots: Indices, at: int, guess: Array) -> None:
    """Fill `guess`, (slots, columns, LANES), with the filter's initial state mean for each column."""
    first, fixed, last = _first_shape(design), len(design.shapes) - 1, guess.shape[1] - 1
    kalman.clear(guess)
    for a in range(len(slots)):
        for c in range(fixed):
            store(guess, (slots[a], first + c), design.starts[c, a])
        store(guess, (slots[a], last), load(design.start, (a, at)) - design.starts[fixed, a])


@routine
def fill_columns(design: Design, band: Indices, at: int, start: int, columns: Array) -> None:
    """Fill `columns`, which is (points from `start` on, columns, LANES), with the signal last."""
    _fill_series(design, band, at, start, columns)
    first, fixed, last = _first_shape(design), len(design.shapes) - 1, columns.shape[1] - 1
    for n in range(len(columns)):
        j, row = start + n, columns[n]
        gain = load(design.gains, (band[j], at))
        for c in range(design.offsets.shape[1]):
            store(row, c, design.offsets[design.group[j], c])
        for c in range(len(design.basis)):
            store(row, first - len(design.basis) + c, gain * load(design.basis, (c, j, at)))
        for c in range(fixed):
            store(row, first + c, gain * design.shapes[c, j])
        for w in range(len(design.waves)):
            cosine, sine = cos_sin(load(design.waves, (w, 0, at)) * design.time[j])
            scale = gain * load(design.waves, (w, 1, at))
            store(row, first + fixed + 2 * w, scale * cosine)
            store(row, first + fixed + 2 * w + 1, scale * sine)
        for c in range(len(design.curves)):
            store(row, last - len(design.curves) + c, gain * load(design.curves, (c, j, at)))
        curve = design.shapes[fixed, j] + load(design.known, (min(j, len(design.known) - 1), at))
        store(row, last, design.signal[j] - load(design.levels, (design.group[j], at)) - gain * curve)


@helper
def _fill_series(design: Design, band: Indices, at: int, start: int, columns: Array) -> None:
    """Compute each harmonic from the two before, by the Chebyshev recurrence."""
    series, offset = design.series, design.offsets.shape[1]
    for s in range(len(series.rates)):
        first = offset + 2 * series.ends[s]
        frequency, drift = load(series.rates, (s, 0, at)), load(series.rates, (s, 1, at))
        for n in range(len(columns)):  # a loop of its own, in which no step waits for the last
            cosine, sine = cos_sin((frequency + drift * design.time[start + n]) * design.time[start + n])
            store(columns, (n, first), cosine)
            store(columns, (n, first + 1), sine)
        for n in range(len(columns)):
            row, gain = columns[n], load(design.gains, (band[start + n], at))
            twice, before = 2.0 * load(row, first), (gain, splat(0.0))
            wave = gain * load(row, first), gain * load(row, first + 1)
            for h in range(series.ends[s], series.ends[s + 1]):
                scale = load(series.scales, (h, at))
                store(row, offset + 2 * h, scale * wave[0])
                store(row, offset + 2 * h + 1, scale * wave[1])
                before, wave = wave, (twice * wave[0] - before[0], twice * wave[1] - before[1])


@routine
def add_products(columns: Array, products: Array) -> None:
    """Add the columns' inner products to the lower triangle. This spoils some entries above it.

    It takes two rows by three at a time, as many sums as the registers hold. At an edge some stand twice.
    """
    unroll_loops()
    last = len(products) - 1
    for lower in range(last, -1, -2):
        upper = max(lower - 1, 0)
        for a in range(0, lower + 1, 3):
            b, c = min(a + 1, last), min(a + 2, last)
            left = load(products, (upper, a)), load(products, (lower, a))
            middle = load(products, (upper, b)), load(products, (lower, b))
            right = load(products, (upper, c)), load(products, (lower, c))
            for j in range(len(columns)):
                own = load(columns, (j, upper)), load(columns, (j, lower))
                left = plus_scaled(left, own, load(columns, (j, a)))
                middle = plus_scaled(middle, own, load(columns, (j, b)))
                right = plus_scaled(right, own, load(columns, (j, c)))
            for column, sums in ((a, left), (b, middle), (c, right)):
                store(products, (upper, column), sums[0])
                store(products, (lower, column), sums[1])
