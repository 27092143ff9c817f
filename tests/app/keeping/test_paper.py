"""The short answer, the figure and the exports of a planetary system."""

import csv
import json

import numpy as np
import pytest
from matplotlib.text import Text

from bayests_app.keeping import export, figure, load, save
from bayests_core import InputError, LightCurve, compare
from tests.app.cli.running import refusal, succeeded
from tests.core.textbook import velocity

TIME = 2_459_000 + np.sort(np.random.default_rng(0).uniform(0, 120, 80))
NOISE = np.random.default_rng(1).normal(size=len(TIME))
HOSTILE = r"$\undefined{ _x"


@pytest.fixture(scope="module")
def system():
    signal = velocity(TIME, 7.3, 12, 0.3, 40, TIME[0]) + velocity(TIME, 17.9, 6, 0.1, 0, TIME[0]) + NOISE
    labels = {"signal_name": HOSTILE, "signal_unit": "m/s", "time_system": "BJD_TDB"}
    curve = LightCurve(TIME, signal, 1.0, group=np.resize([HOSTILE, "_b"], len(TIME)), **labels)
    prior = {"period": "normal(7.3,0.1)", "period_2": "uniform(10,30)"}
    models = ["Off+Orbit+Orbit+Stoch", "Off+Stoch"]
    return compare(curve, models, prior=prior, tolerance=0.2, stellar_mass=0.9, exclude=[3])


@pytest.fixture
def saved(system, tmp_path):
    save(system, tmp_path / "a.bayests")
    return tmp_path / "a.bayests"


@pytest.mark.parametrize("columns", [60, 80, 100])
def test_the_answer_comes_first_and_fits_the_terminal(saved, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    short, full = (succeeded("show", saved, *more).out for more in ((), ("--full",)))
    assert max(map(len, (short + full).splitlines())) <= columns
    assert all(text.split("\n\n")[1].startswith("Verdict\n") for text in (short, full))
    assert len(short.splitlines()) <= 30 + 10 * (columns < 80) and "\nParameters\n" in full
    assert all(word in short for word in ("K (m/s)", "m sin i", "Conjunction (d)", "BJD_TDB"))


def test_a_saved_analysis_and_its_exports_have_the_numbers(system, saved, tmp_path):
    again = load(saved)
    assert again.signals == system.signals and again.table("signals").equals(system.table("signals"))
    assert again.models[again.best].priors == system.models[system.best].priors
    export(again, tmp_path / "a.csv")
    row = next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert float(row["signal_2_minimum_mass"]) == system.signals[1].minimum_mass
    assert json.loads(row["signals"]) == system.to_dict()["signals"] and row["time_system"] == "BJD_TDB"
    limits = np.array(row["detection_limit_semi_amplitudes"].split(), float)
    assert limits == pytest.approx(system.detection_limit.semi_amplitude, rel=1e-3)


def test_the_figure_has_a_fold_for_each_signal_at_a_columns_width(system):
    drawn = figure(system)
    assert 3.3 < drawn.get_figwidth() < 3.6 and len(drawn.axes) == 4
    assert [axes.get_title()[:9] for axes in drawn.axes[2:]] == ["1: P = 7.", "2: P = 17"]
    assert sum(HOSTILE[:10] in text.get_text() for text in drawn.findobj(Text)) == 3


def test_with_no_period_the_figure_shows_what_is_ruled_out():
    result = compare(LightCurve(TIME, NOISE, 1.0, magnitudes=True), ["Off+Stoch"])
    curve, _, limit = figure(result).axes
    assert (
        curve.yaxis_inverted() and tuple(limit.lines[0].get_ydata()) == result.detection_limit.semi_amplitude
    )


@pytest.mark.parametrize(("suffix", "opening"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("PNG", b"\x89PNG")])
def test_a_figure_replaces_only_a_figure(system, saved, tmp_path, suffix, opening):
    path = tmp_path / f"figure.{suffix}"
    path.write_text("my own")
    assert "--overwrite" in refusal("show", saved, "--figure", path) and path.read_text() == "my own"
    succeeded("show", saved, "--figure", path, "--overwrite")
    figure(system, path)
    assert path.read_bytes().startswith(opening)


def test_mistakes_are_refused_before_any_sampling(system, tmp_path):
    assert ".pdf" in refusal("search", "example:51Peg", "--figure", tmp_path / "figure.jpg")
    assert "stellar mass" in refusal("search", "example:51Peg", "--stellar-mass", -1)
    with pytest.raises(InputError, match="needs the result"):
        figure(system.curve)
