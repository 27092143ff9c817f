"""HD 164922's two planets beside radvel, on the same velocities with the same model.

    python -m benchmarks.planets [--steps N]

Both fit two orbits, and a level and a jitter for each of three instruments. radvel's likelihood is sampled by
emcee in its usual basis, from the published orbits. BayesTS is told nothing of the periods, and is given
radvel's priors: flat in K, e and the jitters.
"""

import argparse

import emcee
import numpy as np
import pandas as pd
import radvel

from bayests_core import compare, read_light_curve
from benchmarks.timing import print_table, timed
from tests.shared import SHARED

FILE = SHARED / "real" / "164922_fixed.txt"
# Near the published orbits: the period, the conjunction, root e times cos w and sin w, and K.
BASIS = ("per", "tc", "secosw", "sesinw", "k")
STARTS = ((1201.0, 2456779.0, 0.0, 0.2, 7.2), (75.76, 2456277.7, 0.0, 0.2, 2.2))
LARGEST_K, LARGEST_JITTER, HIGHEST_E = 30.0, 10.0, 0.99
WALKERS = 48
KEYS = {"period": "P", "semi_amplitude": "K", "eccentricity": "e", "conjunction": "conjunction"}


def radvel_posterior(table):
    parameters = radvel.Parameters(len(STARTS), basis=" ".join(BASIS))
    for n, orbit in enumerate(STARTS, 1):
        parameters.update({f"{name}{n}": radvel.Parameter(x) for name, x in zip(BASIS, orbit, strict=True)})
    parameters.update({name: radvel.Parameter(0.0, vary=False) for name in ("dvdt", "curv")})
    for name in table["tel"].unique():
        parameters.update({f"gamma_{name}": radvel.Parameter(0.0), f"jit_{name}": radvel.Parameter(2.5)})
    model = radvel.RVModel(parameters, time_base=table["time"].mean())
    likelihoods = [
        radvel.likelihood.RVLikelihood(
            model, *own[["time", "mnvel", "errvel"]].T.to_numpy(), suffix=f"_{name}"
        )
        for name, own in table.groupby("tel")
    ]
    posterior = radvel.posterior.Posterior(radvel.likelihood.CompositeLikelihood(likelihoods))
    posterior.priors += [radvel.prior.EccentricityPrior(len(STARTS), HIGHEST_E)]
    posterior.priors += [radvel.prior.HardBounds(f"k{n}", 0, LARGEST_K) for n in (1, 2)]
    posterior.priors += [
        radvel.prior.HardBounds(f"jit_{x}", 0, LARGEST_JITTER) for x in table["tel"].unique()
    ]
    return posterior


def radvel_draws(table, steps):
    posterior, rng = radvel_posterior(table), np.random.default_rng(0)
    names, start = posterior.name_vary_params(), posterior.get_vary_params()
    sampler = emcee.EnsembleSampler(WALKERS, len(names), posterior.logprob_array, moves=emcee.moves.DEMove())
    sampler.random_state = np.random.RandomState(0).get_state()
    sampler.run_mcmc(start + 0.01 * rng.standard_normal((WALKERS, len(names))), steps)
    chain = sampler.get_chain(discard=steps // 4, flat=True)
    effective = len(chain) / sampler.get_autocorr_time(discard=steps // 4, tol=0).max()
    print(f"radvel has about {effective:,.0f} effective draws.\n")
    return pd.DataFrame(chain, columns=names)


def rows(signals, draws):
    for n, signal in enumerate(signals, 1):
        period, date = draws[f"per{n}"], draws[f"tc{n}"]
        date = date + period * round((signal["conjunction"] - date.median()) / period.median())
        theirs = (period, draws[f"k{n}"], draws[f"secosw{n}"] ** 2 + draws[f"sesinw{n}"] ** 2, date)
        for (key, label), values in zip(KEYS.items(), theirs, strict=True):
            low, median, high = values.quantile([0.1587, 0.5, 0.8413])
            error, their_error = signal["error" if key == "period" else f"{key}_error"], (high - low) / 2
            found = f"{signal[key]:.3f} ± {error:.3f}", f"{median:.3f} ± {their_error:.3f}"
            yield "bc"[n - 1], label, *found, f"{abs(signal[key] - median) / their_error:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=8000, help="of each of emcee's walkers")
    steps = parser.parse_args().steps
    if not FILE.exists():
        return
    flat = {"semi_amplitude": LARGEST_K, "eccentricity": HIGHEST_E}
    prior = {name + suffix: f"uniform(0,{x})" for name, x in flat.items() for suffix in ("", "_2")}
    curve, models = read_light_curve(FILE, joint=True), ["Off+Orbit+Orbit+Stoch", "Off+Stoch"]
    theirs = timed(radvel_draws, pd.read_csv(FILE, sep=r"\s+").drop_duplicates(["time", "mnvel"]), steps)
    for title, given in (
        ("radvel's", prior | {"scatter": f"uniform(0,{LARGEST_JITTER})"}),
        ("the default", {}),
    ):
        ours = timed(compare, curve, models, prior=given)
        print(f"With {title} priors, in {ours.cpu / theirs.cpu:.2f} of radvel's CPU time:\n")
        header = ["planet", "", "BayesTS", "radvel", "apart, in errors"]
        print_table(header, rows(ours.value.to_dict()["signals"], theirs.value))


if __name__ == "__main__":
    main()
