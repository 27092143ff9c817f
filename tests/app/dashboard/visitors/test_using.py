"""In a browser: the page at four widths, its keys, and what holds still through a drag."""

import re
from itertools import combinations

import numpy as np
import pytest

expect = pytest.importorskip("playwright.sync_api").expect

pytestmark = pytest.mark.slow

SIZES = ((1920, 1080), (1280, 720), (820, 1180), (390, 844))
PLOTS = ("light curve", "fold", "scores", "prior", "posteriors")
SMALLEST = (200, 110)  # pixels, of a card or a plot that can still be read
SIDEWAYS = """() => [document.documentElement, ...document.querySelectorAll("header, main, .stage, .centre")]
    .filter((part) => part.scrollWidth > part.clientWidth + 1).map((part) => part.className)"""
AXES = """() => {
    const plot = Bokeh.documents[0].get_model_by_name("prior plot")
    return [plot.x_range, plot.y_range].flatMap((range) => [range.start, range.end])
}"""


def eventually(tab, check):
    """A page that was resized takes a few frames, and a word from the server, to come to rest."""
    for _ in range(300):
        try:
            return check()
        except AssertionError:
            tab.page.wait_for_timeout(100)
    return check()


def edges(locator):
    box = locator.bounding_box()
    assert box, locator
    return box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]


def frame(tab, name):
    return tab.page.locator(f".frame.{name.replace(' ', '-')}")


def check_layout(tab, width):
    assert tab.page.evaluate(SIDEWAYS) == []
    cards = [edges(card) for card in tab.page.locator(".stage .card:visible").all()]
    plots = [edges(frame(tab, name).locator(".canvas")) for name in PLOTS]
    for boxes in (cards + [edges(tab.page.locator(".sidebar"))] * (width > 1000), plots):
        for left, _, right, _ in boxes:
            assert 0 <= left <= right - SMALLEST[0] and right <= width
        for a, b in combinations(boxes, 2):
            assert min(a[2], b[2]) - max(a[0], b[0]) < 1 or min(a[3], b[3]) - max(a[1], b[1]) < 1
    assert all(bottom - top >= SMALLEST[1] for _, top, _, bottom in plots)
    assert (len({left for left, *_ in cards}) == 1) == (width < 1000 or len(cards) == 3)


@pytest.mark.long
def test_the_page_fits_each_width_with_and_without_a_lesson(visit):
    tab = visit(lesson="dragging-a-prior")
    expect(frame(tab, "fold")).to_be_visible()
    sidebar, handle = tab.page.locator(".sidebar"), tab.page.locator("button.fold")
    for width, height in SIZES:
        tab.page.set_viewport_size({"width": width, "height": height})
        for panels in (1, 0):
            expect(tab.page.locator(".side:visible")).to_have_count(panels)
            eventually(tab, lambda width=width: check_layout(tab, width))
            tab.button("Lessons").click()
        expect(tab.page.locator(".side")).to_be_visible()
        sizes = []
        for _ in range(2):
            handle.click()
            sizes.append(sidebar.bounding_box()["width" if width > 1000 else "height"])
        assert min(sizes) < 40 and max(sizes) > 280 and (sizes[0] < sizes[1]) == (width > 1000)

        for name in PLOTS if width in (1280, 390) else ():
            plot, button = frame(tab, name), tab.button(f"Enlarge the {name}")
            before = plot.bounding_box()
            button.click()
            expect(plot).to_have_class(re.compile("enlarged"))
            left, top, right, bottom = edges(plot)
            assert 0 <= left < right <= width and 0 <= top < bottom <= height
            assert bottom - top > 0.7 * height and right - left >= before["width"]
            button.click()
            expect(plot).not_to_have_class(re.compile("enlarged"))
        eventually(tab, lambda width=width: check_layout(tab, width))


def test_enter_adds_a_model_and_escape_closes_a_panel(dashboard):
    tab, keys = dashboard, dashboard.page.keyboard
    tab.enter("New model", "off+trend")
    tab.wait_for_data("scores", "data.model.includes('Off+Trend')")
    expect(tab.field("New model")).to_have_value("")
    for name in ("Off", "Sin"):
        tab.option("Components", name).click()
        expect(tab.field("New model")).to_have_value(re.compile(f"{name}$"))
    keys.press("Enter")
    tab.wait_for_data("scores", "data.model.includes('Off+Sin')")
    tab.button("Glossary").click()
    expect(tab.page.locator(".side")).to_be_visible()
    keys.press("Escape")
    expect(tab.page.locator(".side")).to_be_hidden()

    tab.wait_for_data("marks", "data.score.includes('evidence')")
    tab.field("Other scores").uncheck()
    assert set(tab.wait_for_data("marks", "!data.score.includes('evidence')")["score"]) == {"low", "high"}


def test_a_drag_moves_only_the_curves_and_bars_and_is_undone_whole(dashboard):
    tab, period = dashboard, dashboard.page.locator("span.period")
    tab.wait_until("finished")
    expect(period).to_have_text(re.compile(r"2\.2\d+ ± 0\.\d+ d"))
    phases = np.sort(tab.wait_for_data("answer fold points")["x"])
    assert len(phases) == 2 * 24 and np.allclose(phases[:24] + 1, phases[24:])
    before = tab.scores()
    assert list(before.values()) == sorted(before.values(), reverse=True) and "Sin" in next(iter(before))
    tab.wait_for_data("prior posterior")
    axes, outline = tab.page.evaluate(AXES), tab.data("prior outline")

    tab.drag("scale", 0.35, 0.2, 0, release=False)
    tab.wait_for_data("scores", "data.loo[0] < Math.max(...data.loo) - 0.5")
    tab.wait_for_data("prior outline", f"Math.max(...data.density) > {2 * max(outline['density'])}")
    assert list(tab.scores()) == list(before) and tab.page.evaluate(AXES) == axes
    tab.page.mouse.up()
    tab.wait_for_data("scores", "data.loo.every((score, row) => !row || score <= data.loo[row - 1])")
    assert list(tab.scores()) != list(before) and tab.page.evaluate(AXES) == axes
    expect(period).to_be_hidden()  # since so small a sinusoid loses

    with tab.new_result():
        tab.page.keyboard.press("Control+z")
    expect(tab.field("scale")).to_have_value("0.006")
    expect(tab.button("Undo")).to_be_disabled()
    expect(period).to_be_visible()


def test_many_warnings_stay_in_their_card_and_can_be_read_in_full(visit):
    models, priors = (
        "Sin,Sin+Stoch,Off+Sin,OU,Off+Stoch",
        ["amplitude=gamma(8,0.0005)", "scatter=gamma(8,0.1)"],
    )
    tab = visit(
        size=(1280, 720), example="aliased", models=models, prior=priors, sampler="metropolis", steps=200
    )
    tab.wait_until("finished")
    card, warnings = tab.page.locator(".card.bottom"), tab.page.locator("ul.warnings li")
    more = tab.button(re.compile(r"Show all \d+ in full"))
    count = int(re.search(r"\d+", more.text_content())[0])
    assert count >= 5
    for part in (*warnings.all(), more):
        assert edges(part)[3] <= edges(card)[3] <= 720 and edges(part)[2] <= edges(card)[2]
    more.click()
    expect(warnings).to_have_count(count)
    for line in warnings.locator("span").all():
        line.scroll_into_view_if_needed()
        expect(line).to_be_in_viewport(ratio=0.99)
        assert line.evaluate("span => span.scrollHeight <= span.clientHeight + 1")
