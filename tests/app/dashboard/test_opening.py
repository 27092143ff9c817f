"""The main job, as a visitor does it."""

import math
import secrets

import pytest
from playwright.sync_api import expect

from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_core import compare
from bayests_core.model.catalogue import PAPER_MODELS
from tests.app.dashboard.driver import running_server

OVERFLOWS = """() => {
    const found = []
    const search = (root) => root.querySelectorAll("*").forEach((element) => {
        const scrolls = element.matches("html") || /auto|scroll/.test(getComputedStyle(element).overflowY)
        const {scrollHeight, clientHeight, scrollWidth, clientWidth} = element
        const spare = Math.max(scrollHeight - clientHeight, scrollWidth - clientWidth)
        if (scrolls && spare > 1) found.push(element.className)
        if (element.shadowRoot) search(element.shadowRoot)
    })
    search(document)
    return found
}"""


def engine_scores(key, **settings):
    example = EXAMPLES[key]
    result = compare(example.read().curve, **example.page_settings.arguments() | settings)
    return {line.name: line.loo for line in result.ranking}


def test_the_opening_example_finishes_unprompted_and_fits_the_window(visit):
    tab = visit(size=(1280, 720))
    tab.wait_until("finished")
    assert tab.scores() == pytest.approx(engine_scores(OPENING_EXAMPLE), abs=0.06, rel=0.002)
    expect(tab.verdict).to_contain_text("periodic")
    tab.wait_for_data("points", f"data.time.length === {len(EXAMPLES[OPENING_EXAMPLE].read().curve)}")
    tab.wait_for_data("band")
    tab.wait_for_data("density cells", "data.name.some((name) => name.startsWith('frequency'))")
    # In so low a window the sidebar scrolls, but only for the last of the components.
    assert tab.page.evaluate(OVERFLOWS) in ([], ["bk-Row sections both"])
    expect(tab.option("Components", "Sin")).to_be_in_viewport(ratio=1)
    grid = "Bokeh.documents[0].get_model_by_name('densities')"
    assert tab.page.evaluate(f"{grid}.x_range.end") == tab.page.evaluate(f"{grid}.inner_width")

    text_colour = "Bokeh.documents[0].get_model_by_name('light curve').below[0].axis_label_text_color"
    light = tab.page.evaluate(text_colour)
    tab.button("Change the theme").click()
    tab.page.wait_for_function(f"colour => {text_colour} !== colour", arg=light)
    tab.page.set_viewport_size({"width": 1440, "height": 900})
    tab.page.wait_for_function(f"({OVERFLOWS})().length === 0")


@pytest.mark.long
def test_models_are_built_ticked_and_selected(visit):
    tab = visit(example="paper_row1")
    tab.wait_until("finished")  # after which the bars keep their order
    tab.page.mouse.click(*tab.position("score chart", 0.0, list(tab.scores()).index("OU")))
    tab.wait_for_data("density cells", "data.name[0] === 'tau [h]'")
    expect(tab.option("Priors", "tau")).to_be_visible()

    with tab.new_result():
        tab.option("Models to compare", "OU").locator("input").uncheck()
    with tab.new_result():
        tab.option("Components", "Off").click()
        expect(tab.field("New model")).to_have_value("Off")
        tab.option("Components", "Bump").click()  # the server's own component
        expect(tab.field("New model")).to_have_value("Off+Bump")
        tab.button("Add").click()
    assert set(tab.scores()) == {*PAPER_MODELS[1:], "Off+Bump", "no-model"}
    assert math.isfinite(tab.scores()["Off+Bump"])
    expect(tab.option("Priors", "width")).to_be_visible()

    with tab.new_result(settled=False):
        tab.field("New model").fill("sin + SIN")
        tab.button("Add").click()
    expect(tab.option("Priors", "frequency_2")).to_be_visible()
    with tab.new_result():
        tab.button("Undo").click()

    before = tab.scores()
    tab.field("New model").fill("Sin+<b>Cos</b>")
    tab.button("Add").click()
    expect(tab.error).to_contain_text("has no component '<b>Cos</b>'")
    assert tab.scores() == pytest.approx(before, abs=0.1)


@pytest.mark.long
def test_stop_keeps_what_there_is_and_leaves_another_tab_alone(visit):
    busy, other = visit(example="aliased"), visit(example="paper_row1")
    busy.wait_until_settled()
    busy.open_tab("Method")
    with busy.new_result(settled=False):
        busy.enter("Tolerance [dex]", 0.0001)
    busy.wait_for_data("scores", "data.loo.every(Number.isFinite) && data.hatch.includes('/')")
    busy.button("Stop").click()
    busy.wait_until("stopped")
    kept = busy.scores()
    assert kept == pytest.approx(engine_scores("aliased"), abs=0.5)
    expect(busy.page.locator(".badge")).to_have_text("Provisional")

    other.wait_until_settled()
    assert other.scores() == pytest.approx(engine_scores("paper_row1"), abs=0.06)
    assert busy.scores() == kept
    with busy.new_result(settled=False):
        busy.button("Resume").click()
    busy.wait_until("sampling")


@pytest.mark.long
def test_panel_serve_shows_the_page_behind_a_password(chromium, visit, tmp_path):
    passwords = tmp_path / "passwords.json"
    passwords.write_text('{"class": "sesame"}')
    command = ["-m", "panel", "serve", "app.py", "--address", "127.0.0.1", "--port", "{port}"]
    command += ["--basic-auth", str(passwords), "--basic-login-template", "assets/login.html"]
    with running_server(*command, "--cookie-secret", secrets.token_hex(32)) as server:
        tab = visit(f"{server.url}app", example="paper_row1")
        tab.page.locator("input[name=username]").fill("class")
        tab.page.locator("input[name=password]").fill("sesame")
        assert tab.status.count() == 0
        tab.button("Sign in").click()
        tab.wait_until_settled()
        assert len(tab.scores()) == 6
        tab.page.close()
        assert "Traceback" not in server.log()
