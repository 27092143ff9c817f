"""The page's advice names its own controls."""

import pytest

from bayests_app.dashboard.parts.page_words import PHRASES, for_the_page
from bayests_core import read_light_curve
from tests.browser.driver import ROOT


@pytest.mark.parametrize("phrase", PHRASES)
def test_each_phrase_is_still_one_that_the_core_writes(phrase):
    assert any(phrase in path.read_text("utf-8") for path in (ROOT / "bayests_core").rglob("*.py"))


def test_a_warning_names_the_tick_box_and_not_the_option(tmp_path):
    rows = (f"{n},{10 + n % 3 / 10},0.1,{'AB'[n % 2]}" for n in range(20))
    (tmp_path / "star.csv").write_text("\n".join(["time,rv,error,instrument", *rows]))
    warnings = " ".join(read_light_curve(tmp_path / "star.csv").warnings)
    assert "--joint" in warnings
    assert "Tick Joint fit" in for_the_page(warnings) and "--" not in for_the_page(warnings)
