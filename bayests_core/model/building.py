"""From model names and settings to models."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.limits import MIN_POINTS
from bayests_core.data.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS
from bayests_core.errors import InputError
from bayests_core.model.catalogue import EVENT_MODELS, NO_MODEL, PAPER_MODELS, parse_model
from bayests_core.model.checks import check_model, suited, undefined
from bayests_core.model.component import FREQUENCY, Component, Process, Quantity, Signal
from bayests_core.model.groups import MAX_FITTED_BANDS, MAX_OWN_SCATTERS, Groups, common_name, own_name
from bayests_core.model.measurement import Measurement, likeliest_level, measurement_of
from bayests_core.model.model import Model, Parameter
from bayests_core.model.priors import ONE_SIGMA, Fixed, LogUniform, Normal, Prior, SymLog, Uniform, reciprocal
from bayests_core.model.scales import Scales, measure
from bayests_core.model.settings import BY_PARAMETER, Settings
from bayests_core.model.signals import Cycle, described_signals, period_name
from bayests_core.model.term import Term
from bayests_core.model.zero_points import OFFSET, ZeroPoints

MAX_MODELS = 16
KNOWN_PERIOD = 0.02  # the central 68% of its prior, over the period; any ephemeris is narrower

GAIN = Quantity("the size of the signal in this band, over its size in the first")
GAIN_WIDTH = 0.4  # of its prior, as a part of the ratio of the bands' spreads, in which noise also counts


def analysed_rows(curve: LightCurve, settings: Settings) -> Indices:
    """List the points, from 0, that are neither excluded nor then alone in a group, which says nothing."""
    if settings.exclude and settings.exclude[-1] > len(curve):
        raise InputError(
            f"Point {settings.exclude[-1]} cannot be excluded: the curve has {len(curve)} points.",
            code="no_such_point",
        )
    rows = np.delete(np.arange(len(curve)), np.array(settings.exclude, np.intp) - 1)
    if len(curve.groups) < 2 or curve.events:
        return rows
    group = curve.group_index[rows]
    accompanied = rows[np.bincount(group)[group] > 1]
    if len(accompanied) < MIN_POINTS <= len(rows):
        raise InputError(
            f"A point that is alone in its group only sets that group's zero point, and {len(accompanied)} "
            f"other points are too few: at least {MIN_POINTS} are needed.",
            code="too_few_points",
        )
    return accompanied


def analysed_curve(curve: LightCurve, settings: Settings) -> LightCurve:
    if len(rows := analysed_rows(curve, settings)) < len(curve):
        curve = curve.without(np.delete(np.arange(len(curve)), rows))
    if not settings.error_scale:
        return curve
    bars = {name: getattr(curve, name) for name in ("error", "error_low", "error_high")}
    return curve.with_values(**{name: x * settings.error_scale for name, x in bars.items() if x is not None})


def default_models(curve: LightCurve, settings: Settings) -> tuple[str, ...]:
    """Name the paper's five, less any that the measurement model leaves undefined; for events, two rates.

    Each gets any covariates that the user has named. Those alone, and plain scatter, are then rivals too.
    """
    measurement = measurement_of(curve, settings)
    names: tuple[str, ...] = EVENT_MODELS if curve.events else PAPER_MODELS
    if curve.covariates and not curve.covariates_guessed and not curve.events:
        names = (*(f"{name}+Covariates" for name in (*names, "Off")), "Off+Stoch")
    parsed = {name: parse_model(name, settings.components) for name in names}
    return tuple(name for name in names if not undefined(parsed[name], curve, measurement))


def build_models(curve: LightCurve, settings: Settings) -> dict[str, Model]:
    """Build the models that the settings ask for, bound to the points that are analysed."""
    models = build_unchecked(curve, settings)
    _check_names(models, settings)
    return models


def used_by(models: Iterable[Model], settings: Settings) -> Settings:
    """Drop what is set for parameters that none of these models has."""
    known = {name for model in models for name in model.prior_names}
    used: dict[str, Any] = {
        field: {name: value for name, value in getattr(settings, field).items() if name in known}
        for field in BY_PARAMETER
    }
    return replace(settings, **used)


def build_unchecked(curve: LightCurve, settings: Settings) -> dict[str, Model]:
    """Build the models, and pass over what is set for parameters that they lack."""
    curve = analysed_curve(curve, settings)
    names = settings.models or default_models(curve, settings)
    if len(names) > MAX_MODELS:
        raise InputError(
            f"At most {MAX_MODELS} models can be compared at once, not {len(names)}.", code="too_many_models"
        )
    if settings.folds and settings.folds > len(curve):
        raise InputError(
            f"{settings.folds} folds are more than the {len(curve)} points of the curve.",
            code="too_many_folds",
        )
    measurement = measurement_of(curve, settings)
    scales = measure(
        curve, settings.priors == "paper", settings.baseline, likeliest_level(curve, measurement)
    )
    return {name: build_model(name, scales, measurement, settings) for name in names}


def no_model(model: Model) -> Model:
    """Build the no-model: measurement errors alone about the mean or the zero points, and a uniform rate."""
    scales = replace(model.scales, baseline=model.scales.mean)
    zero_points = model.zero_points.at_mean(model.groups) if model.zero_points and model.groups else None
    return Model(NO_MODEL, (), {}, model.curve, scales, model.measurement, zero_points)


def widened(name: str, prior: Prior, quantity: Quantity, factor: float, scales: Scales) -> Prior:
    """Widen the prior, as far as the parameter and the sampling allow.

    Zero points stay as they are, since the no-model has them too, and scores are measured from it. So do
    unlisted coefficients, whose scale is a parameter of its own.
    """
    is_zero_point = scales.groups and common_name(name) == OFFSET
    if factor == 1 or quantity.circular or not quantity.listed or is_zero_point:
        return prior
    try:
        wide = prior.widened(factor)
    except InputError:
        raise InputError(
            f"Widening by {factor:g} leaves nothing of the prior on {name}, {prior}.", code="cannot_widen"
        ) from None
    if not isinstance(wide, Uniform | LogUniform | SymLog):
        return wide
    low, high = quantity.domain
    if quantity is FREQUENCY:
        searchable = min(scales.nyquist, MAX_FREQUENCY_CELLS / (CELLS_PER_PEAK * scales.span))
        high = max(searchable, prior.support[1])
    if isinstance(wide, SymLog):
        return replace(wide, high=min(wide.high, high))
    return replace(wide, low=max(wide.low, low), high=min(wide.high, high))


def build_model(name: str, scales: Scales, measurement: Measurement, settings: Settings) -> Model:
    """Build one model on the points of `scales`. It takes those of the settings' priors that it has."""
    curve, components = scales.curve, parse_model(name, settings.components)
    if reason := undefined(components, curve, measurement):
        raise InputError(f"The model {name!r} is not defined here: ", reason, ".", code="undefined_model")
    builder = _Builder(scales, settings)
    for component in components:
        builder.add(component.for_data(scales))
    zero_points = builder.zero_points
    if scales.groups and not zero_points:
        zero_points = ZeroPoints.of(scales.groups, settings.prior, free=False)
    model = Model(
        name, tuple(builder.terms), dict(builder.parameters), curve, scales, measurement, zero_points
    )
    if scales.groups and model.shares_something:
        builder.add_gains(scales.groups)
        model = replace(model, parameters=builder.parameters)
    check_model(model)
    return model


