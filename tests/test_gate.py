"""The search, with no option, on a small curve of every kind that it knows. Each has a known answer.

The simulated signals are clear enough to pass on other draws of the noise: mend a failure, and keep the seed.
"""

from dataclasses import dataclass, field

import numpy as np
import pytest

from bayests_core import search
from tests import gate_stars as stars

ERRORS = 4  # stated errors, within which a number must lie
VAGUEST = 0.25  # of a size; a larger error would hold any truth
SLIP = 0.2  # of a cycle over the span, for a period


@dataclass
class Known:
    behaviour: str
    signals: list[dict] = field(default_factory=list)  # all of them, strongest first
    event: dict = field(default_factory=dict)
    terms: str = ""  # among those of the model that gives the answer
    kind: str | None = None
    combinations: list[str] = field(default_factory=list)
    set_aside: list[int] = field(default_factory=list)


def periodic(period, terms, *further, kind=None, combinations=(), set_aside=(), **numbers):
    signals = [{"period": period} | numbers, *further]
    return Known("periodic", signals, {}, terms, kind, list(combinations), list(set_aside))


BINARY, RR_LYRAE = "eclipsing binary", "RR Lyrae star"
GATE = {
    "constant": (stars.constant, Known("constant")),
    "white scatter": (stars.white_scatter, Known("noisy")),
    "spikes": (stars.spikes, Known("constant", set_aside=[1, 23, 42])),
    "random walk": (stars.random_walk, Known("wandering")),
    "smooth noise": (stars.smooth_noise, Known("wandering", terms="Smooth")),
    "drift": (stars.drift, Known("drifting")),
    "aliased sinusoid": (stars.aliased, periodic(0.73, "Sin", semi_amplitude=0.1)),
    "past the usual limit": (stars.too_fast, periodic(0.0379, "Sin", semi_amplitude=0.1)),
    "overstated errors": (stars.overstated_errors, periodic(3.7, "Sin", semi_amplitude=0.03)),
    "sawtooth with outliers": (
        stars.sawtooth_with_outliers,
        periodic(0.56, "Periodic", kind=RR_LYRAE, set_aside=[6, 51]),
    ),
    "sparse bands": (stars.sparse_bands, periodic(0.61, "Periodic", kind=RR_LYRAE)),
    "cycle on red noise": (stars.cycle_on_red_noise, periodic(1.37, "Periodic+DRW")),
    "cycle on two noises": (stars.cycle_on_two_noises, periodic(0.37, "DRW+Smooth")),
    "contact binary": (stars.like_minima, periodic(0.32, "Periodic", kind=BINARY)),
    "detached binary": (
        stars.detached,
        periodic(2.6, "Eclipses", kind=BINARY, depth=0.6, secondary_depth=0.3, secondary_phase=0.48),
    ),
    "eccentric binary": (
        lambda rng: stars.detached(rng, 0.4),
        periodic(2.6, "Eclipses", kind=BINARY, secondary_depth=0.3, secondary_phase=0.4),
    ),
    "eccentric twins": (lambda rng: stars.detached(rng, 0.65, 0.6), periodic(2.6, "Eclipses", kind=BINARY)),
    "transits": (
        stars.transits,
        periodic(2.3, "Transit", kind="other", depth=0.006, duration=0.12, epoch=5.4),
    ),
    "transits on spots": (
        stars.transits_on_spots,
        periodic(1.3, "Transit", {"period": 1.9, "depth": 0.008}, set_aside=[101]),
    ),
    "transits on red noise": (
        stars.transits_on_red_noise,
        periodic(1.9, "Transit", depth=0.015, set_aside=[101, 102, 103]),
    ),
    "changing period": (stars.changing_period, periodic(0.56, "Chirp", period_change=1.5e-4)),
    "three modes": (
        stars.three_modes,
        periodic(1 / 7.1, "Sin3", {"period": 1 / 9.23}, {"period": 1 / 12.9}, combinations=["f1+f2"]),
    ),
    "two planets": (
        stars.two_planets,
        periodic(41, "Orbit", {"period": 7.3, "semi_amplitude": 10}, semi_amplitude=30, eccentricity=0.4),
    ),
    "active host": (stars.active_host, periodic(7.7, "Covariates+Orbit", semi_amplitude=10)),
    "lensing": (stars.lensing, Known("transient", event={"time": 33})),
    "fading": (stars.fading, Known("transient", event={"time": 15, "height": -0.2, "duration": 3.53})),
    "pulsed events": (stars.pulsed_events, periodic(1.7, "RateSin")),
    "two instruments": (stars.two_instruments, periodic(17, "Orbit", semi_amplitude=40, eccentricity=0.5)),
    "Cepheid": (stars.example("clcep.csv"), periodic(16.657, "Periodic", kind="Cepheid")),
    "delta Scuti star": (
        stars.example("dscut.csv"),
        periodic(0.06717914, "Periodic", kind="delta Scuti star"),
    ),
    "drifting cycle": (stars.drifting_cycle, periodic(4.1, "QP")),
    "active galaxy": (stars.example("agn.csv"), Known("wandering")),
}


def assert_measured(found, known):
    for key, truth in known.items():
        error = found["error" if key == "period" else f"{key}_error"]
        assert found[key] == pytest.approx(truth, abs=ERRORS * error), key
        assert error < VAGUEST * abs(truth), key


def assert_known(curve, known):
    found = search(curve).to_dict()
    print(found["verdict"], *found["steps"], sep="\n")
    assert found["behaviour"] == known.behaviour
    frequencies = [1 / signal["period"] for signal in known.signals]
    assert [x["frequency"] for x in found["signals"]] == pytest.approx(frequencies, abs=SLIP / curve.span)
    for signal, truth in zip(found["signals"], known.signals, strict=True):
        assert_measured(signal, truth)
    assert_measured(found["event"], known.event)
    assert not known.signals or min(found["period_probability"], found["detection_probability"]) > 0.9
    model = found["signals"][0]["model"] if known.signals else found["best"]
    assert set(known.terms.split("+")) <= {"", *model.split("+")}
    assert known.kind is None or found["kinds"][0]["kind"] == known.kind
    assert [x["label"] for x in found["combinations"]] == known.combinations
    assert found["set_aside"] == known.set_aside


@pytest.mark.parametrize("name", GATE)
def test_the_search_gives_the_known_answer(name):
    make, known = GATE[name]
    assert_known(make(np.random.default_rng(0)), known)


def test_slow_spots_on_an_even_cadence_get_no_fast_period():
    assert (search(stars.slow_spots(np.random.default_rng(0))).period or np.inf) > 2
