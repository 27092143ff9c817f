"""Numbers as text, with as many digits as they deserve."""

import math


def rounded(value: float, width: float) -> str:
    """To the second digit of its uncertainty."""
    if not width > 0:
        return f"{value:.10g}"
    last = math.floor(math.log10(width)) - 1
    first = math.floor(math.log10(max(abs(value), width)))
    if -5 < first < 7:
        return f"{value:z.{min(max(-last, 0), 15 - first)}f}"
    return f"{value:.{min(first - last, 15)}e}"


def with_error(value: float, error: float) -> str:
    """Both to the same decimal place, so that it is plain which digits are in doubt."""
    text = rounded(value, error)
    if not error > 0:
        return text
    if "e" in text:
        return f"{text} ± {error:.1e}"
    return f"{text} ± {error:.{len(text.partition('.')[2])}f}"


def cycle_epoch(time: float, period: float) -> str:
    """To about a ten-thousandth of the cycle, which even a transit seldom betters."""
    return rounded(time, period / 1000)


def instant(time: float) -> str:
    """A Julian date keeps a tenth of a second."""
    return f"{time:.13g}"
