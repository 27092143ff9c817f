"""The fit of one wave in each frequency cell, from the sums that a Fourier transform gives."""

import numpy as np
from numpy.typing import NDArray

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import log, maximum
from bayests_core.compiled.lanes import LANES, kernel, load, splat, store


@kernel
def wave_likelihoods(sums: NDArray[np.complex128], total: float, visible: Array) -> Array:
    """Give the likelihood of the cosine's and sine's coefficients, as `tilted.wave_peaks` takes it.

    sums: (2 or 3, cells), over the points of exp(i angle) times the weighted residual; of exp(2 i angle)
        times the weight; and, if the level is fitted too, of exp(i angle) times the weight.
    total: of the weights.
    visible: empty, or (cells,): the most that a wave's power can be, over that of a fast one.

    The result is padded to whole blocks of lanes.
    """
    rows = np.zeros((5, -(-sums.shape[1] // LANES) * LANES))
    for n in range(sums.shape[1]):  # in real numbers, for which Numba has far less to compile
        diagonal, swing, cross = total / 2, sums[1, n].real * 0.5, sums[1, n].imag * 0.5
        if len(sums) > 2:
            x, y = sums[2, n].real, sums[2, n].imag
            diagonal -= (x * x + y * y) * (0.5 / total)
            swing -= (x * x - y * y) * (0.5 / total)
            cross -= 2.0 * x * y * (0.5 / total)
        if len(visible) and diagonal > visible[n] * total / 2:
            most = visible[n] * total / 2
            diagonal, swing, cross = most, swing * (most / diagonal), cross * (most / diagonal)
        rows[0, n], rows[1, n] = sums[0, n].real, sums[0, n].imag
        rows[2, n], rows[3, n], rows[4, n] = diagonal + swing, cross, diagonal - swing
    return rows


@kernel
def gaussian_log_factors(likelihoods: Array, sd: float, least_eigenvalue: float) -> Array:
    """Give the log Bayes factor for the wave, where each coefficient has a normal prior of this sd."""
    log_factors = np.empty(likelihoods.shape[1])
    for at in range(0, len(log_factors), LANES):
        x, y = sd * load(likelihoods, (0, at)), sd * load(likelihoods, (1, at))
        a, d = sd * sd * load(likelihoods, (2, at)) + 1.0, sd * sd * load(likelihoods, (4, at)) + 1.0
        b, least = sd * sd * load(likelihoods, (3, at)), max(least_eigenvalue * sd * sd, 1.0)
        determinant = maximum(a * d - b * b, maximum(0.5 * least * (a + d), splat(1.0)))
        store(
            log_factors,
            at,
            0.5 * ((d * x * x - 2.0 * b * x * y + a * y * y) / determinant - log(determinant)),
        )
    return log_factors


@kernel
def add_subharmonics(totals: Array, log_factors: Array, low: float, order: int) -> None:
    """Add to each cell the factors at 1, 3, 5, ... times its frequency over `order`, up to that frequency.

    The cells start at the frequency `low`, in their own widths. One whose lowest part is below that is left.
    """
    for harmonic in range(1, order, 2):
        ratio = harmonic / order
        start = (low + 0.5) * ratio - low
        for n in range(int(low * (order - 1)), len(totals)):
            totals[np.uint64(n)] += log_factors[np.uint64(max(int(start + n * ratio), 0))]
