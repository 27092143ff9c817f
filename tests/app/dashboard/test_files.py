"""Opening files, and the settings that suit them."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.saved import save_analysis
from bayests_core import LightCurve, compare
from bayests_core.data.limits import MAX_FILE_BYTES
from tests.app.dashboard.names import HOSTILE, assert_nothing_ran

pytestmark = pytest.mark.slow

AXIS_LABELS = """() => {
    const plot = Bokeh.documents[0].get_model_by_name("light curve")
    const labels = [plot.below[0], plot.left[0]].map(({axis_label}) => axis_label?.text ?? axis_label)
    return labels.map((label) => label?.replace("\\n", " "))
}"""

TITLES_IN_VIEW = """() => {
    const page = Bokeh.documents[0], {y, y_offset} = page.get_model_by_name("density titles").data
    const {frame} = Bokeh.index.find_one(page.get_model_by_name("densities"))
    const halfLine = 6
    return [...y].every((top, n) => frame.y_scale.compute(top) + y_offset[n] - halfLine >= frame.bbox.top)
}"""


def table(**columns):
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


def wait_for_axes(tab, time, signal):
    tab.page.wait_for_function(f"labels => String(({AXIS_LABELS})()) === String(labels)", arg=[time, signal])


def open_with_the_papers_five(tab, name, content):
    with tab.new_result(settled=False):
        tab.upload(name, content)
    with tab.new_result():
        tab.button("Paper's five").click()


@pytest.fixture
def tab(dashboard):
    return dashboard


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
    open_with_the_papers_five(tab, f"{HOSTILE}.csv", content)
    expect(tab.named("Groups").get_by_role("button", name=HOSTILE[:20])).to_be_visible()
    tab.open_tab("Data")
    with tab.new_result():
        tab.field("Joint fit").uncheck()
    expect(tab.verdict).to_contain_text("period of 2.")
    expected = compare(LightCurve(time, magnitude, error), ["Off+Sin+Stoch"]).fits["Off+Sin+Stoch"].loo.value
    assert tab.scores()["Off+Sin+Stoch"] == pytest.approx(expected, abs=0.06)
    expect(tab.page.get_by_role("heading", name=f"{HOSTILE}.csv").first).to_be_visible()

    expect(tab.page.get_by_text("Dropped rows: missing or NaN: 1")).to_be_visible()
    expect(tab.page.get_by_role("table", name="First dropped rows")).to_contain_text("missing or NaN")
    expect(tab.page.get_by_role("columnheader", name=f"{HOSTILE}2")).to_be_attached()
    with tab.new_result(settled=False):
        tab.choose("Band", "=1+1 (20)")
    tab.wait_for_data("points", "data.time.length === 20")
    with tab.new_result(settled=False):
        tab.choose("Signal", f"{HOSTILE}2")
    tab.wait_for_data("points", "Math.max(...data.signal) <= 1")
    with tab.new_result(settled=False):
        tab.choose("Time unit", "h")
    expect(tab.page.locator("p.facts")).to_contain_text(" h, from")
    for label, text in {"Signal's name": "$$v$$", "Signal's unit": "<b>u", "Time's name": HOSTILE}.items():
        with tab.new_result(settled=False):
            tab.enter(label, text)
    wait_for_axes(tab, f"{HOSTILE} [h]", "$$v$$ [<b>u]")
    with tab.new_result():
        tab.enter("Signal's unit", HOSTILE)
    for title, drawn in {"Period": "folded", "Residuals": "residuals", "Diagnostics": "pit"}.items():
        tab.open_tab(title)
        tab.wait_for_data(drawn)
    tab.open_tab("Table")
    expect(tab.page.get_by_role("cell", name=HOSTILE).first).to_be_attached()
    tab.open_tab("Sensitivity")
    expect(tab.button("Test the priors")).to_be_visible()
    tab.open_tab("Overview")
    tab.wait_for_data("density cells", "data.name.some((name) => name.includes('[<img'))")
    expect(tab.page.locator(".unit")).to_contain_text(HOSTILE)
    tab.button("Save").click()
    expect(tab.page.locator("pre.python")).to_contain_text(repr(f"{HOSTILE}2"))
    assert_nothing_ran(tab.page)

    with tab.new_result(settled=False):
        tab.choose("Example", EXAMPLES["51Peg"].title)
    tab.page.wait_for_function(f"({AXIS_LABELS})()[1].endsWith('[m/s]')")
    tab.button("Zoom out").click()
    tab.wait_for_data("points", f"data.time.length === {len(EXAMPLES['51Peg'].read().curve)}")


def test_a_saved_analysis_opens_with_its_own_numbers_and_outlasts_bad_files(tab, star, tmp_path):
    reading = EXAMPLES["aliased"].read()
    result = compare(reading.curve, ["Sin", "Off+Stoch"], priors="paper", seed=5, exclude=[2])
    save_analysis(Analysis(result, reading, "aliased.csv"), tmp_path / "kept.bayests")
    with tab.new_result():
        tab.upload(tmp_path / "kept.bayests")
    assert tab.scores() == {line.name: line.loo for line in result.ranking}
    expect(tab.verdict).to_have_text(result.verdict)

    before = tab.scores()
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    tab.upload(huge)
    expect(tab.error).to_contain_text("limit of 200 MB")
    expect(tab.error).to_have_css("background-color", "rgba(0, 0, 0, 0)")  # the text is white, on the toast
    tab.upload("many.csv", table(object_id=[HOSTILE, "b"] * 15, time=star[0], flux=star[1]))
    expect(tab.field("Object").locator("option").nth(1)).to_have_text(f"{HOSTILE} (15)")
    expect(tab.error).to_have_count(0)  # it is a question, and no fault
    tab.upload("empty.csv", b"")
    expect(tab.error).to_contain_text("empty")
    tab.upload(f"{HOSTILE}.csv", table(time=star[0], **{f"flux {HOSTILE}": np.ones(30)}))
    expect(tab.error).to_contain_text("constant")
    assert_nothing_ran(tab.page)
    assert tab.scores() == pytest.approx(before, abs=0.1)

    with tab.new_result(settled=False):
        tab.field("Events").check()  # the choices are offered though the file did not open
    assert tab.wait_for_data("points", "data.time.length === 30")["time"] == pytest.approx(star[0])

    sheet = "<img src=x onerror=hacked=1>"  # as much as the name of a sheet may hold
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in (sheet, "other"):
            pd.DataFrame({"time": star[0], "flux": star[1]}).to_excel(book, sheet_name=name, index=False)
    with tab.new_result(settled=False):
        tab.upload(tmp_path / "book.xlsx")
    tab.open_tab("Data")
    expect(tab.field("Table").locator("option").nth(1)).to_have_text(sheet)
    assert_nothing_ran(tab.page)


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


@pytest.mark.long
def test_the_whole_method_is_within_reach(tab, star):
    time, signal, error = star
    content = table(time=time, flux=signal, flux_err=error, blur=np.full(30, 0.02))
    open_with_the_papers_five(tab, "blurred.csv", content)
    with tab.new_result(settled=False):
        tab.field("New model").fill("Off+Trend")
        tab.button("Add").click()
    for name in ("OU", "Sin", "Sin+Stoch", "Off+Sin+Stoch"):
        with tab.new_result(settled=False):
            tab.option("Models to compare", name).locator("input").uncheck()
    tab.open_tab("Method")
    typed = {"Exposure [d]": 0.1, "Window from [d]": -1, "Folds": 5, "Seed": 7, "Baseline": 15, "Widen": 2}
    for label, value in typed.items():
        with tab.new_result(settled=False):
            tab.enter(label, value)
    for label, choice in {"Prior set": "paper", "Partition": "contiguous", "Error model": "student"}.items():
        with tab.new_result(settled=False):
            tab.choose(label, choice)
    with tab.new_result():
        tab.enter("Degrees of freedom", 3)
    settings = {"exposure": 0.1, "window": (-1, time[-1]), "folds": 5, "seed": 7, "baseline": 15, "widen": 2}
    settings |= {"priors": "paper", "partition": "contiguous", "error_model": "student", "student_dof": 3}
    expected = compare(LightCurve(*star), ["Off+Trend"], **settings).fits["Off+Trend"]
    assert tab.scores()["Off+Trend"] == pytest.approx(expected.loo.value, abs=0.06)
    tab.choose("Zero of the scores", "from the no-model")
    kfold = "data.x.find((_, n) => data.score[n] === 'kfold' && data.model[n] === 'Off+Trend')"
    tab.wait_for_data("marks", f"Math.abs({kfold} - {expected.kfold.value}) < 0.06")

    with tab.new_result(settled=False):
        tab.button("Reset the method").click()
    with tab.new_result(settled=False):
        tab.choose("Sampler", "metropolis")
    with tab.new_result(settled=False):
        tab.enter("Steps", 500)
    with tab.new_result():
        tab.enter("Start of slope", 0.01)
    expect(tab.field("Step size of slope")).to_be_visible()

    tab.button("Choose a column of time errors").click()
    with tab.new_result(settled=False):
        tab.choose("Time error", "blur")
    tab.wait_for_data("error bars", "data.x0.length === 60")
    expect(tab.field("Time errors")).to_have_value("gaussian")
    with tab.new_result():
        tab.field("Events").check()
    rates = tab.wait_for_data("event rate")
    assert np.sum(np.subtract(rates["right"], rates["left"]) * rates["rate"]) == pytest.approx(30)
    expect(tab.field("Error model")).to_have_count(0)
    tab.open_tab("Overview")
    tab.wait_for_data("scores", "data.model.toSorted().join() === 'RateSin,RateTrend,no-model'")
    tab.open_tab("Models and priors")
    tab.option("Model shown", "RateSin").click()
    tab.wait_for_data("density titles", "data.text.some((text) => text.startsWith('frequency'))")
    tab.page.wait_for_function(TITLES_IN_VIEW)
