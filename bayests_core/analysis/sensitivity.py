"""The paper's test of the priors (its section 6.4): widen them all 2 and 4 times, and see what moves."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from bayests_core.analysis.influence import Influence, conflicts, influences
from bayests_core.errors import InputError
from bayests_core.inference.chunks import Stopped, stoppable
from bayests_core.model.catalogue import build_models, widened
from bayests_core.ranking import SIGNIFICANT
from bayests_core.result import Comparison
from bayests_core.settings import Settings

FACTORS = (2, 4)
CONTENDING = 3.0  # dex behind the best, within which a model's priors can matter to the outcome
NOTABLE = 0.3  # dex


def sensitivity_steps(result: Comparison, stop: threading.Event | None = None) -> Iterator[Comparison]:
    """The same result, with the progress of the test. The last has `sensitivity` filled, unless stopped."""
    from bayests_core.comparison import analyse  # which itself ends with this test, when asked to

    wider: dict[int, Comparison] = {}
    for done, factor in enumerate(FACTORS):
        settings = widened_settings(result, factor)
        for wider[factor] in analyse(result.source, settings, stop=stop):
            progress = (done + wider[factor].progress) / (len(FACTORS) + 0.1)
            yield replace(result, progress=progress, activity=f"widening the priors {factor} times")
        if stop and stop.is_set():
            return
    try:
        with stoppable(stop):
            findings = _findings(result, wider)
    except Stopped:
        return
    yield replace(result, sensitivity=findings, progress=1.0, activity="")


def widened_settings(result: Comparison, factor: float) -> Settings:
    """Default priors and the user's own are widened alike. A frequency range that was asked for stays."""
    settings = result.settings
    owners = {name: model for model in result.models.values() for name in model.parameters}
    prior = {
        name: widened(name, given, owners[name].quantity(name), factor, owners[name].scales)
        for name, given in settings.prior.items()
    }
    try:
        wide = replace(settings, widen=settings.widen * factor, prior=prior, sensitivity=False, folds=None)
        build_models(result.source, wide)
    except InputError as error:
        raise InputError(f"The sensitivity test cannot widen the priors {factor:g} times. {error}") from None
    return wide


def _findings(result: Comparison, wider: Mapping[int, Comparison]) -> dict[str, Any]:
    widest = wider[FACTORS[-1]]
    found = [item for name, fit in result.fits.items() for item in influences(fit, widest.fits[name])]
    contenders = {
        line.name for run in (result, widest) for line in run.ranking if line.difference > -CONTENDING
    }
    found.sort(key=lambda item: (item.model in contenders, _weight(item)), reverse=True)
    clashes = conflicts(result.fits, found)
    findings: dict[str, Any] = {str(factor): _describe(result, run) for factor, run in wider.items()}
    sentences = [_survival(findings), _movement(result, widest, contenders), *map(_influence, found[:1])]
    return findings | {
        "survives": all(findings[str(factor)]["survives"] for factor in FACTORS),
        "influences": [asdict(item) for item in found],
        "most_influential": asdict(found[0]) if found else None,
        "conflicts": clashes,
        "summary": " ".join(filter(None, sentences + [clash["text"] for clash in clashes] + _doubts(wider))),
    }


def _weight(item: Influence) -> tuple[float, float]:
    """The ranking is by LOO-CV, so a prior that moves it comes before any that moves the evidence alone."""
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
    """The same behaviour and the same period, with the old winner still among the best."""
    before, after = result.judgement, run.judgement
    if before.behaviour != after.behaviour or (before.period is None) != (after.period is None):
        return False
    if before.period and after.period and abs(1 / before.period - 1 / after.period) * result.curve.span > 1:
        return False
    return next(line for line in run.ranking if line.name == result.best).ties_with_best


def _survival(findings: Mapping[str, Any]) -> str:
    for factor in FACTORS:
        if not (run := findings[str(factor)])["survives"]:
            return f"The verdict does not survive priors {factor} times wider. It becomes: “{run['verdict']}”"
    return f"The verdict survives priors {' and '.join(map(str, FACTORS))} times wider."


def _movement(result: Comparison, widest: Comparison, contenders: set[str]) -> str:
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
        f"about {item.log10_loo:+z.1f} dex of LOO-CV and {item.log10_evidence:+z.1f} of evidence."
    )


def _doubts(wider: Mapping[int, Comparison]) -> list[str]:
    fits = [fit for run in wider.values() for fit in run.fits.values()]
    unsure = dict.fromkeys(
        fit.model.name for fit in fits if fit.mc_error > SIGNIFICANT / 4 or fit.sampling_warnings
    )
    if not unsure:
        return []
    return [f"With wider priors, {', '.join(unsure)} could not be sampled well: take those scores as rough."]
