"""Each lesson, done as its words say. The controls are found by the labels that its task quotes."""

import re
from itertools import pairwise

import pytest

from bayests_app.dashboard.panels.lesson import lessons
from bayests_app.examples import EXAMPLES
from tests.app.dashboard.driver import Dashboard

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect


def press(tab, page, section, *labels):
    *components, add = labels
    tab.open_tab(page)
    expect(tab.page.locator(".sidebar").get_by_role("heading", name=section)).to_be_visible()
    for count, name in enumerate(components, 1):
        tab.option("Components", name).click()
        expect(tab.field("New model")).to_have_value("+".join(components[:count]))
    tab.button(add).click()


def choose(tab, menu, text):
    tab.choose(menu, text)


def set_to_4(tab, page, label):
    tab.open_tab(page)
    tab.enter(label, 4)


def choose_second(tab, page, menu):
    tab.open_tab(page)
    second = tab.field(menu).locator("option").nth(1)
    expect(second).to_have_text(re.compile(r"^4\.(9|8[5-9])"))
    tab.choose(menu, second.text_content())


def open_and_choose(tab, page, menu, text):
    tab.open_tab(page)
    tab.choose(menu, text)


def drag_down(tab, page, parameter, slider):
    tab.open_tab(page)
    expect(tab.option("Priors", parameter)).to_have_class(re.compile("bk-active"))
    tab.drag(slider, 0.3, 0)


def open_and_press(tab, page, label):
    tab.open_tab(page)
    tab.button(label).click()


def open_and_tick(tab, page, label):
    tab.open_tab(page)
    tab.field(label).check()


# What the student does with the quoted labels, and what the verdict then says.
BY_HAND = {
    "finding-a-period": (press, "period of 9.86 ±"),
    "error-bars": (choose, "Sin+Stoch leads"),
    "wider-priors": (set_to_4, "ambiguous"),
    "aliases": (choose_second, "ambiguous"),
    "red-noise": (press, "wandering"),
    "p-values": (press, "constant"),
    "stuck-chain": (open_and_choose, "ambiguous"),
    "dragging-a-prior": (drag_down, re.compile("^(?!.*period of)")),
    "half-periods": (open_and_press, "period of 0.62"),
    "instrument-offsets": (open_and_tick, re.compile(r"period of 7\.[23]")),
    "population-priors": (open_and_choose, "a delta Scuti star (96%)"),
}
FOLLOWING = dict(pairwise(lessons()))


@pytest.fixture(scope="module")
def student(browser_context, server):
    """One tab for all the tests, since opening the page takes longer than a lesson."""
    tab = Dashboard(browser_context, server.url, (1280, 720), lesson="finding-a-period")
    yield tab
    tab.page.close()


@pytest.fixture
def tab(student, server):
    logged = len(server.log())
    student.faults.clear()
    yield student
    assert not student.faults
    assert "Traceback" not in server.log()[logged:], server.log()[logged:]


def title(tab, key):
    return tab.page.get_by_role("heading", name=lessons()[key].title)


def start(tab, key):
    """The test before has gone on to it, unless this one runs alone."""
    back, entry = tab.button("‹ All lessons"), tab.button(re.compile(re.escape(lessons()[key].title)))
    back.or_(entry).wait_for()
    if not title(tab, key).is_visible():
        if back.is_visible():
            back.click()
        entry.click()
    expect(title(tab, key)).to_be_visible()
    expect(tab.button("Do it for me")).to_be_enabled()
    return tab.page.locator(".explanation")


@pytest.mark.parametrize("key", lessons())
@pytest.mark.long
def test_a_lesson_explains_once_the_student_has_done_as_it_says(tab, key):
    lesson, (act, verdict), explanation = lessons()[key], BY_HAND[key], start(tab, key)
    expect(explanation).to_have_count(0)
    expect(tab.page.locator(".top").get_by_role("heading", name="Light curve")).to_be_visible()
    if example := EXAMPLES.get(lesson.before.example):
        expect(tab.page.get_by_text(example.shows)).to_have_count(0)
    act(tab, *re.findall("“(.+?)”", tab.page.locator("p.task").text_content()))
    expect(explanation).to_contain_text(max(re.split(r"[][()\n]", lesson.after.text), key=len))
    expect(tab.verdict).to_contain_text(verdict)
    if key in FOLLOWING:
        tab.button("Next lesson").click()
        expect(title(tab, FOLLOWING[key])).to_be_visible()
    else:
        expect(tab.button("Open the Simulator")).to_be_visible()


def test_a_student_who_strays_can_start_again_and_have_it_done(tab):
    explanation = start(tab, "finding-a-period")
    tab.open_tab("Models and priors")
    tab.enter("New model", "Trend")
    expect(tab.page.get_by_text("not as this lesson set it up")).to_be_visible()
    tab.button("Start again").click()
    expect(tab.button("Do it for me")).to_be_enabled()
    tab.button("Do it for me").press("Enter")
    expect(explanation).to_be_visible()
    assert tab.scores()["Sin"] == pytest.approx(2.92, abs=0.05) and "Trend" not in tab.scores()
    tab.button("‹ All lessons").click()
    expect(tab.named("Lessons").locator("button").first).to_contain_text("✓")
