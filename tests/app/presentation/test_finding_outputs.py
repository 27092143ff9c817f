"""Combinations, a changing period and a transient, wherever a result is shown or kept."""

import csv
import json
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest

from bayests_app.dashboard.state import State
from bayests_app.dashboard.visitors.links import link_query, open_link
from bayests_app.keeping import export, load, save
from bayests_core.results.claimed_fold import claimed_fold
from tests.app.batch.surveys import rows_of
from tests.app.batch.test_batch import asked  # noqa: F401 - a fixture
from tests.app.cli.running import printed_json, reproducing, succeeded
from tests.core.stars import START, TIES, bump, changing, double_mode, quick, star

QUICK = ("--tolerance", 0.3)
TIED = ("--models", "Off+Sin2+Stoch,Off+Stoch", "--frequency-range", 0.5, 10, *QUICK)
TIED += tuple(word for label, prior in TIES.items() for word in ("--prior", f"{label}={prior}"))


@pytest.fixture(scope="module")
def results():
    return {
        "modes": quick(double_mode(), ["Off+Sin2+Stoch", "Off+Stoch"], (0.5, 10), prior=TIES),
        "chirp": quick(changing(), ["Off+Chirp+Stoch", "Off+Stoch"], (0.5, 1)),
        "pulse": quick(star(bump), ["Off+Pulse+Stoch", "Off+Stoch"], None),
    }


def written(curve, folder):
    (folder / "curves").mkdir()
    path = folder / "curves" / "star.csv"
    pd.DataFrame({"time [d]": curve.time, "mag": curve.signal, "err": curve.error}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("name", "heading", "column", "value"),
    [
        ("modes", "Combinations", "signal_2_period", 1 / 4.03),
        ("chirp", "dP/dt", "period_change", 0.002),
        ("pulse", "Transient", "event_time", START + 15),
    ],
)
def test_a_saved_analysis_and_its_exports(results, tmp_path, name, heading, column, value):
    result, saved = results[name], tmp_path / "a.bayests"
    save(result, saved)
    assert load(saved).judgement == result.judgement and printed_json("show", saved) == result.to_dict()
    shown = succeeded("show", saved, "--export", tmp_path / "a.csv", "--export", tmp_path / "a.tex").out
    assert heading in shown.partition("Verdict")[2].partition("\n\n")[2] and heading in (
        tmp_path / "a.tex"
    ).read_text("utf-8")
    cells = next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert float(cells[column]) == pytest.approx(value, rel=0.1 if name == "chirp" else 1e-3)


@pytest.mark.parametrize(("name", "noise"), [("modes", 0.01), ("chirp", 0.1)])
def test_each_fold_leaves_only_the_noise(results, name, noise):
    for signal in results[name].judgement.signals:
        fold = claimed_fold(results[name].fits[signal.model], signal)
        assert np.ptp(fold.band[1]) / 2 == pytest.approx(signal.semi_amplitude, rel=0.05)
        assert (fold.signal - np.interp(fold.phase, fold.nodes, fold.band[1])).std() < 1.3 * noise


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_file_for_arviz(results, tmp_path):
    import xarray

    def posterior(name):
        export(results[name], tmp_path / f"{name}.nc")
        return xarray.load_dataset(tmp_path / f"{name}.nc", group="posterior")

    modes = posterior("modes")
    assert [x["label"] for x in json.loads(modes.attrs["combinations"])] == list(TIES)
    assert posterior("pulse").attrs["event_time"] == results["pulse"].judgement.event.time


def test_a_tie_is_reproduced(tmp_path):
    saved = tmp_path / "a.bayests"
    first = printed_json("compare", written(double_mode(), tmp_path), *TIED, "--save", saved)
    assert len(first["combinations"]) == 2 and printed_json(*reproducing(saved)) == first


def test_a_tie_survives_a_link():
    first, second = State(), State()
    first.open_example("faint")
    assert first.change(models=("Off+Sin2+Stoch",), prior=TIES)
    open_link(second, parse_qs(link_query(first)), {})
    assert second.settings == first.settings and not second.error


@pytest.mark.usefixtures("asked")
def test_a_batch_has_the_combinations_and_resumes_with_its_ties(tmp_path):
    words = ("batch", written(double_mode(), tmp_path).parent, "--out", tmp_path / "all.csv", *TIED)
    succeeded(*words)
    row = rows_of(tmp_path / "all.csv")[0]
    assert row["combinations"] == "f1+f2 2f1"
    assert float(row["further_periods"]) == pytest.approx(1 / 4.03, rel=1e-3)
    assert "1 of 1 files are already done" in succeeded(*words).err


@pytest.mark.usefixtures("asked")
def test_a_batch_has_the_event(tmp_path):
    folder = written(star(bump), tmp_path).parent
    succeeded("batch", folder, "--out", tmp_path / "all.csv", "--models", "Off+Pulse+Stoch,Off+Stoch", *QUICK)
    row = rows_of(tmp_path / "all.csv")[0]
    assert row["behaviour"] == "transient" and float(row["event_height"]) == pytest.approx(1, abs=0.2)
