"""Any Gaussian model as one dense mean and covariance, from the definitions in the docs.

It shares no mathematics with the package: processes are covariance functions here, and never filters.
"""

from functools import partial

import numpy as np
from scipy import special, stats

from bayests_core import Gamma, LightCurve, LogUniform, Normal, Process, StateSpace
from bayests_core.model.building import build_models
from bayests_core.model.component import Noise, Signal
from bayests_core.model.design import Column
from bayests_core.model.settings import Settings
from tests.core.brute_force import DISTRIBUTIONS
from tests.core.definitions import OWN, true_rate, true_signal


class Matern52(Process):
    """Three states, which have no closed form in the package."""

    def priors(self, data):
        return {"size": Gamma(2, data.sd), "length": LogUniform(data.gap, data.span)}

    def blocks(self, draws):
        rate = 5**0.5 / draws["length"]
        drift = [[0, 1, 0], [0, 0, 1], [-(rate**3), -3 * rate**2, -3 * rate]]
        return [StateSpace(drift, [[0, 0, 0], [0, 0, 0], [0, 0, 16 / 3 * draws["size"] ** 2 * rate**5]])]


class Fourier(Signal):
    """Forty coefficients, whose columns depend on a frequency and on how fast the harmonics shrink."""

    coefficients = tuple(f"{kind}{h}" for h in range(1, 21) for kind in "cs")

    def priors(self, data):
        return {"frequency": LogUniform(0.2, 0.4), "shrink": Gamma(8, 0.25)} | dict.fromkeys(
            self.coefficients, Normal(0, data.sd)
        )

    @property
    def design(self):
        return [Column(name, partial(self.column, name)) for name in self.coefficients]

    def column(self, name, draws, time):
        wave, h = {"c": np.cos, "s": np.sin}[name[0]], int(name[1:])
        return h ** -draws["shrink"] * wave(2 * np.pi * h * draws["frequency"] * time)


class Worsening(Noise):
    """A variance that differs from point to point."""

    def priors(self, data):
        return {"spread": Gamma(2, data.sd)}

    def variance(self, draws, time):
        return draws["spread"] ** 2 * np.exp(time / 5)


COMPONENTS = (*OWN, Matern52(), Fourier(), Worsening())


def built(name, curve, **settings):
    return build_models(curve, Settings(models=(name,), components=COMPONENTS, **settings))[name]


