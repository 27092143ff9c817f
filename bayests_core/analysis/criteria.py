"""DIC, AIC, BIC and the chi-square test: quick stand-ins for the scores, given for comparison.

The three criteria are deviances, -2 ln L plus a penalty, so lower is better. L leaves out the constant of the
uniform time term, as other software does.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import chdtrc

from bayests_core.analysis.maximum import log_likelihood, maximum_likelihood
from bayests_core.arrays import Draws, take
from bayests_core.inference.coefficients import completed
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Posterior
from bayests_core.model import form
from bayests_core.model.building import no_model
from bayests_core.model.component import POSITIVE
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.zero_points import OFFSET

# For the mean deviance, where each draw needs its likelihood afresh. DIC is then good to about 1.
FEWEST_DRAWS, DRAWS_PER_EFFECTIVE = 256, 0.5

Criteria = dict[str, float | None]

_known: WeakKeyDictionary[Fit, Criteria] = WeakKeyDictionary()


def criteria(fit: Fit) -> Criteria:
    """Give `dic`, `aic`, `bic`, `chi2` and `p_value`, with None for any that is not defined for the model."""
    if fit not in _known:
        peak = _heaviest(fit.posterior)
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then not taken
            height, best_fit = maximum_likelihood(fit, peak)
            _known[fit] = _criteria(fit.model, _dic(fit, peak), -2 * height, best_fit)
    return dict(_known[fit])


def no_model_criteria(model: Model) -> Criteria:
    """Give the no-model's criteria, on the data of any model."""
    constant = no_model(model)
    best_fit = completed(constant, {}, 1)
    deviance = -2 * float(log_likelihood(constant, best_fit)[0])
    return _criteria(constant, deviance + 2 * _held_zero_points(constant), deviance, best_fit)


def _held_zero_points(model: Model) -> int:
    """Count the zero points that a joint model without `Off` fits, though they are not its parameters."""
    held = model.zero_points is not None and model.zero_points.level is not None
    return max(int(np.count_nonzero(model.zero_points.sd)) - 1, 0) if model.zero_points and held else 0


def _criteria(model: Model, dic: float, deviance: float, best_fit: Draws) -> Criteria:
    free = sum(parameter.free for parameter in model.parameters.values()) + _held_zero_points(model)
    chi2, p_value = _chi_square(model, best_fit)
    found = {
        "dic": dic,
        "aic": deviance + 2 * free,
        "bic": deviance + free * math.log(len(model.time)),
        "chi2": chi2,
        "p_value": p_value,
    }
    return {name: value + 0.0 if math.isfinite(value) else None for name, value in found.items()}


def _heaviest(posterior: Posterior) -> Posterior:
    for name in posterior.model.frequencies:
        posterior = posterior.within(posterior.heaviest_peak(name))
    return posterior


def _dic(fit: Fit, peak: Posterior) -> float:
    """Compute DIC: the mean deviance, plus its excess over the deviance at the mean of the heaviest peak."""
    if fit.model.integrated:
        some = slice(max(int(DRAWS_PER_EFFECTIVE * fit.effective_draws), FEWEST_DRAWS))  # they are shuffled
        deviances = -2 * log_likelihood(fit.model, take(fit.posterior.draws, some))
        weights = fit.posterior.weights[some]
    else:
        weights = np.exp(fit.log_weights - fit.log_weights.max())
        deviances, weights = -2 * fit.pool.log_likelihood[weights > 0], weights[weights > 0]
    mean = float(np.average(deviances, weights=weights))
    centre = {name: np.array([peak.weights @ peak.draws[name]]) for name in fit.model.integrated}
    for name, parameter in fit.model.sampled.items():
        values = peak.draws[name]
        if parameter.quantity.circular:
            centre[name] = np.angle([np.sum(peak.weights * np.exp(2j * np.pi * values))]) / (2 * np.pi) % 1
        elif parameter.free and values.min() > 0 and parameter.quantity.domain == POSITIVE:
            centre[name] = np.exp(
                [np.sum(peak.weights * np.log(values))]
            )  # their ridges are straight in logs
        else:
            centre[name] = np.array([np.sum(peak.weights * values)])
    complexity = mean + 2 * float(log_likelihood(fit.model, centre)[0])
    if not complexity >= 0:  # the mean fell off a curved ridge; half the variance estimates the same number
        complexity = float(np.average((deviances - mean) ** 2, weights=weights)) / 2
    return mean + complexity


def _chi_square(model: Model, best_fit: Draws) -> tuple[float, float]:
    """Give chi-square and p, or NaN unless errors are Gaussian and known: fitted noise brings it near J."""
    free = {name for name, parameter in model.parameters.items() if parameter.free}
    fitted_noise = model.states or any(free.intersection(term.parameters) for term in model.noises)
    if fitted_noise or model.curve.events or not model.measurement.gaussian:
        return math.nan, math.nan
    variance = model.variance[:, None] + model.added_variance(best_fit, model.time[:, None], model.group)
    chi2 = float(np.sum((model.signal[:, None] - form.fitted(model, best_fit, 1)) ** 2 / variance))
    free -= set(model.rate.parameters if model.rate else ())
    level_from_data = model.scales.baseline == model.scales.mean and OFFSET not in map(common_name, free)
    freedom = len(model.time) - len(free) - _held_zero_points(model) - level_from_data
    return chi2, float(chdtrc(freedom, chi2)) if freedom > 0 else math.nan
