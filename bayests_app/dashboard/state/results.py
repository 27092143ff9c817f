"""The results of some work, as the page wants them."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from bayests_app.dashboard.state.dataset import Work
from bayests_app.dashboard.state.workers import Workers
from bayests_core import search_live
from bayests_core.comparison.compare import analyse
from bayests_core.results.result import Comparison

CROWDED_SECONDS = 10  # between provisional results then, since each costs as much to show as to sample
DRAWING_SECONDS = 0.08  # for new bars to reach the screen, before other work competes for the processor


def results_for(
    work: Work, previous: Comparison | None, stop: threading.Event, workers: Workers
) -> Iterator[tuple[Comparison, bool]]:
    """Yield each result, and whether its verdict and warnings are ready.

    Bad settings raise InputError here.
    """
    curve = work.data.curve
    if work.search and work.searching:
        return _worded(search_live(curve, stop=stop, **work.search.arguments()), stop, workers)
    results = analyse(curve, work.settings, previous=previous, stop=stop, polish=not workers.crowded)
    if work.search:  # which had finished, so only its models need sampling again
        results = (
            replace(result, steps=work.steps, set_aside=work.set_aside, notes=work.notes)
            for result in results
        )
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
