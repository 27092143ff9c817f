"""A simulation's true parameters, in the terms in which an analysis quotes its own."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.model.component import Component, Signal
from bayests_core.model.groups import own_name
from bayests_core.model.model import Model
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle
from bayests_core.model.term import Term

KEEP_NUMBER = 1e-9  # of the posterior's mass: it only settles ties, among signals that the fit has not found


def restated(given: Mapping[str, float], model: Model, scales: Scales) -> dict[str, float]:
    """Measure the truth from the baseline and the epoch of `scales`, and not those of the true `model`."""
    later, truth = scales.epoch - model.scales.epoch, dict(given)
    shift = model.scales.baseline - scales.baseline + truth.get("slope", 0.0) * later
    for term in model.terms:
        truth |= _from_epoch(term, truth, later, scales)
    if scales.groups:
        groups = scales.groups
        for group, band, baseline in zip(groups.names, groups.band, groups.baselines, strict=True):
            drift = truth.get("slope", 0.0) * later * truth.get(own_name("gain", groups.bands[band]), 1.0)
            truth[own_name("offset", group)] += model.scales.baseline - baseline + drift
    elif not model.curve.events:
        # A model with an offset and one with a process's own mean describe the same level.
        level = shift + truth.get("offset", 0.0) + truth.get("mean", 0.0)
        if "start_mean" in truth and "offset" not in truth:
            truth["start_mean"] += shift
        truth |= {"offset": level, "mean": level}
    # An analysis numbers repeated components from the strongest down.
    kinds: dict[object, list[Cycle]] = {}
    for term in model.terms:
        if len(term.cycles) == 1:
            kinds.setdefault(term.component.name, []).extend(term.cycles)
        else:
            alike = (cycle for cycles in model.interchangeable for cycle in cycles if cycle in term.cycles)
            kinds[term.component.name, term.suffix] = list(alike)
    for cycles in ([x for x in cycles if x.size or x.height] for cycles in kinds.values()):
        truth = _renumbered(model, truth, cycles, sorted(cycles, key=lambda x: -truth[x.size or x.height]))
    return {name: x % 1 if model.quantity(name).circular else x for name, x in truth.items()}


def matched_to(fit: Fit, truth: Mapping[str, float]) -> dict[str, float]:
    """Number the truth's repeats as in the fit, which may rank two of like strength either way.

    The epoch of a transit or a periastron is of the cycle that the fit quotes.
    """
    from scipy.optimize import linear_sum_assignment

    matched, posterior = dict(truth), fit.posterior

    def mass_at_truth(cycle: Cycle, true: Cycle) -> float:
        miss = posterior.draws[cycle.frequency] - truth[true.frequency]
        return float(posterior.weights @ (np.abs(miss) <= 0.5 / fit.model.scales.span))

    for cycles in fit.model.interchangeable:
        if all(name in truth for cycle in cycles for name in cycle.parameters):
            masses = np.array([[mass_at_truth(cycle, true) for true in cycles] for cycle in cycles])
            _, best = linear_sum_assignment(masses + KEEP_NUMBER * np.eye(len(cycles)), maximize=True)
            matched = _renumbered(fit.model, matched, cycles, [cycles[n] for n in best])
    for frequency, cycle in fit.model.cycles.items():
        dates = dict.fromkeys(cycle.dates, 1 / matched[frequency]) if matched.get(frequency) else {}
        for name, turn in (dates | dict.fromkeys(cycle.angles, 360.0)).items():
            if name in matched and name in posterior.draws:
                matched[name] += turn * round((posterior.intervals[name].median - matched[name]) / turn)
    return matched


def _from_epoch(
    term: Term[Component], truth: Mapping[str, float], later: float, scales: Scales
) -> dict[str, float]:
    """Move the term's phases, and what follows from them, to the epoch of `scales`, which is `later`."""
    turned = {x.phase: truth[x.phase] + truth[x.frequency] * later for x in term.cycles if x.phase}
    earlier = {event.time: truth[event.time] - later for event in term.events}
    component, own = term.component, _one_draw(term, {**truth, **turned, **earlier})
    for columns in component.design if isinstance(component, Signal) else ():
        own |= columns.moved(_one_draw(term, truth), later)
    own |= component.for_data(scales).derived(own)
    return {name + term.suffix: float(values[0]) for name, values in own.items()}


def _renumbered(
    model: Model, truth: Mapping[str, float], cycles: Sequence[Cycle], sources: Sequence[Cycle]
) -> dict[str, float]:
    """Give each cycle the parameters and the derived quantities of its source.

    A combination whose label then stands for another frequency has no truth.
    """

    def names(cycle: Cycle) -> list[str]:
        if cycle.height:
            return [*cycle.parameters, cycle.height]
        term = model.term_of(cycle.frequency)
        derived = term.component.derived(_one_draw(term, truth))
        return [*cycle.parameters, *(own + term.suffix for own in derived)]

    moved = {
        name: other
        for cycle, source in zip(cycles, sources, strict=True)
        for name, other in zip(names(cycle), names(source), strict=True)
        if other in truth
    }
    lost = {
        name
        for tied in model.combinations
        if {moved.get(name, name): times for name, times in tied.multiples.items()} != tied.multiples
        for name in (tied.size, *tied.coefficients)
    }
    return {name: truth[moved.get(name, name)] for name in {**truth, **moved} if name not in lost}


def _one_draw(term: Term[Component], truth: Mapping[str, float]) -> dict[str, Array]:
    return {own: np.array([truth[name]], float) for own, name in term.names.items()}
