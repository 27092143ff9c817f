"""Light curves drawn from a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayests_core.arrays import Array, Draws
from bayests_core.data.conversion import as_numbers
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model import form
from bayests_core.model.building import build_models, no_model
from bayests_core.model.catalogue import NO_MODEL, parse_model
from bayests_core.model.component import Component, Rate
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.observing import draw_signal, draw_time, error_bars
from bayests_core.model.paths import draw_paths
from bayests_core.model.priors import LARGEST
from bayests_core.model.scales import Scales
from bayests_core.model.settings import Settings
from bayests_core.simulation.truth import restated

SPREAD_IN_ERRORS = 2.0
LOGNORMAL_BASELINE_IN_SPREADS = 20.0
CANDIDATE_EVENTS = 50_000


@dataclass(frozen=True, eq=False)
class Simulation:
    curve: LightCurve
    truth: Mapping[str, float]  # from the baseline and the epoch of `model.scales`
    model: Model  # the true one, whose curve only lends it times and errors

    def truth_from(self, scales: Scales) -> dict[str, float]:
        """Give the truth as an analysis with these scales would quote it, from its own baseline and epoch."""
        return restated(self.truth, self.model, scales)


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
    The modes of `Sin2` and the like also take `amplitude`, `amplitude_2` and so on.
    Events, and any model with a rate, draw their own times: as many as there are in `time`, and over the same
    range unless given a `window`. A lognormal error is the error at the baseline.
    `group` and `band` label the points as in `LightCurve`.
    """
    given = Settings(**settings)
    constant = model.strip().lower() == NO_MODEL
    events = error is None and error_low is None
    if events and not (constant or describes_events(model, given.components)):
        raise InputError(
            f"The model {model!r} describes a signal, so simulating it needs an error bar.",
            code="no_error_bar",
        )
    columns = {"error": error, "error_low": error_low, "error_high": error_high, "time_error": time_error}
    template, baseline = _template(
        time, columns, {"group": group, "band": band}, time_unit, spread, given, events
    )
    name = model if not constant else "RateTrend" if events else "Off"
    if constant and given.prior:
        raise InputError("The no-model has no parameters, so it takes no priors.", code="no_parameters")
    given = replace(given, models=(name,), baseline=baseline)
    (true,) = build_models(template, given).values()
    true = replace(no_model(true), scales=true.scales) if constant else true
    if len(true.curve) < len(template) - len(given.exclude):
        raise InputError("Every group of a simulation needs at least two points.", code="group_too_small")
    _check_parameters(true, parameters or {})

    rng = np.random.default_rng([given.seed, 0x51])  # apart from the streams that an analysis uses
    draws = _with_tied_modes_ranked(true, true.draw_prior(rng, 1))
    for key, value in sorted((parameters or {}).items(), key=lambda item: len(item[0])):  # `scatter[g]` wins
        draws |= {name: np.array([value], float) for name in draws if key in (name, common_name(name))}
    draws |= _with_heights(true, draws, parameters or {})
    truth = {key: float(values[0]) for key, values in (draws | true.derived(draws)).items()}
    return Simulation(_observe(true, draws, rng), truth, true)


def describes_events(model: str, components: Sequence[Component] = ()) -> bool:
    """Tell whether the model is a rate and nothing else."""
    return model.strip().lower() != NO_MODEL and all(
        isinstance(c, Rate) for c in parse_model(model, components)
    )


def _check_parameters(model: Model, parameters: Mapping[str, float]) -> None:
    for name, value in parameters.items():
        if name not in (settable := [*model.settable, *model.heights]):
            known = ", ".join(x for x in settable if model.quantity(x).listed) or "none"
            raise InputError(
                f"The model {model.name!r} has no parameter {name!r}; it has {known}.",
                code="unknown_parameter",
            )
        low, high = model.quantity(name).domain
        if not isinstance(value, Real) or not abs(value) < LARGEST:
            raise InputError(f"The {name} must be a finite number, not {value!r}.", code="bad_parameter")
        if not low <= value <= high:
            allowed = f"lie from {low:g} to {high:g}" if np.isfinite(high) else f"be at least {low:g}"
            raise InputError(f"The {name} must {allowed}, not {value:g}.", code="bad_parameter")
        if value != 0 or not model.quantity(name).above_zero:
            continue
        if any(name in term.parameters for term in model.processes):
            raise InputError(
                f"The process of {model.name!r} needs a time scale above zero, and {name} is 0.",
                code="bad_parameter",
            )
        if any(name in cycle.parameters for cycle in model.cycles.values() if cycle.epoch):
            raise InputError(f"The {name} of {model.name!r} must be above zero.", code="bad_parameter")


