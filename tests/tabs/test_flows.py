"""Each tab, used in a browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

from bayests_app.examples import EXAMPLES

pytestmark = pytest.mark.slow

CURVE = EXAMPLES["aliased"].read().curve
SINCE = CURVE.time - CURVE.time[0] - CURVE.span / 2


@pytest.fixture
def aliased(visit):
    def open_on(title):
        tab = visit(example="aliased", size=(1280, 720))
        tab.wait_until("finished")
        # Bokeh forgets a replaced figure only after half a minute, and until then two have each name.
        tab.page.evaluate(
            "const page = Bokeh.documents[0]; page._recompute_timeout = 0; page._recompute_all_models()"
        )
        tab.open_tab(title)
        return tab

    return open_on


def wait_for_fold(tab, frequency, tolerance=0.02):
    phases = (frequency * SINCE % 1).tolist()
    turns = f"data.x.every((x, n) => Math.abs((x - {phases}[n] + 1.5) % 1 - 0.5) < {tolerance})"
    tab.wait_for_data("folded", turns)
    expect(tab.page.locator(".outdated")).to_have_count(0)


def test_a_click_on_a_peak_folds_the_curve_on_it(aliased):
    tab = aliased("Period")
    wait_for_fold(tab, 0.16086)
    peaks = tab.data("period_peaks")
    assert peaks["mass"][:3] == pytest.approx([0.507, 0.315, 0.136], abs=0.05)
    marks = np.array(tab.data("aliases")["frequency"])
    assert all(np.abs(marks - rival).min() < 0.002 for rival in peaks["frequency"][1:3])

    tab.page.wait_for_function(
        "Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name('period_power'))?.has_finished()"
    )
    tab.page.mouse.click(*tab.position("period_power", 0.204, 0.3))
    wait_for_fold(tab, 0.2024)
    expect(tab.field("Peak to fold on")).to_have_value("1")
    tab.field("Peak to fold on").select_option("2")
    wait_for_fold(tab, 0.11917)
    tab.enter("Period to fold on", 6.25)
    wait_for_fold(tab, 0.16, 1e-6)
    tab.enter("Period to fold on", -3)
    expect(tab.error).to_contain_text("must be above zero")


def test_residuals_and_tables_follow_the_models_and_the_exclusions(aliased):
    tab = aliased("Residuals")
    tab.field("Rival model").select_option("no-model")
    tab.wait_for_data("shares", "Math.abs(data.share.reduce((a, b) => a + b) - 15.115) < 0.05")
    assert tab.data("residuals")["point"] == list(range(1, 31))
    tab.field("Model shown").select_option("OU")
    tab.wait_for_data("shares", "Math.abs(data.share.reduce((a, b) => a + b) - 7.814) < 0.05")

    tab.open_tab("Table")
    ranking = tab.page.get_by_role("table", name="Ranking")
    expect(ranking.get_by_role("row").nth(1)).to_contain_text("Sin15.1")
    criteria = tab.page.get_by_role("table", name="Other criteria")
    expect(criteria.get_by_role("row").last).to_contain_text("no-model")

    tab.open_tab("Method")
    with tab.new_result():
        tab.enter("Excluded points", "2, 3")
    expect(tab.page.get_by_role("table", name="Excluded points").get_by_role("row")).to_have_count(3)
    tab.open_tab("Residuals")
    assert tab.wait_for_data("residuals", "data.point.length == 28")["point"][:2] == [1, 4]


def test_the_sensitivity_test_takes_one_click(aliased):
    tab = aliased("Sensitivity")
    tab.button("Test the priors").click()
    expect(tab.page.locator(".outcome")).to_contain_text("The verdict survives")
    assert tab.wait_for_data("sensitivity_evidence_Sin")["score"][::2] == pytest.approx(
        [12.1, 10.44], abs=0.1
    )
    assert tab.data("sensitivity_loo_OU")["score"][::2] == pytest.approx([7.81, 6.91], abs=0.1)
    expect(tab.page.locator(".tab-words")).to_contain_text("The prior that matters most")
    tab.button("Turn the test off").click()
    expect(tab.page.locator(".outcome")).to_be_hidden()


def test_diagnostics_show_calibration_pairs_partitions_and_chains(aliased):
    tab = aliased("Diagnostics")
    assert sum(tab.wait_for_data("pit")["top"]) == 30
    tab.button("Pairs").click()
    assert np.ptp(tab.wait_for_data("pairs_phase")["y"]) < 0.011
    tab.field("Peak shown").select_option("all")
    tab.wait_for_data("pairs_phase", "Math.max(...data.y) - Math.min(...data.y) > 0.08")
    tab.button("Partitions").click()
    tab.wait_for_data("partitions_frequency", "new Set(data.number).size == 30")

    tab.open_tab("Method")
    with tab.new_result():
        tab.enter("Folds", 3)
    tab.field("Partitions shown").select_option("kfold")
    tab.wait_for_data("partitions_amplitude", "new Set(data.number).size == 3")

    tab.field("Sampler").select_option("metropolis")
    with tab.new_result():
        tab.enter("Steps", 1000)
    tab.field("Model shown").select_option("Off+Stoch")
    tab.button("Chains").click()
    tab.wait_for_data("traces_scatter", "data.x[0].at(-1) > 900 && data.x[0].at(-1) <= 1000")
    expect(tab.page.locator(".acceptance")).to_contain_text("chains")
