"""Groups in tables, exports and commands."""

import csv
import io
import math
import shlex

import numpy as np
import pytest

from bayests_app.cli import build_parser, terminal
from bayests_app.cli.options import reading_from, settings_from
from bayests_app.compiling import awaits_compilation
from bayests_app.keeping.latex import export_latex
from bayests_app.keeping.netcdf import write_netcdf
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import save_analysis
from bayests_app.keeping.spreadsheet import export_csv, plain
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.tables import all_tables
from bayests_core import LightCurve
from bayests_core.model.building import build_models
from bayests_core.model.settings import Settings
from tests.app.banded import BANDS, MARKUP, SHELL, banded_file
from tests.app.cli.running import printed_json, refusal, succeeded


def tables_of(summary):
    return {table.title: table for table in all_tables(summary)}


def test_tables_list_the_groups_with_their_points_and_baselines(banded):
    tables = tables_of(banded.summary)
    rows = {row[0]: dict(zip(tables["Groups"].headings, row, strict=True)) for row in tables["Groups"].rows}
    assert {name: row["Points"] for name, row in rows.items()} == dict.fromkeys(BANDS, "12")
    for name, (level, size) in BANDS.items():
        found = float(rows[name]["Baseline"]) + float(rows[name]["Zero point"])
        assert found == pytest.approx(level, abs=0.1 * size)
    assert tables["Excluded points"].rows[0][-1] == MARKUP
    assert f"offset[{SHELL}]"[:40] in terminal.describe(banded.summary, full=True)


def test_a_hundred_zero_points_are_listed_once(many):
    tables = tables_of(Summary.of(many))
    assert [len(tables[title].rows) for title in ("Groups", "Parameters", "Priors")] == [100, 1, 1]
    assert "Prior" in tables["Groups"].headings


def test_labels_stay_text_in_csv_and_latex(banded):
    text = export_csv(banded.summary)
    assert not [cell for row in csv.reader(io.StringIO(text)) for cell in row if cell.startswith("=")]
    best = next(csv.DictReader(io.StringIO(text)))
    assert (plain(best[f"band[{SHELL}]"]), best["n_points[g]"]) == (SHELL, "12")
    assert float(best["baseline[g]"]) + float(best["offset[g]_median"]) == pytest.approx(-5, abs=0.05)
    assert "\\input{" not in (latex := export_latex(banded.summary, full=True)) and "$$x" not in latex


def test_netcdf_has_groups_as_coordinates_and_scores_that_agree(banded, tmp_path):
    import xarray
    from scipy.special import logsumexp

    write_netcdf(banded, "Sin", tmp_path / "a.nc")
    with xarray.open_datatree(tmp_path / "a.nc") as data:
        posterior, constant = data["posterior"], data["constant_data"]
        assert set(posterior["offset"]["group"].values) == set(data["prior"]["group"].values) == set(BANDS)
        sizes = [
            BANDS[band][1] / BANDS[banded.result.curve.groups[0]][1] for band in posterior["band"].values
        ]
        assert posterior["gain"].mean(["chain", "draw"]).values == pytest.approx(sizes, rel=0.1)
        assert list(constant["point"].values[:4]) == [2, 3, 4, 6]  # 1 is alone, and 5 excluded
        assert list(constant["group"].values[:3]) == list(constant["band"].values[:3]) == list(BANDS)
        terms = data["log_likelihood"]["signal"].values[0]
        elpd = np.sum(math.log(len(terms)) - logsumexp(-terms, axis=0))
        loo = (elpd - posterior.attrs["log_no_model"]) / math.log(10)
        assert loo == pytest.approx(banded.result.fits["Sin"].loo.value, abs=0.5)


def test_the_command_that_reproduces_it_keeps_each_groups_prior(banded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bands.csv").write_bytes(banded_file())
    command = recipe(banded).command
    arguments = build_parser().parse_args(shlex.split(command)[1:])
    assert reading_from(arguments).joint and settings_from(arguments) == banded.result.settings
    save_analysis(banded, tmp_path / "a.bayests")
    shown = succeeded("show", tmp_path / "a.bayests")
    assert command in shown.err and terminal.describe(banded.summary) in shown.out


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        (["--groups", "12"], [str(n) for n in range(1, 13)]),
        (["--bands", "g,r"], ["g", "r"]),
        (["--bands", "g,r", "--groups", 'a#,"b"'], ["a# g", "a# r", '"b" g', '"b" r']),
    ],
)
def test_simulated_groups_are_read_back(options, groups, tmp_path):
    path = tmp_path / "star.csv"
    made = succeeded("simulate", "Off", *options, "--set", f"offset[{groups[1]}]=7", "--out", path)
    assert "--joint" in made.err
    found = printed_json("compare", path, "--joint", "--models", "Off")["groups"]
    assert set(found) == set(groups) and found[groups[1]]["baseline"] == pytest.approx(7, abs=0.02)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("Sin --groups 0", "from 1 to 250"),
        ("Sin --bands g,,r", "different names"),
        ("Sin --groups 60", "two points"),
        ("RateSin --bands g,r", "Events"),
    ],
)
def test_groups_that_cannot_be_simulated_are_refused(words, cause):
    assert cause in refusal("simulate", *words.split())


def test_only_the_kernels_that_a_model_needs_are_waited_for(monkeypatch, many):
    monkeypatch.setattr("bayests_app.compiling.is_compiled", lambda general: not general)
    plain = build_models(LightCurve(range(9), np.arange(9) % 2, 1), Settings(models=("OU", "QP")))
    waits = [awaits_compilation([model]) for model in (*plain.values(), *many.models.values())]
    assert waits == [False, True, True]