class _Builder:
    """A model in the making. It gives each component's parameters their names in the model, and priors."""

    def __init__(self, scales: Scales, settings: Settings) -> None:
        self.scales, self.settings = scales, settings
        self.terms: list[Term[Component]] = []
        self.parameters: dict[str, Parameter] = {}
        self.zero_points: ZeroPoints | None = None
        used = (
            x
            for name in settings.models
            if settings.components
            for x in parse_model(name, settings.components)
        )
        own = (x for x in used if any(x is theirs for theirs in settings.components))
        taken = {name for x in own for name in x.for_data(scales).priors(scales)}
        # The priors that may stand for others, or add a parameter: a user's own parameter comes first.
        self.free_priors = {k: x for k, x in settings.prior.items() if re.sub(r"_\d+$", "", k) not in taken}

    def add(self, component: Component) -> None:
        taken, plain = {*self.parameters, *map(common_name, self.parameters)}, self._defaults(component)
        suffixes = ("", *(f"_{n}" for n in range(2, len(taken) + 3)))
        suffix = next(s for s in suffixes if not any(own + s in taken for own in plain))
        component = component.with_parameters(
            x.removesuffix(suffix) for x in self.free_priors if x.endswith(suffix)
        )
        groups, defaults = self.scales.groups, self._defaults(component)
        signals = described_signals(component.signals, defaults)
        frequencies = [signal.frequency for signal in signals if isinstance(signal, Cycle)]
        known = {**dict.fromkeys(frequencies, FREQUENCY), **component.quantities}
        if groups and OFFSET in defaults and known.get(OFFSET, Quantity()).per_group:
            self.zero_points = ZeroPoints.of(groups, self.settings.prior, free=True)
            for name, prior in self.zero_points.priors.items():
                self.parameters[name] = Parameter(name, prior, known[OFFSET])
            self.terms.append(Term(component, {}, "", {OFFSET: tuple(self.zero_points.priors)}))
            return

        names, by_group = {}, {}
        for own, default in defaults.items():
            quantity, asked = known.get(own, Quantity()), self.settings.frequency_range
            if groups and quantity.per_group and len(groups) <= MAX_OWN_SCATTERS:
                by_group[own] = tuple(own_name(own + suffix, group) for group in groups.names)
                for name, sd in zip(by_group[own], groups.sd, strict=True):
                    self._add(name, component.priors(replace(self.scales, sd=float(sd)))[own], quantity)
                continue
            names[own] = own + suffix
            if own in frequencies and (period := self._period_prior(names[own])):
                self._add(names[own], period, quantity, widen=False)
            elif own in frequencies and asked:
                self._add(names[own], LogUniform(*asked), quantity, widen=False)
            else:
                self._add(names[own], default, quantity)
        by_band = {}
        if isinstance(component, Signal) and groups and 1 < len(groups.bands) <= MAX_FITTED_BANDS:
            for own, default in component.band_ratios.items():
                by_band[own] = tuple(own_name(own + suffix, band) for band in groups.bands[1:])
                for name in by_band[own]:
                    self._add(name, default, known.get(own, Quantity()))
        signals = [self._as_known(x, names) if isinstance(x, Cycle) else x for x in signals]
        self.terms.append(Term(component, names, suffix, by_group, signals, by_band))

    def _period_prior(self, frequency: str) -> Prior | None:
        """Give the prior of a frequency, if the user gave that of its period."""
        if (period := period_name(frequency)) == frequency or period not in self.free_priors:
            return None
        if frequency in self.settings.prior:
            raise InputError(f"Give a prior on {period} or on {frequency}, not both.", code="two_priors")
        return reciprocal(self.free_priors[period])

    def _as_known(self, cycle: Cycle, names: Mapping[str, str]) -> Cycle:
        """Mark a period that its prior pins. A transit or an orbit then need not be seen to repeat."""
        low, middle, high = self.parameters[names[cycle.frequency]].prior.quantile(ONE_SIGMA)
        if high - low > KNOWN_PERIOD * middle:
            return cycle
        return replace(cycle, is_known=True, fewest_cycles=0.0 if cycle.epoch else cycle.fewest_cycles)

    def _defaults(self, component: Component) -> dict[str, Prior]:
        """Give the component's priors, less those of a level or a background that the model already has."""
        spare: list[str] = []
        if isinstance(component, Process):
            processes = [term.component for term in self.terms if isinstance(term.component, Process)]
            if OFFSET in map(common_name, self.parameters) or any(p.level_parameter for p in processes):
                spare.append(component.level_parameter)
            spare += component.background_parameters if processes else ()
        return {own: prior for own, prior in component.priors(self.scales).items() if own not in spare}

    def add_gains(self, groups: Groups) -> None:
        fitted = len(groups.bands) <= MAX_FITTED_BANDS
        for name, ratio in zip(groups.gain_names, groups.band_sd[1:] / groups.band_sd[0], strict=True):
            self._add(name, Normal(ratio, GAIN_WIDTH * ratio) if fitted else Fixed(ratio), GAIN)

    def _add(self, name: str, default: Prior, quantity: Quantity, widen: bool = True) -> None:
        given = self.settings.prior
        prior = given.get(name) or given.get(common_name(name))
        prior = prior or widened(name, default, quantity, self.settings.widen if widen else 1, self.scales)
        self.parameters[name] = Parameter(name, suited(name, prior, quantity), quantity)


