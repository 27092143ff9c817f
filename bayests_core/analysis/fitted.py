"""The fitted curve at the measured points, and the noise that it leaves near a frequency."""

from collections.abc import Sequence

import numpy as np

from bayests_core.analysis.smoother import smoothed
from bayests_core.arrays import Array, Draws, count
from bayests_core.inference.fit import Fit
from bayests_core.inference.periodogram import Cells, Residuals, amplitude_spectrum
from bayests_core.model import form

# As many as this work in draws times points allows. The fewest miss the curve by a sixth of its error.
FITTED_DRAWS, FITTED_WORK = (32, 512), 1e6
NOISE_PEAKS = 100  # of width 1/span about a frequency; their mean amplitude is good to 5%


def central_draws(fit: Fit) -> Draws:
    """Draw within the heaviest peak of every frequency, since curves of several periods would average out."""
    posterior = fit.posterior
    for peak in map(fit.posterior.heaviest_peak, fit.model.frequencies):
        posterior = posterior.within(peak) if posterior.inside(peak).any() else posterior
    return posterior.resample(int(np.clip(FITTED_WORK / len(fit.model.time), *FITTED_DRAWS)))


def fit_residuals(fit: Fit, less_processes: bool = True) -> Array:
    """Take the posterior's mean curve from each point, as that point's group sees it."""
    model, draws = fit.model, central_draws(fit)
    curves = form.fitted(model, draws, count(draws))
    if model.processes and less_processes:
        curves = curves + model.gains(draws, count(draws))[model.band] * smoothed(model, draws, model.time)[0]
    return np.asarray(model.signal - curves.mean(axis=1))


def noise_amplitudes(fit: Fit, frequencies: Sequence[float]) -> list[float]:
    """Average the residuals' amplitude spectrum about each frequency, at the size of the first band.

    Any red noise is left in, since that is what a mode has to stand out from.
    """
    model, intervals = fit.model, fit.posterior.intervals
    medians = {name: np.array([interval.median]) for name, interval in intervals.items()}
    gain, left = model.gains(medians, 1)[model.band, 0], fit_residuals(fit, less_processes=False)
    precision = 1 / (
        model.variance + np.ravel(model.added_variance(medians, model.time[:, None], model.group))
    )
    left -= (np.bincount(model.group, precision * left) / np.bincount(model.group, precision))[model.group]
    residuals = Residuals(
        np.divide(left, gain, out=np.zeros_like(left), where=gain != 0), precision * gain**2
    )
    width = 1 / model.scales.span
    near = (Cells(max(x - NOISE_PEAKS * width / 2, 0.0), width / 2, 2 * NOISE_PEAKS) for x in frequencies)
    return [float(amplitude_spectrum(model.time, residuals, cells).mean()) for cells in near]
