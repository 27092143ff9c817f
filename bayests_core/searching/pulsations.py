"""The modes of a pulsator and their combinations, by prewhitening.

Each step adds to one least-squares fit whatever gains most over its price: the highest peak as a new mode,
or a combination at its tied frequency. This only proposes a model, which is then scored like any other.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.cycles import harmonics
from bayests_core.inference.modes.prewhitening import SIDEBAND_REACH
from bayests_core.inference.periodogram import Cells, Residuals, amplitude_spectrum, highest_maxima
from bayests_core.inference.waves import Waves
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS, UNRESOLVED, label_of

# Prices are in natural logs of the likelihood.
MODE_PRICE = 4.0  # over the log of the number of peaks searched; a signal to noise of about 4.5 in all
TIE_PRICE = 6.0  # noise gives that much to one of the combinations on offer about once in forty tries
TIES_OFFERED = 10  # the likeliest, and as many again as are present; more would meet a true mode by chance
MOST_TIES = 40  # each adds two columns to every likelihood
COUPLING = 0.4  # what a combination is expected to lose with each order, in ranking them
AS_GOOD = 0.9  # of a free wave's gain, which makes a tied one as good; no real star's phase is quite steady
PEAKS_TRIED, RIVAL_POWER = 3, 0.7  # the highest, and any alias with this much of its power

FLOOR_CELLS = 5000  # give a median to 2%
NOISE_PEAKS, NOISE_WIDTH = 30, 0.1  # the noise is measured over as many peaks, or this part of the frequency

# A change in a signal makes peaks in pairs, one on each side of it.
MOST_SIDEBANDS = 8  # and slow waves; a changing signal has no end of them
CHANGE_ODDS = 0.1  # that any signal changes, before any sideband is known
MIRROR_OF_MODE = 0.1  # of a true mode's amplitude, which the combination on the other side may have


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Fourier transform of some residuals, as roughly what a sinusoid would gain in each cell."""

    cells: Cells
    gains: Array
    span: float

    @classmethod
    def of(cls, time: Array, residuals: Residuals, cells: Cells) -> "Spectrum":
        weights = residuals.weights / residuals.weights.sum()
        values = residuals.values - weights @ residuals.values
        amplitudes = amplitude_spectrum(time, Residuals(values, weights), cells)
        return cls(cells, amplitudes**2 * (len(time) / 4 / (weights @ values**2 or 1.0)), float(np.ptp(time)))

    @property
    def price(self) -> float:
        return MODE_PRICE + float(np.log(1 + self.cells.width * self.cells.count * self.span))

    @property
    def highest_by_chance(self) -> float:
        return (self.price - MODE_PRICE) * self.floor

    def noise(self, frequency: Array) -> Array:
        """Give the mean gain of noise about these frequencies, which is 1 if it is white."""
        reach = np.maximum(NOISE_PEAKS / self.span, NOISE_WIDTH * frequency) / 2
        ends = (np.array([frequency - reach, frequency + reach]) - self.cells.low) / self.cells.width
        starts, ends = np.clip(ends, [[0], [1]], [[self.cells.count - 1], [self.cells.count]]).astype(int)
        medians = [
            np.median(self.gains[start : max(end, start + 1)])
            for start, end in zip(starts, ends, strict=True)
        ]
        return np.asarray(np.maximum(np.array(medians) / np.log(2), 1.0))

    @cached_property
    def floor(self) -> float:
        """Give the mean gain of noise over the whole range. Points that err in bunches raise it."""
        return max(float(np.median(self.gains[:: 1 + len(self.gains) // FLOOR_CELLS]) / np.log(2)), 1.0)

    @cached_property
    def highest(self) -> tuple[Array, Array]:
        """Give the frequencies and gains of the highest peaks."""
        places = highest_maxima(self.gains, NOISE_PEAKS)
        return self.cells.low + self.cells.width * (places + 0.5), self.gains[places]

    @cached_property
    def clear_peaks(self) -> tuple[Array, Array]:
        """Keep those that stand clear of the noise about them, and repeat within the span."""
        frequency, gains = self.highest
        clear = (gains > self.price * self.floor) & (frequency * self.span > 1)
        clear[clear] = gains[clear] > self.price * self.noise(frequency[clear])
        return frequency[clear], gains[clear]

    @property
    def has_a_clear_peak(self) -> bool:
        return bool(len(self.clear_peaks[0]))

    def peaks(self) -> Array:
        """Give the highest peak and its rivals, of the clear ones if there are any."""
        frequency, gains = self.clear_peaks if self.has_a_clear_peak else self.highest
        return frequency[gains >= RIVAL_POWER * gains[:1]][:PEAKS_TRIED]


@dataclass(frozen=True, eq=False)
class Pulsations:
    frequencies: Array  # of the independent modes, strongest first
    ties: tuple[str, ...]


def pulsations(time: Array, data: Residuals, cells: Cells, fewest: int) -> Pulsations:
    """Take every mode that stands clear of the noise, and fainter ones until there are `fewest`.

    Until most modes are out the rest are the noise, so only a model's score can judge the fainter.
    """
    waves = Waves.none(time, data)
    while True:
        spectrum = Spectrum.of(time, waves.residuals, cells)
        modes = _independent_modes(waves, spectrum)
        if len(waves) - len(modes) >= MOST_SIDEBANDS or len(modes) >= MOST_SINUSOIDS:
            break
        more = _grown(waves, spectrum, len(modes) < fewest or spectrum.has_a_clear_peak)
        if more is None:
            break
        waves = more
    kept = waves.of_modes(modes).refined()
    noise = spectrum.noise(np.abs(kept.every_frequency)) * _white_variance(waves)
    is_clear = (kept.amplitudes**2 / (2 * noise) > TIE_PRICE)[len(kept) :]
    ties = (label_of(dict(enumerate(map(int, tie), 1))) for tie in kept.ties[is_clear])
    return Pulsations(kept.frequencies, tuple(ties))


def _grown(waves: Waves, spectrum: Spectrum, may_add_a_mode: bool) -> Waves | None:
    """Add the best mode, or the combinations that gain as much; or give None if nothing pays its price."""
    free = max((waves.with_mode(x).refined() for x in spectrum.peaks()), key=lambda x: x.log_likelihood)
    free_gain, grown = free.log_likelihood - waves.log_likelihood, waves
    needed = max(AS_GOOD * free_gain - spectrum.price * spectrum.floor, 0) + TIE_PRICE * spectrum.floor
    while len(grown.ties) < MOST_TIES and (tied := _with_best_tie(grown)):
        if tied.log_likelihood - grown.log_likelihood < needed:
            break
        grown = tied
    return grown if grown is not waves else free if may_add_a_mode and free_gain > spectrum.price else None


def _with_best_tie(waves: Waves) -> Waves | None:
    """Offer the combinations that are one step from a wave that is present, and expected to be largest."""
    present, unit = {tuple(row) for row in waves.multiples}, np.eye(len(waves))
    steps = (row + sign * mode for row, mode, sign in product(waves.multiples, unit, (1, -1)))
    ties = np.array(sorted({tuple(x * np.sign(x @ waves.frequencies)) for x in steps} - present))
    if not len(ties):
        return None
    # One that the span cannot tell from zero, or from a wave that is present, would add nothing of its own.
    apart = np.abs((ties @ waves.frequencies)[:, None] - np.append(np.abs(waves.every_frequency), 0)).min(
        axis=1
    )
    ties, sizes = ties[apart * np.ptp(waves.time) > 1], waves.amplitudes[: len(waves)]
    expected = np.abs(ties) @ np.log(COUPLING * sizes / sizes.max())
    ties = ties[np.argsort(-expected)[: TIES_OFFERED + len(waves.ties)]]
    if not len(ties):
        return None
    return waves.with_tie(ties[np.argmax(_amplitudes(waves, ties @ waves.frequencies))]).refined()


def _amplitudes(waves: Waves, frequency: Array) -> Array:
    """Estimate half the height of a wave in the residuals, at each of these frequencies."""
    left = waves.residuals
    sums = harmonics(1, np.outer(frequency, waves.time)) @ (left.weights * left.values)
    return np.asarray(2 * np.hypot(*sums) / left.weights.sum())


def _white_variance(waves: Waves) -> float:
    """Give the variance of a wave's cosine or sine, if the residuals are white."""
    left = waves.residuals
    freedom = max(len(waves.time) - len(waves) - 2 * len(waves.multiples), 1)
    return float(2 * (left.weights @ left.values**2) / left.weights.sum() / freedom) or 1.0


def _independent_modes(waves: Waves, spectrum: Spectrum) -> list[int]:
    """List, strongest first, the waves that repeat within the span, and are no sideband of a stronger."""
    noise, modes, changing = (
        spectrum.noise(waves.frequencies) * _white_variance(waves),
        list[int](),
        set[int](),
    )
    for mode in map(int, np.argsort(-waves.amplitudes[: len(waves)])):
        parents = {x for x in modes if _is_sideband(waves, mode, x, noise[mode], x in changing, len(modes))}
        changing |= parents
        modes += [] if parents or waves.frequencies[mode] * spectrum.span < 1 else [mode]
    return modes


def _is_sideband(waves: Waves, mode: int, parent: int, variance: float, changes: bool, modes: int) -> bool:
    """Weigh a change in the parent, on a log-uniform time scale, against a mode that lies near by chance.

    A change puts as large a peak on the other side of the parent, or of the nearest harmonic that it has. The
    more `modes` are as strong, the likelier one lies here, and another there.
    """
    frequency, base, span = waves.frequencies[mode], waves.frequencies[parent], np.ptp(waves.time)
    own = waves.multiples[np.count_nonzero(waves.multiples, axis=1) == 1, parent]
    centre = min(own[own > 0] * base, key=lambda harmonic: abs(harmonic - frequency))
    offset, odds = abs(frequency - centre), 1.0 if changes else CHANGE_ODDS / modes
    if not UNRESOLVED < offset * span < (0.5 if changes else SIDEBAND_REACH) * base * span:
        return bool(offset * span <= UNRESOLVED)
    mirror = 2 * centre - frequency
    fitted = waves.amplitudes[np.abs(np.abs(waves.every_frequency) - mirror) * span < 0.5]
    size = max(fitted, default=_amplitudes(waves, np.array([mirror]))[0])
    if_change, if_mode = variance + waves.amplitudes[mode] ** 2 / 2 * np.array([1, MIRROR_OF_MODE**2])
    log_factor = np.log(if_mode / if_change) + size**2 / 2 * (1 / if_mode - 1 / if_change)
    log_factor = -np.logaddexp(-log_factor, np.log(modes / (frequency * span)))
    return bool(np.log(odds * frequency / (2 * offset * modes)) + log_factor > 0)
