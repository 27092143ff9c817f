"""In a browser, on a server of these tests' own: the search, and then the loss of that server."""

import re
import signal

import pytest

from bayests_app.keeping import load
from tests.app.dashboard.driver import Dashboard, running_server
from tests.app.dashboard.serve import Bump
from tests.app.dashboard.stars import POINTS, two_bands

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    path = tmp_path_factory.mktemp("held") / "gate"
    path.touch()
    return path


@pytest.fixture(scope="module")
def held(chromium, gate):
    file = gate.with_name("served.csv")
    file.write_bytes(two_bands())
    with running_server(
        "-m", "tests.app.dashboard.visitors.held_server", "{port}", str(gate), str(file)
    ) as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser_context, held):
    opened = Dashboard(browser_context, held.printed)
    yield opened
    opened.page.close()


def test_a_search_goes_on_after_an_exclusion_and_says_when_it_is_cut_short(tab):
    expect(tab.page.locator("ol.steps li").first).to_be_visible()
    tab.open_tab("Method")
    with tab.new_result(settled=False):
        tab.enter("Excluded points", 3)
    expect(tab.verdict).to_contain_text("has not run to its end")
    tab.wait_until("searching")
    tab.button("Stop").click()
    expect(tab.status).to_contain_text("Search stopped")
    tab.page.reload()
    expect(tab.status).to_contain_text("Search stopped")
    expect(tab.button("Restore 1 excluded")).to_be_visible()
    with tab.new_result():
        tab.button("Take over").click()
    expect(tab.status).to_contain_text("Search cut short")
    expect(tab.verdict).to_contain_text("has not run to its end")


def test_a_search_is_watched_stopped_taken_over_and_come_back_to(tab, held, gate):
    steps, restore = tab.page.locator("ol.steps li"), tab.button("Restore 1 outlier")
    tab.upload("star.csv", two_bands(outlier=True))
    expect(steps.filter(has_text="Set aside 1 point")).to_have_count(1)
    expect(tab.button(f"{2 * POINTS} points, 2 groups")).to_be_visible()

    expect(restore).to_be_visible()
    with tab.new_result():
        tab.button("Take over").click()
    expect(steps).to_have_count(0)
    expect(restore).to_be_visible()
    with tab.new_result():
        tab.button("Paper's five").click()
    assert tab.scores().keys() == {"no-model", "OU", "Off+Stoch", "Sin", "Sin+Stoch", "Off+Sin+Stoch"}
    expect(restore).to_be_hidden()

    gate.unlink()
    with tab.new_result():
        tab.button("Search").click()
    expect(tab.verdict).to_contain_text(re.compile(r"period of 2\.[45]"))
    found = tab.scores().keys()

    gate.touch()  # so a search that began again would never settle
    tab.option("Priors", "scatter").click()
    with tab.new_result():
        tab.enter("scale", 0.2)
    with tab.new_result():
        tab.enter("New model", "Off+Bump")
    assert tab.scores().keys() == {*found, "Off+Bump"}
    tab.button("Save").click()
    with tab.page.expect_download() as download:
        tab.button("Save analysis").click()
    download.value.save_as(saved := gate.with_name("star.bayests"))
    assert load(saved, [Bump]).steps
    for _ in range(2):
        with tab.new_result():
            tab.button("Undo").click()
    assert tab.scores().keys() == found
    expect(tab.page.locator("pre.command")).to_contain_text("bayests search star.csv --joint")

    with tab.new_result():
        tab.upload(saved)
    tab.page.reload()
    tab.wait_for_data("scores")
    assert tab.scores() == pytest.approx({x.name: x.loo for x in load(saved, [Bump]).ranking}, abs=1e-9)
    assert not tab.faults and "Traceback" not in held.log(), held.log()


def test_only_the_printed_address_shows_the_file_and_it_outlasts_a_reload(chromium, held):
    context = chromium.new_context()
    owner, stranger = (
        Dashboard(context, held.printed),
        Dashboard(chromium.new_context(), held.url, secret="0"),
    )
    expect(stranger.page.get_by_text("This is an example")).to_be_visible()
    expect(stranger.button("24 points")).to_be_visible()
    owner.page.wait_for_url(re.compile("secret=.*visit="))
    owner.page.reload()
    expect(owner.button(f"{2 * POINTS} points, 2 groups")).to_be_visible()
    for each in (owner, stranger):
        each.page.context.close()


def test_a_frozen_server_and_a_dead_one_are_announced(tab, held):
    notice = tab.page.get_by_text("The server is not answering")
    expect(tab.verdict).to_be_visible()
    held.process.send_signal(signal.SIGSTOP)
    try:
        expect(notice).to_be_visible()
    finally:
        held.process.send_signal(signal.SIGCONT)
    expect(notice).to_be_hidden()
    held.process.kill()
    expect(notice).to_be_visible()
    expect(tab.page.locator(".while-lost")).to_contain_text("You can still read this page")
    expect(tab.verdict).to_be_visible()
