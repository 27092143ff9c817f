"""Light curves drawn from a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayests_core.arrays import Array, Draws
from bayests_core.conversion import as_numbers
from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.inference.proposals.labels import interchangeable
from bayests_core.lightcurve import LightCurve
from bayests_core.model import form
from bayests_core.model.building import build_models, no_model
from bayests_core.model.catalogue import NO_MODEL, parse_model
from bayests_core.model.component import Component, Rate
from bayests_core.model.components.shapes import Periodic
from bayests_core.model.groups import common_name, own_name
from bayests_core.model.model import Model, Term
from bayests_core.model.observing import draw_signal, draw_time, error_bars
from bayests_core.model.paths import draw_paths
from bayests_core.model.priors import LARGEST
from bayests_core.model.scales import Scales
from bayests_core.model.settings import Settings

SPREAD_IN_ERRORS = 2.0
LOGNORMAL_BASELINE_IN_SPREADS = 20.0
CANDIDATE_EVENTS = 50_000


@dataclass(frozen=True, eq=False)
class Simulation:
    curve: LightCurve
    truth: Mapping[str, float]  # from the baseline and the epoch of `model.scales`
    model: Model  # the true one, whose curve only lends it times and errors

    def truth_from(self, scales: Scales) -> dict[str, float]:
        """The truth as an analysis with these scales would quote it, from its own baseline and epoch."""
        later, truth = scales.epoch - self.model.scales.epoch, dict(self.truth)
        shift = self.model.scales.baseline - scales.baseline + truth.get("slope", 0.0) * later
        for term in self.model.terms:
            truth |= _from_epoch(term, truth, later, scales)
        if self.model.rate and {"frequency", "phase"} <= set(names := self.model.rate.names):
            truth[names["phase"]] += truth[names["frequency"]] * later
        if scales.groups:
            groups = scales.groups
            for group, band, baseline in zip(groups.names, groups.band, groups.baselines, strict=True):
                drift = truth.get("slope", 0.0) * later * truth.get(own_name("gain", groups.bands[band]), 1.0)
                truth[own_name("offset", group)] += self.model.scales.baseline - baseline + drift
        elif not self.curve.events:
            # A model with an offset and one with a process's own mean describe the same level.
            level = shift + truth.get("offset", 0.0) + truth.get("mean", 0.0)
            if "start_mean" in truth and "offset" not in truth:
                truth["start_mean"] += shift
            truth |= {"offset": level, "mean": level}
        # An analysis numbers repeated components from the strongest down.
        sized = [t for t in self.model.terms if {"frequency", t.component.size_parameter} <= set(t.names)]
        for kind in {term.component.name for term in sized}:
            terms = [term for term in sized if term.component.name == kind]
            ranked = sorted(terms, key=lambda term: -truth[term.names[term.component.size_parameter]])
            truth |= _renumbered(truth, terms, ranked)
        return {name: x % 1 if self.model.quantity(name).circular else x for name, x in truth.items()}


def matched_to(fit: Fit, truth: Mapping[str, float]) -> dict[str, float]:
    """The truth with its repeats numbered as in the fit, which may rank two of like strength either way.

    The epoch of a transit or a periastron is of the cycle that the fit quotes.
    """
    matched, posterior = dict(truth), fit.posterior

    def mass_at_truth(term: Term[Component], true: Term[Component]) -> float:
        miss = posterior.draws[term.names["frequency"]] - truth[true.names["frequency"]]
        return float(posterior.weights @ (np.abs(miss) <= 0.5 / fit.model.scales.span))

    for terms in interchangeable(fit.model):
        if all(name in truth for term in terms for name in term.names.values()):
            orders = list(permutations(terms))
            best = orders[np.argmax([sum(map(mass_at_truth, terms, order)) for order in orders])]
            matched |= _renumbered(truth, terms, best)
    for term in fit.model.terms:
        epoch = term.component.epoch_name + term.suffix
        if epoch in matched and epoch in posterior.draws and matched.get(term.names.get("frequency", "")):
            period = 1 / matched[term.names["frequency"]]
            matched[epoch] += period * round((posterior.intervals[epoch].median - matched[epoch]) / period)
    return matched


def _from_epoch(
    term: Term[Component], truth: Mapping[str, float], later: float, scales: Scales
) -> dict[str, float]:
    """The term's phases, and what follows from them, when the epoch is `later` and that of `scales`."""
    component, own = term.component, _one_draw(term, truth)
    for wave in getattr(component, "waves", ()):
        own[wave.phase] += wave.harmonic * own["frequency"] * later
    if component.phase_parameter:
        own[component.phase_parameter] += own["frequency"] * later
    if isinstance(component, Periodic):
        own |= component.moved(own, later)
    own |= component.for_data(scales).derived(own)
    return {name + term.suffix: float(values[0]) for name, values in own.items()}


