"""What is said of a result: its verdict, its warnings and its summaries."""

from pathlib import Path

import numpy as np
import pytest

from bayests_app.examples import EXAMPLES
from bayests_core import LightCurve, compare, read_light_curve
from bayests_core.inference.posterior import find_peaks
from tests.core.exact import ENTRIES, curve


@pytest.mark.parametrize(
    ("name", "behaviour", "words"),
    [
        ("noise", "constant", "consistent with a constant"),
        ("trend", "drifting", "only traces a trend"),
        ("ou", "undecided", "prefer OU"),
        ("outlier", "undecided", "within 1 dex of each other"),
        ("aliased", "periodic", "ambiguous: 6.2"),
        ("strong", "periodic", "a sinusoid with a period of 0.890"),
    ],
)
def test_the_verdict_claims_what_the_scores_support(name, behaviour, words):
    result = ENTRIES[name].compare()
    assert result.judgement.behaviour == behaviour
    assert words in result.verdict
    claimed = result.judgement.period is not None
    assert ("periodic" in result.verdict) == claimed == (behaviour == "periodic")


def test_the_no_model_is_best_when_nothing_beats_it():
    assert ENTRIES["survey_quiet"].compare().best == "no-model"


@pytest.mark.parametrize(("models", "rival"), [(["Sin"], "Off+Stoch"), (["Off+Sin+OU", "Off+Stoch"], "OU")])
def test_no_period_is_claimed_without_a_fair_rival(models, rival):
    result = ENTRIES["aliased"].compare(models)
    assert result.judgement.period is None
    assert f"add {rival} " in result.verdict


def test_a_cepheid_is_not_called_red_noise_because_one_sinusoid_is_too_simple():
    cepheid = read_light_curve(EXAMPLES["clcep"].path)
    plain = compare(cepheid)
    assert (plain.best, plain.judgement.behaviour) == ("OU", "undecided")
    assert "cycle of 16.66 d" in plain.verdict
    assert compare(cepheid, ["OU", "Off+Sin+OU"]).judgement.period == pytest.approx(16.66, abs=0.01)


def test_the_ranking_gives_paired_standard_errors():
    result = ENTRIES["paper_row1"].compare()
    line = next(line for line in result.ranking if line.name == "OU")
    differences = result.fits["OU"].pointwise_loo - result.fits["Sin"].pointwise_loo
    assert line.difference == pytest.approx(differences.sum())
    assert line.standard_error == pytest.approx(np.sqrt(28 * np.var(differences, ddof=1)))


def test_warnings_name_a_costly_baseline_a_prior_edge_and_a_long_memory():
    strong = ENTRIES["strong"].compare().model_warnings
    assert strong["Sin+Stoch"][0].code == "no_offset" and not strong["Off+Sin+Stoch"]
    assert "add Off" not in strong["Sin+Stoch"][0]
    pinched = compare(curve("underestimated"), ["Off+Stoch"], prior={"scatter": "uniform(0,0.004)"})
    edge = pinched.model_warnings["Off+Stoch"][0]
    assert edge.code == "prior_edge" and "scatter" in edge and "upper" in edge
    assert "tenth of the span" in ENTRIES["trend"].compare(["OU"]).model_warnings["OU"][-1]
    assert compare(curve("noise"), ["Off"], exclude=[9, 2, 3, 4]).warnings[-1].endswith("2-4, 9.")


def test_peaks_are_the_heaviest_windows():
    frequency = np.array([1.0, 1.05, 1.08, 2.0, 2.3, 5.0])
    peaks = find_peaks("frequency", frequency, np.array([0.1, 0.2, 0.1, 0.35, 0.245, 0.005]), span=10)
    assert [peak.mass for peak in peaks] == pytest.approx([0.4, 0.35, 0.245])
    assert [peak.frequency for peak in peaks] == pytest.approx([1.045, 2.0, 2.3])


def test_parameters_are_quoted_within_the_heaviest_peak_and_phase_round_its_circle():
    assert ENTRIES["aliased"].compare(["Sin"]).fits["Sin"].posterior.intervals["frequency"].high < 0.166
    time = np.linspace(1000, 1010, 40) + 0.1 * np.sin(np.linspace(0, 7 * np.pi, 40))
    signal = 3 * np.cos(2 * np.pi * 0.7 * (time - 1005))
    found = compare(LightCurve(time, signal, 0.5), ["Off+Sin"]).fits["Off+Sin"].posterior.intervals
    assert found["amplitude"].median == pytest.approx(6, abs=0.05)
    assert found["phase"].low < round(found["phase"].median) < found["phase"].high < found["phase"].low + 0.03


@pytest.mark.parametrize(("name", "model"), [("strong", "Off+Stoch"), ("underestimated", "OU")])
def test_a_lone_model_does_not_say_how_a_curve_varies(name, model):
    assert ENTRIES[name].compare([model]).judgement.behaviour == "undecided"


def test_a_vague_frequency_is_no_drift():
    result = compare(curve("underestimated"), ["Sin+Stoch", "Sin"], prior={"amplitude": "gamma(2,1e-5)"})
    assert "no one frequency stands out" in result.verdict


def test_a_curve_is_not_called_constant_because_every_model_is_worse():
    result = compare(curve("underestimated"), ["Off"], prior={"offset": "fixed(1)"})
    assert (result.best, result.judgement.behaviour) == ("no-model", "undecided")


def test_harmonics_at_half_the_frequency_do_not_double_the_period():
    rng = np.random.default_rng(5)
    time = rng.uniform(0, 30, 50)
    data = LightCurve(time, np.sin(2 * np.pi * time / 2) + rng.normal(0, 0.1, 50), 0.1)
    result = compare(data, ["Off+Harm2", "Off+Stoch"], frequency_range=(0.2, 0.3))
    assert result.fits["Off+Harm2"].posterior.peaks[0].period == pytest.approx(4, abs=0.02)
    assert result.judgement.period == pytest.approx(2, abs=0.01)
    assert "2 times the period" in result.model_warnings["Off+Harm2"][-1]


def test_a_cycle_that_scores_best_and_is_not_claimed_is_said_to_do_both():
    result = compare(read_light_curve(Path(__file__).parents[1] / "reference" / "sinusoid.csv"))
    assert (result.best, result.judgement.period) == ("Sin", None)
    assert "Sin scores best" in result.verdict and "Sin leads the no-model" in result.verdict
