"""Every output carries the periods, the steps and the points set aside."""

import csv
import json
from pathlib import Path

import pytest

from bayests_core.text import percent, with_error
from tests.app.cli.running import succeeded
from tests.app.scripted import EPOCH, MAIN, OUTLIER, RIVAL, SECOND, STEPS

pytestmark = pytest.mark.usefixtures("calls")


def test_the_terminal(star, monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")
    printed = succeeded("search", star, "--exclude", 2, "--full").out
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert "1 a sinusoid 2.50012 ± 0.00021 80% 0.1987 2459123.4568 maximum" in lines
    assert "2 a cycle that drifts 11.25 ± 0.50 over 99%" in lines
    assert "5.00025 ± 0.00040 15% 2.0000" in lines
    assert [line.split()[0] for line in lines if line.endswith((" outlier", " as asked"))] == ["2", "7"]


def test_the_csv_keeps_mid_data_apart_from_the_epoch_of_the_signal(star):
    result = json.loads(succeeded("search", star, "--json", "--export", "star.csv").out)
    first, *others = csv.DictReader(Path("star.csv").read_text().splitlines())
    numbers = {
        "epoch": result["epoch"],
        "cycle_epoch": EPOCH,
        "period_error": MAIN.error,
        "period_probability": MAIN.probability,
        "semi_amplitude": MAIN.semi_amplitude,
        "rival_periods": RIVAL.period,
        "signal_2_period": SECOND.period,
        "set_aside": OUTLIER,
    }
    assert {key: float(first[key]) for key in numbers} == numbers
    assert (first["shape"], first["steps"]) == (MAIN.shape, " ".join(STEPS))
    assert others and not any(row["steps"] for row in others)


def test_latex(star):
    succeeded("search", star, "--full", "--export", "star.tex")
    text = Path("star.tex").read_text()
    assert r"$2.50012$ $\pm$ $0.00021$" in text and f"${EPOCH:.4f}$" in text and "& outlier" in text
    assert r"% Step 1: Began with \textless{}b\textgreater{}scatter" in text


def test_netcdf(star):
    xarray = pytest.importorskip("xarray")
    succeeded("search", star, "--export", "star.nc")
    with xarray.open_dataset("star.nc", group="posterior", engine="h5netcdf") as posterior:
        found = posterior.attrs
    assert (found["cycle_epoch"], found["period_error"], found["shape"]) == (EPOCH, MAIN.error, MAIN.shape)
    assert (json.loads(found["steps"]), json.loads(found["set_aside"])) == (list(STEPS), [OUTLIER])
    assert json.loads(found["periods"])[1]["period"] == RIVAL.period


@pytest.mark.slow
def test_the_report(star):
    succeeded("search", star, "--report", "star.html")
    page = Path("star.html").read_text()
    assert f">{EPOCH:.4f}<" in page and ">Rival periods<" in page and ">outlier<" in page
    assert "<li>Began with &lt;b&gt;scatter" in page and '"command">bayests search ' in page


def test_figures_claim_no_more_than_is_known():
    assert [percent(p) for p in (1.0, 0.9, 0.0)] == ["over 99%", "90%", "under 1%"]
    assert with_error(0.56683712, 3.4e-7) == "0.56683712 ± 0.00000034"
    assert with_error(4.25, 0.0) == "4.25"