def _renumbered(
    truth: Mapping[str, float], terms: Sequence[Term[Component]], sources: Sequence[Term[Component]]
) -> dict[str, float]:
    """Each term with the parameters and derived quantities of its source."""
    return {
        own + term.suffix: truth[own + source.suffix]
        for term, source in zip(terms, sources, strict=True)
        for own in (*source.names, *source.component.derived(_one_draw(source, truth)))
        if own + source.suffix in truth
    }


def _one_draw(term: Term[Component], truth: Mapping[str, float]) -> dict[str, Array]:
    return {own: np.array([truth[name]], float) for own, name in term.names.items()}


def simulate(
    model: str,
    time: ArrayLike,
    error: ArrayLike | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    spread: float | None = None,
    time_unit: str = "d",
    time_error: ArrayLike | None = None,
    error_low: ArrayLike | None = None,
    error_high: ArrayLike | None = None,
    group: ArrayLike | None = None,
    band: ArrayLike | None = None,
    **settings: Any,
) -> Simulation:
    """Draw one light curve at the true times `time`. `settings` are those of `compare`, `seed` among them.

    Whatever is not in `parameters` is drawn from its prior. Default priors are those of a curve whose
    standard deviation is `spread`, by default twice the median error. With no errors the result is events.
    Events, and any model with a rate, draw their own times: as many as there are in `time`, and over the same
    range unless given a `window`. A lognormal error is the error at the baseline.
    `group` and `band` label the points as in `LightCurve`.
    """
    given = Settings(**settings)
    constant = model.strip().lower() == NO_MODEL
    events = error is None and error_low is None
    if events and not (constant or describes_events(model, given.components)):
        raise InputError(f"The model {model!r} describes a signal, so simulating it needs an error bar.")
    columns = {"error": error, "error_low": error_low, "error_high": error_high, "time_error": time_error}
    template, baseline = _template(
        time, columns, {"group": group, "band": band}, time_unit, spread, given, events
    )
    name = model if not constant else "RateTrend" if events else "Off"
    if constant and given.prior:
        raise InputError("The no-model has no parameters, so it takes no priors.")
    given = replace(given, models=(name,), baseline=baseline)
    (true,) = build_models(template, given).values()
    true = replace(no_model(true), scales=true.scales) if constant else true
    if len(true.curve) < len(template) - len(given.exclude):
        raise InputError("Every group of a simulation needs at least two points.")
    _check_parameters(true, parameters or {})

    rng = np.random.default_rng([given.seed, 0x51])  # apart from the streams that an analysis uses
    draws = true.draw_prior(rng, 1)
    for key, value in sorted((parameters or {}).items(), key=lambda item: len(item[0])):  # `scatter[g]` wins
        draws |= {name: np.array([value], float) for name in draws if key in (name, common_name(name))}
    truth = {key: float(values[0]) for key, values in (draws | true.derived(draws)).items()}
    return Simulation(_observe(true, draws, rng), truth, true)


def describes_events(model: str, components: Sequence[Component] = ()) -> bool:
    """Whether the model is a rate and nothing else."""
    return model.strip().lower() != NO_MODEL and all(
        isinstance(c, Rate) for c in parse_model(model, components)
    )


def _check_parameters(model: Model, parameters: Mapping[str, float]) -> None:
    for name, value in parameters.items():
        if name not in model.settable:
            known = ", ".join(model.settable) or "none"
            raise InputError(f"The model {model.name!r} has no parameter {name!r}; it has {known}.")
        low, high = model.quantity(name).domain
        if not isinstance(value, Real) or not abs(value) < LARGEST:
            raise InputError(f"The {name} must be a finite number, not {value!r}.")
        if not low <= value <= high:
            allowed = f"lie from {low:g} to {high:g}" if np.isfinite(high) else f"be at least {low:g}"
            raise InputError(f"The {name} must {allowed}, not {value:g}.")
        if value != 0 or not model.quantity(name).above_zero:
            continue
        if any(name in term.parameters for term in model.processes):
            raise InputError(f"The process of {model.name!r} needs a time scale above zero, and {name} is 0.")
        if any(name in term.parameters for term in model.terms if term.component.phase_parameter):
            raise InputError(f"The {name} of {model.name!r} must be above zero.")


