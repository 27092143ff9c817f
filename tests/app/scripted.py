"""A search whose course is known, so that what carries its findings is tested on its own."""

from dataclasses import replace

import numpy as np

from bayests_core import compare_live
from bayests_core.results.periods import Period
from bayests_core.results.signals import ClaimedSignal
from bayests_core.results.verdict import Verdict

STEPS = ("Began with <b>scatter</b> & a 100% plain model.", "Tried a sinusoid, since a peak stood out.")
OUTLIER = 7
EPOCH = 2459123.456789
MAIN = ClaimedSignal(2.5001234, 0.00021, 0.8, "a sinusoid", 0.1987, EPOCH, "maximum", "Off+Sin", "frequency")
SECOND = ClaimedSignal(11.25, 0.5, 0.9999, "a cycle that drifts", None, None, "", "Off+Sin", "frequency")
RIVAL = Period(5.0002468, 0.0004, 0.15)
VERDICT = Verdict(
    "The curve is periodic.",
    "periodic",
    MAIN.period,
    (Period(MAIN.period, MAIN.error, MAIN.probability), RIVAL),
    (MAIN, SECOND),
)


def write_star(path, bands="gr"):
    """A sinusoid of 2.5 days, with one wild point."""
    rng = np.random.default_rng(3)
    time = 2459100 + np.sort(rng.uniform(0, 40, 60))
    signal = 14 + 0.2 * np.sin(2 * np.pi * time / 2.5) + rng.normal(0, 0.02, 60)
    signal[OUTLIER - 1] -= 2
    rows = (f"{t:.6f},{y:.4f},0.02,{band}" for t, y, band in zip(time, signal, bands * 60, strict=False))
    path.write_text("\n".join(["jd,mag,mag_err,band", *rows]))
    return path


def scripted_search(curve, *, keep_outliers=False, **options):
    set_aside = () if keep_outliers else (OUTLIER,)
    options = (
        {"tolerance": 0.5, "prior": {"scatter": "gamma(1,0.3)"}}
        | options
        | {"exclude": (*options.get("exclude", ()), *set_aside)}
    )
    for count in (1, 2):
        for result in compare_live(curve, ("Off+Stoch", "Off+Sin")[:count], **options):
            shown = replace(result, steps=STEPS[:count], set_aside=set_aside)
            vars(shown)["judgement"] = VERDICT
            yield shown
