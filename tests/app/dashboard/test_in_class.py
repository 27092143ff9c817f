"""In a browser, on the screens of a classroom: a phone and a small laptop."""

import pytest

from bayests_app.presentation.glossary import GLOSSARY
from tests.app.dashboard.driver import Dashboard

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect

PHONE, LAPTOP, PROJECTOR = (390, 700), (1366, 768), (1280, 720)


@pytest.fixture(scope="module")
def tab(chromium, server):
    with chromium.new_context(has_touch=True) as context:
        opened = Dashboard(context, server.url, PHONE, example="paper_row1")
        opened.wait_until("finished")
        yield opened
        assert not opened.faults


def resize(tab, size):
    tab.page.set_viewport_size({"width": size[0], "height": size[1]})


def swipe(tab, plot, right, down):
    """Move a finger so many pixels from the middle of the plot, and return how far the page scrolled."""
    plot.scroll_into_view_if_needed()
    screen, stage, box = (
        tab.page.context.new_cdp_session(tab.page),
        tab.page.locator(".stage"),
        plot.bounding_box(),
    )
    x, y, before = (
        box["x"] + box["width"] / 2,
        box["y"] + box["height"] / 2,
        stage.evaluate("e => e.scrollTop"),
    )
    # It rests at the end, or the page would glide on.
    for step, share in enumerate([*(n / 10 for n in range(11)), *[1] * 8]):
        point = {"x": x + share * right, "y": y + share * down}
        screen.send(
            "Input.dispatchTouchEvent",
            {"type": "touchMove" if step else "touchStart", "touchPoints": [point]},
        )
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return stage.evaluate("e => e.scrollTop") - before


def test_a_finger_scrolls_from_a_plot_selects_sideways_and_has_words_explained(tab):
    curve, bubble = tab.page.locator(".light-curve .bk-Canvas"), tab.page.get_by_role("tooltip")
    assert swipe(tab, curve, 8, -90) > 40
    tab.page.locator(".term").get_by_text("LOO-CV", exact=True).tap()
    expect(bubble).to_contain_text(GLOSSARY["LOO-CV"])
    expect(bubble).to_be_in_viewport(ratio=1)
    tab.button("Residuals").tap()
    expect(bubble).to_be_hidden()
    assert swipe(tab, tab.page.locator(".Residuals-tab .bk-Canvas").first, 0, 90) < -40
    expect(tab.button("Zoom in")).to_be_hidden()  # so the first swipe drew no box

    assert swipe(tab, curve, 140, -50) == 0
    expect(tab.page.get_by_role("button", name="Exclude")).to_be_visible()
    tab.button("Cancel").tap()
    tab.button("Overview").tap()


def test_the_posteriors_stay_in_sight_beside_a_panel(tab):
    posteriors = tab.page.locator(".frame.posteriors")
    resize(tab, LAPTOP)
    tab.button("Simulator").click()
    expect(tab.field("Points")).to_be_visible()
    for name in ("scores", "prior", "posteriors"):
        expect(tab.page.locator(f".frame.{name}")).to_be_in_viewport(ratio=0.99)
    resize(tab, PROJECTOR)  # which has room for only two
    expect(posteriors).not_to_be_in_viewport(ratio=0.5)
    expect(posteriors.locator("h2")).to_be_in_viewport(ratio=0.9)


def test_refusals_give_what_is_needed_to_put_them_right(tab):
    if not tab.field("Points").count():
        tab.button("Simulator").click()
    tab.enter("Points", 2)
    tab.button("Simulate").click()
    expect(tab.error).to_have_text("Points must be from 4 to 5,000, not 2.")
    tab.page.keyboard.press("Escape")

    tab.upload(
        "unnamed.txt", b"".join(b"%d.5 %d.25 <b>7 0.%d %d\n" % (n % 3, 9 - n, n, n * n) for n in range(3))
    )
    expect(tab.page.locator("p.failure")).to_be_visible()
    expect(tab.page.locator(".report").get_by_role("row").nth(2).get_by_role("cell")).to_have_text(
        ["1.5", "8.25", "<b>7", "0.1", "1"]
    )
