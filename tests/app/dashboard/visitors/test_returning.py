"""In a browser: a reload, a dropped connection, and addresses that are passed on."""

import re
from urllib.parse import quote, urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from bayests_app.examples import EXAMPLES
from tests.app.dashboard.driver import Dashboard
from tests.app.dashboard.stars import two_bands, two_objects
from tests.app.dashboard.visitors.test_links import PARAMETERS

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect

# The page pings its server every few seconds, and so gives its socket away.
DROP_CONNECTION = "() => { WebSocket.prototype.send = function () { this.close() } }"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def stranger(chromium):
    """Opens an address in another browser."""
    context, opened = chromium.new_context(), []

    def open_tab(url):
        opened.append(Dashboard(context, url))
        opened[-1].wait_until_settled()
        return opened[-1]

    yield open_tab
    faults = [fault for tab in opened for fault in tab.faults]
    context.close()
    assert not faults


@pytest.mark.long
def test_work_outlasts_a_reload_and_a_dropped_connection_for_its_own_browser(dashboard, stranger):
    tab = dashboard
    tab.upload("mine.csv", two_bands())
    expect(tab.page.get_by_role("heading", name="mine")).to_be_visible()
    with tab.new_result():
        tab.button("Paper's five").click()
    tab.enter("New model", "Off+Sin")
    expect(tab.page.locator(".sidebar").get_by_text("of Off+Sin", exact=True)).to_be_visible()
    with tab.new_result():
        tab.enter("scale", 0.07)
    tab.open_tab("Method")
    with tab.new_result():
        tab.enter("Excluded points", "3-4")
    scores = tab.scores()

    def is_as_it_was():
        tab.wait_until_settled()
        expect(tab.page.get_by_role("heading", name="mine")).to_be_visible()
        expect(tab.button("Restore 2 excluded")).to_be_visible()
        expect(tab.field("scale")).to_have_value("0.07")
        assert tab.scores() == pytest.approx(scores, abs=0.3)

    tab.page.reload()
    is_as_it_was()
    with tab.page.expect_event("load"):
        tab.page.evaluate(DROP_CONNECTION)
    is_as_it_was()
    tab.faults.clear()  # the browser's own words on the socket

    other = stranger(tab.page.url)
    expect(other.page.locator(".message .notice")).to_contain_text("has opened afresh")
    expect(other.page.get_by_role("heading", name="faint")).to_be_visible()
    assert "mine" not in tab.page.url and "Off+Sin" not in other.scores()

    tab.open_tab("Data")
    with tab.new_result():
        tab.field("Band").select_option(label="r (24)")
    expect(tab.page.locator(".message .notice")).to_contain_text(re.compile(r"Reset.*\d excluded point"))
    expect(tab.field("scale")).to_have_value("0.07")


@pytest.mark.long
def test_a_lesson_is_reloaded_and_handed_out_with_its_models_and_priors(visit, stranger):
    tab = visit(lesson="dragging-a-prior", theme="dark")
    tab.wait_until_settled()
    with tab.new_result():
        tab.enter("scale", 0.004)
    with tab.new_result():
        tab.enter("New model", "Off+Sin")
    scores = tab.scores()

    def shows_it(each):
        each.wait_until_settled()
        expect(each.page.get_by_role("heading", name="8. Dragging a prior")).to_be_visible()
        expect(each.field("scale")).to_have_value("0.004")
        assert each.scores() == pytest.approx(scores, abs=0.2)

    tab.page.reload()
    shows_it(tab)
    tab.button("Save").click()
    link = tab.page.locator("pre.link").text_content()
    assert re.fullmatch(re.escape(link) + r"&theme=dark&visit=\w+", tab.page.url)
    shows_it(stranger(tab.page.url))

    # Edited by hand, it opens what it now says.
    tab.page.goto(
        f"{tab.page.url.replace('0.004', '0.005')}&tab=Table&panel=Glossary&widen=&example={quote(MARKUP)}"
    )
    expect(tab.error).to_contain_text("<img")
    expect(tab.field("scale")).to_have_value("0.005")
    expect(tab.page.locator(".bayests.dark .side").get_by_role("heading", name="Glossary")).to_be_visible()
    expect(tab.option("Tabs", "Table")).to_have_class(re.compile("bk-active"))
    tab.wait_until_settled()