def _check_names(models: Mapping[str, Model], settings: Settings) -> None:
    known = dict.fromkeys(name for model in models.values() for name in model.settable)
    groups = next(iter(models.values())).groups
    periods = {name for model in models.values() for name in model.prior_names} - known.keys()
    for name in (*(x for x in settings.prior if x not in periods), *settings.step_size, *settings.start):
        if name in known:
            continue
        listed = (x for model in models.values() for x in model.settable if model.quantity(x).listed)
        shown = dict.fromkeys(x if x == common_name(x) else own_name(common_name(x), "...") for x in listed)
        text = f"None of the models has a parameter {name!r}; they have {', '.join(shown)}"
        text += "; a frequency's prior may be given as that of its period" * bool(periods)
        terms = (term for model in models.values() for term in model.terms if term.component.optional)
        text += "".join(dict.fromkeys(f"; {x.component.optional}{x.suffix}" for x in terms))
        if groups and name != common_name(name):
            if len(groups) > MAX_OWN_SCATTERS:
                text += f"; more than {MAX_OWN_SCATTERS} groups share one scatter"
            more = ", ..." * (len(groups) > MAX_OWN_SCATTERS)
            text += f"; the groups are {', '.join(groups.names[:MAX_OWN_SCATTERS])}{more}"
            text += f", and each gain is relative to band {groups.bands[0]}" * (len(groups.bands) > 1)
        raise InputError(text + ".", code="unknown_parameter")
