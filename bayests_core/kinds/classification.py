"""Which population a star belongs to, summed over whatever its file leaves unknown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from bayests_core.arrays import Array
from bayests_core.data.conversion import RELATIVE_UNITS
from bayests_core.data.lightcurve import LightCurve
from bayests_core.kinds.fourier import AMPLITUDE, FEATURES, PERIOD, decompose
from bayests_core.kinds.populations import BINARY, Population, populations

MOST_POINTS = 20_000  # more would measure the shape far better than real stars agree in it
FEW_BELOW_ZERO = 0.01  # of the points; a flux with more has had its level taken off
PLAUSIBLE_MAGNITUDES = 30  # either side of zero
WIDEST_SWING = 10  # magnitudes, as a Mira makes
USUAL_SPREAD = 0.1  # magnitudes; it centres the guess where a flux has no level to measure by
UNKNOWN = 3.0  # dex; a feature with this error tells nothing
WRONG_TIME_UNIT = 0.01  # how often times that name no unit, and are no dates, are not in days
DRIFTING_BINARY = 0.1  # an orbit keeps time; only spots make a binary's light seem to drift
NEAR_MODES = 1.8  # a ratio of periods; a pulsator's strongest modes lie within it, and a binary's spots at 2
BINARY_WITH_MODES = 1e-4  # a binary that pulsates seldom does so near the period of its own light
TEMPERING = 0.6  # a power of the odds, which makes them hold for training stars that were left out


@dataclass(frozen=True)
class Membership:
    population: Population
    cycles: int  # of the light, in the period that was folded on
    probability: float


@dataclass(frozen=True, eq=False)
class _Light:
    """One way to take the signal, with larger values for fainter."""

    magnitudes: Array
    errors: Array
    has_scale: bool = True  # or else they are magnitudes times an unknown factor


def memberships(
    curve: LightCurve,
    time: Array,
    signal: Array,
    errors: Array,
    period: float,
    drifts: bool = False,
    others: Sequence[float] = (),
) -> list[Membership]:
    """Classify a star of this period, strict unless it `drifts`. The list is empty unless this is light.

    `time`, `signal` and `errors` are the curve's, with any groups brought to one level and size, and any
    orbit made circular. `others` are the periods of any further signals.
    """
    # At random, since a stride could beat against the period.
    rows = np.random.default_rng(0).permutation(len(curve))[:MOST_POINTS]
    days = (time[rows] - time[0]) * curve.days_per_unit
    doubted = [(1 - WRONG_TIME_UNIT, 0.0), (WRONG_TIME_UNIT, UNKNOWN)]
    units = doubted if curve.time_unit_guessed else [(1.0, 0.0)]
    cases, log_weights = [], []
    for light in _as_light(curve, signal[rows], errors[rows]):
        found = decompose(days, light.magnitudes, light.errors, period * curve.days_per_unit)
        has_modes = any(1 / NEAR_MODES < other * found.cycles / period < NEAR_MODES for other in others)
        binary = (DRIFTING_BINARY if drifts else 1) * (BINARY_WITH_MODES if has_modes else 1)
        for prior, period_error in units:
            vague = np.zeros(len(FEATURES))
            vague[[PERIOD, AMPLITUDE]] = period_error, 0.0 if light.has_scale else UNKNOWN
            covariance = found.covariance + np.diag(vague**2)
            for population in populations():
                cases.append((population, found.cycles))
                odds = prior * (binary if population.kind == BINARY else 1)
                log_weights.append(np.log(odds) + population.log_density(found.features, covariance))
    shares = softmax(TEMPERING * np.array(log_weights)) if cases else []
    return [Membership(*case, float(share)) for case, share in zip(cases, shares, strict=True)]


def _as_light(curve: LightCurve, signal: Array, errors: Array) -> Iterator[_Light]:
    """Yield the signal as magnitudes. One of no stated kind is also tried as a flux, if its values allow."""
    if curve.velocities or curve.events:
        return
    unit, guessed = curve.signal_unit.strip().lower(), curve.kind_guessed
    if curve.magnitudes and not guessed:
        yield _Light(signal / (1000 if unit == "mmag" else 1), errors)
        return
    low, high = np.quantile(signal, [FEW_BELOW_ZERO, 1 - FEW_BELOW_ZERO])
    if guessed and not unit and max(-low, high) < PLAUSIBLE_MAGNITUDES and high - low < WIDEST_SWING:
        yield _Light(signal, errors)
    # A flux that swings about zero by a fraction, and names no unit, is a relative one.
    if unit in RELATIVE_UNITS or (not unit and low <= 0 and RELATIVE_UNITS["ppm"] < max(-low, high) < 1):
        part = RELATIVE_UNITS.get(unit, 1.0)
        signal, low = (1 + part * (x - np.median(signal)) for x in (signal, low))
    if low > 0:
        flux = np.where(signal > 0, signal, low)
        yield _Light(-2.5 * np.log10(flux), errors / flux)
    elif not guessed:  # or else it could as well be a velocity
        yield _Light(-USUAL_SPREAD * signal / np.std(signal), errors, has_scale=False)
