"""Off+Sin+Stoch beside dynesty, nautilus, emcee and the paper's Metropolis: time and error."""

import argparse
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.timing import print_table, timed
from tests.engine.exact import ENTRIES

MODEL = "Off+Sin+Stoch"
CURVES = ("sinusoid", "aliased", "outlier", "strong")


def by_bayests(entry, seed, **options):
    fit = entry.compare([MODEL], seed=seed, **options).fits[MODEL]
    return peers.Scores(fit.loo.value, fit.evidence.value)


def methods(entry):
    problem = peers.Problem(entry.curve)
    return {
        "BayesTS": partial(by_bayests, entry),
        "dynesty": partial(peers.by_dynesty, problem),
        "nautilus": partial(peers.by_nautilus, problem),
        "emcee": partial(peers.by_emcee, problem),
        "Metropolis": partial(by_bayests, entry, sampler="metropolis", steps=100_000),
    }


def warm_up():
    """Imports and compilation are not timed."""
    import arviz  # noqa: F401

    entry = ENTRIES[CURVES[0]]
    by_bayests(entry, 0)
    by_bayests(entry, 0, sampler="metropolis", steps=100)
    peers.Problem(entry.curve).scores(np.random.default_rng(0).random((100, peers.DIMENSION)))


def rows(seeds, skipped, points):
    for name in CURVES:
        entry, ours = ENTRIES[name], None
        exact = entry.values["models"][MODEL]
        for method, run in methods(entry).items():
            if method in skipped:
                continue
            runs = [timed(run, seed) for seed in range(seeds)]
            scores = [run.value for run in runs]
            loo = [abs(own.loo - exact["log10_loo"]) for own in scores]
            evidence = [
                abs(own.evidence - exact["log10_evidence"]) for own in scores if own.evidence is not None
            ]
            wall, cpu = np.median([(run.wall, run.cpu) for run in runs], axis=0)
            ours = ours or wall
            points.setdefault(method, []).extend(zip((run.wall for run in runs), loo, strict=True))
            worst = f"{max(evidence):.3f}" if evidence else "none"
            stopped = sum(not own.finished for own in scores)
            label = f"{method}, {stopped} stopped" if stopped else method
            yield name, label, f"{wall:.3g}", f"{cpu:.3g}", f"{wall / ours:,.0f}", f"{max(loo):.3f}", worst


def plot(points, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    colours = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
    for (method, own), marker, colour in zip(points.items(), "os^Dv", colours, strict=False):
        wall, error = np.transpose(own)
        axes.loglog(wall, np.maximum(error, 1e-3), marker, color=colour, label=method, alpha=0.8)
    axes.axhline(0.05, color="grey", linestyle="--", label="0.05 dex")
    axes.set(xlabel="wall time (s)", ylabel="error of the LOO score (dex)")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--skip", nargs="*", default=[], metavar="PEER")
    parser.add_argument("--plot", metavar="FILE.png", help="also plot error against time")
    options, points = parser.parse_args(), {}
    warm_up()
    header = [
        "curve",
        "method",
        "wall, s",
        "CPU, s",
        "wall / ours",
        "worst LOO error",
        "worst evidence error",
    ]
    print_table(header, rows(options.seeds, options.skip, points))
    if options.plot:
        plot(points, options.plot)


if __name__ == "__main__":
    main()
