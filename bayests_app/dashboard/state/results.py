"""The settings and the results of some work, as the page wants them."""

import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayests_app.dashboard.state.work import Work
from bayests_app.dashboard.state.workers import Workers
from bayests_core import search_live
from bayests_core.comparison.compare import analyse
from bayests_core.model.building import build_unchecked, used_by
from bayests_core.model.component import Component
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.settings import BY_PARAMETER, Settings
from bayests_core.results.result import Comparison

CROWDED_SECONDS = 10  # between provisional results then, since each costs as much to show as to sample
DRAWING_SECONDS = 0.08  # for new bars to reach the screen, before other work competes for the processor


def in_force(
    work: Work, components: tuple[Component, ...], since: Settings | None = None
) -> tuple[Settings, Mapping[str, Model]]:
    """Return the settings less any that the models cannot use, and those models.

    What the visitor has set `since` earlier settings stays in, for the analysis to refuse.
    """
    if work.kept:
        return replace(work.kept.settings, components=components), work.kept.models
    if work.searching:
        return replace(work.searching.settings, components=components), {}
    wanted = replace(work.wanted, components=components)
    models = build_unchecked(work.data.curve, wanted)
    used = used_by(models.values(), wanted)
    if used.sampler == "metropolis":
        used = replace(used, start={k: x for k, x in used.start.items() if _is_allowed(k, x, models)})
    for field in BY_PARAMETER if since else ():
        new = {k: x for k, x in getattr(work.own, field).items() if getattr(since, field).get(k) != x}
        used = replace(used, **{field: getattr(used, field) | new})
    return used, models


def _is_allowed(name: str, value: float, models: Mapping[str, Model]) -> bool:
    priors = (
        x for m in models.values() for own, x in m.every_prior.items() if name in (own, common_name(own))
    )
    return all(np.isfinite(prior.log_density(np.array(value))) for prior in priors)


def results_for(
    work: Work, settings: Settings, previous: Comparison | None, stop: threading.Event, workers: Workers
) -> Iterator[tuple[Comparison, bool]]:
    """Yield each result, and whether its verdict and warnings are ready.

    Bad settings raise InputError here.
    """
    curve = work.data.curve
    if work.searching:
        return _worded(search_live(curve, stop=stop, **work.searching.arguments()), stop, workers)
    results = analyse(curve, settings, previous=previous, stop=stop, polish=not workers.crowded)
    if search := work.search:  # which has ended, so only its models need sampling again
        notes = replace(
            search.notes, given_priors=tuple(sorted({*search.notes.given_priors, *work.own.prior}))
        )
        results = (replace(x, steps=search.steps, set_aside=search.set_aside, notes=notes) for x in results)
    return _worded(results, stop, workers)


def _worded(
    results: Iterator[Comparison], stop: threading.Event, workers: Workers
) -> Iterator[tuple[Comparison, bool]]:
    """The first bars do not wait for the verdict."""
    shown, due = None, 0.0
    for number, result in enumerate(results):
        if shown and result.activity and result.provisional and workers.crowded and time.monotonic() < due:
            yield shown, True  # which changes nothing, and lets the others take their turn
            continue
        others_wait = result.activity == "refining" and workers.crowded
        shown = replace(result, progress=1.0, activity="") if others_wait else result
        if number == 0 and result.fits:
            yield shown, False
            stop.wait(DRAWING_SECONDS)
        _ = shown.judgement, shown.warnings, shown.model_warnings  # cached
        due = time.monotonic() + CROWDED_SECONDS * bool(result.fits)
        yield shown, True
        if others_wait:
            return
