"""The light curve against phase, with what the model makes of one cycle."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.separation import draws_within
from bayests_core.analysis.smoother import smoothed
from bayests_core.arrays import Array, Draws, count, take
from bayests_core.compiled.lanes import LANES
from bayests_core.data.averages import robust_sd
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.components.covariates import Covariates
from bayests_core.model.model import Model
from bayests_core.model.priors import ONE_SIGMA
from bayests_core.model.term import Term

PHASES = np.linspace(0, 1, 161)
CURVES = 32 * LANES
FINER = (8, 64)  # parts into which a step of PHASES is cut where the cycle bends sharply
SMOOTH_ENOUGH = 0.01  # of the cycle's range: how far a straight line may stray from it
NARROW = 0.12  # cycles


@dataclass(frozen=True, eq=False)
class Folded:
    frequency: float
    phase: Array  # in cycles, with 0 at mid-data
    signal: Array  # of a joint fit, at the level and size of the first group
    removed: tuple[str, ...] = ()  # the other components, which were taken off the signal
    band: Array | None = None  # low, median and high at `nodes`; for events, the rate over its mean
    nodes: Array = field(default_factory=PHASES.copy)
    feature: tuple[float, float] | None = None  # the middle and length of a narrow one, such as a transit


def fold(model: Model, frequency: float) -> Folded:
    """Fold the data alone, at any frequency."""
    return Folded(frequency, frequency * model.time % 1, aligned(model.curve, model.groups)[0])


def steady_time(fit: Fit, peak: Peak) -> Array:
    """Give the points' times from mid-data, by a clock in which a changing period stays as it is there."""
    time, name = fit.model.time, fit.model.cycles[peak.parameter].change
    change = fit.posterior.within(peak).interval(name).median if name else 0.0
    return time - change * peak.frequency * time**2 / 2


def fold_on_peak(fit: Fit, peak: Peak) -> Folded:
    """Fold the data on a peak, with the posterior there of the component that the peak belongs to."""
    model = fit.model
    plain = replace(fold(model, peak.frequency), phase=peak.frequency * steady_time(fit, peak) % 1)
    others = (fit.posterior.heaviest_peak(name) for name in model.frequencies if name != peak.parameter)
    draws = draws_within(fit.posterior, [peak, *others], CURVES)
    if model.rate and peak.parameter in model.rate.names.values():
        if not model.curve.events:
            return plain
        time = PHASES[:, None] / draws[peak.parameter]
        rates = model.rate.component.density(model.rate.own(draws), time, model.good_times)
        return Folded(plain.frequency, plain.phase, plain.signal, (), np.quantile(rates, ONE_SIGMA, axis=1))
    typical = take(draws, slice(LANES * 4))
    kept, removed, (signal, error) = [], [], aligned(model.curve, model.groups, fit)
    owner, points = model.term_of(peak.parameter), np.arange(len(model.time))
    blocks = np.array_split(points, len(points) // 20_000 + 1)
    draws = owner.with_only(model.cycles[peak.parameter], draws)

    def mean_curve(term: Term[Signal], given: Draws) -> Array:
        parts = [points] if isinstance(term.component, Covariates) else blocks  # which go by the point
        curves = (model.mean(given, model.time[x, None], [term], model.band[x]) for x in parts)
        return np.concatenate([curve.mean(axis=1) for curve in curves])

    for term in model.signals:
        if term is owner or not _varies(model, term, typical):
            kept.append(term)
        else:
            removed.append(term.component.name)
            signal = signal - mean_curve(term, typical)
        if term is owner and len(term.cycles) > 1:
            removed.append(f"the rest of {term.component.name}")
            signal = signal - mean_curve(term, typical) + mean_curve(term, take(draws, slice(count(typical))))
    if not any(term is owner for term in kept):  # a process has no one cycle to show
        return Folded(plain.frequency, plain.phase, signal, tuple(removed))
    few = take(draws, slice(LANES))
    nodes = _nodes(lambda phases: model.mean(few, phases[:, None] / few[peak.parameter], kept))
    cycle = model.mean(draws, nodes[:, None] / draws[peak.parameter], kept)
    feature = _narrow_feature(nodes, np.median(cycle, axis=1))
    # A brief dip is lost in any wandering, and a planet in activity. Any other cycle keeps it, or the fold
    # would flatter a false period.
    if (feature or model.curve.velocities) and model.processes:
        signal = signal - smoothed(model, few, model.time)[0].mean(axis=1)
        removed += [term.component.name for term in model.processes]
    if model.processes:  # which share the level with the zero point, so that neither alone tells it
        cycle = cycle - np.trapezoid(cycle, nodes, axis=0)
        left = signal - np.interp(plain.phase, nodes, np.median(cycle, axis=1))
        level = np.average(left, weights=1 / (error**2 + robust_sd(left) ** 2))
    else:
        level = model.scales.baseline + form.zero_points(model, draws, CURVES)[0]
    band = np.quantile(cycle + level, ONE_SIGMA, axis=1)
    return Folded(plain.frequency, plain.phase, signal, tuple(removed), band, nodes, feature)


def _nodes(cycles_at: Callable[[Array], Array]) -> Array:
    """Choose phases between which straight lines follow these cycles, which come as phases by draws."""
    finest = FINER[-1]
    phases = np.linspace(0, 1, (len(PHASES) - 1) * finest + 1)
    cycles, index = cycles_at(phases), np.arange(len(phases))
    chosen = index % finest == 0
    for parts in FINER:
        lines = np.column_stack([np.interp(phases, phases[chosen], cycle[chosen]) for cycle in cycles.T])
        departs = (np.abs(cycles - lines) > SMOOTH_ENOUGH * np.ptp(cycles)).any(axis=1)
        chosen |= np.isin(index // finest, index[departs] // finest) & (index % (finest // parts) == 0)
    return np.asarray(phases[chosen])


def _narrow_feature(nodes: Array, cycle: Array) -> tuple[float, float] | None:
    """Find where the cycle leaves its usual level, if it does so once and briefly."""
    away = np.abs(cycle - np.median(np.interp(PHASES, nodes, cycle)))
    if not away.any():
        return None
    extreme = nodes[away.argmax()]
    offsets = (nodes[away > 0.05 * away.max()] - extreme + 0.5) % 1 - 0.5
    length = float(np.ptp(offsets))
    return (float((extreme + offsets.min() + length / 2) % 1), length) if 0 < length < NARROW else None


def _varies(model: Model, term: Term[Signal], draws: Draws) -> bool:
    """Tell whether the term changes with time. A constant comes back without an axis of time."""
    return model.mean(draws, model.time[:2, None], [term]).ndim > 1
