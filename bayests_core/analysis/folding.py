"""The light curve against phase, with what the model makes of one cycle."""

from dataclasses import dataclass

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.arrays import Array, Draws, take
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.kernels.lanes import LANES
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.model import Model, Term
from bayests_core.model.priors import ONE_SIGMA

PHASES = np.linspace(0, 1, 161)
CURVES = 32 * LANES


@dataclass(frozen=True, eq=False)
class Folded:
    frequency: float
    phase: Array  # in cycles, with 0 at mid-data
    signal: Array  # of a joint fit, at the level and size of the first group
    removed: tuple[str, ...] = ()  # the other components, which were taken off the signal
    band: Array | None = None  # low, median and high at PHASES; for events, the rate over its mean


def fold(model: Model, frequency: float) -> Folded:
    """The data alone, at any frequency."""
    return Folded(frequency, frequency * model.time % 1, aligned(model.curve, model.groups)[0])


def fold_on_peak(fit: Fit, peak: Peak) -> Folded:
    """With the posterior, within that peak, of the component that the peak belongs to."""
    model, plain = fit.model, fold(fit.model, peak.frequency)
    draws = fit.posterior.within(peak).resample(CURVES)
    time = PHASES[:, None] / draws[peak.parameter]
    if model.rate and peak.parameter in model.rate.names.values():
        if not model.curve.events:
            return plain
        rates = model.rate.component.density(model.rate.own(draws), time, model.window)
        return Folded(plain.frequency, plain.phase, plain.signal, (), np.quantile(rates, ONE_SIGMA, axis=1))
    typical = take(draws, slice(LANES * 4))
    kept, removed, signal = [], [], aligned(model.curve, model.groups, fit)[0]
    for term in model.signals:
        if peak.parameter in term.names.values() or not _varies(model, term, typical):
            kept.append(term)
            continue
        removed.append(term.component.name)
        blocks = np.array_split(model.time[:, None], len(model.time) // 20_000 + 1)
        signal = signal - np.concatenate(
            [model.mean(typical, block, [term]).mean(axis=1) for block in blocks]
        )
    if not any(peak.parameter in term.names.values() for term in kept):  # a process has no one cycle to show
        return Folded(plain.frequency, plain.phase, signal, tuple(removed))
    level = model.scales.baseline + form.zero_points(model, draws, CURVES)[0]
    cycle = model.mean(draws, time, kept) + level
    return Folded(plain.frequency, plain.phase, signal, tuple(removed), np.quantile(cycle, ONE_SIGMA, axis=1))


def _varies(model: Model, term: Term[Signal], draws: Draws) -> bool:
    """A constant comes back without an axis of time."""
    return model.mean(draws, model.time[:2, None], [term]).ndim > 1