def _template(
    time: ArrayLike,
    columns: Mapping[str, ArrayLike | None],
    labels: Mapping[str, ArrayLike | None],
    time_unit: str,
    spread: float | None,
    settings: Settings,
    events: bool,
) -> tuple[LightCurve, float]:
    """A stand-in curve with the right times, errors and spread, from which default priors can be set."""
    for role, values in columns.items():
        numbers = np.ones(1) if values is None else as_numbers(values, role).values
        if not np.all(np.isfinite(numbers) & ((numbers >= 0) if role == "time_error" else (numbers > 0))):
            raise InputError(f"The {role.replace('_', ' ')} of a simulation must be finite and above zero.")
    if spread is not None and not 0 < spread < 1e50:
        raise InputError(f"The spread must be a finite number above zero, not {spread:g}.")
    bars = next((columns[role] for role in ("error", "error_low") if columns[role] is not None), 1.0)
    pattern = np.arange(np.size(time)) % 2
    wiggle = pattern * as_numbers(bars, "error").values.min(initial=LARGEST)
    if any(given is not None for given in labels.values()):  # it must vary within each group
        wiggle = np.arange(np.size(time)) * wiggle.max(initial=0.0) / np.size(time)
    curve = LightCurve(
        time, wiggle, time_unit=time_unit, events=events, **dict[str, Any](**columns, **labels)
    )
    if events:
        return curve, 0.0
    spread = spread or SPREAD_IN_ERRORS * float(np.median(curve.error))
    lognormal = settings.error_model == "lognormal"
    baseline = settings.baseline
    if baseline is None:
        baseline = LOGNORMAL_BASELINE_IN_SPREADS * spread if lognormal else 0.0
    if lognormal and baseline <= 0:
        raise InputError(f"The lognormal error model needs a baseline above zero, not {baseline:g}.")
    # It starts on the baseline, and keeps above it so that it is positive wherever the baseline is.
    signal = baseline + spread * pattern[: len(curve)] / pattern.std(ddof=1)
    for own in (curve.group_index == n for n in range(len(curve.groups)) if len(curve.groups) > 1):
        steps = pattern[: own.sum()] - pattern[: own.sum()].mean()
        signal[own] = baseline + (spread * steps / steps.std(ddof=1) if own.sum() > 1 else 0.0)
    errors = curve.error * signal / baseline if lognormal else curve.error  # there they are relative
    return _changed(curve, signal=signal, error=errors), baseline


def _changed(curve: LightCurve, **changes: Any) -> LightCurve:
    return LightCurve(**curve.arguments() | changes)


def _observe(model: Model, draws: Draws, rng: np.random.Generator) -> LightCurve:
    template = model.curve
    time = _event_times(model, draws, rng) if model.rate or template.events else model.time
    measured: dict[str, Any] = {"time": draw_time(model, time, rng) + model.scales.epoch}
    if not template.events:
        shared = np.broadcast_to(model.mean(draws, time[:, None]), (len(time), 1))
        if model.states:
            shared = shared + draw_paths(model, draws, 1, time, time[0], rng)
        level = model.scales.baseline + form.seen_by(model, draws, 1, shared, model.group)[:, 0]
        scatter = np.sqrt(np.ravel(model.added_variance(draws, time[:, None], model.group)))
        signal = draw_signal(model, level, scatter, rng)
        if not np.all(np.abs(signal) < LARGEST):
            raise InputError(
                f"With these parameters, {model.name!r} gives signals that are too large, or NaN."
            )
        measured |= {"signal": signal, "error": error_bars(model, signal)}
    return _changed(template, name=f"simulated {model.name}", **measured)


def _event_times(model: Model, draws: Draws, rng: np.random.Generator) -> Array:
    """By rejection. The rate's ceiling is the highest value met among many candidates."""
    wanted, accepted, ceiling = len(model.time), np.empty(0), 0.0
    if model.rate is None:
        return np.sort(rng.uniform(*model.window, wanted))
    while len(accepted) < wanted:
        candidates = rng.uniform(*model.window, CANDIDATE_EVENTS)
        density = model.rate.component.density(model.rate.own(draws), candidates, model.window)
        ceiling = max(ceiling, float(density.max()))
        if not 0 < ceiling < np.inf:
            raise InputError(f"The rate of {model.name!r} must be finite, and above zero somewhere.")
        accepted = np.append(accepted, candidates[rng.uniform(0, ceiling, CANDIDATE_EVENTS) < density])
    return np.sort(accepted[:wanted])
