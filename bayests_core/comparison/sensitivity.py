"""The paper's test of the priors (its section 6.4): widen them all 2 and 4 times, and see what moves."""

import threading
from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from bayests_core.analysis.influence import Influence, conflicts, influences
from bayests_core.comparison.refinement import refinements, unscored
from bayests_core.errors import InputError, Message, sentences
from bayests_core.inference.chunks import Stopped, stoppable
from bayests_core.model.building import build_models, widened
from bayests_core.model.settings import Settings
from bayests_core.results.ranking import SIGNIFICANT
from bayests_core.results.result import Comparison

FACTORS = (2, 4)
STAGES = (0.0, 0.6, 0.9, 1.0)  # the progress at which each analysis begins
CONTENDING = 3.0  # dex behind the best, within which a model's priors can matter to the outcome
NOTABLE = 0.3  # dex
UNMOVED = (
    "No prior could be widened: each is fixed, a range that you set, or as wide as its parameter allows."
)


def sensitivity_steps(result: Comparison, stop: threading.Event | None = None) -> Iterator[Comparison]:
    """Yield the result with the test's progress. The last has `sensitivity` filled, unless stopped."""
    with suppress(Stopped):
        wider: dict[int, Comparison] = {}
        widest = None  # comes first, since its draws cover the narrower priors and can be reweighted
        for stage, factor in enumerate(reversed(FACTORS)):
            wider[factor] = yield from _rerun(result, widened_settings(result, factor), widest, stage, stop)
            widest = wider[FACTORS[-1]]
        assert widest
        with stoppable(stop):
            found = [item for name, fit in result.fits.items() for item in influences(fit, widest.fits[name])]
        contenders = _contenders(result, widest)
        first = max(found, key=lambda item: (item.model in contenders, _weight(item)), default=None)
        if first:  # reweighting is enough to rank the priors, but not to quote one that fights the data
            run = yield from _rerun(result, _put_back(result, widest, first), widest, len(FACTORS), stop)
            wide, narrow = widest.fits[first.model], run.fits[first.model]
            loo, evidence = wide.loo.value - narrow.loo.value, wide.evidence.value - narrow.evidence.value
            first = replace(first, log10_loo=loo, log10_evidence=evidence)
        findings = _findings(result, wider, first, conflicts(result.fits, found))
        yield replace(result, sensitivity=findings, progress=1.0, activity="")


def widened_settings(result: Comparison, factor: float) -> Settings:
    """Widen the default priors and the user's own alike. A frequency range that was asked for stays."""
    settings = result.settings
    owners = {name: model for model in result.models.values() for name in model.settable}
    prior = {
        name: widened(name, given, owners[name].quantity(name), factor, owners[name].scales)
        for name, given in settings.prior.items()
    }
    try:
        wide = replace(settings, widen=settings.widen * factor, prior=prior, sensitivity=False, folds=None)
        build_models(result.source, wide)
    except InputError as error:
        cause = f"The sensitivity test cannot widen the priors {factor:g} times. "
        raise InputError(cause, error.message, code="cannot_widen") from None
    return wide


def _rerun(
    result: Comparison,
    settings: Settings,
    previous: Comparison | None,
    stage: int,
    stop: threading.Event | None,
) -> Generator[Comparison, None, Comparison]:
    """Yield `result` with the progress, and return the analysis with these settings."""
    start, end = STAGES[stage : stage + 2]
    for run in refinements(unscored(result.source, settings), previous, stop):
        yield replace(result, progress=start + (end - start) * run.progress, activity="testing wider priors")
    if stop and stop.is_set():
        raise Stopped
    # So that a search's models are judged as a search's again.
    return replace(run, steps=result.steps, set_aside=result.set_aside, notes=result.notes)


def _put_back(result: Comparison, widest: Comparison, item: Influence) -> Settings:
    """Give the settings for that one model, with every prior wide but that one."""
    model, settings = result.models[item.model], widest.settings

    def own(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if name in model.settable}

    prior = own(settings.prior) | {item.parameter: model.priors[item.parameter]}
    return replace(
        settings,
        models=(item.model,),
        prior=prior,
        start=own(settings.start),
        step_size=own(settings.step_size),
    )


