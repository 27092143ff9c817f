"""Warnings about a comparison, each with what to do about it."""

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayests_core.analysis.masses import speed_unit
from bayests_core.arrays import take
from bayests_core.data.covariates import missing_warnings
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import sampling_warnings
from bayests_core.errors import Message, Option
from bayests_core.inference.coefficients import completed
from bayests_core.inference.fit import Fit
from bayests_core.model import form
from bayests_core.model.catalogue import PAPER_MODELS
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.model.zero_points import OFFSET
from bayests_core.results.verdict import Verdict

if TYPE_CHECKING:
    from bayests_core.results.result import Comparison

FAR_TAIL = 1e-3
COSTLY_BASELINE = 2.0  # dex


def comparison_cautions(
    source: LightCurve,
    settings: Settings,
    models: Mapping[str, Model],
    log10_no_model: float,
    set_aside: tuple[int, ...] = (),
) -> list[Message]:
    curve = next(iter(models.values())).curve
    cautions = list(map(Message, source.warnings))
    if excluded := tuple(sorted(set(settings.exclude) - set(set_aside))):
        cautions.append(
            Message(
                f"Excluded points, numbered from 1 in order of time: {_runs(excluded)}.",
                code="excluded_points",
            )
        )
    if set_aside:
        cautions.append(
            Message(
                "Points set aside as outliers for every model, numbered from 1 in order of time: "
                f"{_runs(tuple(sorted(set_aside)))}; ",
                Option("keep_outliers", True),
                " keeps them.",
                code="outliers_set_aside",
            )
        )
    if alone := len(source) - len(settings.exclude) - len(curve):
        which = (
            "One point is alone in its group"
            if alone == 1
            else f"{alone} points are each alone in their group"
        )
        cautions.append(
            Message(
                f"{which}, so could only set its zero point, and {'is' if alone == 1 else 'are'} not scored.",
                code="lone_points",
            )
        )
    compared = {name.removesuffix("+Covariates") for name in models}
    if (
        not settings.models
        and not curve.events
        and (missing := [n for n in PAPER_MODELS if n not in compared])
    ):
        cautions.append(
            Message(
                f"{', '.join(missing)} is left out: a process needs Gaussian errors at exact, "
                "instantaneous times.",
                code="undefined_model",
            )
        )
    if (rounding := 4 * math.ulp(log10_no_model)) > 0.01:
        cautions.append(
            Message(
                "The no-model fits so badly that scores measured from it are rounded by about "
                f"{rounding:.1g} dex: exclude the wild points, or use the auto priors.",
                code="rounded_scores",
            )
        )
    priors = [model.priors[name] for model in models.values() for name in model.frequencies]
    if priors:
        highest = max(float(prior.quantile(0.9999)) for prior in priors)
        cautions += map(Message, sampling_warnings(curve, highest))
    return cautions


def answer_parameters(fit: Fit, verdict: Verdict) -> set[str]:
    """Name those of a fit's parameters that the verdict quotes, or from which it derives what it quotes."""
    model = fit.model
    cycles = [model.cycles[x.parameter] for x in verdict.signals if x.model == model.name]
    names = {name for x in cycles for name in (x.frequency, x.change, *dict(x.quoted).values())}
    names |= {x.size for x in cycles if not x.takes_any_shape}
    return names | {name for x in (model.events if verdict.event else ()) for name in (x.time, x.height)}


def option_cautions(result: "Comparison") -> list[Message]:
    """Say where a covariate or the star's mass was not used, or rests on a guess."""
    curve, cautions = result.curve, []
    is_fitted = any(model.slopes for model in result.models.values())
    if is_fitted and curve.covariates_guessed:
        cautions += missing_warnings(curve.covariates)
    if curve.covariates and not (is_fitted or curve.covariates_guessed or result.activity):
        why = "explain too little to be kept" if result.steps else "are in no model: add Covariates to one"
        text = f"The covariates ({', '.join(curve.covariates)}) {why}."
        cautions.append(Message(text, code="unused_covariates"))
    if result.settings.stellar_mass and not result.provisional:
        if not any(x.minimum_mass is not None for x in result.signals):
            text = "The star's mass was not used, since no orbit is claimed."
            cautions.append(Message(text, code="unused_stellar_mass"))
        elif not curve.signal_unit:
            text = (
                f"The velocities state no unit, and the minimum mass takes them as {speed_unit(curve)}. "
                "If they are not, give the unit in their column's name, as in 'rv (km/s)'."
            )
            cautions.append(Message(text, code="guessed_speed_unit"))
    return cautions


