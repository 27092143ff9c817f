"""Evidence and LOO against brute force, and the recovery of sharp features."""

import numpy as np
import pytest

from bayests_core import Fixed, Gamma, LightCurve, LogUniform, Normal, SymLog, Uniform, compare
from tests.core.textbook import PERIOD, brute_force, dimming, small_curve, velocity

NARROW = (0.25, 0.36)  # so that draws from the prior are enough
FIXED = {"frequency": Fixed(1 / PERIOD)}
# Three points in transit also allow a very deep dip that only grazes them, which takes many draws to score.
MODEST = {"depth": LogUniform(0.3, 5), "duration": LogUniform(0.3, 1.5)}
BOTH_MODEST = MODEST | {"secondary_depth": MODEST["depth"]}
BOTH_MODES = dict.fromkeys(("frequency", "frequency_2"), LogUniform(0.25, 0.55))
SHAPES = ("Periodic", "Orbit", "Transit")


def case(name, signal, label="", prior=None, log2_size=15, slow=True, exposure=0.0, **curve):
    tolerance = 0.007 if {"group", "band"} & set(curve) else 0.02  # a joint fit stops at three times its own
    settings = {"prior": prior or {}, "exposure": exposure, "tolerance": tolerance}
    arguments = (name, small_curve(signal, **curve), settings, log2_size)
    return pytest.param(*arguments, id=f"{name}-{signal}-{label}", marks=[pytest.mark.slow] * slow)


CASES = [
    *(case(f"Off+{shape}+Stoch", "none", log2_size=13, slow=False) for shape in SHAPES),
    *(case(f"Off+{shape}+OU", "none", log2_size=13) for shape in SHAPES),
    case("Off+Periodic+Stoch", "Periodic", log2_size=13, slow=False),
    case("Off+Periodic+Stoch", "Periodic", "fixed", FIXED, 13, slow=False),
    case("Off+Periodic+Stoch", "Periodic", "instruments", log2_size=13, group="AB"),
    case("Off+Periodic", "Periodic", "bands", log2_size=13, band="gr"),
    case("Off+Periodic+OU", "Periodic", log2_size=14),
    case("Off+Periodic32", "Periodic", log2_size=13),
    case("Off+Periodic+Sin", "Periodic", log2_size=16),
    case("Off+Orbit+Stoch", "Orbit", log2_size=16, slow=False),
    case("Off+Orbit+Stoch", "Orbit", "fixed", FIXED, 16),
    case("Off+Orbit+Stoch", "Orbit", "instruments", log2_size=16, group="AB"),
    case("Off+Orbit", "Orbit", "bands", band="gr"),
    case("Off+Orbit+OU", "Orbit", log2_size=17),
    case("Off+Orbit", "Orbit", "wrap", log2_size=16, feature=0.0, error=0.45),
    case("Off+Orbit+Stoch", "Orbit", "narrow", {"semi_amplitude": Normal(1.4, 0.1)}, slow=False),
    case("Off+Orbit+Stoch", "Orbit", "circular", {"eccentricity": Fixed(0)}),
    case("Off+Orbit+Stoch", "Orbit", "eccentric", {"eccentricity": Fixed(0.8)}),
    case("Off+Orbit+Stoch", "Orbit", "bounded phase", {"mean_anomaly": Uniform(0.5, 0.9)}),
    case("Orbit+Orbit", "Orbit", log2_size=17),
    case("Orbit+Orbit", "Orbit", "fixed", FIXED | {"frequency_2": Fixed(0.17)}, 16),
    case("Off+Transit+Stoch", "Transit", log2_size=18),
    case("Off+Transit+Stoch", "Transit", "fixed", FIXED | MODEST, 16, slow=False),
    case("Off+Transit+Stoch", "Transit", "instruments", MODEST, group="AB"),
    case("Off+Transit", "Transit", "bands", MODEST, 16, band="gr"),
    case("Off+Transit+OU", "Transit", "", MODEST, 16),
    case("Off+Transit", "Transit", "wrap", MODEST, 16, slow=False, feature=0.0, points=13),
    case("Off+Transit+Stoch", "Transit", "exposure", MODEST, 16, exposure=0.6),
    case("Off+Transit+Stoch", "Transit", "normal depth", {"depth": Normal(2, 0.5)}, slow=False),
    case("Off+Transit+Stoch", "Transit", "ephemeris", FIXED | {"transit_phase": Fixed(0.85)}),
    case("Transit+Transit", "Transit", "", MODEST | {f"{name}_2": x for name, x in MODEST.items()}, 17),
    case("DRW+Stoch", "Sin", log2_size=12, slow=False),
    case("Off+DRW", "Sin", "bands", log2_size=12, slow=False, band="gr"),
    case("Off+Eclipses+Stoch", "Eclipses", "", BOTH_MODEST, 16, slow=False),
    case("Off+Chirp", "Chirp", log2_size=12, slow=False),
    case("Off+Chirp", "Chirp", "bands", log2_size=12, band="gr"),
    case("Off+Pulse+Stoch", "Pulse", log2_size=14, slow=False),
    case("Off+Pulse+DRW", "Pulse", "instruments", log2_size=14, group="AB"),
    case("Off+Pulse", "Pulse", "bands", log2_size=16, band="gr"),
    case("Off+Pulse", "Pulse", "exposure", {"height": Gamma(2, 2)}, exposure=0.6),
    case("Off+Sin2+Stoch", "Sin2", "", BOTH_MODES, 14, slow=False),
    case("Off+Sin2", "Sin2", "bands", BOTH_MODES, 14, band="gr"),
    case("Off+Sin2", "Sin2", "tied", BOTH_MODES | {"f1+f2": Fixed(0.5)}, 14, slow=False, exposure=0.6),
    case("Off+Sin", "Sin", "symlog", {"offset": SymLog(0.01, 20), "amplitude": SymLog(0.3, 20)}, slow=False),
]


