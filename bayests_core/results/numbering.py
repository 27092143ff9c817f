"""Gives the parameters of a finished comparison the numbers of the signals that it claims."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayests_core.analysis.separation import separate_signals
from bayests_core.inference.fit import Fit
from bayests_core.inference.labels import moved
from bayests_core.results.result import Comparison
from bayests_core.results.signals import ClaimedSignal


def numbered_as_signals(result: Comparison) -> Comparison:
    """Put first, of the cycles that can change places, those that are claimed. No score changes."""
    if not any(fit.model.renumberable for fit in result.fits.values()) or not result.signals:
        return result
    fits = {name: _renumbered(fit, result.signals) for name, fit in result.fits.items()}
    return (
        result if all(fits[name] is fit for name, fit in result.fits.items()) else replace(result, fits=fits)
    )


def _renumbered(fit: Fit, signals: Sequence[ClaimedSignal]) -> Fit:
    if fit.chains or not fit.model.renumberable:
        return fit
    numbers = {
        whole.cycle.frequency: next((n for n, x in enumerate(signals) if x.is_from(whole)), len(signals))
        for whole in separate_signals(fit)
    }
    draws = dict(fit.pool.draws)
    orders = [
        np.argsort([numbers.get(cycle.frequency, len(signals)) for cycle in cycles], kind="stable")
        for cycles in fit.model.renumberable
    ]
    if all(np.array_equal(order, np.arange(len(order))) for order in orders):
        return fit
    for cycles, order in zip(fit.model.renumberable, orders, strict=True):
        draws |= moved(draws, cycles, order[:, None])
    return replace(fit, pool=replace(fit.pool, draws=draws))
