"""The whole answer, in a browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bayests_app.keeping import save
from tests.app.dashboard.answers import EXCLUDED, HEIGHTS, OUTLIERS, transient, two_files, two_signals
from tests.core.stars import START

pytestmark = pytest.mark.slow

DROP = """files => {
    const dataTransfer = new DataTransfer()
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name))
    window.dispatchEvent(new DragEvent("drop", {dataTransfer}))
}"""


def test_the_whole_answer_is_shown(visit, tmp_path):
    tab = visit(tab="Signals")
    tab.wait_until_settled()
    expect(tab.page.locator("p.finding").last).to_contain_text(
        re.compile("Probability of a period at all: over 99%. Kind of star")
    )
    open_saved(tab, two_signals(), tmp_path)
    check_that_a_signal_is_chosen_by_mouse_keyboard_and_menu(tab)
    check_that_outliers_have_their_own_mark_and_are_restored(tab)
    open_saved(tab, transient(), tmp_path)
    check_that_an_event_is_given_and_marked(tab)
    check_that_a_waiting_file_hides_the_last_verdict(tab)
    check_that_dropped_files_are_one_star_and_outlast_a_reload(tab)


def open_saved(tab, result, folder):
    save(result, folder / "star.bayests")
    with tab.new_result():
        tab.upload(folder / "star.bayests")


def wait_for_signal(tab, number):
    height = "(Math.max(...data.median) - Math.min(...data.median)) / 2"
    tab.wait_for_data("answer fold cycle", f"Math.abs({height} - {HEIGHTS[number - 1]}) < 0.1")
    expect(tab.field("Signal to fold on")).to_have_value(re.compile(f"^{number} of 2"))
    expect(tab.page.get_by_role("radio", name=f"Fold on signal {number}")).to_be_checked()


def check_that_a_signal_is_chosen_by_mouse_keyboard_and_menu(tab):
    wait_for_signal(tab, 1)
    expect(tab.page.get_by_role("table", name="Covariates")).to_contain_text("<b>air</b>")
    expect(tab.page.locator(".limit .bk-Canvas")).to_be_visible()
    tab.page.get_by_role("table", name="Periodic signals").get_by_role("cell").last.click()
    wait_for_signal(tab, 2)
    tab.page.keyboard.press("ArrowUp")
    wait_for_signal(tab, 1)
    tab.field("Signal to fold on").select_option(index=1)
    wait_for_signal(tab, 2)
    tab.button("Undo").click()
    wait_for_signal(tab, 1)


def check_that_outliers_have_their_own_mark_and_are_restored(tab):
    rings = tab.wait_for_data("set aside")
    assert (rings["number"], tab.data("excluded")["number"]) == (list(OUTLIERS), [EXCLUDED])
    tab.page.mouse.move(*tab.position("light curve", rings["time"][0] - 1, 5))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.position("light curve", rings["time"][0] + 1, 6.3), steps=3)
    tab.page.mouse.up()
    tab.button("Restore 1").click()
    assert tab.wait_for_data("set aside", "data.number.length === 1")["number"] == [OUTLIERS[1]]
    tab.button("Restore 1 outlier").click()
    tab.wait_for_data("set aside", "data.number.length === 0")
    assert tab.data("excluded")["number"] == [EXCLUDED]


def check_that_an_event_is_given_and_marked(tab):
    expect(tab.verdict).to_contain_text(
        re.compile(r"transient: a brightening of \S+ ± \S+ at time \S+ ± .* lasts \S+ ±")
    )
    expect(tab.page.get_by_role("table", name="Transient")).to_be_visible()
    assert np.allclose(tab.wait_for_data("event")["time"], START + 15, atol=0.7, rtol=0)


def check_that_a_waiting_file_hides_the_last_verdict(tab):
    rows = (f"{name},{time},{np.sin(time)},0.1" for name in "ab" for time in range(12))
    tab.upload("many.csv", "\n".join(["star,time,flux,flux_err", *rows]).encode())
    expect(tab.verdict).to_have_text("None yet: the Data tab waits for your choice about many.csv.")
    tab.button("Give up on this choice").click()
    expect(tab.verdict).to_contain_text("transient")


def check_that_dropped_files_are_one_star_and_outlast_a_reload(tab):
    with tab.new_result(settled=False):
        tab.page.evaluate(DROP, {name: content.decode() for name, content in two_files().items()})
    tab.wait_for_data("points", "data.time.length === 24")
    assert not tab.data("event")["time"]
    tab.page.reload()
    expect(tab.page.get_by_role("table", name="Files")).to_contain_text(
        re.compile("north.csv14.*south pole.csv10")
    )
    with tab.new_result(settled=False):
        tab.enter("RA and Dec", "250.5 -20")
    expect(tab.page.get_by_text(re.compile("moved from the Earth's centre")).first).to_be_visible()
