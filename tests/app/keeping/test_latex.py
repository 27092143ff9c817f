"""Every exported table fits the page. Where pdfLaTeX is installed, it is the judge."""

import copy
import dataclasses
import re
import shutil
import subprocess

import pytest

from bayests_app.keeping.latex import escaped, export_latex
from bayests_app.presentation.tables import all_tables


@pytest.fixture(scope="module")
def crowded(analysis):
    """K-fold, sensitivity and groups, with many models, long names and huge scores."""
    summary = copy.deepcopy(analysis.summary)
    result, groups = summary.result, ["W" * 60, "Lick_" * 20, "g"]
    for number in range(12):
        name = "Off+Trend+Periodic32+Orbit+Transit+OU" + "+Sin" * number
        entry = result["models"][name] = copy.deepcopy(result["models"]["OU"])
        entry |= dict.fromkeys(("log10_loo", "log10_evidence", "log10_kfold"), -9876543.21 * 10**number)
        summary.quantities[name] = summary.quantities["OU"]
        result["ranking"].append({"model": name, "difference": -1234567.8, "standard_error": 123456.7})
    for name, entry in result["models"].items():
        for offset in (f"offset[{group}]" for group in groups):
            entry["parameters"][offset] = {
                "low": -1.234567891e-15,
                "median": -1.234567890e-15,
                "high": -1.234567889e-15,
            }
            entry["priors"][offset] = "normal(-1.234567e-15,1e-22)"
            summary.quantities[name][offset] = {"unit": "erg s⁻¹ cm-2 μm-1 " * 3, "meaning": "ω"}
    result["groups"] = {name: {"n_points": 9, "band": name, "baseline": 1.2345678e-15} for name in groups}
    result["log10_no_model_evidence"] = -5.0
    return dataclasses.replace(summary, name="a_long_file_name" * 9, signal_unit="a long unit " * 9)


def compiled(folder, preamble):
    """The log of a paper that has the folder's tables.tex, in which there must be no error."""
    (folder / "paper.tex").write_text(preamble + r"\begin{document}Text.\input{tables}\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert not re.findall(r"(?m)^!.*", done.stdout) and done.returncode == 0
    return done.stdout


def test_no_cell_is_lost_in_wrapping(crowded):
    text = export_latex(crowded, full=True)
    assert text.isascii() and "continued" in text
    whole = text.replace("\\\\", "")
    for table in all_tables(crowded):
        for row in table.rows:
            words = (cell for cell, numeric in zip(row, table.numeric, strict=True) if not numeric)
            assert all(escaped(cell) in whole for cell in words)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["10pt", "11pt", "12pt", "twocolumn"])
def test_latex_finds_nothing_overfull(options, analysis, crowded, hostile, tmp_path):
    tables = r"\clearpage ".join(
        export_latex(each, full=True) for each in (analysis.summary, crowded, hostile[0].summary)
    )
    (tmp_path / "tables.tex").write_text(tables, encoding="utf-8")
    log = compiled(tmp_path, rf"\documentclass[{options}]{{article}}\usepackage{{graphicx}}")
    assert not re.findall(r".*Overfull.*|.*too large.*", log)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_without_any_package(analysis, tmp_path):
    (tmp_path / "tables.tex").write_text(export_latex(analysis.summary), encoding="utf-8")
    assert "Output written" in compiled(tmp_path, r"\documentclass{article}")
