"""How much of a curve a fit's one-off events account for, beside its processes."""

from bayests_core.analysis.smoother import smoothed
from bayests_core.inference.fit import Fit

DRAWS = 16  # they only weigh one variance against another
OUTWEIGHS = 3.0  # times the variance; the largest swing of red noise often holds half of it


def events_outweigh_processes(fit: Fit) -> bool:
    """Compare the variances that the two leave at the observed times.

    A process's own standard deviation is no guide: that of a slow one is far more than the span shows.
    """
    model, draws = fit.model, fit.posterior.resample(DRAWS)
    events = model.mean_at_points(draws, [term for term in model.signals if term.events])
    wandering, _ = smoothed(model, draws, model.time)
    return bool(events.var(axis=0).mean() > OUTWEIGHS * wandering.var(axis=0).mean())
