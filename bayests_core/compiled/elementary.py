"""exp, log, sine and cosine on lanes, by series, good to about 1e-13."""

import math

from bayests_core.compiled.lanes import (
    Lanes,
    exponent_as_low_bits,
    helper,
    if_less,
    low_bits_as_exponent,
    mantissa,
    polynomial,
    rint,
)

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LOG_TWO = math.log(2)
_BIAS = 2.0**52 + 1023

# Coefficients, highest power first.
_EXP = tuple(1 / math.factorial(n) for n in range(11, -1, -1))
_ATANH = tuple(2 / (2 * n + 1) for n in range(7, -1, -1))
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(9, -1, -1))
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(9, -1, -1))


@helper
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return if_less(b, a, a, b)


@helper
def exp(x: Lanes) -> Lanes:
    """Compute exp, but give zero below -600 and for NaN, to keep slow subnormal numbers out of later sums."""
    x = if_less(709.0, x, 709.0, x)
    twos = rint(x * (1 / _LOG_TWO))
    value = polynomial(_EXP, x - twos * _LOG_TWO) * low_bits_as_exponent(twos + _BIAS)
    return if_less(-600.0, x, value, 0.0)


@helper
def log(x: Lanes) -> Lanes:
    """Compute the natural log of a finite x above zero. Zero gives about -709."""
    twos, rest = exponent_as_low_bits(x) - _BIAS, mantissa(x)
    twos = if_less(rest, 1.4142135623730951, twos, twos + 1.0)
    rest = if_less(rest, 1.4142135623730951, rest, rest * 0.5)
    ratio = (rest - 1.0) / (rest + 1.0)
    return twos * _LOG_TWO + ratio * polynomial(_ATANH, ratio * ratio)


@helper
def cos_sin(cycles: Lanes) -> tuple[Lanes, Lanes]:
    """Compute the cosine and sine of 2 pi cycles through the half angle, whose series are short."""
    x = cycles - rint(cycles)
    half_sine, half_cosine = x * polynomial(_SINE, x * x), polynomial(_COSINE, x * x)
    return 1.0 - 2.0 * half_sine * half_sine, 2.0 * half_sine * half_cosine
