"""The modes of a model, found before any draw is weighed, with Laplace's estimate of the mass of each.

The signals are placed one at a time, starting from the noise alone. A cycle's candidates come from
`periodic`, a pulsator's from `prewhitening`, and those of any other shape from `prior_draws`.
"""

import zlib
from dataclasses import replace
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from bayests_core.arrays import Array, Draws, joined, take
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.linear.draws import unit_names
from bayests_core.inference.linear.regression import LinearPart, linear_part
from bayests_core.inference.modes.candidates import residuals_of
from bayests_core.inference.modes.climbing import RANDOM_STARTS, Modes, best_of, climbed, crossed, typical
from bayests_core.inference.modes.periodic import CycleSearch
from bayests_core.inference.modes.prewhitening import prewhitened_modes
from bayests_core.inference.modes.prior_draws import best_of_prior_draws
from bayests_core.model.component import Component
from bayests_core.model.model import Model
from bayests_core.model.term import Term

MODELS_KEPT = 24  # for each curve: those of a comparison, with the simpler ones that they are built on
VARIANT_ROUNDS = 3  # as for a chirp's drift, then the harmonic that holds it, and then its drift again
NEW_BEST = 1.0  # natural logs; after a smaller gain the same variants would be tried again

_known: WeakKeyDictionary[LightCurve, dict[object, Modes]] = WeakKeyDictionary()


def find_modes(model: Model, seed: int, effort: int = 1, variance: Array | None = None) -> Modes:
    """Find the modes or recall them, since a model builds on those of simpler ones.

    effort: multiplies the candidates and the starts.
    variance: as `linear_part` takes it.
    """
    known, kinds = _known.setdefault(model.curve, {}), [type(term.component) for term in model.terms]
    asked = seed, effort, None if variance is None else variance.tobytes()
    key = (
        *asked,
        model.formula,
        model.scales.baseline,
        model.measurement,
        *kinds,
        *model.every_prior.items(),
    )
    if (modes := known.get(key)) is None:
        modes = known[key] = _searched(model, seed, effort, variance)
        for old in list(known)[:-MODELS_KEPT]:
            known.pop(old, None)
    return modes


def _searched(model: Model, seed: int, effort: int, variance: Array | None) -> Modes:
    linear = linear_part(model, variance)
    sought = [term for term in model.terms if term.cycles or linear.unknown_shape(term)]
    if not sought or not (linear.nonlinear or unit_names(linear)):
        drawn = crossed(typical(linear), model.draw_prior(_random(model, seed, effort), RANDOM_STARTS))
        return climbed(linear, joined([typical(linear), drawn]))
    # A process is placed first, as the noise is. A sinusoid takes what the sharper cycles leave, and a
    # one-off shape what all the cycles leave.
    *_, last = sorted(sought, key=lambda x: (not x.cycles, x not in model.processes, not x.has_sharp_peaks))
    return with_term(
        model, last, find_modes(model.without([last]), seed, effort, variance), seed, effort, variance
    )


def with_term(
    model: Model,
    term: Term[Component],
    modes: Modes,
    seed: int,
    effort: int = 1,
    variance: Array | None = None,
    near: Array | None = None,
) -> Modes:
    """Find the model's modes from the `modes` that it has without this term.

    near: frequencies at whose simple multiples alone a term's dips are sought.
    """
    linear, rng = linear_part(model, variance), _random(model, seed, effort)
    residuals = residuals_of(linear_part(model.without([term]), variance), modes.best)
    if (hints := term.starts()) and hints.prewhiten:
        found = prewhitened_modes(linear, term, typical(linear) | take(modes.draws, slice(1)), residuals[0])
        return replace(found, scans=modes.scans | found.scans)
    if term.cycles:
        modes = CycleSearch(linear, term.cycles[0], modes, residuals, rng, effort).modes(near)
    # A term's further cycles look in what its others leave. All then look again, in case one that was still
    # waiting had taken a peak by chance.
    for cycle in [*term.cycles[1:], *term.cycles] if len(term.cycles) > 1 else ():
        left = residuals_of(linear, term.stilled([cycle], modes.best)) if term in model.signals else residuals
        modes = CycleSearch(linear, cycle, modes, left, rng, effort).modes()
    best = typical(linear) | take(modes.draws, slice(1))
    if exchanged := _with_cycles_exchanged(model, term, best):
        modes = climbed(linear, joined(exchanged), modes)
    for held in [best, *exchanged] if linear.unknown_shape(term) else ():
        starts = best_of_prior_draws(linear, term, held, residuals[-1], rng, effort)
        modes = replace(climbed(linear, starts, modes if term.cycles else None), scans=modes.scans)
    return with_variants(linear, term, modes)


def with_variants(linear: LinearPart, term: Term[Component], modes: Modes) -> Modes:
    """Add the modes that the term's component suggests, and then their mirror images."""
    for _ in range(VARIANT_ROUNDS):
        best, before = typical(linear) | take(modes.draws, slice(1)), modes.log_evidence
        if batches := term.component.variants(term.own(best)):
            starts = [best_of(linear, crossed(best, term.named(batch)), 1)[0] for batch in batches]
            modes = climbed(linear, joined(starts), modes)
        if modes.log_evidence < before + NEW_BEST:
            break
    heavy = crossed(typical(linear), take(modes.draws, slice(modes.contenders)))
    mirrored = term.named(term.component.mirrored(term.own(heavy)))
    return climbed(linear, heavy | mirrored, modes) if mirrored else modes


def _random(model: Model, seed: int, effort: int) -> np.random.Generator:
    return np.random.default_rng([seed, effort, zlib.crc32(model.formula.encode())])


def _with_cycles_exchanged(model: Model, term: Term[Component], best: Draws) -> list[dict[str, Array]]:
    """Exchange each pair of a term's cycles: the first took the strongest peak, which may suit another."""
    return [
        cycle.exchanged_with(other, best)
        for cycle, other in combinations(term.cycles, 2)
        if not any(cycle in alike and other in alike for alike in model.interchangeable)
    ]
