"""The shapes as textbooks give them, and scores by averaging over the prior, in plain NumPy."""

import numpy as np
from scipy import special, stats

from bayests_core import LightCurve
from bayests_core.model.building import no_model
from tests.core import dense
from tests.core.brute_force import DISTRIBUTIONS

TURN = 2 * np.pi
SLICES = 24
COMBINATIONS = {"f1+f2": lambda a, b: a + b, "2f1": lambda a, b: 2 * a, "f2-f1": lambda a, b: b - a}


def velocity(time, period, semi_amplitude, eccentricity, omega, periastron_time):
    """With omega in degrees."""
    mean, e = TURN * (((time - periastron_time) / period) % 1), eccentricity
    anomaly = mean + 0.85 * e * np.sign(np.pi - mean)  # Danby's start
    while np.abs(miss := anomaly - e * np.sin(anomaly) - mean).max() > 1e-10:
        anomaly = anomaly - miss / (1 - e * np.cos(anomaly))
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    return semi_amplitude * (np.cos(true + np.radians(omega)) + e * np.cos(np.radians(omega)))


def dimming(time, period, depth, duration, ingress, mid_transit):
    duration = np.minimum(duration, period / 2)
    apart = np.abs((time - mid_transit + period / 2) % period - period / 2)
    return depth * np.clip((duration / 2 - apart) / (ingress * duration), 0, 1)


def eclipses(time, period, depth, secondary_depth, duration, ingress, mid_eclipse, secondary_phase):
    first = dimming(time, period, depth, duration, ingress, mid_eclipse)
    return first + dimming(
        time, period, secondary_depth, duration, ingress, mid_eclipse + secondary_phase * period
    )


def pulse(time, peak_time, height, rise, decay, flatness):
    length = np.where(time < peak_time, rise, decay)
    return height * np.exp(-((np.abs(time - peak_time) / length) ** flatness))


def cycles_passed(time, period, period_change):
    """To second order in the time, as an O - C diagram has it."""
    return time / period - period_change * (time / period) ** 2 / 2


def harmonic_variances(order, cycle_sd, roughness, odd_power):
    """With the harmonics on the last axis."""
    h = np.arange(1, order + 1)
    power = roughness ** (2 * h) * np.where(h % 2, odd_power, 1)
    return cycle_sd**2 * power / power.sum(axis=-1, keepdims=True)


def _covariance(waves):
    """Of the real and imaginary parts of `waves`, (draws, points, waves), each times a unit normal."""
    return (waves @ waves.conj().swapaxes(1, 2)).real


