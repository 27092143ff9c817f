"""The results of some work, as the page wants them."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from bayests_app.dashboard.state.dataset import Work
from bayests_app.dashboard.state.workers import Workers
from bayests_core import search_live
from bayests_core.comparison import analyse
from bayests_core.results.result import Comparison

DRAWING_SECONDS = 0.08  # for new bars to reach the screen, before other work competes for the processor


def results_for(
    work: Work, previous: Comparison | None, stop: threading.Event, workers: Workers
) -> Iterator[tuple[Comparison, bool]]:
    """Each result, and whether its verdict and warnings are ready. Bad settings raise InputError here."""
    curve = work.data.curve
    if work.search and work.searching:
        return _worded(search_live(curve, stop=stop, **work.search.arguments()), stop, workers)
    results = analyse(curve, work.settings, previous=previous, stop=stop, polish=not workers.crowded)
    if work.search:  # which had finished, so only its models need sampling again
        results = (replace(result, steps=work.steps, set_aside=work.set_aside) for result in results)
    return _worded(results, stop, workers)


def _worded(
    results: Iterator[Comparison], stop: threading.Event, workers: Workers
) -> Iterator[tuple[Comparison, bool]]:
    """The first bars do not wait for the verdict."""
    for number, result in enumerate(results):
        others_wait = result.activity == "refining" and workers.crowded
        shown = replace(result, progress=1.0, activity="") if others_wait else result
        if number == 0 and result.fits:
            yield shown, False
            stop.wait(DRAWING_SECONDS)
        _ = shown.judgement, shown.warnings, shown.model_warnings  # cached
        yield shown, True
        if others_wait:
            return
