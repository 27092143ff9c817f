"""The simulator, used as a student would."""

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_the_simulator_marks_the_truth_and_says_whether_it_was_found(visit):
    tab = visit(size=(1280, 720))
    tab.wait_until_settled()
    tab.button("Simulator").click()
    tab.enter("or type one", "<b>Sine</b>")
    expect(tab.error).to_contain_text("<b>Sine</b>")
    tab.choose("True model", "Sin+Stoch: periodic and noisy")
    tab.enter("scatter", 0.015)
    tab.enter("amplitude", 0.1)
    tab.enter("frequency [1/d]", 0.25)
    tab.enter("Points", 2)
    tab.button("Simulate").click()
    expect(tab.error).to_contain_text("Points must be from 4 to 5,000")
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
    tab.choose_example("faint")
    expect(tab.page.get_by_text("not showing a simulated curve")).to_be_visible()
