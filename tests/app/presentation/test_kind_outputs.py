"""The kind of star and the orbit, wherever a result is shown or kept."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayests_app.batch.survey import open_survey
from bayests_app.keeping import export, load, report, save
from bayests_core import search
from bayests_core.results.claimed_fold import claimed_fold
from tests.app.cli.running import printed_json, succeeded
from tests.core.kinds.stars import ORBIT, folded, in_magnitudes

BINARY = "eclipsing binary"
OPTIONS = ("--models", "Off+Periodic+Stoch,Off+Stoch", "--frequency-range", 0.5, 8, "--tolerance", 0.3)
KEPT = Path(__file__).parents[1] / "keeping"


@pytest.fixture(scope="module")
def binary():
    return folded(in_magnitudes())


@pytest.fixture
def file(tmp_path):
    curve, path = in_magnitudes(), tmp_path / "curves" / "binary.csv"
    path.parent.mkdir()
    pd.DataFrame({"time [d]": curve.time, "mag": curve.signal, "err": curve.error}).to_csv(path, index=False)
    return path


def assert_binary(cells):
    assert cells["kind"] == json.loads(cells["kinds"])[0]["kind"] == BINARY
    assert float(cells["kind_probability"]) > 0.9
    assert float(cells["light_period"]) == pytest.approx(ORBIT / 2, rel=1e-4)


def test_the_terminal(file):
    assert "Kinds of star" in succeeded("compare", file, *OPTIONS, "--full").out
    result = printed_json("compare", file, *OPTIONS)
    assert result["kinds"][0] == {"kind": BINARY, "probability": pytest.approx(0.99, abs=0.05)}
    assert (result["period"], result["light_period"]) == pytest.approx((ORBIT, ORBIT / 2), rel=1e-4)


def test_the_fold_shows_both_minima_of_the_orbit(binary):
    (cycle,) = binary.judgement.signals
    fold = claimed_fold(binary.fits[cycle.model], cycle)
    assert fold.frequency == pytest.approx(1 / ORBIT, rel=1e-4)
    assert (fold.signal - np.interp(fold.phase, fold.nodes, fold.band[1])).std() < 0.02
    is_faint = fold.band[1] > fold.band[1].mean()
    assert np.sum(is_faint & ~np.roll(is_faint, 1)) == 2


def test_a_saved_analysis_and_its_exports(binary, tmp_path):
    save(binary, tmp_path / "a.bayests")
    again = load(tmp_path / "a.bayests")
    assert again.judgement == binary.judgement and again.kinds == binary.kinds
    for name in ("a.csv", "a.tex"):
        export(again, tmp_path / name, full=True)
    assert "Kinds of star" in (tmp_path / "a.tex").read_text("utf-8")
    assert_binary(next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines())))


def test_version_3_keeps_the_half_orbit_that_it_was_saved_with():
    """Never write those files again: they stand for the analyses that users already have."""
    then = json.loads((KEPT / "version3.json").read_text())
    assert printed_json("show", KEPT / "version3.bayests") == then
    result = load(KEPT / "version3.bayests")
    assert result.judgement.period == pytest.approx(ORBIT / 2, rel=1e-4) and result.kinds == ()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_report_and_the_file_for_arviz(binary, tmp_path):
    import arviz

    report(binary, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Kinds of star" in page and "rests on what such stars usually are" in page
    export(binary, tmp_path / "a.nc")
    assert_binary(arviz.from_netcdf(tmp_path / "a.nc").posterior.attrs)


@pytest.mark.slow
def test_a_batch(file, tmp_path):
    succeeded("batch", file.parent, "--out", tmp_path / "all.csv", "--workers", 1, *OPTIONS)
    assert_binary(next(csv.DictReader((tmp_path / "all.csv").read_text("utf-8").splitlines())))
    (entry,) = open_survey(tmp_path / "all.csv", "").entries
    assert entry.kind == BINARY and entry.period == pytest.approx(ORBIT, rel=1e-4)


@pytest.mark.slow
def test_the_orbit_of_a_search_survives_wider_priors():
    result = search(in_magnitudes(), frequency_range=(0.5, 8), tolerance=0.3, sensitivity=True).to_dict()
    assert result["period"] == pytest.approx(ORBIT, rel=1e-4) and result["sensitivity"]["survives"]
