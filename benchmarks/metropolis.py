"""The Metropolis sampler against exact reference scores, and its compiled steps against NumPy's."""

import json
import time
from pathlib import Path

import numpy as np

from bayests_core import LightCurve, compare, read_light_curve
from bayests_core.inference.metropolis.compiled import compiled_stepper, plan_of
from bayests_core.inference.metropolis.stepping import array_stepper
from bayests_core.inference.metropolis.walk import Walk
from bayests_core.results.result import Comparison

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"
CURVES = ("noise", "paper_row1", "aliased", "ou", "outlier", "strong")
MODELS = ("Off+Stoch", "OU", "Sin", "Off+Sin+Stoch")
SEEDS = range(3)


def timed(curve: LightCurve, name: str, sampler: str, seed: int) -> tuple[Comparison, float]:
    began = time.process_time()
    result = compare(curve, [name], priors="paper", sampler=sampler, seed=seed)
    return result, time.process_time() - began


def accuracy() -> None:
    entries = json.loads((REFERENCE / "values.json").read_text())
    print("| curve | model | LOO miss (stated) | evidence miss (stated) | warned | CPU s | × default |")
    print("|---|---|---|---|---|---|---|")
    unwarned = []
    for stem in CURVES:
        curve = read_light_curve(REFERENCE / f"{stem}.csv", time_unit="h")
        exact = next(entry["models"] for entry in entries if entry["file"] == f"{stem}.csv")
        for name in MODELS:
            runs = [timed(curve, name, "metropolis", seed) for seed in SEEDS]
            fits, seconds = [result.fits[name] for result, _ in runs], min(spent for _, spent in runs)
            cells = []
            for key in ("loo", "evidence"):
                misses = np.array([getattr(fit, key).value - exact[name][f"log10_{key}"] for fit in fits])
                errors = np.array([getattr(fit, key).mc_error for fit in fits])
                cells.append(f"{np.sqrt(np.mean(misses**2)):.3f} ({np.sqrt(np.mean(errors**2)):.3f})")
                unwarned += [
                    abs(miss) for miss, fit in zip(misses, fits, strict=True) if not fit.sampling_warnings
                ]
            warned = sum(bool(fit.sampling_warnings) for fit in fits)
            ratio = seconds / min(timed(curve, name, "auto", seed)[1] for seed in SEEDS)
            print(
                "|",
                " | ".join([stem, name, *cells, f"{warned}/{len(fits)}", f"{seconds:.1f}", f"{ratio:.0f}"]),
                "|",
            )
    print(
        f"\nThe largest miss among the {len(unwarned)} scores with no warning is {max(unwarned):.3f} dex.\n"
    )


def speed() -> None:
    curve = read_light_curve(REFERENCE / "paper_row1.csv", time_unit="h")
    print("| model | ns a step, compiled | NumPy | ratio |\n|---|---|---|---|")
    for name in MODELS:
        result = compare(curve, [name], priors="paper", steps=4000)
        model, held_out = result.models[name], [np.array([row]) for row in range(len(curve))]
        costs = []
        for stepper in compiled_stepper(plan_of(model), held_out), array_stepper(model, held_out):
            walk = Walk(model, result.settings, stepper, len(held_out), np.random.default_rng(0))
            began = time.process_time()
            while walk.steps < result.settings.steps:
                walk.advance(250)
            costs.append(1e9 * (time.process_time() - began) / (walk.steps * len(walk.accepted)))
        print(f"| {name} | {costs[0]:.0f} | {costs[1]:.0f} | {costs[1] / costs[0]:.1f} |")


def main() -> None:
    accuracy()
    speed()


if __name__ == "__main__":
    main()
