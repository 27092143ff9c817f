"""Scores by plain averaging over the prior, with likelihoods from `definitions` or a dense Gaussian."""

from types import SimpleNamespace

import numpy as np
from scipy import integrate, special, stats

from tests.core.definitions import event_term, measurement_density, true_rate, true_signal


def symlog(knee, high):
    """The density 1 / sqrt(x^2 + knee^2), integrated numerically."""
    sizes = np.geomspace(min(knee, high) / 1e3, high, 20_000)
    nodes = np.r_[-sizes[::-1], 0, sizes]
    below = integrate.cumulative_trapezoid(1 / np.hypot(nodes, knee), nodes, initial=0)
    below /= below[-1]
    return SimpleNamespace(cdf=lambda x: np.interp(x, nodes, below), ppf=lambda p: np.interp(p, below, nodes))


DISTRIBUTIONS = {
    "normal": stats.norm,
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "loguniform": stats.loguniform,
    "symlog": symlog,
}


def prior_draws(model, log2_size):
    shares = stats.qmc.Sobol(len(model.priors), rng=0).random_base2(log2_size).T
    draws = {}
    for (name, prior), share in zip(model.priors.items(), shares, strict=True):
        if prior.family == "fixed":
            draws[name] = np.full_like(share, prior.value)
            continue
        distribution = DISTRIBUTIONS[prior.family](*prior.hyperparameters.values())
        low, high = distribution.cdf(model.quantity(name).domain)
        draws[name] = distribution.ppf(low + share * (high - low))
    return draws


def process_moments(model, p):
    """The mean and the covariance of the measured signals, with the draws first."""
    time, p = model.time, {name: values[:, None, None] for name, values in p.items()}
    age, level = time - time[0], p.get("mean", 0.0)
    earlier, apart = np.minimum.outer(age, age), np.abs(np.subtract.outer(age, age))
    if "tau" in p:
        memory = np.exp(-age / p["tau"])
        gained = (
            -p["diffusion"] * p["tau"] / 2 * np.expm1(-2 * earlier / p["tau"]) * np.exp(-apart / p["tau"])
        )
    else:
        memory, gained = np.ones((1, 1, len(time))), p["diffusion"] * earlier
    white = np.eye(len(time)) * (model.curve.error**2 + p.get("scatter", 0.0) ** 2)
    covariance = gained + p["start_sd"] ** 2 * memory * memory.swapaxes(1, 2) + white
    mean = true_signal(model, p, time) + level + (p["start_mean"] - level) * memory
    return mean[:, 0], covariance


def dense_terms(model, p):
    """Each point given the earlier ones, then each given all the others; rows by draws."""
    mean, covariance = process_moments(model, p)
    residual = model.signal - mean
    root = np.linalg.cholesky(covariance)
    whitener = np.linalg.inv(root)
    unit = np.einsum("dij,dj->di", whitener, residual)
    precision = np.sum(whitener**2, axis=1)
    one_sided = -0.5 * unit**2 - np.log(np.einsum("dii->di", root))
    two_sided = 0.5 * np.log(precision) - 0.5 * np.einsum("dij,di->dj", whitener, unit) ** 2 / precision
    rate = np.log(true_rate(model, p, model.time[:, None]))
    return np.concatenate([one_sided.T + rate, two_sided.T + rate]) - 0.5 * np.log(2 * np.pi)


def no_model_term(model):
    """The whole log likelihood of the no-model, times the window's length for each point."""
    curve, total = model.curve, 0.0
    if not curve.events:
        total += sum(np.log(measurement_density(model, j, model.scales.mean)) for j in range(len(curve)))
    if curve.time_error is None:
        return total
    time, error = curve.time[curve.time_error > 0], curve.time_error[curve.time_error > 0]
    tophat = model.measurement.time_error_shape == "tophat"
    blur = stats.uniform(time - error, 2 * error) if tophat else stats.norm(time, error)
    start, end = model.measurement.window
    return total + np.log(blur.cdf(end) - blur.cdf(start)).sum()


def scores(model, log2_size, time_nodes=81):
    """In log10 from the no-model. `one_fold` is the posterior mean of the likelihood."""
    p, points = prior_draws(model, log2_size), len(model.curve)
    with np.errstate(divide="ignore", invalid="ignore"):
        if model.processes:
            terms = dense_terms(model, p)
        else:
            terms = np.array([event_term(model, p, j, time_nodes, 61) for j in range(points)])
    terms = np.fmax(terms, -1e4)
    whole = terms[:points].sum(axis=0)
    evidence = special.logsumexp(whole)
    held_out = evidence - special.logsumexp(whole - terms, axis=1)
    found = {
        "evidence": evidence - np.log(len(whole)),
        "loo": held_out[:points].sum(),
        "one_fold": special.logsumexp(2 * whole) - evidence,
    }
    if model.processes:
        found["loo_two_sided"] = held_out[points:].sum()
    return {name: (value - no_model_term(model)) / np.log(10) for name, value in found.items()}
