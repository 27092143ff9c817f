"""The period of the highest Lomb-Scargle peak, by nifty-ls and by astropy. `highest` is a frequency."""

import nifty_ls
import numpy as np
import pandas as pd
from astropy.timeseries import LombScargle, LombScargleMultiband

NIFTY_OVERSAMPLING = 8  # as in the catalogue's README
ASTROPY_OVERSAMPLING = 5  # its default
FEWEST_FOR_FFT = 80  # points a band; with fewer, astropy's direct sums are quicker than its transform


def _centred(curve):
    """Times from the first, and the signal less each group's mean."""
    means = pd.Series(curve.signal).groupby(curve.group_index).transform("mean").to_numpy()
    return curve.time - curve.time[0], curve.signal - means, curve.error


def _bands(curve):
    return np.zeros(len(curve)) if curve.band is None else curve.band


def by_nifty_ls(curve, highest):
    """With the bands' powers summed."""
    data, bands = _centred(curve), _bands(curve)
    grid = {"fmin": 0.5 / curve.span, "fmax": highest, "Nf": int(NIFTY_OVERSAMPLING * highest * curve.span)}
    spectra = [
        nifty_ls.lombscargle(*(column[bands == band] for column in data), nthreads=1, **grid)
        for band in np.unique(bands)
    ]
    return 1 / spectra[0].freq()[np.nanargmax(sum(spectrum.power for spectrum in spectra))]


def by_astropy(curve, highest):
    """For several bands, by the `fast` multiband method, which weighs each band's own periodogram."""
    (time, signal, error), bands = _centred(curve), _bands(curve)
    frequency = np.linspace(0.5 / curve.span, highest, int(ASTROPY_OVERSAMPLING * highest * curve.span))
    count = len(np.unique(bands))
    sums = "fast" if len(curve) / count >= FEWEST_FOR_FFT else "cython"
    if count == 1:
        power = LombScargle(time, signal, error).power(frequency, method=sums)
    else:
        power = LombScargleMultiband(time, signal, bands, error).power(frequency, "fast", sb_method=sums)
    return 1 / frequency[np.nanargmax(power)]
