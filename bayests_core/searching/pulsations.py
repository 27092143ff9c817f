"""The modes of a pulsator and their combinations, by prewhitening.

Each step adds to one least-squares fit whatever gains most over its price: the highest peak as a new mode,
or a combination at its tied frequency. This only proposes a model, which is then scored like any other.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.periodogram import Cells, Residuals, highest_maxima, lomb_scargle
from bayests_core.inference.waves import Waves
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS, label_of

# Prices are in natural logs of the likelihood.
MODE_PRICE = 4.0  # over the log of the number of peaks searched; a signal to noise of about 4.5 in all
TIE_PRICE = 6.0  # noise gives that much to one of the combinations on offer about once in forty tries
TIES_OFFERED = 10  # the likeliest, and as many again as are present; more would meet a true mode by chance
MOST_TIES = 40  # each adds two columns to every likelihood
COUPLING = 0.4  # what a combination is expected to lose with each order, in ranking them
AS_GOOD = 0.9  # of a free wave's gain, which makes a tied one as good; no real star's phase is quite steady
PEAKS_TRIED, RIVAL_POWER = 3, 0.7  # the highest, and any alias with this much of its power
PATIENCE = 6  # waves that are not yet clear of the noise; until most modes are out, the rest are the noise

NOISE_PEAKS, NOISE_WIDTH = 30, 0.1  # the noise is measured over as many peaks, or this part of the frequency

# A change in a signal makes peaks in pairs, one on each side of it.
SIDEBAND_REACH = 0.1  # of the frequency; a faster change is not a slow one
CHANGE_ODDS = 0.1  # that a signal changes, before any sideband is known
MIRROR_OF_MODE = 0.1  # of a true mode's amplitude, which the combination on the other side may have


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The periodogram of some residuals, as what a sinusoid would gain in each cell."""

    cells: Cells
    gains: Array
    span: float

    @classmethod
    def of(cls, time: Array, residuals: Residuals, cells: Cells) -> "Spectrum":
        return cls(cells, len(time) / 2 * lomb_scargle(time, residuals, cells), float(np.ptp(time)))

    @property
    def price(self) -> float:
        return MODE_PRICE + float(np.log(1 + self.cells.width * self.cells.count * self.span))

    def noise(self, frequency: Array) -> Array:
        """Give the mean gain of noise about these frequencies, which is 1 if it is white."""
        reach = np.maximum(NOISE_PEAKS / self.span, NOISE_WIDTH * frequency) / 2
        ends = (np.array([frequency - reach, frequency + reach]) - self.cells.low) / self.cells.width
        starts, ends = np.clip(ends, [[0], [1]], [[self.cells.count - 1], [self.cells.count]]).astype(int)
        medians = [
            np.median(self.gains[start : max(end, start + 1)])
            for start, end in zip(starts, ends, strict=True)
        ]
        return np.maximum(np.array(medians) / np.log(2), 1.0)

    def peaks(self) -> Array:
        """Give the highest peaks, of those that stand clear of the noise about them if any does."""
        places = highest_maxima(self.gains, NOISE_PEAKS)
        frequency, gains = self.cells.low + self.cells.width * (places + 0.5), self.gains[places]
        if (clear := gains > self.price * self.noise(frequency)).any():
            frequency, gains = frequency[clear], gains[clear]
        return frequency[gains >= RIVAL_POWER * gains[:1]][:PEAKS_TRIED]


@dataclass(frozen=True, eq=False)
class Pulsations:
    frequencies: Array  # of the independent modes, strongest first
    ties: tuple[str, ...]
    is_cut_short: bool  # more modes were left


