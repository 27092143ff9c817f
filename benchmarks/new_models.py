"""Time, memory and the honesty of the Monte Carlo error for each family of model, on 100 points.

    python -m benchmarks.new_models [--seeds N] [WORD ...]

Each row runs in a process of its own, with the default priors, once on a curve that has the family's signal
and once on plain noise. "Scatter" is the standard deviation of a score over the seeds, and "stated" is the
root mean square of the errors that were reported for it. Words pick the families whose names hold them.
"""

import argparse
import multiprocessing
import resource
import time

import numpy as np

from bayests_core import compare
from benchmarks.families import FAMILIES

POINTS = 100


def row(name: str, signal: bool, seeds: int) -> str:
    family = FAMILIES[name]
    truth = {"parameters": family.truth} if signal else {"model": "no-model"}
    curve = family.simulated(POINTS, 1, **truth).curve
    fits, walls, cpus = [], [], []
    for seed in range(seeds):
        wall, cpu = time.perf_counter(), time.process_time()
        fit = compare(curve, [family.model], seed=seed, **family.settings).fits[family.model]
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        fits.append((fit.loo, fit.evidence, bool(fit.sampling_warnings)))
    loo, evidence, warned = zip(*fits, strict=True)
    cells = [name, "signal" if signal else "noise", f"{np.median(walls):.1f}", f"{np.median(cpus):.1f}"]
    cells.append(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}")
    for scores in (loo, evidence):
        values, errors = np.array([(score.value, score.mc_error) for score in scores]).T
        cells += [f"{values.mean():.2f}", f"{values.std(ddof=1):.3f}", f"{np.sqrt(np.mean(errors**2)):.3f}"]
    return f"| {' | '.join(cells)} | {sum(warned)} of {seeds} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=6)
    options = parser.parse_args()
    print(
        "| family | curve | s | CPU s | MB | LOO | scatter | stated | evidence | scatter | stated | warned |"
    )
    print("|---|---|" + "--:|" * 10)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in FAMILIES:
            if any(word in name for word in options.words):
                for signal in (True, False):
                    print(pool.apply(row, (name, signal, options.seeds)), flush=True)


if __name__ == "__main__":
    main()
