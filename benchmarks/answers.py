"""One sampler's answer for one model, and a table of several beside a converged one."""

from dataclasses import dataclass

import numpy as np

from bayests_core import compare
from benchmarks.timing import print_table, timed

MOST_SEEDS = 5
ENOUGH_CPU = 6.0  # seconds, after which BayesTS is given no further seed


@dataclass(frozen=True)
class Answer:
    method: str
    wall: float
    cpu: float
    effective: float
    draws: dict
    weights: np.ndarray | None = None
    evidence: float | None = None
    loo: float | None = None
    as_many_cpu: float | None = None  # what a peer would take for as many effective draws as BayesTS has

    def quantiles(self, name, levels):
        """Of a parameter, or of the `period`."""
        values = 1 / self.draws["frequency"] if name == "period" else self.draws[name]
        return np.quantile(values, levels, weights=self.weights, method="inverted_cdf")

    def median_error(self, converged, name):
        """In posterior standard deviations, taken as half the central 68%."""
        low, median, high = converged.quantiles(name, [0.158655, 0.5, 0.841345])
        return abs(self.quantiles(name, 0.5) - median) / ((high - low) / 2)


def fitted(curve, model, **options):
    """The fit and its posterior, which is computed only when asked for."""
    fit = compare(curve, [model], **options).fits[model]
    return fit, fit.posterior


def our_answer(method, run):
    """From a timed call of `fitted`."""
    fit, posterior = run.value
    found = fit.effective_draws, posterior.draws, posterior.weights, fit.evidence.value, fit.loo.value
    return Answer(f"{method}, warned" if fit.sampling_warnings else method, run.wall, run.cpu, *found)


def typical_run(curve, model, **options):
    """The run of `fitted` with the median CPU time, over a few seeds."""
    runs = []
    while len(runs) < MOST_SEEDS and sum(run.cpu for run in runs) < ENOUGH_CPU:
        runs.append(timed(fitted, curve, model, seed=len(runs), **options))
    return sorted(runs, key=lambda run: run.cpu)[len(runs) // 2]


def _times(answer, ours):
    yield from (f"{answer.wall:.3g}", f"{answer.cpu:.3g}", f"{answer.effective:,.0f}")
    if answer.as_many_cpu is None:
        yield from ("",) * 4
        return
    ratio = answer.cpu / ours.cpu
    per_draw = ratio * ours.effective / answer.effective
    yield from (
        f"{x:,.1f}" for x in (answer.wall / ours.wall, ratio, per_draw, answer.as_many_cpu / ours.cpu)
    )


def _errors(answer, converged, parameters):
    for own, exact in ((answer.evidence, converged.evidence), (answer.loo, converged.loo)):
        yield "" if own is None or exact is None else f"{abs(own - exact):.3f}"
    yield from (f"{answer.median_error(converged, name):,.2f}" for name in parameters)


def print_answers(title, ours, others, converged, parameters):
    """The times, and then the errors against `converged`."""
    print(f"{title}\n")
    ratios = ["wall / ours", "CPU / ours", "the same, per effective draw", "the same, for as many draws"]
    print_table(
        ["method", "wall, s", "CPU, s", "effective draws", *ratios],
        ([answer.method, *_times(answer, ours)] for answer in (ours, *others, converged)),
    )
    print_table(
        ["error of", "evidence, dex", "LOO, dex", *(f"median {name}, sd" for name in parameters)],
        ([answer.method, *_errors(answer, converged, parameters)] for answer in (ours, *others)),
    )
