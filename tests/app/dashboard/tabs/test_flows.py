"""Each tab, used in a browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bayests_app.examples import EXAMPLES
from bayests_app.keeping import save
from bayests_core import LightCurve, compare

pytestmark = pytest.mark.slow

CURVE = EXAMPLES["aliased"].read().curve
SINCE = CURVE.time - CURVE.time[0] - CURVE.span / 2
STOP_THE_EVENTS_CLOCK = """() => {
    const now = performance.now()
    Object.defineProperty(PointerEvent.prototype, "timeStamp", {get: () => now})
    const later = window.setTimeout, longPress = 300
    window.setTimeout = (act, ms, ...rest) => later(act, ms === longPress ? 1e9 : ms, ...rest)
}"""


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


def model_menu(tab):
    return tab.page.get_by_role("combobox", name="Model shown")


def wait_for_fold(tab, frequency, tolerance=0.02):
    phases = (frequency * SINCE % 1).tolist()
    turns = f"data.x.every((x, n) => Math.abs((x - {phases}[n] + 1.5) % 1 - 0.5) < {tolerance})"
    tab.wait_for_data("folded", turns)
    tab.page.wait_for_function(
        "Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name('period_power'))?.has_finished()"
    )
    expect(tab.page.locator(".slot:visible:has(> .Period-tab)")).to_have_css("opacity", "1")


@pytest.mark.long
def test_the_period_tab(aliased, tmp_path):
    tab = aliased("Period")
    check_that_a_click_on_a_peak_folds_the_curve_on_it(tab)
    check_that_a_click_outlasts_a_redrawing(tab)
    check_that_the_next_period_is_seen_in_the_residuals_and_then_claimed(tab, tmp_path)


@pytest.mark.long
def test_the_sensitivity_residuals_and_table_tabs(aliased):
    tab = aliased("Sensitivity")
    check_that_the_sensitivity_test_takes_one_click(tab)
    check_that_residuals_and_tables_follow_the_models_and_the_exclusions(tab)


def check_that_a_click_on_a_peak_folds_the_curve_on_it(tab):
    wait_for_fold(tab, 0.16086)
    peaks = tab.data("period_peaks")
    assert peaks["mass"][:3] == pytest.approx([0.507, 0.315, 0.136], abs=0.05)
    marks = np.array(tab.data("aliases")["frequency"])
    assert all(np.abs(marks - rival).min() < 0.002 for rival in peaks["frequency"][1:3])

    tab.page.mouse.click(*tab.position("period_power", 0.204, 0.3))
    wait_for_fold(tab, 0.2024)
    assert tab.field("Fold on").evaluate("menu => menu.selectedIndex") == 1
    tab.field("Fold on").select_option(index=2)
    wait_for_fold(tab, 0.11917)
    tab.enter("Period to fold on", 6.25)
    wait_for_fold(tab, 0.16, 1e-6)
    tab.button("Double").click()
    wait_for_fold(tab, 0.08, 1e-6)
    tab.button("Half").click()
    wait_for_fold(tab, 0.16086)  # the peak that it falls in
    tab.enter("Period to fold on", -3)
    expect(tab.error).to_contain_text("must be above zero")


def check_that_a_click_outlasts_a_redrawing(tab):
    # A press counts as a click only if it is brief, so the page's clock stands still while it is redrawn.
    tab.page.mouse.move(*tab.position("period_power", 0.204, 0.3))
    tab.page.evaluate(STOP_THE_EVENTS_CLOCK)
    tab.field("Period to fold on").fill("9")
    tab.page.mouse.down()
    tab.field("Period to fold on").press("Enter")
    wait_for_fold(tab, 1 / 9, 1e-6)
    tab.page.mouse.up()
    wait_for_fold(tab, 0.2024)


def check_that_the_next_period_is_seen_in_the_residuals_and_then_claimed(tab, tmp_path):
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 30, 50))
    flux = np.sin(2 * np.pi * time / 7) + 0.5 * np.sin(2 * np.pi * time / 2.6) + rng.normal(0, 0.1, 50)
    result = compare(
        LightCurve(time, flux, 0.1), "Off+Sin+Stoch,Off+Stoch", frequency_range=(0.05, 1), tolerance=0.2
    )
    save(result, tmp_path / "two.bayests")
    with tab.new_result():
        tab.upload(tmp_path / "two.bayests")
    tab.wait_for_data("residual peak", "Math.abs(1 / data.frequency[0] - 2.6) < 0.05")
    assert max(tab.data("residual periodogram")["power"]) > 0.8
    caption = tab.page.evaluate("Bokeh.documents[0].get_model_by_name('period_residuals').title.text")
    assert caption == "Residuals: false-alarm probability under 0.1% in white noise"
    with tab.new_result():
        tab.button("Add the next period").click()
    expect(tab.field("Signal to fold on").locator("option")).to_contain_text(
        [re.compile(r"^1 of 2: (7|6\.9)"), re.compile(r"^2 of 2: 2\.(6|59)")]
    )


def check_that_residuals_and_tables_follow_the_models_and_the_exclusions(tab):
    tab.open_tab("Residuals")
    tab.choose("against", "no-model")
    tab.wait_for_data("shares", "Math.abs(data.share.reduce((a, b) => a + b) - 15.115) < 0.05")
    assert tab.data("residuals")["point"] == list(range(1, 31))
    model_menu(tab).select_option("OU")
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


def check_that_the_sensitivity_test_takes_one_click(tab):
    tab.button("Test the priors").click()
    expect(tab.page.locator(".outcome")).to_contain_text("The verdict survives")
    assert tab.wait_for_data("sensitivity_evidence_Sin")["score"][::2] == pytest.approx(
        [12.1, 10.44], abs=0.1
    )
    assert tab.data("sensitivity_loo_OU")["score"][::2] == pytest.approx([7.81, 6.91], abs=0.1)
    expect(tab.page.locator(".outcome")).to_contain_text("The prior that matters most")
    with tab.new_result():
        tab.button("Turn the test off").click()
    expect(tab.page.locator(".outcome")).to_be_hidden()


def test_diagnostics_show_calibration_pairs_partitions_and_chains(aliased):
    tab = aliased("Diagnostics")
    assert sum(tab.wait_for_data("pit")["top"]) == 30
    tab.button("Pairs").click()
    assert np.ptp(tab.wait_for_data("pairs_phase")["y"]) < 0.011
    tab.choose("Peak shown", "all peaks")
    tab.wait_for_data("pairs_phase", "Math.max(...data.y) - Math.min(...data.y) > 0.08")
    tab.button("Partitions").click()
    tab.wait_for_data("partitions_frequency", "new Set(data.number).size == 30")

    tab.open_tab("Method")
    with tab.new_result():
        tab.enter("Folds", 3)
    tab.choose("Partitions shown", "3-fold")
    tab.wait_for_data("partitions_amplitude", "new Set(data.number).size == 3")

    tab.choose("Sampler", "metropolis")
    with tab.new_result():
        tab.enter("Steps", 1000)
    model_menu(tab).select_option("Off+Stoch")
    tab.button("Chains").click()
    tab.wait_for_data("traces_scatter", "data.x[0].at(-1) > 900 && data.x[0].at(-1) <= 1000")
    expect(tab.page.locator(".acceptance")).to_contain_text("chains")
