"""How far one of a component's many modes stands out, which the model's own scores cannot say."""

import math

import numpy as np

from bayests_core.analysis.maximum import log_likelihood
from bayests_core.analysis.separation import FittedSignal, draws_within
from bayests_core.model.term import STILL

DRAWS = 8  # the best of them comes within about one of the log likelihood's peak


def most_evidence(signal: FittedSignal) -> float:
    """Bound the log10 evidence for a mode from above: its gain in likelihood, less its Occam factors.

    A model with more modes than the star has leads by as much as one with the right number.
    """
    model, cycle, peak = signal.fit.model, signal.cycle, signal.peaks[0]
    draws = draws_within(signal.fit.posterior, [peak], DRAWS)
    # The coefficients are fitted afresh, or two modes that cancel would each seem to be needed.
    draws = {name: draws[name] for name in model.sampled}
    without = draws | {cycle.frequency: np.full(DRAWS, STILL)}
    gains = log_likelihood(model, draws) - log_likelihood(model, without)
    edges = peak.frequency / peak.multiple + np.array([-0.5, 0.5]) / model.scales.span
    chance = float(np.ptp(model.priors[cycle.frequency].cdf(edges)))
    gain = max(float(gains.max()), 1.0)
    # Even the prior on the amplitude that suits it best costs a factor of about its gain.
    return (gain + math.log(chance / gain)) / math.log(10)
