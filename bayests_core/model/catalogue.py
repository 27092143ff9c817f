"""From model names and settings to models."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayests_core.errors import InputError
from bayests_core.lightcurve import LightCurve
from bayests_core.model.component import Component, Process, Quantity, Rate
from bayests_core.model.measurement import Measurement, likeliest_level, measurement_of
from bayests_core.model.model import Model, Parameter, Term
from bayests_core.model.noise import OU, Stoch, Wiener
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior, Truncated, Uniform
from bayests_core.model.scales import Scales, measure
from bayests_core.model.settings import Settings
from bayests_core.model.signals import Harmonics, Off, Sinusoid, Trend
from bayests_core.model.timing import RateSin, RateTrend
from bayests_core.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS

NO_MODEL = "no-model"
PAPER_MODELS = ("OU", "Off+Stoch", "Sin", "Sin+Stoch", "Off+Sin+Stoch")
EVENT_MODELS = ("RateSin", "RateTrend")
MAX_MODELS = 16
MAX_COMPONENTS = 8
MAX_PERIODS = 4


def catalogue(extra: Sequence[Component] = ()) -> dict[str, Component]:
    """Every component by name, in the order in which they stand in a model."""
    signals = (Off(), Trend(), Sinusoid(), *map(Harmonics, range(2, 7)))
    components = (*signals, *extra, OU(), Wiener(), Stoch(), RateSin(), RateTrend())
    for name, uses in Counter(component.name.lower() for component in components).items():
        if uses > 1:
            raise InputError(f"Two components are called {name!r}; give yours another name.")
    return {component.name: component for component in components}


def parse_model(name: str, extra: Sequence[Component] = ()) -> list[Component]:
    known = {key.lower(): component for key, component in catalogue(extra).items()}
    wanted = Counter(word.strip().lower() for word in name.split("+"))
    for word in name.split("+"):
        if word.strip().lower() not in known:
            choices = ", ".join(catalogue(extra))
            raise InputError(
                f"The model {name!r} has no component {word.strip()!r}; join some of {choices} by +."
            )
    if wanted.total() > MAX_COMPONENTS:
        raise InputError(
            f"A model may have at most {MAX_COMPONENTS} components, and one has {wanted.total()}."
        )
    for key, uses in wanted.items():
        if uses > 1 and not known[key].repeatable:
            raise InputError(f"The model {name!r} has {known[key].name} more than once, which adds nothing.")
    components = [component for key, component in known.items() for _ in range(wanted[key])]
    for kind, what in ((Process, "process with memory"), (Rate, "event rate")):
        if sum(isinstance(component, kind) for component in components) > 1:
            raise InputError(f"The model {name!r} has more than one {what}, and the method allows one.")
    return components


def analysed(curve: LightCurve, settings: Settings) -> LightCurve:
    """The curve less the excluded points."""
    if not settings.exclude:
        return curve
    if settings.exclude[-1] > len(curve):
        raise InputError(
            f"Point {settings.exclude[-1]} cannot be excluded: the curve has {len(curve)} points."
        )
    return curve.without(np.array(settings.exclude) - 1)


def default_models(curve: LightCurve, settings: Settings) -> tuple[str, ...]:
    """The paper's five, less any that the measurement model leaves undefined; for events, the two rates."""
    measurement = measurement_of(curve, settings)
    names = EVENT_MODELS if curve.events else PAPER_MODELS
    return tuple(name for name in names if not _undefined(parse_model(name), curve, measurement))


def build_models(curve: LightCurve, settings: Settings) -> dict[str, Model]:
    """The models that the settings ask for, bound to the curve less its excluded points."""
    curve = analysed(curve, settings)
    names = settings.models or default_models(curve, settings)
    if len(names) > MAX_MODELS:
        raise InputError(f"At most {MAX_MODELS} models can be compared at once, not {len(names)}.")
    if settings.folds and settings.folds > len(curve):
        raise InputError(f"{settings.folds} folds are more than the {len(curve)} points of the curve.")
    measurement = measurement_of(curve, settings)
    scales = measure(
        curve, settings.priors == "paper", settings.baseline, likeliest_level(curve, measurement)
    )
    models = {name: _build(name, curve, scales, measurement, settings) for name in names}
    known = dict.fromkeys(name for model in models.values() for name in model.parameters)
    for name in (*settings.prior, *settings.step_size, *settings.start):
        if name not in known:
            raise InputError(f"None of the models has a parameter {name!r}; they have {', '.join(known)}.")
    return models