def _shapes(model, draws):
    """The known curve (draws, points), and the covariance (draws, points, points) of the harmonics."""
    time, exposure, known, covariance = model.time, model.measurement.exposure, 0.0, 0.0
    moments = [time + exposure * ((n + 0.5) / 16 - 0.5) for n in range(16)] if exposure else [time]
    for term in model.terms:
        p, kind = {own: x[:, None] for own, x in term.own(draws).items()}, term.component.name
        period = 1 / p.get("frequency", np.nan)
        if kind == "Orbit":
            orbit = p["semi_amplitude"], p["eccentricity"], 360 * p["periastron_argument"]
            seen = [velocity(t, period, *orbit, -p["mean_anomaly"] * period) for t in moments]
            known = known + np.mean(seen, axis=0)
        if kind == "Transit":
            dip = p["depth"], p["duration"], p["ingress"], -p["transit_phase"] * period
            known = known - np.mean([dimming(t, period, *dip) for t in moments], axis=0)
        if kind == "Eclipses":
            dips = [p[x] for x in ("depth", "secondary_depth", "duration", "ingress")]
            dips += [-p["eclipse_phase"] * period, p["secondary_phase"]]
            known = known - np.mean([eclipses(t, period, *dips) for t in moments], axis=0)
        if kind == "Pulse":
            sides, prior = [p[x] for x in ("rise", "decay", "flatness")], model.priors["height"]
            for name in term.by_band.get("decay_ratio", ()):
                sides[1] = sides[1] * np.where(model.curve.band == name[-2], draws[name][:, None], 1)
            profile = np.mean([pulse(t, p["peak_time"], 1, *sides) for t in moments], axis=0)
            known = known + profile * p.get("height", getattr(prior, "mean", 0))
            covariance = covariance + (0 if "height" in p else _covariance(prior.sd * profile[..., None]))
        if kind == "Chirp":
            sd = np.sqrt(harmonic_variances(12, p["cycle_sd"], p["roughness"], p["odd_power"]))
            turns = (cycles_passed(t, period, p["period_change"])[..., None] for t in moments)
            waves = np.mean([np.exp(1j * TURN * x * np.arange(1, 13)) for x in turns], axis=0)
            covariance = covariance + _covariance(sd[:, None] * waves)
        if kind.removeprefix("Sin").isdecimal():
            modes = [x for name, x in p.items() if name.startswith("frequency")]
            tied = [(p[label], rule(*modes)) for label, rule in COMBINATIONS.items() if label in p]
            for size, f in (*((1, f) for f in modes), *tied):
                wave = p["mode_sd"] * size * np.sinc(f * exposure) * np.exp(1j * TURN * f * time)
                covariance = covariance + _covariance(wave[..., None])
        if kind.startswith("Periodic"):
            order = int(kind.removeprefix("Periodic") or 12)
            frequencies = np.arange(1, order + 1) / period
            sd = np.sqrt(harmonic_variances(order, p["cycle_sd"], p["roughness"], p["odd_power"]))
            sd = sd * np.sinc(frequencies * exposure)
            waves = sd[:, None] * np.exp(1j * TURN * frequencies[:, None] * time[:, None])
            covariance = covariance + _covariance(waves)
    return known, covariance


def log_likelihoods(model, draws):
    """Of all the points (draws,), and without each point's term (draws, points)."""
    residual, noise, zero_points = dense.moments(model, draws)
    bands = model.curve.band if model.curve.band is not None else [""] * len(model.time)
    gain = np.stack([draws.get(f"gain[{band}]", np.ones(len(residual))) for band in bands], axis=1)
    known, harmonics = _shapes(model, draws)
    residual = residual - gain * known
    shared = gain[:, None] * harmonics * gain[:, :, None] + zero_points @ zero_points.swapaxes(1, 2)

    # A point's term is what the earlier points do not say of its noise.
    if model.processes:
        whitener = np.linalg.inv(np.linalg.cholesky(noise))
    else:
        whitener = np.eye(len(model.time)) / np.sqrt(np.einsum("dii->di", noise))[:, None]
    unit = np.einsum("dij,dj->di", whitener, residual)
    log_scale = np.log(np.einsum("dii->di", whitener) / np.sqrt(TURN))
    if not shared.any():
        terms = log_scale - 0.5 * unit**2
        return terms.sum(axis=1), terms.sum(axis=1, keepdims=True) - terms
    precision = np.linalg.inv(np.eye(len(model.time)) + whitener @ shared @ whitener.swapaxes(1, 2))
    pull, diagonal = np.einsum("dij,dj->di", precision, unit), np.einsum("dii->di", precision)
    whole = np.sum(log_scale - 0.5 * unit * pull, axis=1) + 0.5 * np.linalg.slogdet(precision)[1]
    return whole, whole[:, None] - (log_scale + 0.5 * np.log(diagonal) - 0.5 * pull**2 / diagonal)


def _at_quantiles(model, shares):
    draws = {}
    for (name, parameter), share in zip(model.sampled.items(), shares, strict=True):
        prior = parameter.prior
        if prior.family == "fixed":
            draws[name] = np.full_like(share, prior.value)
            continue
        distribution = DISTRIBUTIONS[prior.family](*prior.hyperparameters.values())
        low, high = distribution.cdf(parameter.quantity.domain)
        draws[name] = distribution.ppf(low + share * (high - low))
    return draws


