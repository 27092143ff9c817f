import csv
import dataclasses
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from bayests_app.keeping import export
from bayests_app.keeping.latex import escaped, export_latex
from bayests_app.keeping.spreadsheet import export_csv, inert, plain
from bayests_core import compare, read_light_curve
from tests.app.cli.running import ROW1, refusal
from tests.app.keeping.hostile import FILE

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
MANUAL = Path(__file__).parents[3] / "docs/reference.md"


def test_csv_has_a_row_for_each_model_with_every_digit(analysis, tmp_path):
    export(analysis.result, tmp_path / "a.CSV")
    with (tmp_path / "a.CSV").open(encoding="utf-8") as file:
        rows = {row["model"]: row for row in csv.DictReader(file)}
    result = analysis.result.to_dict()
    assert list(rows) == [line.name for line in analysis.result.ranking]
    assert float(rows["no-model"]["log10_loo"]) == 0
    for name, entry in result["models"].items():
        row = rows[name]
        assert all(float(row[key]) == value for key, value in entry.items() if key.startswith("log10_"))
        assert all(float(row[f"{key}_low"]) == ends["low"] for key, ends in entry["parameters"].items())
        assert float(row["log10_loo_x4"]) == entry["sensitivity"]["4"]["log10_loo"]
        assert (row["excluded"], row["verdict"]) == ("3 11", result["verdict"])
    assert (rows["OU"]["tau_unit"], rows["OU"]["tau_prior"], rows["OU"]["period"]) == (
        "h",
        "normal(9,20)",
        "",
    )


def test_csv_holds_no_formula(hostile):
    summary = hostile[0].summary
    rows = list(csv.reader(export_csv(summary).splitlines(), quoting=csv.QUOTE_NONNUMERIC))
    texts = [cell for row in rows for cell in row if isinstance(cell, str)]
    assert f"'{FILE}" in texts and not [text for text in texts if text.startswith(tuple("=+-@"))]


@pytest.mark.parametrize("text", ["=1+1", " @SUM(A1)", "+x", "-x", "'=x", "'", "＝1"])
def test_the_apostrophe_can_be_taken_off_again(text):
    assert inert(text) == f"'{text}" and plain(inert(text)) == text


def test_latex_has_the_tables(analysis):
    assert re.findall(r"caption\{([\w ]+)", export_latex(analysis.summary)) == ["Periodic signals", "Ranking"]
    text = export_latex(analysis.summary, full=True)
    fit = analysis.result.fits["OU"]
    assert f"OU & ${fit.loo.value:z.2f}$ $\\pm$" in text
    assert "\\caption{Excluded points. star.csv: 26 points (2 more excluded)" in text
    assert r"long\_term\_sd" in text and text.isascii()
    for columns, body in re.findall(r"\\begin\{tabular\}\{(\w+)\}(.*?)\n\\end\{tabular\}", text, re.DOTALL):
        assert {line.count(" & ") for line in body.splitlines() if line.endswith(r"\\")} == {len(columns) - 1}


def test_latex_holds_no_command_of_the_users(hostile):
    summary = dataclasses.replace(hostile[0].summary, signal_unit="}\n\\write18{x}^^5c%")
    text = re.sub(r"(?m)^(%|\\providecommand|\\resizebox).*", "", export_latex(summary, full=True))
    text = re.sub(r"\\[&%$#_{}\\]", "", text).replace("\\end{tabular}}\n", "\\end{tabular}\n")
    ours = "begin end centering caption hline pm times textbackslash textless textgreater textasciitilde"
    ours += " allowbreak"
    assert set(re.findall(r"\\([a-zA-Z]+)", text)) <= {*ours.split(), "textasciicircum", "textbar"}
    assert text.count("{") == text.count("}") and not re.search(r"[%#_~]|\^\^|\$\$x", text)
    assert escaped("[a]_1 50% <b>") == r"{[}a{]}\_1 50\% \textless{}b\textgreater{}"


@pytest.mark.parametrize("name", ["Off+Stoch", "Sin"])
def test_arviz_opens_the_file_and_its_loo_agrees(name, tmp_path, monkeypatch):
    import arviz

    curve = read_light_curve(ROW1, time_unit="h")
    result = compare(curve, ["Off+Stoch", "Sin"], priors="paper", frequency_range=(0.095, 0.107), exclude=[2])
    export(result, tmp_path / "star.nc", model=None if name == result.best else name.lower())
    data = arviz.from_netcdf(tmp_path / "star.nc")
    assert {"posterior", "prior", "log_likelihood", "observed_data"} <= set(data)
    about, fit = data.posterior.attrs, result.fits[name]
    assert (about["model"], json.loads(about["excluded"])) == (name, [2])
    assert 2 not in data.observed_data.point and np.array_equal(
        data.observed_data.signal, result.curve.signal
    )

    no_model = stats.norm.logpdf(result.curve.signal, result.curve.signal.mean(), result.curve.error).sum()
    assert about["log_no_model"] == pytest.approx(no_model)
    [lines] = re.findall(r"```python\n(import arviz.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(lines, documented := {})
    assert documented["log10_loo"] == pytest.approx(fit.loo.value, abs=0.05)
    assert set(fit.model.priors) <= set(arviz.summary(data, kind="stats").index)
    for parameter, prior in fit.model.priors.items():
        assert stats.kstest(data.prior[parameter][0], prior.cdf).pvalue > 1e-4


def test_the_log_likelihood_belongs_to_the_draws(analysis, tmp_path):
    import xarray

    export(analysis.result, tmp_path / "a.nc", model="Off+Stoch")
    with xarray.open_datatree(tmp_path / "a.nc") as data:
        draws, known = data["posterior"], data["constant_data"]
        level = draws.attrs["baseline"] + draws["offset"].values[..., None]
        spread = np.hypot(draws["scatter"].values[..., None], known["error"].values)
        expected = stats.norm.logpdf(data["observed_data"]["signal"].values, level, spread)
        np.testing.assert_allclose(data["log_likelihood"]["signal"], expected, atol=1e-9)


def test_without_the_extra_the_install_command_is_given(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install '.[export]'" in refusal("compare", ROW1, "--export", tmp_path / "a.nc")
