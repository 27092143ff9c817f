"""What each example says that it shows, against the engine."""

import re
import shlex
from functools import cache

import pytest

from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.reproduce import recipe
from bayests_core import Gamma, compare
from bayests_core.model.catalogue import PAPER_MODELS
from bayests_core.reading import ReadOptions, read
from tests.app.cli.running import printed_json

OPENING = next(iter(EXAMPLES))


@cache
def opened(key):
    example = EXAMPLES[key]
    return compare(example.read().curve, **example.page_settings.arguments())


def says(key, phrase, value):
    """The number in the phrase is this value, rounded."""
    (quoted,) = re.findall(r"\d+(?:\.\d+)?", phrase)
    assert phrase in EXAMPLES[key].shows
    assert f"{value:.{len(quoted.partition('.')[2])}f}" == quoted


def best(result, parameter):
    return result.fits[result.best].posterior.intervals[parameter]


@pytest.mark.parametrize("key", [OPENING, "51Peg", "dscut", "clcep"])
def test_it_opens_on_a_period_with_no_warning_and_no_doubt(key):
    result = opened(key)
    assert result.verdict.startswith("The curve is periodic") and result.judgement.period_probability > 0.99
    assert not (result.warnings or any(result.model_warnings.values()) or result.judgement.doubts)


def test_the_periods_are_those_stated():
    says("faint", "24 points", len(opened("faint").curve))
    says("faint", "2.2 days", opened("faint").judgement.period)
    says("51Peg", "4.23 days", opened("51Peg").judgement.period)
    says("dscut", "97 minutes", opened("dscut").judgement.period * 24 * 60)


def test_a_drag_of_the_amplitude_shows_in_the_opening_example():
    before, settings = opened(OPENING), EXAMPLES[OPENING].page_settings
    prior, amplitude = settings.prior["amplitude"], best(before, "amplitude")

    def dragged(factor):
        moved = {"prior": {"amplitude": Gamma(prior.shape, factor * prior.scale)}}
        return compare(before.source, **settings.arguments() | moved).fits[before.best]

    down, up, fit = dragged(1 / 3), dragged(3), before.fits[before.best]
    assert down.posterior.intervals["amplitude"].high < amplitude.low
    assert up.posterior.intervals["amplitude"].median > (amplitude.median + amplitude.high) / 2
    assert down.loo.value < fit.loo.value - 0.8
    assert max(down.evidence.value, up.evidence.value) < fit.evidence.value - 1


def test_51_pegasi_is_in_metres_per_second_and_its_commands_are_as_released():
    curve = EXAMPLES["51Peg"].read().curve
    assert (curve.signal_name, curve.signal_unit, curve.velocities) == ("radial velocity", "m/s", True)
    result = printed_json("compare", "example:51Peg", "--time", "1", "--signal", "2", "--tolerance", "0.1")
    assert tuple(result["models"]) == PAPER_MODELS and result["n_points"] == 256


@pytest.mark.slow
def test_the_eccentric_orbit():
    result = opened("HD106252")
    assert len(result.curve.groups) == 4 and result.judgement.signals[0].shape == "an orbit"
    says("HD106252", "4.2 years", result.judgement.period / 365.25)
    says("HD106252", "eccentricity near 0.5", best(result, "eccentricity").median)


@pytest.mark.slow
def test_the_transit():
    result = opened("transit")
    says("transit", "2.5 days", result.judgement.period)
    depth = best(result, "depth")  # whose median is 1.25%, so it rounds either way with the seed
    assert "1.2%" in EXAMPLES["transit"].shows and depth.low < 0.012 < depth.high
    assert depth.median == pytest.approx(0.01248, abs=1e-4)
    assert result.best == "Off+Transit" and not any(result.model_warnings.values())
    assert result.fits["Off+Sin+Stoch"].loo.value < result.fits["OU"].loo.value


@pytest.mark.slow
def test_the_bands():
    result = opened("bands")
    says("bands", "0.565 days", result.judgement.period)
    assert best(result, "gain[i]").high < best(result, "gain[r]").low < best(result, "gain[r]").high < 1


@pytest.mark.slow
def test_the_spotted_star():
    result = opened("spotted")
    says("spotted", "2.8 days", result.judgement.period)
    assert result.judgement.signals[0].shape == "a cycle that drifts" and not result.judgement.doubts


@pytest.mark.parametrize(
    ("key", "options"),
    [("51Peg", ReadOptions()), ("bands", ReadOptions(joint=True)), ("bands", ReadOptions(band="r"))],
)
def test_the_command_given_for_an_example_reads_the_same_points(key, options, monkeypatch):
    reading = read(EXAMPLES[key].path, options)
    result = compare(reading.curve, ["Stoch"], tolerance=0.1)
    monkeypatch.chdir(EXAMPLES[key].path.parent)
    command = recipe(Analysis(result, reading, f"example:{key}")).command
    assert printed_json(*shlex.split(command)[1:])["log10_no_model"] == result.log10_no_model
