"""Typing at a visitor's pace, which does not wait for the server."""

import pytest
from playwright.sync_api import expect

from bayests_app.keeping import load
from bayests_core.model.priors import Gamma

OPENINGS = {"PDF": b"%PDF", "SVG": b"<?xml", "PNG": b"\x89PNG"}


def type_over(tab, label, *texts):
    """Type in this box, and after Tab in each that follows. The last is not entered."""
    tab.field(label).select_text()
    for number, text in enumerate(texts):
        if number:
            tab.page.keyboard.press("Tab")
        tab.page.keyboard.type(text)


@pytest.mark.slow
def test_a_prior_is_what_was_typed_and_that_is_what_is_saved(visit):
    tab = visit(panel="Save")
    tab.wait_until_settled()
    keys, pending = tab.page.keyboard, tab.page.get_by_text("Not applied yet")
    low, high = tab.field("90% from"), tab.field("90% to")

    tab.option("Priors", "frequency").click()
    expect(tab.field("Family")).to_have_value("loguniform")
    longest = high.input_value()
    tab.choose("Family", "normal")
    expect(high).not_to_have_value(longest)
    tab.choose("Family", "loguniform")
    expect(high).to_have_value(longest)
    expect(tab.button("Reset")).to_be_disabled()

    with tab.new_result(settled=False):
        type_over(tab, "90% from", "5", "20")
        keys.press("Enter")
    type_over(tab, "90% from", "30", "5")
    expect(pending).to_be_visible()
    keys.type("0\n")
    expect(pending).to_be_hidden()
    expect(tab.field("low")).to_have_value("0.01944")  # 90% of it is from 1/50 to 1/30
    assert (low.input_value(), high.input_value()) == ("30", "50")

    type_over(tab, "90% from", "2", "20")
    keys.press("Tab")
    tab.choose("Unit of time", "h")
    expect(tab.field("high")).to_have_value("13.64")  # cycles a day
    tab.choose("Unit of time", "min")
    expect(high).to_have_value("1200")

    type_over(tab, "90% from", "9999")
    tab.button("Save analysis").click()
    expect(tab.error).to_contain_text("the 90% range is half typed")
    tab.button("Cancel").click()
    expect(low).to_have_value("120")
    tab.button("Reset").click()

    # The answer to one box comes while the next is being typed in.
    tab.option("Priors", "amplitude").click()
    expect(tab.field("shape")).to_be_visible()
    before = high.input_value()
    type_over(tab, "scale", "0.3", "0.0")
    expect(high).not_to_have_value(before)
    expect(tab.error).to_have_count(0)
    keys.type("5\n")
    expect(tab.field("scale")).not_to_have_value("0.3")
    expect(low).to_have_value("0.05")

    tab.enter("shape", 3)
    type_over(tab, "scale", "0.123")
    with tab.page.expect_download() as download:
        tab.button("Save analysis").click(delay=150)  # the page hears of the entry before the button is up
    saved = load(download.value.path())
    assert saved.settings.prior["amplitude"] == Gamma(3, 0.123) and not saved.provisional

    for kind, opening in OPENINGS.items():
        with tab.page.expect_download() as download:
            tab.button(f"As {kind}").click()
        assert download.value.path().read_bytes().startswith(opening)

    tab.open_tab("Period")
    tab.enter("Period to fold on", "long")
    expect(tab.error).to_contain_text("must be a number")
    tab.enter("Period to fold on", 0.5)
    expect(tab.error).to_have_count(0)
