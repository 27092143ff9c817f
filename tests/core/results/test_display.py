"""A result as Jupyter shows it."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from bayests_app.cli.terminal import describe
from bayests_app.presentation.summary import Summary
from bayests_core import LightCurve, compare, read_light_curve
from tests.app.cli.running import ROW1

MARKUP = "<img src=x onerror=alert(1)> & $$x$$"


@pytest.fixture(scope="module")
def result():
    curve = LightCurve(**read_light_curve(ROW1, time_unit="h").arguments() | {"warnings": [MARKUP]})
    return compare(curve, ["Sin", "OU"], priors="paper", folds=4, tolerance=0.1)


def shown(result):
    return ElementTree.fromstring(result._repr_html_())


def test_it_has_the_verdict_figures_and_warnings_of_the_command_line(result, monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")
    page, printed = shown(result), describe(Summary.of(result), full=True)
    lines = [line.split() for line in printed.splitlines()]
    rows = [" ".join(row.itertext()).split() for row in page.iter("tr")]
    assert len(rows) == 4 and all(row in lines for row in rows) and "4-fold" in rows[0]
    assert rows[1][:2] == ["Sin", f"{result.fits['Sin'].loo.value:.2f}"]
    assert "".join(page[0].itertext()) == f"Verdict. {result.verdict}"
    assert [item.text for item in page.iter("li")] == [MARKUP, f"OU: {result.model_warnings['OU'][0]}"]


def test_it_sets_no_colour_and_starts_no_formula(result):
    assert not re.search("color|background|<style", result._repr_html_())
    assert "mathjax_ignore" in shown(result).get("class")


@pytest.mark.parametrize("scored", [[], ["Sin"]])
def test_an_unfinished_result_is_marked(result, scored):
    unfinished = replace(result, fits={name: result.fits[name] for name in scored})
    assert "".join(shown(unfinished).itertext()).startswith("Provisional")
    assert "Provisional" not in result._repr_html_()
