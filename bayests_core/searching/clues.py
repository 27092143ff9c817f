"""Quick signs of what a candidate leaves. They only spare a move that could not gain, and decide nothing."""

from functools import cached_property

import numpy as np

from bayests_core.analysis.periodogram import periodogram
from bayests_core.arrays import Array, Mask
from bayests_core.data.averages import robust_sd
from bayests_core.inference.linear.regression import linear_part
from bayests_core.inference.modes.candidates import running_mean
from bayests_core.inference.periodogram import Cells, Residuals, frequency_cells
from bayests_core.inference.residuals import as_first_band
from bayests_core.model.component import Signal
from bayests_core.model.scales import DEEP
from bayests_core.model.term import Term
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.pulsations import Pulsations, Spectrum, pulsations
from bayests_core.searching.recipes import DIPS, Recipe, cycles_of

FEWEST_DEEP, LOPSIDED = 3, 2.0  # faint points for dips, and how many times as many as the bright ones
OUTLIER_PRICE, DIPS_PRICE = 7.0, 30.0  # roughly, in natural logs: of one point, and of a set of dips
CLOSE_POINTS, WATCHED_HOURS = 100, 1.0  # with so many gaps this short, a dip may be resolved and yet shallow
CLOSE_SHARE = 0.9  # of all the gaps, that those must be
SIDEBAND_PEAKS, SIDEBAND_GAIN = 2.0, 4.0  # within so many peaks' widths, noise seldom gains so much
LINE = (0.9, 1.1)  # times its frequency, between which a drifting cycle spreads its power
FEW_CYCLES = 20  # in the span; with the gaps between seasons, so few can hide that a thing happened once
WATCHED_CYCLES = 4  # a rise and a fall may pass for one or two
CLEAR_LEAD, SURE_LEAD = 3.0, 10.0  # dex: past the error of Laplace's method, and past any chance fold's gain
EVENT_POINTS, EVENT_SIGMAS = (3, 15, 75), 4.5  # running means, and how far red noise seldom takes any of them
UNNAMED = "signal"  # what a curve calls a column that has no name
WIDEST_MAGNITUDES = 4.0  # either side of zero; a Mira, less its mean, stays within that
NOT_WAVES = (*DIPS, "Pulse", "Trend")