def test_a_reload_keeps_the_pin_undo_unticked_models_and_the_simulation(dashboard):
    tab, ticked = dashboard, dashboard.option("Models to compare", "OU").locator("input")
    tab.button("Simulator").click()
    tab.enter("Points", 25)
    with tab.new_result():
        tab.button("Simulate").click()
    tab.option("Model shown", "OU").click()
    tab.option("Priors", "start_sd").click()
    expect(tab.field("shape")).to_have_value("1.5")
    with tab.new_result(settled=False):
        tab.enter("scale", 0.7)
    with tab.new_result():
        ticked.uncheck()
    tab.button("Pin").click()
    expect(tab.button("Unpin")).to_be_visible()

    tab.page.reload()
    expect(tab.button("Unpin")).to_be_visible()
    expect(tab.page.locator(".recovery")).to_be_visible()
    tab.open_tab("Set up")
    expect(tab.field("Points")).to_have_value("25")
    with tab.new_result(settled=False):
        ticked.check()
    expect(tab.field("scale")).to_have_value("0.7")
    tab.open_tab("Method")
    with tab.new_result(settled=False):
        tab.enter("Excluded points", 3)
    expect(tab.button("Pin")).to_be_visible()
    with tab.new_result(settled=False):
        tab.enter("Seed", 9)
    with tab.new_result(settled=False):
        tab.button("Reset the method").click()
    expect(tab.field("Excluded points")).to_have_value("3")

    tab.button("Save").click()
    expect(tab.page.get_by_text("leaves out the pin and the simulation's truth")).to_be_visible()
    with tab.new_result(settled=False):
        tab.choose("Example", EXAMPLES["faint"].title)
    tab.button("Undo").click()
    tab.button("Simulator").click()
    tab.open_tab("Was it recovered?")
    expect(tab.page.locator(".recovery")).to_be_visible()


def test_nothing_unseen_overrules_the_method_or_passes_to_another_object(visit):
    priors = ["scatter=uniform(0,1)", "frequency=loguniform(1,2)"]
    tab = visit(example="faint", models="Sin+Stoch", prior=priors, start="scatter=5", steps=100)
    tab.open_tab("Method")
    tab.enter("Frequency to [1/d]", 3)
    expect(tab.page.get_by_text("replaces the prior that you had set on frequency")).to_be_visible()
    tab.choose("Sampler", "metropolis")
    expect(tab.field("Start of scatter")).to_have_value("")

    tab.upload("stars.csv", two_objects())
    tab.wait_until("waiting")
    expect(tab.verdict).to_contain_text("stars.csv")
    with tab.new_result():
        tab.choose("Object", "wave (48)")
    with tab.new_result(settled=False):
        tab.enter("Excluded points", 3)
    with tab.new_result():
        tab.choose("Object", "noise (48)")
    expect(tab.verdict).to_contain_text("constant")
    expect(tab.page.get_by_text("A search chose the models")).to_be_visible()


def test_a_link_does_a_lessons_task_and_leaves_out_a_closed_lesson(visit):
    tab = visit(lesson="aliases", scene="after")
    expect(tab.page.get_by_role("heading", name="What happened")).to_be_visible()
    tab.button("Close the panel").click()
    tab.page.wait_for_url(re.compile(r"\?example=aliased.*&peak=4\.9"))


def test_no_junk_in_an_address_breaks_the_server(server):
    """Panel reads the query too, before the page does."""
    names = (*PARAMETERS, "visit")
    logged, direct = len(server.log()), build_opener(ProxyHandler({}))
    for junk in (MARKUP, "[{", b"\xff\0", ""):
        with direct.open(f"{server.url}?{urlencode(dict.fromkeys(names, junk))}") as reply:
            page = reply.read().decode()
        assert 'class="bayests' in page and MARKUP not in page, junk
    assert "Traceback" not in server.log()[logged:], server.log()[logged:]