def fit_cautions(
    fit: Fit, compared: Collection[str] = (), watched: Collection[str] | None = None
) -> list[Message]:
    """Warn about one fit. `compared` has the formulas of the other models, which need not be suggested.

    `watched` names the only parameters whose priors are worth a warning; by default all are.
    """
    model, intervals = fit.model, fit.posterior.intervals
    cautions = list(map(Message, fit.sampling_warnings))
    names = [x for x in model.parameters if watched is None or x in watched or common_name(x) in watched]
    cautions += filter(None, (_at_edge(fit, name) for name in names))
    for term in (term for term in model.terms if not set(term.parameters).isdisjoint(names)):
        medians = {own: intervals[name].median for own, name in term.names.items()}
        cautions += [
            Message(text, code="component") for text in term.component.cautions(medians, model.scales)
        ]
    for name in model.frequencies:
        peak = fit.posterior.heaviest_peak(name)
        if (times := fit.posterior.multiple(peak)) > 1:
            cautions.append(
                Message(
                    f"The heaviest peak of {name} is at {times} times the period, with the harmonics between "
                    f"near zero: the signal repeats every {peak.period / times:.6g} {model.curve.time_unit}.",
                    code="multiple_of_period",
                )
            )
    if (lost := _lost_to_baseline(fit)) > COSTLY_BASELINE:
        advice = "" if f"Off+{model.formula}" in compared else ": add Off"
        cautions.append(
            Message(
                f"With no Off, the model is tied to the baseline, which costs it about {lost:,.0f} dex "
                f"here{advice}.",
                code="no_offset",
            )
        )
    return cautions


def _at_edge(fit: Fit, name: str) -> Message | None:
    parameter, interval = fit.model.parameters[name], fit.posterior.intervals[name]
    if not parameter.free or parameter.quantity.circular or not parameter.quantity.listed:
        return None
    if name in fit.model.frequencies and fit.posterior.heaviest_peak(name).mass < 0.3:
        return None
    low, median, high = parameter.prior.cdf([interval.low, interval.median, interval.high])
    ends = zip(
        ("lower", "upper"),
        (median, 1 - median),
        parameter.prior.support,
        parameter.quantity.domain,
        strict=True,
    )
    for side, beyond, edge, limit in ends:
        if math.isinf(edge) and beyond < FAR_TAIL:
            return Message(
                f"The posterior of {name} lies far out in the {side} tail of its prior, which holds the fit "
                "back: widen the prior.",
                code="prior_tail",
            )
        if edge != limit and beyond < 0.8 * (high - low) and high - low < 0.3:
            return Message(
                f"The posterior of {name} piles up at the {side} edge of its prior, {edge:.4g}: "
                "widen the prior.",
                code="prior_edge",
            )
    return None


def _lost_to_baseline(fit: Fit) -> float:
    """Estimate what an offset would add to the log10 likelihood of the best draw."""
    model = fit.model
    has_offset = OFFSET in map(common_name, model.parameters)
    if has_offset or model.states or not model.measurement.gaussian or model.curve.events:
        return 0.0
    best = take(fit.pool.draws, np.argmax(fit.pool.log_likelihood + fit.log_weights, keepdims=True))
    best = completed(model, best, 1)
    residual = model.signal - form.fitted(model, best, 1).ravel()
    weight = 1 / (model.variance + np.ravel(model.added_variance(best, model.time[:, None], model.group)))
    misfit = max(1.0, float(np.mean(weight * residual**2)))  # a poor fit would gain from any extra freedom
    gain = 0.5 * float(np.sum(weight * residual)) ** 2 / float(weight.sum()) / math.log(10)
    return gain if gain > COSTLY_BASELINE * misfit else 0.0


def _runs(numbers: tuple[int, ...]) -> str:
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
