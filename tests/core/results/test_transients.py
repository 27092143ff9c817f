"""One event that does not repeat."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from bayests_core import Column, Event, LightCurve, Normal, Signal, Uniform, search
from bayests_core.results.verdict import Verdict
from tests.core.stars import START, bump, quick, star, wave

PLAIN = ["Off+Pulse+Stoch", "Off+Stoch"]


def test_an_event_has_its_time_height_and_width():
    result = quick(star(lambda time: bump(time, 2)), [*PLAIN, "DRW+Stoch"], None)
    found = result.to_dict()
    assert (found["behaviour"], found["period"]) == ("transient", None)
    for key, truth in {"time": START + 15, "height": 2, "duration": 1.5 * np.sqrt(8 * np.log(2))}.items():
        assert abs(found["event"][key] - truth) < 3 * found["event"][f"{key}_error"] < 0.7
    assert Verdict(**json.loads(json.dumps(asdict(result.judgement)))) == result.judgement


@pytest.mark.parametrize(
    ("kind", "words"),
    [({}, "a brightening"), ({"magnitudes": True}, "a fading"), ({"velocities": True}, "a rise")],
)
def test_which_way_it_goes_depends_on_the_kind_of_signal(kind, words):
    assert f"a transient: {words} of" in quick(star(bump, **kind), PLAIN, None).verdict


@pytest.mark.parametrize("gap", [0, 3])
def test_a_height_is_doubted_if_the_peak_falls_in_a_gap(gap):
    time = np.arange(0.1, 30, 0.5)
    time = time[np.abs(time - 15) > gap / 2]
    curve = LightCurve(time, np.random.default_rng(0).normal(bump(time), 0.05), 0.05)
    assert ("unseen_peak" in [x.code for x in quick(curve, PLAIN, None).judgement.doubts]) == bool(gap)


def test_noise_has_no_event():
    verdict = quick(star(np.zeros_like), PLAIN, None).judgement
    assert (verdict.behaviour, verdict.event) == ("constant", None)


@pytest.mark.parametrize(("height", "behaviour"), [(30, "transient"), (6, "wandering")])
def test_over_red_noise_an_event_must_be_most_of_what_happens(height, behaviour):
    rng, time = np.random.default_rng(3), np.linspace(0, 40, 120)
    walk = np.cumsum(rng.normal(0, 0.2, 120))
    signal = walk / walk.std() + bump(time, height, sd=0.3) + rng.normal(0, 0.05, 120)
    verdict = quick(LightCurve(time, signal, 0.05), ["Pulse+DRW", "DRW", "Off+Stoch"], None).judgement
    assert verdict.behaviour == behaviour and (verdict.event is not None) == (behaviour == "transient")
    assert ("On top of that comes a brightening" in verdict.text) == (behaviour == "wandering")


def test_an_event_on_a_periodic_star_is_mentioned():
    curve = star(lambda time: wave(3.0)(time) + bump(time, 2))
    verdict = quick(curve, ["Off+Sin+Pulse+Stoch", "Off+Sin+Stoch", "Off+Stoch"], (0.3, 0.4)).judgement
    assert verdict.period == pytest.approx(3, rel=0.01) and "On top of that comes" in verdict.text


def test_a_component_of_ones_own_may_be_a_transient():
    class Bump(Signal):
        behaviour = "transient"
        design = (Column("size", lambda draws, time: bump(time, centre=draws["centre"])),)
        signals = (Event("centre", "size"),)

        def priors(self, data):
            return {"size": Normal(0, 3), "centre": Uniform(-20, 20)}

    event = quick(star(bump), ["Off+Bump", "Off+Stoch"], None, components=[Bump]).judgement.event
    assert (event.time, event.height) == pytest.approx((START + 15, 1), abs=0.3) and event.duration is None


def test_a_search_gives_one_transit_no_period():
    curve = star(lambda time: 1 - 0.01 * (np.abs(time - 3.1) < 0.15), 0.001, 150, span=8)
    verdict = search(curve, tolerance=0.3, frequency_range=(0.1, 2)).judgement
    assert (verdict.behaviour, verdict.period) == ("transient", None)
    assert verdict.event.time == pytest.approx(START + 3.1, abs=0.15) and "a fading" in verdict.text
