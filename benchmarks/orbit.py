"""Off+Orbit+Stoch beside dynesty with a compiled likelihood, on real velocities under the default priors.

    python -m benchmarks.orbit [STAR ...]

The converged answer is BayesTS's at a tight tolerance and another seed. dynesty checks it, given only the
frequencies about that peak, with its evidence corrected for the rest of the prior. dynesty's LOO comes from
PSIS, and is not timed. For as many draws as BayesTS's, its time is carried on at the pace of a batch on
that one peak.
"""

import argparse
import math
from dataclasses import replace

import numpy as np

from bayests_app.examples import EXAMPLES
from bayests_core import LogUniform, read_light_curve
from benchmarks.answers import Answer, fitted, our_answer, print_answers, typical_run
from benchmarks.peers.kepler import Kepler
from benchmarks.peers.nested import by_dynamic_dynesty
from benchmarks.stars import FOLDER, star_curve
from benchmarks.timing import timed

MODEL = "Off+Orbit+Stoch"
EXAMPLE = "51Peg"  # 256 points on a circular orbit
ECCENTRIC = "HD_96167"  # 47 points from one instrument, with e = 0.7
PARAMETERS = ("period", "semi_amplitude", "eccentricity")
TIGHT_TOLERANCE = 0.003  # dex, for about ten times the usual draws
ONE_PEAK_LIVE_POINTS = 250  # half of dynesty's default, since there is no peak to find
LOO_DRAWS = 4000


def two_stages(problem, seed, **options):
    """dynesty's first pass, and its whole run, whose times include those of the first."""
    stages = by_dynamic_dynesty(problem, seed, **options)
    first, rest = timed(next, stages), timed(next, stages)
    return first, replace(rest, wall=first.wall + rest.wall, cpu=first.cpu + rest.cpu)


def peer_answer(method, problem, run):
    found = run.value
    scores = {"evidence": problem.score(found.log_evidence), "loo": problem.loo(found.thetas[:LOO_DRAWS])}
    return Answer(method, run.wall, run.cpu, found.effective, problem.named(found.thetas), **scores)


def on_the_peak(posterior, seed):
    """dynesty's answer within 1/span of the heaviest peak, and the CPU time of a further effective draw."""
    model, peak = posterior.model, posterior.peaks[0]
    frequency = model.parameters["frequency"]
    low, high = np.clip(peak.frequency + np.array([-1, 1]) / model.scales.span, *frequency.prior.support)
    narrowed = {"frequency": replace(frequency, prior=LogUniform(low, high))}
    problem = Kepler(replace(model, parameters=model.parameters | narrowed))
    first, whole = two_stages(problem, seed, live=ONE_PEAK_LIVE_POINTS, batches=1)
    answer = peer_answer("dynesty, told the peak", problem, whole)
    evidence = answer.evidence + math.log10(np.ptp(frequency.prior.cdf([low, high])))
    pace = (whole.cpu - first.cpu) / (whole.value.effective - first.value.effective)
    return replace(answer, evidence=evidence), pace


def over_the_prior(problem, seed, wanted, pace):
    """`wanted` is BayesTS's number of effective draws."""
    for stage, run in zip(("first pass", "whole run"), two_stages(problem, seed), strict=True):
        answer = peer_answer(f"dynesty, {stage}", problem, run)
        yield replace(answer, as_many_cpu=run.cpu + pace * max(wanted - answer.effective, 0))


def measure(star, seed):
    curve = read_light_curve(EXAMPLES[star].path) if star == EXAMPLE else star_curve("planets", star)
    fit, posterior = fitted(curve, MODEL, tolerance=1.0)  # compiles
    problem = Kepler(fit.model)
    problem.check(posterior)
    ours = our_answer("BayesTS", typical_run(curve, MODEL))
    tight = timed(fitted, curve, MODEL, seed=1000, tolerance=TIGHT_TOLERANCE)
    told, pace = on_the_peak(tight.value[1], seed)
    others = [*over_the_prior(problem, seed, ours.effective, pace), told]
    print_answers(f"{star}, {len(curve)} points", ours, others, our_answer("converged", tight), PARAMETERS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = [EXAMPLE, ECCENTRIC] if FOLDER.is_dir() else [EXAMPLE]
    parser.add_argument("stars", nargs="*", default=default, help=f"{EXAMPLE}, or of the catalogue's planets")
    parser.add_argument("--seed", type=int, default=0, help="dynesty's")
    options = parser.parse_args()
    for star in options.stars:
        measure(star, options.seed)


if __name__ == "__main__":
    main()
