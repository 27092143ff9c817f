"""Numbers as short text for plots, and round places for ticks."""

import math

import numpy as np

from bayests_core.inference.posterior import Interval
from bayests_core.text import rounded


def short(value: float, resolution: float, most_zeros: int = 3) -> str:
    """Write just the digits that tell a value from one `resolution` away, with a true minus sign."""
    text = rounded(value, resolution if resolution > 0 else 1e-6, 1, most_zeros)
    mantissa, _, exponent = text.partition("e")
    if float(mantissa) == 0:
        return "0"
    return (f"{mantissa}e{int(exponent)}" if exponent else mantissa).replace("-", "−")


def with_errors(interval: Interval, fixed: bool = False) -> str:
    """Unless it is `fixed`, an interval of no width means that one draw has all the weight."""
    below, above = interval.median - interval.low, interval.high - interval.median
    if below + above <= 0:
        return (f"{interval.median:.6g}" if fixed else f"≈{interval.median:.3g}, unresolved").replace(
            "-", "−"
        )
    resolution = max(min(below, above), (below + above) / 20) / 3
    median = short(interval.median, resolution)
    zeros = 3 if "e" in median else 7
    if abs(above - below) < 0.15 * (above + below):
        return f"{median} ± {short((below + above) / 2, resolution, zeros)}"
    return f"{median} +{short(above, resolution)} −{short(below, resolution)}"


def score(value: float) -> str:
    return (
        f"{value:,.{2 if abs(value) < 1000 else 1}f}".replace("-", "−")
        if abs(value) < 1e7
        else f"{value:.4g}"
    )


def signed(value: float) -> str:
    return f"{value:+z,.2f}".replace("-", "−")


def ticks(low: float, high: float, most: int, logarithmic: bool = False) -> dict[float, str]:
    """Choose at most this many round values in the range, with their labels."""
    if logarithmic and high > 30 * low:
        powers = np.arange(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        stride = math.ceil(len(powers) / most)
        return {10.0**power: short(10.0**power, 10.0**power) for power in powers if power % stride == 0}
    unit = 10.0 ** math.floor(math.log10((high - low) / (most + 1)))
    for step in (unit * multiple for multiple in (1, 2, 5, 10, 20)):
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) <= most:
            break
    return {multiple * step: short(multiple * step, step) for multiple in multiples}


def log_ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Choose 1, 2 and 5 in each decade, or else powers of ten. Even steps leave a short axis half bare."""
    units = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high))
    found = {n * unit: short(n * unit, unit) for unit in units for n in (1, 2, 5) if low <= n * unit <= high}
    return found if len(found) <= most else ticks(low, high, most, logarithmic=True)


def signed_powers(low: float, high: float, most: int, knee: float) -> dict[float, str]:
    """Choose zero and powers of ten of either sign, for an axis that is linear within `knee` of zero."""
    each_side = most // 2 if low < -knee else most - 1
    powers = np.arange(math.floor(math.log10(max(high, -low))), math.log10(knee), -1)
    stride = math.ceil(len(powers) / each_side)
    sizes = 10.0 ** powers[: len(powers) - stride // 2 : stride]  # none so small as to crowd the zero
    return {x: short(x, abs(x)) for x in (*-sizes, 0.0, *sizes) if low <= x <= high}
