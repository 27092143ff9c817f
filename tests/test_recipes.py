"""Each recipe of the manual, run as written on a simulated star."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.app.cli.running import succeeded
from tests.core.textbook import velocity

pytestmark = pytest.mark.slow

TEXT = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text("utf-8")
RECIPES = dict(section.split("\n", 1) for section in TEXT.split("\n## ")[1:])


@pytest.fixture
def rng(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return np.random.default_rng(0)


def write(name, columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def followed(title):
    """The names that the recipe's Python leaves, once its commands have run."""
    names = {}
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", RECIPES[title], re.DOTALL):
        if language == "sh":
            succeeded(*shlex.split(code.replace("\\\n", ""))[1:])
        else:
            exec(code, names)
    return names


def dips(time, period, middle, duration):
    return np.clip(
        (duration / 2 - np.abs((time - middle + period / 2) % period - period / 2)) / (duration / 5), 0, 1
    )


def test_every_recipe_is_run():
    assert all(f'followed("{title}")' in Path(__file__).read_text("utf-8") for title in RECIPES)


def test_planets(rng):
    for name, level in (("harps.csv", 31_000), ("hires.csv", 0)):
        time = 2_459_000 + np.sort(rng.uniform(0, 150, 25))
        both = velocity(time, 7.3, 20, 0.1, 40, 2_459_000) + velocity(time, 31, 9, 0.1, 0, 2_459_000)
        write(name, {"bjd": time, "rv (m/s)": level + both + rng.normal(size=25), "rv_err": 1.0})
    found = followed("Planets")
    assert found["planets"]["minimum_mass"].tolist() == pytest.approx([0.173, 0.126], rel=0.1)
    assert found["axes"].median().tolist() == pytest.approx([0.0703, 0.1844], rel=0.02)
    assert "m \\sin i" in Path("planets.tex").read_text("utf-8") and Path("planets.pdf").exists()


def test_an_eclipsing_binary(rng):
    time = 60_000 + np.sort(rng.uniform(0, 40, 200))
    light = 12 + 0.6 * dips(time, 2.1, 60_020, 0.25) + 0.25 * dips(time, 2.1, 60_021.05, 0.25)
    write("binary.csv", {"mjd": time, "mag": light + rng.normal(0, 0.02, 200), "mag_err": 0.02})
    found = followed("An eclipsing binary")
    assert (found["orbit"].depth, found["orbit"].secondary_depth) == pytest.approx((0.6, 0.25), abs=0.03)
    assert found["result"].curve.time_system.startswith("BJD_TDB")
    assert found["eclipses"][0] == pytest.approx(60_500.9, abs=0.1) and found["errors"][0] < 0.1


def test_a_pulsator(rng):
    time = np.sort(rng.uniform(0, 20, 150))
    light = sum(x * np.sin(2 * np.pi * f * time) for x, f in ((0.1, 5.1), (0.05, 6.62), (0.02, 11.72)))
    write("pulsator.csv", {"time": time, "mag": 9 + light + rng.normal(0, 0.005, 150), "mag_err": 0.005})
    found = followed("A pulsator")
    assert found["modes"]["semi_amplitude"].tolist() == pytest.approx([0.1, 0.05], abs=0.002)
    assert found["result"].table("combinations")["label"].tolist() == ["f1+f2"]
    assert 0.001 < found["missed"] < 0.005 and Path("pulsator.pdf").exists()


def test_one_night_with_a_transit(rng):
    time, middle = 2_460_000.6 + np.linspace(0, 0.25, 120), 2_459_648.245 + 100 * 3.524749
    airmass = 1.05 + 24 * (time - time[40]) ** 2
    flux = 1 - 0.012 * dips(time, 3.524749, middle, 0.1) - 0.02 * airmass + rng.normal(0, 0.002, 120)
    write("night.csv", {"BJD_TDB": time, "flux": flux, "flux_err": 0.002, "airmass": airmass})
    transit = followed("One night with a transit")["transit"]
    assert (transit.epoch, transit.depth) == pytest.approx((middle, 0.012), abs=0.002)
    detrended = pd.read_csv("detrended.csv")
    assert (detrended["signal"] - detrended["model"]).std() < 0.0025


def test_an_event(rng):
    time = np.sort(rng.uniform(0, 200, 120))
    u = np.hypot(0.3, (time - 90) / 15)
    flux = 100 * (u**2 + 2) / (u * np.sqrt(u**2 + 4)) + rng.normal(0, 2, 120)
    write("event.csv", {"time": time, "flux": flux, "flux_err": 2.0})
    found = followed("An event, with a component of your own")
    assert found["result"].to_dict()["event"]["time"] == pytest.approx(90, abs=0.2)
    median, error = found["lens"].loc["einstein_time", ["median", "error"]]
    assert abs(median - 15) < 3 * error < 5


def test_a_quasar(rng):
    time = np.sort(rng.uniform(0, 3000, 120))
    covariance = 0.15**2 * np.exp(-np.abs(time - time[:, None]) / 110) + 0.02**2 * np.eye(120)
    write(
        "quasar.csv",
        {"time": time, "mag": 19 + np.linalg.cholesky(covariance) @ rng.normal(size=120), "mag_err": 0.02},
    )
    found = followed("A quasar")
    medians = found["draws"][["sf_infinity", "rest_tau", "sigma_hat"]].median()
    assert np.log(medians / [0.15 * np.sqrt(2), 50, 0.15 * np.sqrt(2 * 365.25 / 50)]).abs().max() < 0.7
    assert found["result"].behaviour == "wandering" and "ruled out" in found["result"].verdict
