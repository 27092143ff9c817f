"""Tuning priors, and excluding points."""

import pytest
from playwright.sync_api import expect

from tests.app.dashboard.test_opening import engine_scores


@pytest.mark.slow
def test_a_prior_is_dragged_pinned_typed_refused_and_undone(visit):
    tab = visit(example="paper_row1")
    tab.wait_until("finished")
    start, scale = tab.scores(), tab.field("scale")
    default = scale.input_value()
    tab.button("Pin").click()
    tab.wait_for_data("scores", "data.pinned.every(Number.isFinite)")

    with tab.new_result(settled=False):
        tab.drag("scale", 0.65, release=False)
    sin = "data.loo[data.model.indexOf('Sin')]"
    tab.wait_for_data("scores", f"Math.abs({sin} - {start['Sin']}) > 0.002")  # before letting go
    assert list(tab.scores()) == list(start)
    tab.page.mouse.move(tab.page.viewport_size["width"] / 2, 300, steps=4)  # past the end of the track
    tab.page.mouse.up()
    tab.page.wait_for_function(f"box => box.value > {28 * float(default)}", arg=scale.element_handle())
    tab.wait_until_settled()
    wide = engine_scores("paper_row1", prior={"amplitude": f"gamma(2,{scale.input_value()})"})
    assert tab.scores() == pytest.approx(wide, abs=0.06)
    assert tab.data("scores")["pinned"][list(tab.scores()).index("Sin")] == pytest.approx(start["Sin"])

    dragged = scale.input_value()
    tab.enter("scale", -1)
    expect(tab.error).to_contain_text("needs a scale above zero")
    expect(scale).to_have_value(dragged)
    assert tab.scores() == pytest.approx(wide, abs=0.06)

    with tab.new_result():
        tab.button("Undo").click()  # a whole drag is one step
    expect(scale).to_have_value(default)
    tab.button("Undo").click()  # the pin
    expect(tab.button("Undo")).to_be_disabled()

    with tab.new_result():
        tab.named("scale slider").get_by_role("slider").press("ArrowRight")
    assert float(scale.input_value()) > float(default)

    tab.option("Priors", "frequency").click()
    expect(tab.page.get_by_text("90% sure that the period is between")).to_be_visible()
    with tab.new_result(settled=False):
        tab.choose("Family", "loguniform")
    expect(tab.field("low")).to_be_visible()
    for end, hours in (("to", 20), ("from", 2)):
        with tab.new_result(settled=False):
            tab.enter(f"90% {end}", hours)
    # 90% of a log-uniform prior spans a factor of ten, so the whole spans 10^(1/0.9).
    assert float(tab.field("high").input_value()) == pytest.approx(0.5 * 10 ** (1 / 18), rel=1e-3)
    with tab.new_result():
        tab.button("Reset all").click()
    assert tab.scores() == pytest.approx(start, abs=0.06)

    tab.button("Prior draws").click()
    tab.wait_for_data("prior draws")
    tab.page.get_by_text("evidence", exact=True).hover()
    expect(tab.page.get_by_role("tooltip")).to_contain_text("averaged over its priors")


@pytest.mark.long
def test_points_are_excluded_by_a_box_and_restored(visit):
    tab = visit(example="paper_row1")
    tab.wait_until_settled()
    points = tab.wait_for_data("points")
    time, signal = points["time"], points["signal"]

    def select_the_first_three():
        tab.page.mouse.move(*tab.position("light curve", (time[2] + time[3]) / 2, max(signal) + 0.002))
        tab.page.mouse.down()
        tab.page.mouse.move(*tab.position("light curve", time[0] - 0.5, min(signal) - 0.002), steps=3)
        tab.page.mouse.up()

    select_the_first_three()
    with tab.new_result():
        tab.button("Exclude 3").click()
    assert tab.wait_for_data("excluded")["number"] == [1, 2, 3]
    assert tab.scores() == pytest.approx(engine_scores("paper_row1", exclude=(1, 2, 3)), abs=0.06)
    tab.open_tab("Method")
    expect(tab.field("Excluded points")).to_have_value("1-3")

    select_the_first_three()
    with tab.new_result():
        tab.button("Restore 3").click()
    tab.wait_for_data("excluded", "data.number.length === 0")
    tab.wait_until("finished")  # so that no redraw comes in the middle of the drag
    select_the_first_three()
    tab.button("Zoom in").click()
    tab.wait_for_data("points", "data.number.length === 3")
    tab.button("Zoom out").click()
    tab.wait_for_data("points", f"data.number.length === {len(time)}")
