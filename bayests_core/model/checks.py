"""Which models and priors are refused, and why."""

import numpy as np

from bayests_core.arrays import Draws
from bayests_core.compiled.transitions import DIFFUSION, START
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS
from bayests_core.errors import InputError, Message, Option
from bayests_core.model import form
from bayests_core.model.component import Component, Process, Quantity, Rate, Signal
from bayests_core.model.components.covariates import Covariates
from bayests_core.model.measurement import Measurement
from bayests_core.model.model import Model
from bayests_core.model.priors import Gamma, Normal, PositiveSymLog, Prior, SymLog, Truncated

MAX_PERIODIC_TERMS = 6  # each is searched for afresh; the modes of `Sin30` count as one
ROUNDING = 1e-9  # of a covariance, as a part of its largest eigenvalue


def suited(name: str, prior: Prior, quantity: Quantity) -> Prior:
    """Check the prior against the values that the parameter can take, and cut a symmetric one to them."""
    low, high = quantity.domain
    if isinstance(prior, Normal) and np.isfinite(low):
        prior = Truncated(prior.mean, prior.sd, low, high)
    if isinstance(prior, SymLog) and low == 0:
        prior = PositiveSymLog(prior.knee, prior.high)
    if prior.support[0] < low or prior.support[1] > high:
        allowed = f"lies from {low:g} to {high:g}" if np.isfinite(high) else f"cannot be below {low:g}"
        raise InputError(f"The prior {prior} does not suit {name}, which {allowed}.", code="unsuitable_prior")
    if prior.support == (0, 0) and quantity.above_zero:
        raise InputError(
            f"The prior {prior} does not suit {name}, which must be above zero.", code="unsuitable_prior"
        )
    return prior


def undefined(components: list[Component], curve: LightCurve, measurement: Measurement) -> str | None:
    """Say why the method does not define this model on these data, if it does not."""
    for component in components:
        if curve.events and not isinstance(component, Rate):
            return f"events have times alone, and {component.name} describes a signal"
        if isinstance(component, Covariates):
            if not curve.covariates:
                return Message("the curve has no covariates; name a column with ", Option("covariate"))
            if measurement.time_error_shape:
                return "Covariates needs exact times"
        if not isinstance(component, Process):
            if component.starts(1.0) and not measurement.gaussian:
                return f"the search for the peaks of {component.name} needs Gaussian errors at exact times"
            continue
        if measurement.time_error_shape:
            return (
                f"{component.name} needs exact times, since errors in time leave the order of points unknown"
            )
        if measurement.exposure:
            return f"the filter for {component.name} takes each point as an instant, not an exposure"
        if measurement.error_model != "gaussian":
            return f"the filter for {component.name} needs Gaussian errors, not {measurement.error_model}"
    return None


def check_model(model: Model) -> None:
    _check_search(model)
    for signal in (term.component for term in model.signals):
        if type(signal).mean is Signal.mean and not signal.design:
            raise InputError(
                f"The component {signal.name} must give its mean or its design.", code="bad_component"
            )
    for term in model.processes:
        _check_process(term.component, term.own(model.typical))
    if not model.measurement.gaussian and not model.steady_in_groups:
        raise InputError(
            f"The model {model.name!r} is not defined here: noise that changes with time needs Gaussian "
            "errors at exact times.",
            code="undefined_model",
        )


def _check_process(process: Process, draws: Draws) -> None:
    """Try a process at its priors' medians, so that a user's mistake shows here and not as a poor score."""
    blocks = process.blocks(draws)
    try:
        with np.errstate(all="ignore"):
            matrices = form.system(blocks, 1).matrices[..., 0]
    except (ValueError, TypeError, AttributeError):  # np.linalg.LinAlgError is a ValueError
        matrices = np.zeros((3, 0, 0))
    if not matrices.size:
        raise InputError(
            f"The blocks of {process.name} must be a list of StateSpace, each of square matrices of one "
            "size, and with a start unless its drift brings every state back to zero.",
            code="bad_process",
        )
    for covariance in matrices[[DIFFUSION, START]]:
        values = np.linalg.eigvalsh(covariance) if np.isfinite(covariance).all() else -np.ones(1)
        lopsided = np.abs(covariance - covariance.T).max() > ROUNDING * values.max()
        if lopsided or values.min() < -ROUNDING * values.max() or values.max() < 0:
            raise InputError(
                f"The diffusion and the start of {process.name} must be covariances, and with no start its "
                "drift must bring every state back to zero.",
                code="bad_process",
            )


def _check_search(model: Model) -> None:
    if sum(bool(term.cycles) for term in model.terms) > MAX_PERIODIC_TERMS:
        raise InputError(
            f"The model {model.name!r} has more than {MAX_PERIODIC_TERMS} components with a frequency, which "
            "is the limit; one such as Sin7 holds more sinusoids.",
            code="too_many_frequencies",
        )
    for name in model.frequencies:
        prior = model.priors[name]
        tail = 1e-6 if isinstance(prior, Gamma | Normal | Truncated) else 0.0
        low, high = prior.quantile([tail, 1 - tail])
        cells = CELLS_PER_PEAK * model.scales.span * (high - low)
        if cells > MAX_FREQUENCY_CELLS:
            raise InputError(
                f"Searching {name} up to {high:.4g} per {model.curve.time_unit} takes {cells:,.0f} cells, "
                f"past the limit of {MAX_FREQUENCY_CELLS:,}: narrow the frequency range or check the "
                "time unit.",
                code="too_many_cells",
            )