@pytest.mark.parametrize(("name", "curve", "settings", "log2_size"), CASES)
def test_scores_match_brute_force(name, curve, settings, log2_size):
    fit = compare(curve, [name], frequency_range=NARROW, **settings).fits[name]
    exact, effective_draws = brute_force(fit.model, log2_size)
    assert effective_draws > 200
    assert {"evidence": fit.evidence.value, "loo": fit.loo.value} == pytest.approx(exact, abs=0.1)


@pytest.mark.parametrize("second", [0.1, 0.6])
def test_two_orbits_of_known_periods_lose_no_evidence_where_a_phase_wraps(second):
    """Priors that hold a tenth of each phase, and all its posterior, raise the evidence by 2 dex."""
    time, name = np.linspace(-10, 10, 120), "Off+Orbit+Orbit"
    signal = velocity(time, 3.3, 5, 0.6, 60, -0.4 * 3.3) + velocity(time, 2.1, 4, 0.6, 160, -second * 2.1)
    curve = LightCurve(time, signal + np.random.default_rng(0).normal(0, 0.1, len(time)), 0.1)
    periods = {"frequency": Fixed(1 / 3.3), "frequency_2": Fixed(1 / 2.1)}
    phases = {"mean_anomaly": Uniform(0.35, 0.45), "mean_anomaly_2": Uniform(second - 0.05, second + 0.05)}
    free, held = (
        compare(curve, [name], prior=p, tolerance=0.05).fits[name] for p in (periods, periods | phases)
    )
    assert held.evidence.value - free.evidence.value == pytest.approx(2, abs=0.05)


def assert_recovered(fit, truth):
    for name, value in truth.items():
        found = fit.posterior.intervals[name]
        assert found.median == pytest.approx(value, abs=2 * (found.high - found.low)), name


@pytest.mark.slow
def test_an_orbit_of_eccentricity_096_is_found_from_one_passage_far_from_mid_data():
    rng, period, passage = np.random.default_rng(1), 111.4, 60.0
    time = np.concatenate([rng.uniform(0, 1000, 50), passage + rng.uniform(-1.5, 1.5, 14)])
    signal = velocity(time, period, 470, 0.96, 300, passage) + rng.normal(0, 4, len(time))
    name, curve = "Off+Orbit+Stoch", LightCurve(time, signal, 4.0)
    fit = compare(curve, [name], tolerance=0.1).fits[name]
    nearest = passage + period * round((fit.model.scales.epoch - passage) / period)
    elements = {"semi_amplitude": 470, "eccentricity": 0.96, "omega": 300, "periastron_time": nearest}
    assert_recovered(fit, elements | {"frequency": 1 / period})
    found = fit.posterior.intervals["eccentricity"]
    assert found.high - found.low < 0.005


@pytest.mark.parametrize(
    ("magnitudes", "prior"), [(False, LogUniform(0.1, 1)), (True, LogUniform(0.1, 1)), (False, Uniform(0, 1))]
)
def test_transits_are_found_with_a_positive_depth(magnitudes, prior):
    rng, time = np.random.default_rng(2), np.linspace(0, 20, 200)
    loss = dimming(time, PERIOD, 0.01, 0.4, 0.2, 10.02) + rng.normal(0, 0.001, len(time))
    curve = LightCurve(time, 12 + loss if magnitudes else 1 - loss, 0.001, magnitudes=magnitudes)
    fit = compare(curve, ["Off+Transit"], prior={"frequency": prior}, tolerance=0.3).fits["Off+Transit"]
    assert_recovered(fit, {"frequency": 1 / PERIOD, "depth": 0.01, "duration": 0.4, "mid_transit": 10.02})
    found = fit.posterior.intervals["mid_transit"]
    assert found.high - found.low < 0.05