class Clues:
    def __init__(self, candidate: Candidate) -> None:
        self.candidate, self.model, self.curve = candidate, candidate.model, candidate.space.curve
        self.lead = 0.0  # in dex: over the best with no period if it has one, and the other way about

    @property
    def is_beaten(self) -> bool:
        """Whether it is noise that a cycle clearly beats. Other cycles are then sought from that one."""
        return not self.candidate.recipe.cycles and self.lead < -CLEAR_LEAD

    @property
    def has_a_sure_cycle(self) -> bool:
        """Then another scan for a first cycle could only find this one, or an alias or multiple of it."""
        return self.candidate.recipe.cycles == 1 and self.lead > SURE_LEAD and not self.shows_few_cycles

    def left_by(self, *signals: str) -> Residuals:
        """Give what these of its signals leave, with any covariates. Any process is still in it."""
        terms = [term for term in self.model.signals if term.component.name in (*signals, "Covariates")]
        values, variance = self._left if terms == self.model.signals else self._without(terms)
        values = values - np.median(values)
        unexplained = np.var(self._left[0][~self.candidate.aside]) - np.median(self._left[1])
        return Residuals(values, 1 / (variance + max(unexplained, 0.0)))

    @cached_property
    def _left(self) -> tuple[Array, Array]:
        return self._without(self.model.signals)

    def _without(self, terms: list[Term[Signal]]) -> tuple[Array, Array]:
        return as_first_band(linear_part(self.model), self.candidate.modes.best, terms)

    @cached_property
    def left(self) -> Residuals:
        return self.left_by(*self.candidate.recipe.signals)

    @cached_property
    def waves(self) -> Residuals:
        """Give the data less the signals that no sinusoids could stand for."""
        return self.left_by(*NOT_WAVES)

    @cached_property
    def cells(self) -> Cells:
        return frequency_cells(self.candidate.space.model(Recipe(("Sin",))), "frequency")

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.model.time, self.left, self.cells)

    @cached_property
    def leaves_a_peak(self) -> bool:
        frequency, gains = self.spectrum.highest
        least = max(self.spectrum.price, self.spectrum.highest_by_chance)
        return bool(np.any(gains[frequency * self.curve.span > 1] > least))

    @property
    def leaves_waves(self) -> bool:
        """Whether its strict shapes leave sidebands or modes, of which a dip could mop up a part."""
        has_waves = not set(self.candidate.recipe.signals) <= {*NOT_WAVES, "QP"}
        return has_waves and self.spectrum.has_a_clear_peak

    @property
    def _fewest_modes(self) -> int:
        """Count one more mode than it has. A pulsator has two at least."""
        return max(sum(len(cycles_of(x)) for x in self.candidate.recipe.signals if x not in NOT_WAVES), 1) + 1

    @cached_property
    def pulsations(self) -> Pulsations:
        return pulsations(self.model.time, self.waves, self.cells, self._fewest_modes)

    @property
    def has_more_modes(self) -> bool:
        """Red noise always leaves a peak, so over it a pulsator takes only those that stand clear."""
        if self._fewest_modes > 2 and self.model.processes and not self.spectrum.has_a_clear_peak:
            return False
        return self.leaves_a_peak and len(self.pulsations.frequencies) >= self._fewest_modes

    @property
    def leaves_slow_modes(self) -> bool:
        """Whether prewhitening finds some beside a fast cycle. They may stand for a second, slower noise."""
        if self.shows_few_cycles or not self.has_more_modes:
            return False
        return bool(self.pulsations.frequencies.min() * self.curve.span < FEW_CYCLES)

    def leaves_sidebands(self, signal: str) -> bool:
        reach = SIDEBAND_PEAKS / self.curve.span
        near = self.candidate.value(signal, "frequency") + np.array([-reach, reach])
        start, end = np.maximum(np.rint((near - self.cells.low) / self.cells.width), 0).astype(int)
        return bool(self.spectrum.gains[start:end].max(initial=0) > SIDEBAND_GAIN)

    @cached_property
    def share_left(self) -> float:
        """Give the part of the variance that its signals leave."""
        kept = ~self.candidate.aside
        return float(np.var(self.left.values[kept]) / (np.var(self.left_by().values[kept]) or 1.0))

    @property
    def shows_few_cycles(self) -> bool:
        best = self.candidate.modes.best
        return all(best[name][0] * self.curve.span < FEW_CYCLES for name in self.model.frequencies)

    @property
    def is_seen_to_repeat(self) -> bool:
        """Whether a sure cycle is most of the signal, and was watched through many turns, as no event is."""
        if not (self.model.frequencies and self.lead > SURE_LEAD and self.is_watched_closely):
            return False
        c, gaps = self.candidate, np.diff(self.model.time)
        watched = gaps[gaps < WATCHED_HOURS * self.model.scales.hour].sum()
        if min(c.modes.best[name][0] for name in self.model.frequencies) * watched < WATCHED_CYCLES:
            return False
        if c.has("QP") and not c.recipe.processes:
            return c.value("QP", "cycle_sd") > c.value("QP", "background_sd")
        return self.share_left < 1 / 2

    @property
    def may_hide_an_event(self) -> bool:
        """Where many cycles clearly beat the noise, only an event that stands out could beat them."""
        if not (self.is_beaten or (self.lead > CLEAR_LEAD and not self.shows_few_cycles)):
            return True
        means = (running_mean(self.left.values, points) for points in EVENT_POINTS)
        return any(np.abs(x - np.median(x)).max() > EVENT_SIGMAS * robust_sd(x) for x in means)

    def _fall(self, residuals: Residuals) -> Array:
        """Give how much fainter each point is, in robust standard deviations."""
        return self.model.scales.fainter * residuals.values / robust_sd(residuals.values)

    def has_dips(self, residuals: Residuals) -> bool:
        fall = self._fall(residuals)
        return bool(np.sum(fall > DEEP) >= max(FEWEST_DEEP, LOPSIDED * np.sum(fall < -DEEP)))

    @property
    def leaves_dips(self) -> bool:
        """Whether enough points are faint to pay for a further period, each by no longer being an outlier."""
        fall = self._fall(self.left)
        gains = np.copysign(np.minimum(fall**2 / 2, OUTLIER_PRICE), fall)[np.abs(fall) > DEEP]
        return self.has_dips(self.left) and bool(gains.sum() > DIPS_PRICE)

    @property
    def is_watched_closely(self) -> bool:
        close = np.sum(np.diff(self.model.time) < WATCHED_HOURS * self.model.scales.hour)
        visits = self.model.groups and self.model.groups.visits is not None
        return bool(close >= max(CLOSE_POINTS, CLOSE_SHARE * len(self.curve)) and not visits)

    @property
    def bright_outliers(self) -> Mask:
        return self.candidate.aside & (self.model.scales.fainter * self.candidate.predictions[0] < 0)

    @property
    def may_be_velocities(self) -> bool:
        """A bare table may hold them. Light seldom lies about zero and swings by whole units."""
        curve = self.curve
        is_bare = curve.signal_name == UNNAMED and not curve.magnitudes
        return bool(is_bare and min(-curve.signal.min(), curve.signal.max()) > WIDEST_MAGNITUDES)

    @property
    def is_mostly_overtone(self) -> bool:
        """Then the fundamental of `QP` may only stand in for slow noise, and the period be half as long."""
        curve, (low, high) = self.model.curve, (self.candidate.value("QP", "frequency") * end for end in LINE)
        return bool(
            periodogram(curve, 2 * low, 2 * high).power.max() > periodogram(curve, low, high).power.max()
        )