def _with_tied_modes_ranked(model: Model, draws: Draws) -> dict[str, Array]:
    """Number the drawn modes from the strongest down, since that is what a label such as f1+f2 goes by."""
    ranked, heights = dict(draws), model.derived(draws)
    for cycles in (cycles for cycles in model.interchangeable if cycles not in model.renumberable):
        for cycle, source in zip(cycles, sorted(cycles, key=lambda x: -heights[x.height][0]), strict=True):
            ranked |= zip(cycle.parameters, (draws[name] for name in source.parameters), strict=True)
    return ranked


def _with_heights(model: Model, draws: Draws, parameters: Mapping[str, float]) -> dict[str, Array]:
    """Scale the coefficients of each mode whose amplitude is given, and so keep its phase."""
    drawn, scaled = model.derived(draws), dict[str, Array]()
    for height in model.heights.keys() & parameters.keys():
        if not drawn[height] > 0:
            raise InputError(
                f"The {height} of {model.name!r} cannot be set, since its other parameters make it zero.",
                code="bad_parameter",
            )
        scaled |= {name: draws[name] * parameters[height] / drawn[height] for name in model.heights[height]}
    return scaled


def _template(
    time: ArrayLike,
    columns: Mapping[str, ArrayLike | None],
    labels: Mapping[str, ArrayLike | None],
    time_unit: str,
    spread: float | None,
    settings: Settings,
    events: bool,
) -> tuple[LightCurve, float]:
    """Make a stand-in curve with the right times, errors and spread, from which default priors can be set."""
    for role, values in columns.items():
        numbers = np.ones(1) if values is None else as_numbers(values, role).values
        if not np.all(np.isfinite(numbers) & ((numbers >= 0) if role == "time_error" else (numbers > 0))):
            raise InputError(
                f"The {role.replace('_', ' ')} of a simulation must be finite and above zero.",
                code="bad_error_bar",
            )
    if spread is not None and not 0 < spread < 1e50:
        raise InputError(f"The spread must be a finite number above zero, not {spread:g}.", code="bad_spread")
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
        raise InputError(
            f"The lognormal error model needs a baseline above zero, not {baseline:g}.",
            code="signal_not_positive",
        )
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
        shared = np.broadcast_to(model.mean(draws, time[:, None], band=model.band), (len(time), 1))
        if model.states:
            shared = shared + draw_paths(model, draws, 1, time, time[0], rng)
        level = model.scales.baseline + form.seen_by(model, draws, 1, shared, model.group)[:, 0]
        scatter = np.sqrt(np.ravel(model.added_variance(draws, time[:, None], model.group)))
        signal = draw_signal(model, level, scatter, rng)
        if not np.all(np.abs(signal) < LARGEST):
            raise InputError(
                f"With these parameters, {model.name!r} gives signals that are too large, or NaN.",
                code="overflow",
            )
        measured |= {"signal": signal, "error": error_bars(model, signal)}
    return _changed(template, name=f"simulated {model.name}", **measured)


def _event_times(model: Model, draws: Draws, rng: np.random.Generator) -> Array:
    """Draw times by rejection sampling. The rate's ceiling is the highest value met among many candidates."""
    wanted, accepted, ceiling = len(model.time), np.empty(0), 0.0
    if model.rate is None:
        return np.sort(rng.uniform(*model.window, wanted))
    while len(accepted) < wanted:
        candidates = rng.uniform(*model.window, CANDIDATE_EVENTS)
        density = model.rate.component.density(model.rate.own(draws), candidates, model.good_times)
        ceiling = max(ceiling, float(density.max()))
        if not 0 < ceiling < np.inf:
            raise InputError(
                f"The rate of {model.name!r} must be finite, and above zero somewhere.", code="bad_rate"
            )
        accepted = np.append(accepted, candidates[rng.uniform(0, ceiling, CANDIDATE_EVENTS) < density])
    return np.sort(accepted[:wanted])
