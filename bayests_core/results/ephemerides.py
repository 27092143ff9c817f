"""A prior's date that lies too far off for the cycles since to be counted.

The period's posterior is then a comb, with a tooth for each count. One tooth is fitted, and is far narrower
than what is known.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from bayests_core.analysis.measuring import measured
from bayests_core.errors import Message
from bayests_core.inference.posterior import LEVELS
from bayests_core.model.priors import ONE_SIGMA
from bayests_core.results.periods import Candidate

COUNTED = 0.3  # cycles, in standard deviation; the next count then has under 1% of the posterior


def over_every_count(candidate: Candidate) -> Candidate:
    """Give its peak the width of the whole comb, if there is one."""
    peak, width = candidate.peak, _comb_width(candidate)
    if width <= peak.error:
        return candidate
    return replace(candidate, peak=replace(peak, nodes=peak.frequency + width * ndtri(LEVELS)))


def ephemeris_doubt(candidate: Candidate) -> str:
    if not _comb_width(candidate):
        return ""
    return Message(
        "Neither the data nor the prior on the period fix the number of cycles since the date of "
        f"{candidate.signal.cycle.dated_by}, so that date does not sharpen the period: give one nearer to "
        "the data.",
        code="uncounted_cycles",
    )


def _comb_width(candidate: Candidate) -> float:
    """Give the frequency's error without the date, or zero if the cycles can be counted."""
    model, cycle, frequency = candidate.signal.fit.model, candidate.signal.cycle, candidate.peak.frequency
    if not cycle.dated_by:
        return 0.0
    away = abs(float(model.typical[cycle.dated_by][0]) - model.scales.epoch)
    stated = float(np.ptp(model.priors[cycle.frequency].quantile(ONE_SIGMA))) / 2
    numbers = measured(candidate.signal, candidate.peak, candidate.waveform, None)
    timing = (numbers.get("conjunction_error") or numbers.get("epoch_error") or 0.0) * frequency
    width = min(stated, np.sqrt(12) * timing / model.scales.span if candidate.cycles > 1 else np.inf)
    return float(width) if away * width >= COUNTED else 0.0
