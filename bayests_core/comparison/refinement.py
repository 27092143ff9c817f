"""The models of a comparison take turns at sampling, so that its results get ever better."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.chunks import Stopped, check_stop, stoppable
from bayests_core.inference.estimator import DEX
from bayests_core.inference.fit import Fit
from bayests_core.inference.metropolis import check_metropolis, metropolis_fits
from bayests_core.inference.modes.climbing import Modes
from bayests_core.inference.reweighting import reweighted
from bayests_core.inference.sampler import Sampler
from bayests_core.model.building import build_models
from bayests_core.model.model import Model
from bayests_core.model.settings import LOOSE_TOLERANCE, Settings
from bayests_core.results.numbering import numbered_as_signals
from bayests_core.results.result import Comparison

FAR_BEHIND = 50.0  # dex; such a model is out of the race, and its error may be a small part of its distance
FAR_ERROR = 0.002
LOOSE_FAR_ERROR = 0.01  # under a loose tolerance, this part of any distance will do
POLISH = 3.0  # how many times smaller an error the page goes on to seek

# A change to these leaves the likelihood and the folds as they were, so old draws still count.
_KEEP_DRAWS = ("models", "priors", "prior", "widen", "frequency_range", "sensitivity", "stellar_mass")


def unscored(curve: LightCurve, settings: Settings) -> Comparison:
    """Make a comparison with no fits yet. Bad settings raise InputError here."""
    start = Comparison(curve, settings, build_models(curve, settings), {}, progress=0.0)
    if settings.sampler == "metropolis":
        for model in start.models.values():
            check_metropolis(model, settings)
    return start


def refinements(
    start: Comparison,
    previous: Comparison | None,
    stop: threading.Event | None,
    polish: bool = False,
    modes: Mapping[str, Modes] | None = None,
) -> Iterator[Comparison]:
    """Yield ever better results, with the arguments of `analyse`. Only a finished one has no `activity`.

    modes: by model, where a search has found them.
    """
    return until_stopped(_results(start, previous, polish, modes or {}), stop)


def until_stopped(results: Iterator[Comparison], stop: threading.Event | None) -> Iterator[Comparison]:
    with suppress(Stopped):
        while True:
            with stoppable(stop):  # never across a yield, since the caller may resume from another thread
                check_stop()
                result = next(results, None)
            if result is None:
                return
            yield result


def _results(
    start: Comparison, previous: Comparison | None, polish: bool, modes: Mapping[str, Modes]
) -> Iterator[Comparison]:
    result = replace(start, fits=_inherited(start, previous))
    due = [
        model
        for name, model in start.models.items()
        if name not in result.fits or result.fits[name].provisional
    ]
    due.sort(key=lambda model: (len(model.frequencies), model.states, len(model.sampled)))
    if due:
        yield replace(result, activity=f"sampling {due[0].name}")
        steps = (
            _by_metropolis(result, due)
            if start.settings.sampler == "metropolis"
            else _sample(result, due, polish, modes)
        )
        for result in steps:
            yield result
    yield numbered_as_signals(replace(result, progress=1.0, activity=""))


def _inherited(start: Comparison, previous: Comparison | None) -> dict[str, Fit]:
    if previous is None or previous.source is not start.source:
        return {}
    settings = start.settings
    if replace(previous.settings, **{name: getattr(settings, name) for name in _KEEP_DRAWS}) != settings:
        return {}
    earlier = {fit.model.formula: fit for fit in previous.fits.values()}
    fits = {}
    for name, model in start.models.items():
        old = earlier.get(model.formula)
        if old is None or (old.model.scales.baseline, old.model.scales.mean) != (
            model.scales.baseline,
            model.scales.mean,
        ):
            continue
        if old.model.measurement != model.measurement:
            continue  # adding or removing a rate can move the default window
        if old.chains and old.model.every_prior != model.every_prior:
            continue  # a chain's scores are not sums over its pool
        if fit := reweighted(old, model, settings):
            fits[name] = fit
    return fits


def _sample(
    result: Comparison, due: list[Model], polish: bool, modes: Mapping[str, Modes]
) -> Iterator[Comparison]:
    """Sample the models in turn, so that all of them sharpen together."""
    samplers = {model.name: Sampler(model, result.settings, modes.get(model.name)) for model in due}
    fits = dict(result.fits)

    def tolerance(name: str) -> float:
        if name in fits:
            behind = max(0.0, *(fit.loo.value for fit in fits.values())) - fits[name].loo.value
        else:  # until it has a score, Laplace's method may tell
            evidences = {other: x.log_evidence / DEX for other, x in modes.items()}
            behind = max(evidences.values()) - evidences[name] if name in modes else 0.0
        return _tolerance(result.settings.tolerance, behind)

    def standing(activity: str) -> Comparison:
        progress = sum(sampler.progress(tolerance(name)) for name, sampler in samplers.items()) / len(
            samplers
        )
        ordered = {name: fits[name] for name in result.models if name in fits}
        return replace(result, fits=ordered, progress=progress, activity=activity)

    waiting = deque(samplers)
    while waiting:
        name = waiting.popleft()
        if not samplers[name].started or samplers[name].fit(tolerance(name)).provisional:
            samplers[name].step(tolerance(name), growth=2.0 if polish else 8.0)
        fits[name] = samplers[name].fit(tolerance(name))
        if fits[name].provisional:
            waiting.append(name)
        yield standing(f"sampling {waiting[0] if waiting else name}")

    waiting = deque(samplers if polish else ())
    while waiting:
        name = waiting.popleft()
        if samplers[name].polish(tolerance(name) / POLISH):
            fits[name] = replace(samplers[name].fit(tolerance(name)), provisional=False)
            waiting.append(name)
            yield standing("refining")


def _tolerance(asked: float, behind: float) -> float:
    """Give the tolerance for a model that is so many dex behind the best."""
    if asked >= LOOSE_TOLERANCE:
        return max(asked, LOOSE_FAR_ERROR * behind)
    return max(asked, FAR_ERROR * behind if behind > FAR_BEHIND + 5 else 0.0)


def _by_metropolis(result: Comparison, due: list[Model]) -> Iterator[Comparison]:
    fits = dict(result.fits)
    for done, model in enumerate(due):
        for fit in metropolis_fits(model, result.settings):
            fits[model.name] = fit
            progress = (done + (0.5 if fit.provisional else 1)) / len(due)
            ordered = {name: fits[name] for name in result.models if name in fits}
            yield replace(result, fits=ordered, progress=progress, activity=f"sampling {model.name}")