def _log_weights(model, masses, log2_size):
    """Of draws that fall in each prior's equal slices with these `masses`, (parameters, slices).

    Returns the slices drawn, and the log weights (1 + points, draws): of all points, then without each.
    """
    uniform = stats.qmc.Sobol(len(masses), rng=log2_size).random_base2(log2_size).T
    edges = np.linspace(0, 1, SLICES + 1)
    shares = np.array(
        [np.interp(u, np.r_[0, np.cumsum(m)], edges) for u, m in zip(uniform, masses, strict=True)]
    )
    slices, draws = np.minimum(SLICES * shares, SLICES - 1).astype(int), _at_quantiles(model, shares)
    pieces = ({name: x[at : at + 2048] for name, x in draws.items()} for at in range(0, 2**log2_size, 2048))
    logs = np.concatenate([np.column_stack(log_likelihoods(model, piece)) for piece in pieces]).T
    return slices, logs - np.log(SLICES * np.take_along_axis(masses, slices, axis=1)).sum(axis=0)


def brute_force(model, log2_size):
    """The evidence and LOO in dex from the no-model, and the effective number of draws.

    Trial runs show which slices of each prior matter. Those get more draws, and none goes without.
    """
    masses = np.full((len(model.sampled), SLICES), 1 / SLICES)
    for trial_size in (log2_size - 3, log2_size - 2):
        slices, logs = _log_weights(model, masses, trial_size)
        weights = special.softmax(logs, axis=1).mean(axis=0)
        masses = 0.25 / SLICES + 0.75 * np.array([np.bincount(row, weights, SLICES) for row in slices])
    _, logs = _log_weights(model, masses, log2_size)
    means = special.logsumexp(logs, axis=1) - log2_size * np.log(2)
    whole, *rest = (means - np.column_stack(log_likelihoods(no_model(model), {}))[0]) / np.log(10)
    scores = {"evidence": whole, "loo": np.sum(whole - np.array(rest))}
    return scores, 1 / np.sum(special.softmax(logs[0]) ** 2)


PERIOD, SECOND_PERIOD = 3.3, 2.1
FEATURE = 0.5  # from mid-data; of ten points, three then lie near a transit
SIGNALS = {  # of the time since a sharp feature
    "none": lambda t: 0 * t,
    "Periodic": lambda t: 1.8 * np.cos(TURN * t / PERIOD) + np.sin(2 * TURN * t / PERIOD),
    "Orbit": lambda t: velocity(t, PERIOD, 1.4, 0.5, 60, 0),
    "Transit": lambda t: -dimming(t, PERIOD, 2.2, 0.9, 0.2, 0),
    "Eclipses": lambda t: -eclipses(t, PERIOD, 2.6, 1.3, 0.9, 0.2, 0, 0.45),
    "Chirp": lambda t: 1.8 * np.cos(TURN * cycles_passed(t, PERIOD, 0.04)),
    "Pulse": lambda t: pulse(t, 0, 4.5, 0.8, 2.0, 1.5),
    "Sin": lambda t: 1.8 * np.cos(TURN * t / PERIOD),
    "Sin2": lambda t: 1.8 * np.cos(TURN * t / PERIOD) + 1.2 * np.sin(TURN * t / SECOND_PERIOD),
}


def small_curve(signal, points=10, error=0.65, feature=FEATURE, **labels):
    """Ten days, with a sharp feature at `feature` from mid-data. Labels are a letter a point, in turn."""
    rng = np.random.default_rng(3)
    time = np.linspace(-5, 5, points) + np.r_[0, rng.uniform(-0.4, 0.4, points - 2), 0]
    bars = error * rng.uniform(0.8, 1.2, points)
    values = SIGNALS[signal](time - feature) + bars * rng.standard_normal(points)
    labels = {kind: np.resize(list(letters), points) for kind, letters in labels.items()}
    for letters in labels.values():
        values = values + 30 * (letters == letters[-1])
    return LightCurve(100 + time, values, bars, **labels)