def no_model(model: Model) -> Model:
    """Nothing but the errors of measurement about the mean, and a uniform rate."""
    scales = replace(model.scales, baseline=model.scales.mean)
    return Model(NO_MODEL, (), {}, model.curve, scales, model.measurement)


def widened(name: str, prior: Prior, quantity: Quantity, factor: float, scales: Scales) -> Prior:
    """The prior made wider, as far as the parameter and the sampling allow."""
    if factor == 1 or quantity.circular:
        return prior
    try:
        wide = prior.widened(factor)
    except InputError:
        raise InputError(f"Widening by {factor:g} leaves nothing of the prior on {name}, {prior}.") from None
    if not isinstance(wide, Uniform | LogUniform):
        return wide
    low, high = quantity.domain
    if name.startswith("frequency"):
        searchable = min(scales.nyquist, MAX_FREQUENCY_CELLS / (CELLS_PER_PEAK * scales.span))
        high = max(searchable, prior.support[1])
    return replace(wide, low=max(wide.low, low), high=min(wide.high, high))


def _build(
    name: str, curve: LightCurve, scales: Scales, measurement: Measurement, settings: Settings
) -> Model:
    components = parse_model(name, settings.components)
    if reason := _undefined(components, curve, measurement):
        raise InputError(f"The model {name!r} is not defined here: {reason}.")
    terms: list[Term[Component]] = []
    parameters: dict[str, Parameter] = {}
    for component in components:
        priors = dict(component.priors(scales))
        if isinstance(component, Process) and "offset" in parameters:
            priors.pop("mean", None)
        suffixes = ("", *(f"_{n}" for n in range(2, MAX_COMPONENTS + 1)))
        suffix = next(s for s in suffixes if not any(own + s in parameters for own in priors))
        terms.append(Term(component, {own: own + suffix for own in priors}, suffix))
        for own, default in priors.items():
            quantity = component.quantities.get(own, Quantity())
            if own + suffix in settings.prior:
                prior = settings.prior[own + suffix]
            elif own == "frequency" and settings.frequency_range:
                prior = LogUniform(*settings.frequency_range)
            else:
                prior = widened(own, default, quantity, settings.widen, scales)
            parameters[own + suffix] = _parameter(own + suffix, prior, quantity)
    model = Model(name, tuple(terms), parameters, curve, scales, measurement)
    _check_search(model)
    return model


def _parameter(name: str, prior: Prior, quantity: Quantity) -> Parameter:
    low, high = quantity.domain
    if isinstance(prior, Normal) and np.isfinite(low):
        prior = Truncated(prior.mean, prior.sd, low, high)
    if prior.support[0] < low or prior.support[1] > high:
        allowed = f"lies from {low:g} to {high:g}" if np.isfinite(high) else f"cannot be below {low:g}"
        raise InputError(f"The prior {prior} does not suit {name}, which {allowed}.")
    if prior.support == (0, 0) and name.startswith(("frequency", "tau")):
        raise InputError(f"The prior {prior} does not suit {name}, which must be above zero.")
    return Parameter(name, prior, quantity)


def _undefined(components: list[Component], curve: LightCurve, measurement: Measurement) -> str | None:
    """Why the method does not define this model on these data, if it does not."""
    for component in components:
        if curve.events and not isinstance(component, Rate):
            return f"events have times alone, and {component.name} describes a signal"
        if not isinstance(component, Process):
            continue
        if measurement.time_error_shape:
            return (
                f"{component.name} needs exact times, since errors in time leave the order of points unknown"
            )
        if measurement.exposure:
            return f"the filter for {component.name} takes each point as an instant, not an exposure"
        if measurement.error_model != "gaussian":
            return f"the filter for {component.name} needs Gaussian errors, not {measurement.error_model}"
    return None


def _check_search(model: Model) -> None:
    if len(model.frequencies) > MAX_PERIODS:
        raise InputError(
            f"The model {model.name!r} has more than {MAX_PERIODS} frequencies, which is the limit."
        )
    for name in model.frequencies:
        prior = model.priors[name]
        tail = 1e-6 if isinstance(prior, Gamma | Normal | Truncated) else 0.0
        low, high = prior.quantile([tail, 1 - tail])
        cells = CELLS_PER_PEAK * model.scales.span * (high - low)
        if cells > MAX_FREQUENCY_CELLS:
            raise InputError(
                f"Searching {name} up to {high:.4g} per {model.curve.time_unit} takes {cells:,.0f} cells, "
                f"past the limit of {MAX_FREQUENCY_CELLS:,}: narrow the frequency range or check the "
                "time unit."
            )
