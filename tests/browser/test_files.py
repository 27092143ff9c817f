"""Opening files, and the settings that suit them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.saved import save_analysis
from bayests_core import LightCurve, compare
from bayests_core.limits import MAX_FILE_BYTES

pytestmark = pytest.mark.slow

HOSTILE = "<img src=x onerror=window.hacked=1>$$x$$"


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]).encode()


@pytest.fixture
def tab(visit):
    opened = visit(example="paper_row1")
    opened.wait_until_settled()
    return opened


@pytest.fixture
def star():
    rng = np.random.default_rng(3)
    time = np.sort(rng.uniform(0, 12, 30))
    return time, 15 + 0.3 * np.sin(2 * np.pi * time / 2.5) + rng.normal(0, 0.05, 30), np.full(30, 0.05)


def test_an_upload_is_previewed_and_its_choices_change_and_its_names_stay_text(tab, star):
    time, magnitude, error = star
    content = table(
        mjd=[*time, *time[:20] + 0.01, 13],
        mag=[*magnitude, *magnitude[:20] + 1, "nan"],
        magerr=[0.05] * 51,
        band=[HOSTILE] * 30 + ["=1+1"] * 20 + [HOSTILE],
        **{f"{HOSTILE}2": np.cos(np.arange(51))},
    )
    with tab.new_result():
        tab.upload(f"{HOSTILE}.csv", content)
    expect(tab.verdict).to_contain_text("period of 2.")
    expected = compare(LightCurve(time, magnitude, error), ["Off+Sin+Stoch"]).fits["Off+Sin+Stoch"].loo.value
    assert tab.scores()["Off+Sin+Stoch"] == pytest.approx(expected, abs=0.06)
    expect(tab.page.get_by_role("heading", name=f"{HOSTILE}.csv")).to_be_visible()

    tab.open_tab("Data")
    expect(tab.page.get_by_text("Dropped rows: missing or NaN: 1")).to_be_visible()
    expect(tab.page.get_by_role("table", name="First dropped rows")).to_contain_text("missing or NaN")
    expect(tab.page.get_by_role("columnheader", name=f"{HOSTILE}2")).to_be_attached()
    with tab.new_result(settled=False):
        tab.field("Band").select_option("=1+1")
    tab.wait_for_data("points", "data.time.length === 20")
    with tab.new_result(settled=False):
        tab.field("Signal").select_option(f"{HOSTILE}2")
    tab.wait_for_data("points", "Math.max(...data.signal) <= 1")
    with tab.new_result():
        tab.field("Time unit").select_option("h")
    expect(tab.page.locator("p.facts")).to_contain_text(" h, from")
    for title in tab.page.get_by_role("tab").all_inner_texts():
        tab.open_tab(title)
    assert tab.page.locator("img[src=x]").count() == 0
    assert tab.page.evaluate("window.hacked") is None


def test_a_bad_file_gets_a_sentence_and_the_result_stays(tab, star, tmp_path):
    before = tab.scores()
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    tab.upload(huge)
    expect(tab.error).to_contain_text("limit of 200 MB")
    expect(tab.error).to_have_css("background-color", "rgba(0, 0, 0, 0)")  # the text is white, on the toast
    tab.upload("empty.csv", b"")
    expect(tab.error).to_contain_text("empty")
    tab.upload("flat.csv", table(time=star[0], flux=np.ones(30)))
    expect(tab.error).to_contain_text("constant")
    assert tab.scores() == pytest.approx(before, abs=0.1)

    with tab.new_result(settled=False):
        tab.field("Events").check()  # the choices are offered though the file did not open
    assert tab.wait_for_data("points", "data.time.length === 30")["time"] == pytest.approx(star[0])


def test_a_long_curve_arrives_in_pieces_and_is_thinned_with_its_outlier_kept(tab):
    time, flux = np.arange(130_000) / 1440, np.random.default_rng(0).normal(100, 1, 130_000)
    flux[77_777] = 93
    with tab.new_result(settled=False):
        tab.upload("long.csv", table(time=time, flux=flux, flux_err=np.ones(len(time))))
    tab.button("Stop").click()
    tab.wait_until("stopped")
    drawn = tab.wait_for_data("points", "data.time.length > 100")["number"]
    assert len(drawn) < 10_000
    assert 77_778 in drawn
    expect(tab.button("130,000 points")).to_be_visible()


def test_a_saved_analysis_opens_with_its_own_numbers(tab, tmp_path):
    reading = EXAMPLES["aliased"].read()
    result = compare(reading.curve, ["Sin", "Off+Stoch"], priors="paper", seed=5, exclude=[2])
    save_analysis(Analysis(result, reading, "aliased.csv"), tmp_path / "kept.bayests")
    with tab.new_result():
        tab.upload(tmp_path / "kept.bayests")
    assert tab.scores() == {line.name: line.loo for line in result.ranking}
    expect(tab.verdict).to_have_text(result.verdict)


def test_the_whole_method_is_within_reach(tab, star):
    time, signal, error = star
    with tab.new_result(settled=False):
        tab.upload("blurred.csv", table(time=time, flux=signal, flux_err=error, blur=np.full(30, 0.02)))
    with tab.new_result(settled=False):
        tab.field("New model").fill("Off+Trend")
        tab.button("Add").click()
    for name in ("OU", "Sin", "Sin+Stoch", "Off+Sin+Stoch"):
        with tab.new_result(settled=False):
            tab.field(f"Compare {name}").uncheck()
    tab.open_tab("Method")
    typed = {"Exposure": 0.1, "Window from": -1, "Folds": 5, "Seed": 7, "Baseline": 15, "Widen": 2}
    for label, value in typed.items():
        with tab.new_result(settled=False):
            tab.enter(label, value)
    for label, choice in {"Prior set": "paper", "Partition": "contiguous", "Error model": "student"}.items():
        with tab.new_result(settled=False):
            tab.field(label).select_option(choice)
    with tab.new_result():
        tab.enter("Degrees of freedom", 3)
    settings = {"exposure": 0.1, "window": (-1, time[-1]), "folds": 5, "seed": 7, "baseline": 15, "widen": 2}
    settings |= {"priors": "paper", "partition": "contiguous", "error_model": "student", "student_dof": 3}
    expected = compare(LightCurve(*star), ["Off+Trend"], **settings).fits["Off+Trend"]
    assert tab.scores()["Off+Trend"] == pytest.approx(expected.loo.value, abs=0.06)
    tab.field("Zero of the scores").select_option("no-model")
    tab.wait_for_data(
        "marks", f"Math.abs(data.x[data.score.lastIndexOf('kfold')] - {expected.kfold.value}) < 0.06"
    )

    with tab.new_result(settled=False):
        tab.button("Reset the method").click()
    with tab.new_result(settled=False):
        tab.field("Sampler").select_option("metropolis")
    with tab.new_result(settled=False):
        tab.enter("Steps", 500)
    with tab.new_result():
        tab.enter("Start of slope", 0.01)
    expect(tab.field("Step size of slope")).to_be_visible()

    tab.button("Choose a column").click()
    with tab.new_result(settled=False):
        tab.field("Time error").select_option("blur")
    tab.wait_for_data("error bars", "data.x0.length === 60")
    expect(tab.field("Time errors")).to_have_value("gaussian")
    with tab.new_result():
        tab.field("Events").check()
    rates = tab.wait_for_data("event rate")
    assert np.sum(np.subtract(rates["right"], rates["left"]) * rates["rate"]) == pytest.approx(30)
    expect(tab.field("Error model")).to_have_count(0)
    tab.open_tab("Overview")
    tab.wait_for_data("scores", "data.model.join() === 'RateSin,RateTrend,no-model'")