def grouped_curve(kind, points=18, seed=0, error=0.3):
    """A wave over ten days, as `plain`, `instruments`, `bands`, `both` or simultaneous `visits` see it."""
    rng = np.random.default_rng(seed)
    index = np.arange(points) % (2 if points < 12 else 3)
    time = rng.uniform(0, 10, points)
    if kind == "visits":
        time = time[np.arange(points) // (index.max() + 1)]
    bars = error * rng.uniform(0.7, 1.3, points)
    signal = np.cos(2 * np.pi * 0.3 * time) + bars * rng.standard_normal(points)
    labels = {
        "plain": {},
        "instruments": {"group": index},
        "both": {"group": index, "band": np.array(["g", "r", "r"])[index]},
    }.get(kind, {"band": np.array(["g", "r", "i"])[index]})
    return LightCurve(time, signal + (40.0 * index if labels else 0), bars, **labels)


def _oscillator(variance, damping, frequency, lag):
    turn = 2 * np.pi * frequency
    return variance * np.exp(-damping * lag) * (np.cos(turn * lag) + damping / turn * np.sin(turn * lag))


def process(model, p, time):
    """The mean and covariance of the processes at times from the first point on, with the draws first."""
    age = time - model.time[0]
    earlier, lag = np.minimum.outer(age, age), np.abs(np.subtract.outer(time, time))
    mean, covariance = p.get("mean", 0.0) + np.zeros((1, 1, len(time))), np.zeros((1, *lag.shape))
    if "diffusion" in p:
        tau = p.get("tau", 1e12)
        memory = np.exp(-age / tau) + 0 * p["diffusion"]
        covariance = -p["diffusion"] * tau / 2 * np.expm1(-2 * earlier / tau) * np.exp(-lag / tau)
        covariance = covariance + p["start_sd"] ** 2 * memory * memory.swapaxes(1, 2)
        mean = mean + (p["start_mean"] - (p.get("mean", 0.0) if "tau" in p else 0.0)) * memory
    elif "long_term_sd" in p:
        covariance = p["long_term_sd"] ** 2 * np.exp(-lag / p["tau"])
    if "smooth_sd" in p:
        x = 3**0.5 * lag / p["smooth_tau"]
        covariance = covariance + p["smooth_sd"] ** 2 * (1 + x) * np.exp(-x)
    if "length" in p:
        x = 5**0.5 * lag / p["length"]
        covariance = covariance + p["size"] ** 2 * (1 + x + x**2 / 3) * np.exp(-x)
    for end in ("", "_2"):
        if "background_sd" + end in p:
            covariance = covariance + p["background_sd" + end] ** 2 * np.exp(-lag / p["background_tau" + end])
        if "coherence" + end in p:
            frequency, share = p["frequency" + end], p["overtone" + end]
            for part, times in ((1 - share, 1), (share, 2)):
                variance, damping = part * p["cycle_sd" + end] ** 2, frequency / p["coherence" + end]
                covariance = covariance + _oscillator(variance, damping, times * frequency, lag)
    return mean, covariance


def moments(model, p):
    """The residuals (draws, points), the noise's covariance, and the columns whose coefficients are unit
    normals, (draws, points, columns)."""
    curve, time, groups = model.curve, model.time, model.groups
    p = {name: values[:, None, None] for name, values in p.items()}
    ones = np.ones((max(map(len, p.values()), default=1), 1, 1))
    group = curve.group if groups else [""] * len(time)
    band = curve.band if groups and curve.band is not None else [""] * len(time)
    gain = np.concatenate([p.get(f"gain[{b}]", ones) for b in band], axis=2)
    scatter = [p.get(f"scatter[{g}]", p.get("scatter", 0.0) * gain[..., [j]]) for j, g in enumerate(group)]
    white = curve.error**2 + np.concatenate(scatter, axis=2) ** 2
    white = white + gain**2 * p.get("spread", 0.0) ** 2 * np.exp(time / 5)
    mean, shared = process(model, p, time)
    shared = shared + p.get("shared_scatter", 0.0) ** 2 * (time[:, None] == time)
    residual = curve.signal - model.scales.baseline - gain * (true_signal(model, p, time) + mean)
    columns = [np.zeros((len(ones), len(time), 0))]
    if "shrink" in p:
        columns += [
            model.scales.sd * (gain * x).swapaxes(1, 2)
            for x in (column.shape(p, time) for column in Fourier().design)
        ]
    if groups:
        centre, root = _zero_points(model)
        members = np.array(curve.group[:, None] == np.array(groups.names), float)
        residual = residual + model.scales.baseline - members @ centre
        columns.append(ones * (members @ root))
    covariance = shared * gain * gain.swapaxes(1, 2) + white * np.eye(len(time))
    return residual[:, 0], covariance, np.concatenate(columns, axis=2)


def _zero_points(model):
    """Each group's level, as a centre plus a matrix times unit normals. Their priors must be the defaults."""
    curve, names = model.curve, model.groups.names
    weights = np.array([np.sum(curve.error[curve.group == name] ** -2) for name in names])
    centre = np.array([np.sum((curve.signal / curve.error**2)[curve.group == name]) for name in names])
    root = np.diag([prior.sd for prior in model.zero_points.priors.values()])
    if "Off" not in model.formula:
        held = root @ weights
        root = root - np.outer(root @ held, held) / (held @ held)
    return centre / weights, root


def _log_evidence(residual, columns, log_scale, weights):
    """Of independent unit terms that count `weights` times, with the coefficients integrated out."""
    precision = np.eye(columns.shape[2]) + np.einsum("dja,j,djb->dab", columns, weights, columns)
    projected = np.einsum("dja,j,dj->da", columns, weights, residual)
    fitted = np.einsum("da,da->d", projected, np.linalg.solve(precision, projected[..., None])[..., 0])
    return log_scale @ weights - 0.5 * (residual**2 @ weights - fitted + np.linalg.slogdet(precision)[1])


def likelihoods(model, p, partitions=()):
    """The log likelihood; that of the data twice over; and that without each point's term, then (with
    memory) with each point hidden, then without each partition's terms."""
    residual, covariance, columns = moments(model, p)
    points = residual.shape[1]
    rate = np.log(true_rate(model, p, model.time[:, None]) * np.ones(residual.T.shape)).T

    def whitened(kept):
        whitener = np.linalg.inv(np.linalg.cholesky(covariance[:, kept][:, :, kept]))
        log_scale = np.log(np.einsum("dii->di", whitener)) - 0.5 * np.log(2 * np.pi) + rate[:, kept]
        return np.einsum("dij,dj->di", whitener, residual[:, kept]), whitener @ columns[:, kept], log_scale

    everything, ones = whitened(np.arange(points)), np.ones(points)
    rest = [_log_evidence(*everything, ones - row) for row in np.eye(points)]
    if model.states:
        rest += [_log_evidence(*whitened(np.delete(np.arange(points), j)), ones[1:]) for j in range(points)]
    rest += [_log_evidence(*everything, ones - held) for held in partitions]
    return _log_evidence(*everything, ones), _log_evidence(*everything, 2 * ones), np.array(rest)


def sampled_draws(model, log2_size):
    draws = {}
    shares = stats.qmc.Sobol(max(len(model.sampled), 1), rng=0).random_base2(log2_size).T
    for (name, parameter), share in zip(model.sampled.items(), shares, strict=False):
        prior = parameter.prior
        draws[name] = (
            np.full_like(share, prior.value)
            if prior.family == "fixed"
            else DISTRIBUTIONS[prior.family](*prior.hyperparameters.values()).ppf(share)
        )
    return draws


def brute_force(model, no_model, log2_size, partitions=()):
    """Scores in dex from the no-model, by averaging over the prior."""

    def scores(model, draws):
        size, points = len(next(iter(draws.values()), [0])), len(model.time)
        pieces = [{k: x[start : start + 4096] for k, x in draws.items()} for start in range(0, size, 4096)]
        parts = zip(*(likelihoods(model, piece, partitions) for piece in pieces), strict=True)
        whole, twice, rest = (special.logsumexp(np.concatenate(x, axis=-1), axis=-1) for x in parts)
        by_point, by_partition = np.split(whole - rest, [len(rest) - len(partitions)])
        found = {"loo": by_point[:points].sum(), "loo_two_sided": by_point[-points:].sum()}
        return found | {"evidence": whole - np.log(size), "kfold": by_partition.sum(), "once": twice - whole}

    zero = scores(no_model, {})
    return {
        key: (x - zero[key]) / np.log(10) for key, x in scores(model, sampled_draws(model, log2_size)).items()
    }
