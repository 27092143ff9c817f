"""Whether the analysis of a simulated curve found the truth."""

from dataclasses import dataclass

from bayests_app.plots.peaks import peak_near
from bayests_app.presentation.group_parameters import listed
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Interval
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.result import Comparison
from bayests_core.simulation.simulate import Simulation
from bayests_core.simulation.truth import matched_to


@dataclass(frozen=True)
class Estimate:
    name: str
    truth: float
    interval: Interval
    inside: bool


@dataclass(frozen=True)
class Recovery:
    headline: str
    sentences: list[str]
    estimates: list[Estimate]


def recovery(simulation: Simulation, result: Comparison) -> Recovery:
    true = simulation.model
    formulas = {model.formula: name for name, model in result.models.items()} | {"": NO_MODEL}
    if true.formula not in formulas:
        return Recovery("Not tested", [f"The true model, {true.formula}, is not among those compared."], [])
    name = formulas[true.formula]
    own = next(line for line in result.ranking if line.name == name)
    ties = [line.name for line in result.ranking if line.ties_with_best and line.name != name]
    subject = f"The true model, {name},"
    if not own.ties_with_best:
        headline, first = "Not recovered", f"{subject} is {-own.difference:,.1f} dex behind {result.best}."
    elif NO_MODEL in ties:
        headline, first = "Not detected", f"{subject} cannot be told from the no-model with these data."
    elif ties:
        others = " and ".join(filter(None, [", ".join(ties[:-1]), ties[-1]]))
        place = "is the best" if name == result.best else f"is {-own.difference:.1f} dex behind the best"
        headline, first = (
            "Recovered, but not alone",
            f"{subject} {place}, and ties with {others}.",
        )
    else:
        runner_up = result.ranking[1]
        headline, first = (
            "Recovered",
            f"{subject} leads {runner_up.name} by {-runner_up.difference:,.1f} dex.",
        )
    if name == NO_MODEL:
        return Recovery(headline, [first], [])
    fit = result.fits[name]
    truth = matched_to(fit, simulation.truth_from(fit.model.scales))
    periods = [_period(fit, frequency, truth[frequency]) for frequency in fit.model.frequencies]
    if headline.startswith("Recovered") and not all(found for found, _ in periods):
        headline = "The right model, but the wrong period"
    free = listed(fit.model, (name for name, parameter in fit.model.parameters.items() if parameter.free))
    estimates = [_estimate(fit, name, truth[name]) for name in (*free, *fit.model.heights)]
    return Recovery(headline, [first, *(sentence for _, sentence in periods)], estimates)


def _period(fit: Fit, name: str, frequency: float) -> tuple[bool, str]:
    """Return whether the heaviest peak is the true one, and a sentence that says so."""
    heaviest, unit = fit.posterior.heaviest_peak(name), fit.model.curve.time_unit
    found = peak_near(fit, frequency)
    subject = f"The true period, {1 / frequency:.4g} {unit}," if frequency else "The true frequency, 0,"
    if found and found is fit.posterior.heaviest_peak(found.parameter):
        return True, f"{subject} is in the heaviest peak, which holds {found.mass:.0%} of the posterior."
    where = f"is in a peak that holds {found.mass:.0%}" if found else "is in none of the main peaks"
    return False, f"{subject} {where}; the heaviest ({heaviest.mass:.0%}) is at {heaviest.period:.4g} {unit}."


def _estimate(fit: Fit, name: str, truth: float) -> Estimate:
    interval = fit.posterior.intervals[name]
    if fit.model.quantity(name).circular:
        truth += round(interval.median - truth)
    return Estimate(name, truth, interval, interval.low <= truth <= interval.high)