def _contenders(result: Comparison, widest: Comparison) -> set[str]:
    return {line.name for run in (result, widest) for line in run.ranking if line.difference > -CONTENDING}


def _findings(
    result: Comparison,
    wider: Mapping[int, Comparison],
    first: Influence | None,
    clashes: list[dict[str, Any]],
) -> dict[str, Any]:
    findings: dict[str, Any] = {str(factor): _describe(result, wider[factor]) for factor in FACTORS}
    said = (
        [_survival(findings), _movement(result, wider[FACTORS[-1]]), _influence(first)]
        if first
        else [UNMOVED]
    )
    said = list(filter(None, said + [clash["text"] for clash in clashes] + _doubts(wider)))
    return findings | {
        "survives": all(findings[str(factor)]["survives"] for factor in FACTORS),
        "most_influential": asdict(first) if first else None,
        "conflicts": clashes,
        "summary": sentences(*said),
        "sentences": said,
    }


def _weight(item: Influence) -> tuple[float, float]:
    """Rank an influence. One that moves LOO-CV, the models' order, comes before any on the evidence alone."""
    loo = abs(item.log10_loo)
    return loo if loo > NOTABLE else 0.0, abs(item.log10_evidence)


def _describe(result: Comparison, run: Comparison) -> dict[str, Any]:
    models = {
        name: {
            "log10_loo": fit.loo.value,
            "log10_loo_mc_error": fit.loo.mc_error,
            "log10_evidence": fit.evidence.value,
            "log10_evidence_mc_error": fit.evidence.mc_error,
        }
        for name, fit in run.fits.items()
    }
    return {"models": models, "best": run.best, "verdict": run.verdict, "survives": _survives(result, run)}


def _survives(result: Comparison, run: Comparison) -> bool:
    """Test for the same behaviour and the same period, with the old winner still among the best."""
    before, after = result.judgement, run.judgement
    if before.behaviour != after.behaviour or (before.period is None) != (after.period is None):
        return False
    if before.period and after.period and abs(1 / before.period - 1 / after.period) * result.curve.span > 1:
        return False
    return next(line for line in run.ranking if line.name == result.best).ties_with_best


def _survival(findings: Mapping[str, Any]) -> str:
    for factor in FACTORS:
        if not (run := findings[str(factor)])["survives"]:
            failure = f"The verdict does not survive priors {factor} times wider."
            return Message(f"{failure} It becomes: “", run["verdict"], "”", code="sensitive_to_priors")
    return f"The verdict survives priors {' and '.join(map(str, FACTORS))} times wider."


def _movement(result: Comparison, widest: Comparison) -> str:
    contenders = _contenders(result, widest)
    pairs = [(fit, widest.fits[name]) for name, fit in result.fits.items() if name in contenders]
    if not pairs:
        return ""
    loo = max(abs(new.loo.value - old.loo.value) for old, new in pairs)
    evidence = max(abs(new.evidence.value - old.evidence.value) for old, new in pairs)
    return (
        f"At {FACTORS[-1]} times, the leading models' LOO-CV moves by up to {loo:.2f} dex and their evidence "
        f"by up to {evidence:.2f}."
    )


def _influence(item: Influence) -> str:
    return (
        f"The prior that matters most is that of {item.parameter} in {item.model}: its widening accounts for "
        f"{item.log10_loo:+z.2f} dex of LOO-CV and {item.log10_evidence:+z.2f} of evidence."
    )


def _doubts(wider: Mapping[int, Comparison]) -> list[str]:
    fits = [fit for run in wider.values() for fit in run.fits.values()]
    unsure = dict.fromkeys(
        fit.model.name for fit in fits if fit.mc_error > SIGNIFICANT / 4 or fit.sampling_warnings
    )
    if not unsure:
        return []
    return [f"With wider priors, {', '.join(unsure)} could not be sampled well: take those scores as rough."]
