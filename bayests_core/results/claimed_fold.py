"""The fold on a claimed period, which may be a multiple or a part of the one that its model samples."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.folding import CURVES, Folded, fold_on_peak, steady_time
from bayests_core.analysis.separation import FittedSignal, draws_within, separate_signals
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.results.signals import ClaimedSignal


def claimed_fold(fit: Fit, cycle: ClaimedSignal) -> Folded:
    frequency = 1 / cycle.period
    peak, ratio = _peak_behind(fit, cycle)
    own = fold_on_peak(fit, peak)
    folded = replace(own, frequency=frequency, phase=frequency * steady_time(fit, peak) % 1, feature=None)
    if own.band is None:
        return folded
    turns = np.concatenate([own.nodes + turn for turn in range(math.ceil(1 / ratio))]) * ratio
    nodes = np.unique(np.minimum(turns, 1))
    band = np.array([np.interp(nodes / ratio % 1, own.nodes, edge) for edge in own.band])
    return _with_partners(fit, cycle, replace(folded, nodes=nodes, band=band))


def fold_columns(fit: Fit, cycle: ClaimedSignal) -> dict[str, Any]:
    """Give each point's phase from the epoch, its signal less the other terms, and the model there."""
    curve, folded = fit.model.curve, claimed_fold(fit, cycle)
    columns: dict[str, Any] = {"time": curve.time, "phase": (folded.phase - epoch_phase(fit, cycle)) % 1}
    if not curve.events:
        columns |= {"signal": folded.signal, "error": aligned(curve, fit.model.groups, fit)[1]}
    if folded.band is not None:
        columns["model"] = np.interp(folded.phase, folded.nodes, folded.band[1])
    return columns | ({} if curve.group is None else {"group": curve.group})


def epoch_phase(fit: Fit, cycle: ClaimedSignal) -> float:
    """Give the phase, from mid-data, of an orbit's conjunction or any other signal's epoch."""
    date = next(x for x in (cycle.conjunction, cycle.epoch, fit.model.scales.epoch) if x is not None)
    return (date - fit.model.scales.epoch) / cycle.period


def fitted_signal(fit: Fit, cycle: ClaimedSignal) -> tuple[FittedSignal, Peak]:
    """Find the signal of the fit, and its peak, that a claim stems from."""
    signal, peak = next(filter(cycle.is_from, separate_signals(fit))), _peak_behind(fit, cycle)[0]
    return signal, next((x for x in signal.peaks if x.low <= peak.frequency <= x.high), peak)


def _peak_behind(fit: Fit, cycle: ClaimedSignal) -> tuple[Peak, float]:
    """Find the heaviest peak behind this cycle, or else the nearest, and the cycle's frequency over its own.

    Harmonics repeat several times in their own period, and the kind of star may double or halve the claim.
    """
    posterior, resolution = fit.posterior, 1 / fit.model.scales.span
    peaks = (peak for peak in posterior.peaks if peak.parameter == cycle.parameter)
    choices = [(peak, posterior.multiple(peak) / times) for peak in peaks for times in (1, 2, 0.5)]

    def miss(choice: tuple[Peak, float]) -> float:
        peak, ratio = choice
        return max(
            abs(1 / cycle.period / ratio - peak.frequency) - max(resolution, peak.high - peak.low) / 2, 0
        )

    return min(choices, key=miss)


def _with_partners(fit: Fit, cycle: ClaimedSignal, folded: Folded) -> Folded:
    """Put back the terms that only add to this signal's shape, which were taken off as other signals."""
    model = fit.model
    signal = next((x for x in separate_signals(fit) if x.cycle.frequency == cycle.parameter), None)
    partners = [partner for partner in signal.partners if partner.term in model.signals] if signal else []
    # They repeat with it only in its heaviest peak.
    if not (
        signal and partners and abs(signal.peaks[0].frequency - folded.frequency) <= signal.peaks[0].reach
    ):
        return folded
    draws = draws_within(fit.posterior, [x.peaks[0] for x in (signal, *partners)], CURVES)
    time = folded.nodes[:, None] / folded.frequency
    shape = np.sum([partner.curve(draws, time).mean(axis=1) for partner in partners], axis=0)
    removed = list(folded.removed)
    for term in model.signals:
        back = sum(partner.term is term for partner in partners)
        if back and back + (term is signal.term) == len(term.cycles):
            removed.remove("the rest of " * (term is signal.term) + term.component.name)
    assert folded.band is not None
    signals = folded.signal + np.interp(folded.phase, folded.nodes, shape)
    return replace(folded, signal=signals, band=folded.band + shape, removed=tuple(removed))
