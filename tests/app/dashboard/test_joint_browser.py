"""A joint fit in Chromium, with labels that must stay text."""

import re

import pytest
from playwright.sync_api import expect

from bayests_app.keeping.html_report import write_report
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import save_analysis
from tests.app.banded import BANDS, LONE, MARKUP, SHELL
from tests.app.dashboard.names import assert_nothing_ran

pytestmark = pytest.mark.slow


@pytest.mark.long
def test_a_joint_fit_is_reopened_picked_over_and_tuned(visit, banded, tmp_path):
    save_analysis(banded, tmp_path / "a.bayests")
    tab = visit()
    tab.wait_until_settled()
    with tab.new_result():
        tab.upload(tmp_path / "a.bayests")
    points = tab.wait_for_data("points", "'group' in data")
    assert len(set(points["colour"])) == 4

    key = tab.named("Groups").locator("button")
    key.filter(has_text=MARKUP[:20]).click()
    tab.wait_for_data("density cells", "data.name.some(name => name.startsWith('offset[<img'))")
    expect(tab.field("Group shown").locator("option:checked")).to_contain_text(MARKUP[:20])
    tab.page.get_by_text("aligned", exact=True).hover()
    expect(tab.page.locator(".help")).to_contain_text(SHELL)
    time, signal = points["time"], points["signal"]
    tab.page.mouse.move(*tab.position("light curve", time[1], signal[1]))
    expect(tab.page.locator(".bk-tooltip-content")).to_contain_text(MARKUP[:30])

    # Points 2 to 4 are of three bands, whose own levels lie far outside the box.
    tab.page.mouse.move(*tab.position("light curve", (time[3] + time[4]) / 2 - 0.2, max(signal)))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.position("light curve", time[1] - 0.2, min(signal)), steps=3)
    tab.page.mouse.up()
    with tab.new_result(settled=False):
        tab.button("Exclude 3").click()
    assert tab.wait_for_data("excluded", "data.number.length > 1")["number"] == [2, 3, 4, 5]

    scatter, scopes = tab.option("Priors", "scatter"), tab.field("Whose prior")
    scatter.click()
    expect(scatter).to_contain_class("bk-active")
    expect(tab.page.get_by_role("heading", name="of scatter")).to_be_visible()
    scopes.select_option(label=scopes.locator("option", has_text=SHELL[:20]).inner_text())
    expect(key.filter(has_text=SHELL[:20])).to_contain_class("bk-active")
    with tab.new_result(settled=False):
        tab.enter("scale", 0.2)
    expect(scatter).to_have_accessible_name(re.compile("one for each group"))
    tab.open_tab("Table")
    expect(tab.page.get_by_role("cell", name=MARKUP, exact=True).first).to_be_attached()
    assert_nothing_ran(tab.page)

    tab.choose_example("faint")
    tab.wait_for_data("points", "!('group' in data)")


def test_the_report_has_a_key_and_a_table_of_the_groups(offline, banded, tmp_path):
    write_report(banded, tmp_path / "report.html")
    page = offline(tmp_path / "report.html")
    assert set(page.locator(".key span").all_inner_texts()) == {*BANDS, LONE}
    assert page.get_by_role("cell", name=MARKUP, exact=True).count()
    assert page.locator("#command").inner_text() == recipe(banded).command
    with page.expect_download() as download:
        page.locator(".download-light-curve").get_by_role("button", name="SVG").press("Enter")
    assert "&lt;img src=x" in download.value.path().read_text()
    assert_nothing_ran(page)
