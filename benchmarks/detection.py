"""Whether `detection_probability` is calibrated: how often the curves that are given it do have a period.

    python -m benchmarks.detection [--curves N] [--seed N]

The model is drawn by the search's prior odds, from white or red noise with a repeating shape or none, and its
parameters from their priors. The curves are short, so that many answers are in doubt.
"""

import argparse

import numpy as np
import pandas as pd

from bayests_core import search, simulate
from bayests_core.searching.recipes import RED, WHITE, Recipe
from benchmarks.timing import in_processes, print_table

POINTS, SPAN, ERROR, FREQUENCIES = 30, 100.0, 1.0, (0.02, 1.0)
SCATTER = {"scatter": "gamma(1, 2)"}  # the search's own prior, at the simulator's spread
RECIPES = [Recipe(signals, noise) for signals in ((), ("Periodic",)) for noise in (WHITE, RED)]
EDGES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0)


def outcome(seed):
    rng, odds = np.random.default_rng([seed, 2]), np.array([10**x.log10_prior for x in RECIPES])
    recipe, time = RECIPES[rng.choice(len(RECIPES), p=odds / odds.sum())], rng.uniform(0, SPAN, POINTS)
    drawn = simulate(recipe.name, np.sort(time), ERROR, seed=seed, frequency_range=FREQUENCIES, prior=SCATTER)
    verdict = search(drawn.curve, frequency_range=FREQUENCIES).judgement
    return verdict.detection_probability, recipe.cycles > 0, verdict.period is not None


def bins(rows):
    for span, own in rows.groupby(pd.cut(rows["stated"], EDGES, include_lowest=True), observed=True):
        mean, error = own["stated"].mean(), np.sqrt((own["stated"] * (1 - own["stated"])).sum()) / len(own)
        shares = f"{mean:.1%} ± {error:.1%}", f"{own['periodic'].mean():.1%}"
        yield f"{max(span.left, 0):g} to {span.right:g}", len(own), *shares, own["claimed"].sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0, help="of the first curve")
    arguments = parser.parse_args()
    found = in_processes(outcome, range(arguments.seed, arguments.seed + arguments.curves))
    rows = pd.DataFrame(found, columns=["stated", "periodic", "claimed"])
    print_table(["probability", "curves", "expected", "have a period", "given one"], bins(rows))


if __name__ == "__main__":
    main()
