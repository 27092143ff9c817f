"""States whose analyses go on only when a test says so, with a search whose course is known."""

from dataclasses import replace

import pytest

from bayests_app.dashboard.state import State, results, running
from bayests_app.dashboard.state.workers import Workers
from bayests_core import compare
from bayests_core.results.notes import SearchNotes

OUTLIER = 7


def scripted_search(curve, *, stop, prior=(), exclude=(), **options):
    options = {"tolerance": 0.5, "prior": {"scatter": "gamma(1,0.3)", **dict(prior)}} | options
    options["prior"].pop("slope", None)
    first = compare(curve, ["Off+Stoch"], exclude=exclude, **options)
    fits = {name: replace(fit, provisional=True) for name, fit in first.fits.items()}
    yield replace(first, fits=fits, steps=("Began.",), notes=SearchNotes(finished=False))
    last = compare(curve, ["Off+Stoch", "Off"], exclude=(*exclude, OUTLIER), **options)
    yield replace(last, steps=("Began.", "Ended."), set_aside=(OUTLIER,), notes=SearchNotes(toll=0.5))


class ByHand(Workers):
    crowded = True  # so that nothing is polished

    def __init__(self):
        super().__init__(0)
        self.jobs = []

    def submit(self, job):
        self.jobs.append(job)


class Stepped(State):
    def __init__(self):
        super().__init__()
        self.background.workers = ByHand()

    def step(self):
        workers = self.background.workers
        waiting, workers.jobs = workers.jobs, []
        for job in waiting:
            workers._step(job)
        self.background.deliver()

    def finish(self):
        while self.background.busy:
            self.step()


@pytest.fixture
def stepped(monkeypatch):
    monkeypatch.setattr(results, "search_live", scripted_search)
    monkeypatch.setattr(results, "DRAWING_SECONDS", 0)
    monkeypatch.setattr(running, "search_workers", lambda: None)
    return Stepped
