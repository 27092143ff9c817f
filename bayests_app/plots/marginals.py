"""One parameter's posterior and prior as outlines that stay readable however their widths differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayests_app.presentation.group_parameters import seen_by
from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Interval, Peak, Posterior, quantiles
from bayests_core.model.priors import LogUniform, Prior
from bayests_core.simulation.truth import matched_to

BINS = 160
NARROW = 0.15  # of the prior's range; a narrower posterior gets a close-up
NEARLY_LINEAR = 2.0  # a close-up whose ends are within this ratio has a plain axis, which is easier to read
PRECISE_MASS = 1e-10  # a smaller difference between two cumulative probabilities may be mostly rounding
DOMINANT = 0.9  # a peak with this much of the mass stands for the whole posterior


@dataclass(frozen=True)
class Axis:
    """An axis places values along a plot, from 0 to 1. Its ends are logarithms if it is logarithmic."""

    low: float
    high: float
    logarithmic: bool = False
    circular: bool = False
    knee: float = 0.0  # if above zero, it is linear within this of zero, and logarithmic on each side beyond

    def along(self, values: Array | float) -> Array:
        """Give the values in the terms of its ends."""
        if self.knee:
            return np.asarray(np.arcsinh(np.divide(values, self.knee)) / np.log(10))
        return np.asarray(np.log10(np.maximum(values, 1e-300)) if self.logarithmic else values, float)

    def stretch(self, values: Array) -> Array | float:
        """Give the change in each value for a unit of `along`."""
        return np.log(10) * np.hypot(values, self.knee) if self.logarithmic or self.knee else 1.0

    def place(self, values: Array | float) -> Array:
        x = self.along(values)
        if self.circular:
            middle = (self.low + self.high) / 2
            x = middle + (x - middle + 0.5) % 1 - 0.5
        return np.asarray((x - self.low) / (self.high - self.low))

    def value(self, places: Array | float) -> Array:
        x = self.low + np.asarray(places, float) * (self.high - self.low)
        if self.knee:
            return np.asarray(self.knee * np.sinh(np.log(10) * x))
        return np.asarray(10**x if self.logarithmic else x)

    @property
    def ends(self) -> tuple[float, float]:
        """Return the ends as values, and not their logarithms."""
        return float(self.value(0.0)), float(self.value(1.0))

    def part(self, start: float, end: float) -> "Axis":
        low, high = (self.low + share * (self.high - self.low) for share in (start, end))
        return Axis(low, high, self.logarithmic, self.circular, self.knee)


@dataclass(frozen=True, eq=False)
class Marginal:
    """Outlines are the mass in each of `BINS` equal steps along their axis."""

    name: str
    unit: str
    meaning: str
    interval: Interval
    in_one_peak: bool  # the interval is that of a peak which does not hold nearly all the mass
    axis: Axis | None = None  # None for a parameter that has one value
    posterior: Array | None = None
    prior: Array | None = None  # None for a derived quantity
    pinned: Array | None = None
    whole_axis: Axis | None = None  # the prior's range, where `axis` is a close-up
    whole_prior: Array | None = None
    peaks: tuple[Peak, ...] = ()
    truth: float | None = None
    fixed: bool = False  # by its prior, or by those of all that it is derived from


def marginals(
    fit: Fit,
    peak: Peak | None = None,
    truth: Mapping[str, float] | None = None,
    pinned: Fit | None = None,
    groups: Sequence[str | None] = (None,),
) -> list[Marginal]:
    """Outline every parameter and derived quantity, but of the groups' own only those that `groups` see.

    Given a peak, they are within that peak.
    """
    posterior, model = fit.posterior, fit.model
    if peak and peak.parameter in posterior.draws and posterior.inside(peak).any():
        posterior = posterior.within(peak)
    split = any(posterior.heaviest_peak(name).mass < DOMINANT for name in model.frequencies)
    every = dict.fromkeys([*model.parameters, *posterior.draws])
    names = dict.fromkeys(name for group in groups for name in seen_by(model, every, group))
    true = matched_to(fit, truth or {})
    return [_marginal(name, fit, posterior, split, true.get(name), pinned) for name in names]


def _marginal(
    name: str, fit: Fit, posterior: Posterior, split: bool, truth: float | None, pinned: Fit | None
) -> Marginal:
    model, quantity = fit.model, fit.model.quantity(name)
    prior, interval = model.priors.get(name), posterior.intervals[name]
    facts = (name, model.unit(name), quantity.meaning, interval, split)
    values, weights = posterior.draws[name], posterior.weights
    if np.ptp(values) == 0:
        return Marginal(*facts, truth=truth, fixed=not np.ptp(fit.posterior.draws[name]))

    bulk = posterior
    for peak in map(posterior.heaviest_peak, model.frequencies):
        bulk = bulk.within(peak) if peak.mass >= DOMINANT else bulk
    # Smoothing must not merge neighbouring peaks.
    finest = 0.15 * peak_width(posterior, name)
    whole = _whole_axis(prior, values, weights, interval, quantity.circular, truth)
    start, end = quantiles(whole.place(bulk.draws[name]), bulk.weights, (0.002, 0.998))
    margin = max(0.15 * (end - start), 1e-13)
    is_narrow = prior is not None and end - start < NARROW
    axis = whole if quantity.circular else whole.part(-0.03, 1.03)
    if is_narrow:
        if truth is not None and start - 6 * margin < (true := float(whole.place(truth))) < end + 6 * margin:
            start, end = min(start, true), max(end, true)
        axis = whole.part(max(start - margin, -margin / 4), min(end + margin, 1 + margin / 4))
        low, high = axis.ends
        axis = Axis(low, high) if axis.logarithmic and low < high < NEARLY_LINEAR * low else axis
    before = pinned.posterior if pinned and name in pinned.posterior.draws else None
    return Marginal(
        *facts,
        axis=axis,
        posterior=smoothed(axis, values, weights, prior, finest),
        prior=_masses(axis, prior) if prior else None,
        pinned=smoothed(axis, before.draws[name], before.weights, before.model.priors.get(name), finest)
        if before
        else None,
        whole_axis=whole if is_narrow else None,
        whole_prior=_masses(whole, prior) if prior and is_narrow else None,
        peaks=tuple(peak for peak in fit.posterior.peaks if peak.parameter == name),
        truth=truth,
    )


def peak_width(posterior: Posterior, name: str) -> float:
    """Return the width of a frequency's heaviest peak: 1/span, or more for a cycle that drifts.

    Others have no peaks.
    """
    if name not in posterior.model.frequencies:
        return np.inf
    peak = posterior.heaviest_peak(name)
    return max(1 / posterior.model.scales.span, peak.high - peak.low)


def _whole_axis(
    prior: Prior | None,
    values: Array,
    weights: Array,
    interval: Interval,
    circular: bool,
    truth: float | None,
) -> Axis:
    """Make an axis that holds nearly all of the prior and of the posterior, and the truth."""
    if circular:
        width = interval.high - interval.low
        at_the_seam = width < 0.25 and min(interval.low, 1 - interval.high) < width
        start = (-0.5 if interval.median < 0.5 else 0.5) if at_the_seam else 0.0
        return Axis(start, start + 1, circular=True)
    ends = list(quantiles(values, weights, (0.001, 0.999)))
    if prior:
        tails = prior.quantile([0.003, 0.995])
        ends += [limit if np.isfinite(limit) else t for limit, t in zip(prior.support, tails, strict=True)]
    low, high = min(ends), max(ends)
    logarithmic = (prior is None or isinstance(prior, LogUniform)) and low > 0 and high > 30 * low
    if truth is not None and (truth > 0 or not logarithmic):
        low, high = min(low, truth), max(high, truth)
    if low == high:  # one draw has all the weight so far
        low, high = values.min(), values.max()
    return Axis(np.log10(low), np.log10(high), True) if logarithmic else Axis(low, high)


def _masses(axis: Axis, prior: Prior) -> Array:
    edges = axis.value(np.linspace(0, 1, BINS + 1))
    return np.diff(np.floor(edges) + prior.cdf(edges % 1) if axis.circular else prior.cdf(edges))


def smoothed(axis: Axis, values: Array, weights: Array, prior: Prior | None, finest: float) -> Array:
    """Make a kernel estimate of the mass in each step.

    Only the likelihood is smoothed, so it keeps the prior's sharp edges, and falls to zero where that does.
    """
    counts = np.histogram(axis.place(values), BINS, (0, 1), weights=weights)[0]
    if not counts.any():
        return counts
    quartiles = np.searchsorted(np.cumsum(counts), np.array([0.25, 0.75]) * counts.sum())
    middle = axis.value(np.array([quartiles[0], quartiles[0] + 1]) / BINS)
    # Wider than Silverman's rule, which suits the density but leaves a ragged outline.
    bandwidth = float(np.ptp(quartiles)) * float(np.sum(weights**2)) ** 0.2
    bandwidth = max(min(bandwidth, BINS / 25, finest / float(np.ptp(middle))), 0.7)
    kernel = np.exp(-0.5 * (np.arange(-(BINS // 6), BINS // 6 + 1) / bandwidth) ** 2)
    shape = _shape(axis, prior) if prior else np.ones(BINS)
    masses = (
        shape * np.convolve(counts, kernel, "same") / np.maximum(np.convolve(shape, kernel, "same"), 1e-300)
    )
    return np.asarray(masses * counts.sum() / masses.sum() if masses.any() else counts)


def _shape(axis: Axis, prior: Prior) -> Array:
    """Return values in proportion to `_masses`, even so far out in a tail that those are lost in rounding."""
    masses, edges = _masses(axis, prior), axis.value(np.linspace(0, 1, BINS + 1))
    centres = (edges[1:] + edges[:-1]) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        tails = prior.log_density(centres % 1 if axis.circular else centres) + np.log(np.diff(edges))
        logs = np.where(masses > PRECISE_MASS, np.log(masses), tails)
    return np.asarray(np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.ones(BINS))
