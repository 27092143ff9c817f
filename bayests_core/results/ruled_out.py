"""Which fit the detection limit rests on, and the limit in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayests_core.analysis.periodogram import searched_range
from bayests_core.analysis.separation import separate_signals
from bayests_core.analysis.upper_limits import CONFIDENCE, DetectionLimit, detection_limit, typical_draw
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.fit import Fit
from bayests_core.model.building import no_model
from bayests_core.results.ranking import Rank
from bayests_core.results.signals import ClaimedSignal
from bayests_core.results.wording import length
from bayests_core.text import decimals_for

LONGEST = 2.0  # spans; any longer sinusoid is a trend
MOST = 0.75  # of the periods, in their log


def limit_beside(
    signals: Sequence[ClaimedSignal], ranking: list[Rank], fits: Mapping[str, Fit]
) -> DetectionLimit | None:
    """Find the limit on a sinusoid beside these signals. Events have none.

    A cycle that is not claimed may be the very sinusoid, so it is never taken off the data.
    """
    ranked = [fits[line.name] for line in ranking if line.name in fits]
    if not ranked or ranked[0].model.curve.events:
        return None
    low, high = searched_range(fit.model for fit in ranked)
    low = min(max(low, 1 / (LONGEST * ranked[0].model.scales.span)), high / 2)
    if not signals and ranking[0].name not in fits:
        return detection_limit(no_model(ranked[0].model), {}, low, high)
    plain = (fit for fit in ranked if not fit.model.frequencies)
    fit = fits[signals[-1].model] if signals else next(plain, ranked[0])
    unclaimed = [
        term.cycle.frequency
        for whole in (separate_signals(fit) if len(fit.model.frequencies) > len(signals) else ())
        if not any(signal.is_from(whole) for signal in signals)
        for term in (whole, *whole.partners)
    ]
    return detection_limit(fit.model, typical_draw(fit, unclaimed), low, high)


def limit_sentence(limit: DetectionLimit | None, curve: LightCurve) -> str:
    if limit is None:
        return ""
    usual, highest = (
        f"{_rounded_up(size):g} {curve.known_unit}".strip()
        for size in np.quantile(limit.semi_amplitude, [MOST, 1])
    )
    periods = f"from {limit.period[0]:.3g} to {length(limit.period[-1], curve)}"
    return (
        f"A sinusoid with a semi-amplitude over {highest} is ruled out at {CONFIDENCE:.0%} for all periods "
        f"{periods}" + f", and one over {usual} for most of them" * (usual != highest) + "."
    )


def _rounded_up(size: float) -> float:
    step = 10.0 ** -decimals_for(size)
    return float(np.ceil(size / step) * step)