def pulsations(time: Array, data: Residuals, cells: Cells) -> Pulsations:
    waves = Waves.none(time, data)
    while True:
        spectrum = Spectrum.of(time, waves.residuals, cells)
        modes = _clear_modes(waves, spectrum)
        is_done = len(waves) - len(modes) >= PATIENCE or len(modes) > MOST_SINUSOIDS
        if is_done or (more := _grown(waves, spectrum)) is None:
            break
        waves = more
    kept = waves.of_modes(modes[:MOST_SINUSOIDS]).refined()
    is_clear = _gains(kept, waves)[len(kept) :] > TIE_PRICE * spectrum.noise(
        np.abs(kept.every_frequency[len(kept) :])
    )
    ties = (label_of(dict(enumerate(map(int, tie), 1))) for tie in kept.ties[is_clear])
    return Pulsations(kept.frequencies, tuple(ties), len(modes) > MOST_SINUSOIDS)


def _grown(waves: Waves, spectrum: Spectrum) -> Waves | None:
    """Add the best mode, or the combinations that gain as much; or give None if nothing pays its price."""
    free = max((waves.with_mode(x).refined() for x in spectrum.peaks()), key=lambda x: x.log_likelihood)
    free_gain, grown = free.log_likelihood - waves.log_likelihood, waves
    while len(grown.ties) < MOST_TIES and (tied := _with_best_tie(grown)):
        if (
            tied.log_likelihood - grown.log_likelihood
            < max(AS_GOOD * free_gain - spectrum.price, 0) + TIE_PRICE
        ):
            break
        grown = tied
    return grown if grown is not waves else free if free_gain > spectrum.price else None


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
    sums = np.exp(2j * np.pi * np.outer(frequency, waves.time)) @ (left.weights * left.values)
    return np.asarray(2 * np.abs(sums) / left.weights.sum())


def _white_variance(waves: Waves) -> float:
    """Give the variance of a wave's cosine or sine, if the residuals are white."""
    left = waves.residuals
    freedom = max(len(waves.time) - len(waves) - 2 * len(waves.multiples), 1)
    return float(2 * (left.weights @ left.values**2) / left.weights.sum() / freedom) or 1.0


def _gains(waves: Waves, whole: Waves) -> Array:
    return waves.amplitudes**2 / (2 * _white_variance(whole))


def _clear_modes(waves: Waves, spectrum: Spectrum) -> list[int]:
    """List, strongest first, the modes that stand clear of the noise, and are no sideband of a stronger."""
    noise, modes, changing = spectrum.noise(waves.frequencies), list[int](), set[int]()
    is_clear = _gains(waves, waves)[: len(waves)] > spectrum.price * noise
    for mode in map(int, np.argsort(-waves.amplitudes[: len(waves)])):
        variance = noise[mode] * _white_variance(waves)
        if not is_clear[mode] or waves.frequencies[mode] * spectrum.span < 1:
            continue
        parents = {
            x for x in modes if _is_sideband(waves, mode, x, variance, 1.0 if x in changing else CHANGE_ODDS)
        }
        changing |= parents
        modes += [] if parents else [mode]
    return modes


def _is_sideband(waves: Waves, mode: int, parent: int, variance: float, odds: float) -> bool:
    """Weigh a change in the parent, on a time scale that is log-uniform, against a mode that lies near by chance.

    A change puts as large a peak on the other side of the parent, or of the nearest of its harmonics.
    """
    frequency, base, span = waves.frequencies[mode], waves.frequencies[parent], np.ptp(waves.time)
    centre = max(round(frequency / base), 1) * base
    offset = abs(frequency - centre)
    if not 1 < offset * span < SIDEBAND_REACH * base * span:
        return bool(offset * span <= 1)
    mirror = 2 * centre - frequency
    fitted = waves.amplitudes[np.abs(np.abs(waves.every_frequency) - mirror) * span < 0.5]
    size = max(fitted, default=_amplitudes(waves, np.array([mirror]))[0])
    if_change, if_mode = variance + waves.amplitudes[mode] ** 2 / 2 * np.array([1, MIRROR_OF_MODE**2])
    log_factor = np.log(if_mode / if_change) + size**2 / 2 * (1 / if_mode - 1 / if_change)
    return bool(np.log(odds * frequency / (2 * offset)) + log_factor > 0)
