"""Each lesson and the simulator, used as a student would."""

import re

import pytest

from bayests_app.dashboard.teaching.lesson import lessons
from tests.browser.driver import Dashboard

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect


def add_model(tab, name):
    tab.enter("New model", name)
    tab.button("Add").click()


def press_sin_and_add(tab):
    tab.button("Sin").click()
    expect(tab.field("New model")).to_have_value("Sin")
    tab.button("Add").click()


def widen(tab):
    tab.open_tab("Method")
    tab.enter("Widen", 4)


def fold_on_second_peak(tab):
    tab.field("Peak to fold on").select_option("1")


def use_default_sampler(tab):
    tab.open_tab("Method")
    tab.field("Sampler").select_option("auto")


# What the student does, and what the verdict then says.
BY_HAND = {
    "finding-a-period": (press_sin_and_add, "period of 9.86 ±"),
    "error-bars": (lambda tab: tab.field("Example").select_option("paper_row2"), "Sin+Stoch leads"),
    "wider-priors": (widen, "ambiguous"),
    "aliases": (fold_on_second_peak, "ambiguous"),
    "red-noise": (lambda tab: add_model(tab, "ou"), "wandering"),
    "p-values": (lambda tab: add_model(tab, "Stoch+Off"), "constant"),
    "stuck-chain": (use_default_sampler, "ambiguous"),
}


@pytest.fixture(scope="module")
def student(browser_context, server):
    """One tab for all the tests, since opening the page takes longer than a lesson."""
    tab = Dashboard(browser_context, server.url, (1280, 720), example="paper_row1", panel="Lessons")
    yield tab
    tab.page.close()


@pytest.fixture
def tab(student, server):
    logged = len(server.log())
    student.faults.clear()
    yield student
    assert not student.faults
    assert "Traceback" not in server.log()[logged:], server.log()[logged:]


def start(tab, key):
    tab.open_tab("Models and priors")
    if tab.button("Lessons").get_attribute("aria-pressed") == "false":
        tab.button("Lessons").click()
    back, entry = tab.button("‹ All lessons"), tab.page.get_by_role("button", name=lessons()[key].title)
    back.or_(entry).wait_for()
    if back.is_visible():
        back.click()
    entry.click()
    expect(tab.button("Do it for me")).to_be_enabled()
    return tab.page.locator(".explanation")


@pytest.mark.parametrize("key", lessons())
def test_a_lesson_explains_once_the_student_has_made_the_change(tab, key):
    explanation = start(tab, key)
    expect(explanation).to_have_count(0)
    act, verdict = BY_HAND[key]
    act(tab)
    expect(explanation).to_contain_text(max(re.split(r"[][()\n]", lessons()[key].after.text), key=len))
    expect(tab.verdict).to_contain_text(verdict)


def test_a_student_who_strays_can_start_again_and_have_it_done(tab):
    explanation = start(tab, "finding-a-period")
    add_model(tab, "Trend")
    expect(tab.page.get_by_text("no longer shows this lesson")).to_be_visible()
    tab.button("Start again").click()
    expect(tab.button("Do it for me")).to_be_enabled()
    tab.button("Do it for me").press("Enter")
    expect(explanation).to_be_visible()
    assert tab.scores()["Sin"] == pytest.approx(2.92, abs=0.05) and "Trend" not in tab.scores()
    tab.button("Next lesson").click()
    expect(tab.page.get_by_role("heading", name="2. Error bars")).to_be_visible()
    tab.button("‹ All lessons").click()
    expect(tab.page.locator(".contents li").first).to_contain_text("done")


def test_the_simulator_marks_the_truth_and_says_whether_it_was_found(tab):
    tab.button("Simulator").click()
    tab.enter("Another true model", "<b>Sine</b>")
    expect(tab.error).to_contain_text("<b>Sine</b>")
    tab.field("True model").select_option("Sin+Stoch")
    tab.enter("True scatter", 0.015)
    tab.enter("True amplitude", 0.1)
    tab.enter("True frequency", 0.25)
    tab.enter("Points", 2)
    tab.button("Simulate").click()
    expect(tab.error).to_contain_text("number of points")
    tab.enter("Points", 50)
    tab.button("Simulate").click()
    expect(tab.page.locator(".recovery")).to_contain_text("Recovered")
    expect(tab.page.get_by_text("The true period, 4 d, is in the heaviest peak")).to_be_visible()
    expect(tab.page.locator(".estimates tr")).to_have_count(5)
    cells = tab.wait_for_data("density cells", "data.name.length == 4 && data.truth.includes(0.015)")
    marked = dict(zip(cells["name"], cells["truth"], strict=True))
    assert {0.25, 0.1, 0.015} < set(marked.values())
    first = tab.scores()["Sin+Stoch"]
    with tab.new_result():
        tab.button("Simulate again").click()
    assert tab.scores()["Sin+Stoch"] != pytest.approx(first, abs=0.5)
    tab.choose_example("paper_row1")
    expect(tab.page.get_by_text("not showing a simulated curve")).to_be_visible()
