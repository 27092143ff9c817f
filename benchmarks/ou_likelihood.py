"""The OU likelihood beside celerite2's, per point and draw, on one core."""

import celerite2
import numpy as np

from bayests_core import LightCurve
from bayests_core.inference.chunks import chunks
from bayests_core.inference.likelihood.terms import block_terms
from bayests_core.model.catalogue import build_models
from bayests_core.settings import Settings
from benchmarks.timing import print_table, timed


def ours(model, draws):
    """With every pointwise term, the two-sided ones too."""
    pieces = chunks(len(draws["tau"]), model.rows)
    terms = (block_terms(model, {name: x[at] for name, x in draws.items()}, len(at)) for at in pieces)
    return np.concatenate([block[: len(model.time)].sum(axis=0) for block in terms])


def theirs(model, draws):
    """The total alone."""
    process, totals = celerite2.GaussianProcess(celerite2.terms.RealTerm(a=1.0, c=1.0)), []
    for sd, tau in zip(draws["start_sd"], draws["tau"], strict=True):
        process.kernel = celerite2.terms.RealTerm(a=sd**2, c=1 / tau)
        process.compute(model.time, yerr=model.curve.error, check_sorted=False)
        totals.append(process.log_likelihood(model.signal))
    return np.array(totals)


def row(points):
    rng = np.random.default_rng(0)
    curve = LightCurve(rng.uniform(0, 100, points), rng.normal(size=points), 0.5)
    model = build_models(curve, Settings(models=["OU"], priors="paper"))["OU"]
    size = 8 * max(8, 250_000 // points)
    draws = model.draw_prior(rng, size) | {"mean": np.zeros(size), "start_mean": np.zeros(size)}
    draws["start_sd"] = model.derived(draws)["long_term_sd"]  # stationary, as celerite2's process is
    runs = [min((timed(run, model, draws) for _ in range(3)), key=lambda t: t.wall) for run in (ours, theirs)]
    np.testing.assert_allclose(runs[0].value, runs[1].value, rtol=1e-7)
    each = [1e9 * run.wall / (points * size) for run in runs]
    return f"{points:,}", f"{each[0]:.1f}", f"{each[1]:.1f}", f"{each[1] / each[0]:.1f}"


def main():
    print_table(["points", "BayesTS, ns", "celerite2, ns", "ratio"], map(row, (100, 1000, 20_000, 200_000)))


if __name__ == "__main__":
    main()
