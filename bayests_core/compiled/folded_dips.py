"""A few dips folded on many trial frequencies, at a cost that depends on neither the points nor the bins."""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.lanes import kernel


@kernel
def fullest_boxes(times: Array, weights: Array, frequencies: Array, duration: float) -> Array:
    """Give, for each frequency, the most weight that two neighbouring bins of half the duration hold.

    Times are not negative, and the frequencies ascend.
    """
    fullest, places = np.zeros(len(frequencies)), np.empty(len(times), np.intp)
    held = np.zeros(int(2 / (frequencies[0] * duration)) + 3)
    for n in range(len(frequencies)):
        bins, best = max(int(2 / (frequencies[n] * duration)), 2), 0.0
        for j in range(len(times)):
            cycles = frequencies[n] * times[j]
            places[j] = int((cycles - np.floor(cycles)) * bins)
        for j in range(len(times)):
            held[places[j]] += weights[j]
        held[bins] = held[0]
        for j in range(len(times)):
            best = max(best, held[places[j]] + held[places[j] + 1])
        for j in range(len(times)):
            held[places[j]] = 0.0
        held[bins], fullest[n] = 0.0, best
    return fullest
