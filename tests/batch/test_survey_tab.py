import gzip

import pytest
from playwright.sync_api import expect

from bayests_app.batch.survey import open_survey
from bayests_app.dashboard import survey as view
from bayests_app.dashboard.state import State
from bayests_core.limits import MAX_FILE_BYTES
from tests.batch.surveys import BAD, GOOD, ODD_NAME, rows_of
from tests.batch.tables import survey
from tests.batch.test_batch import asked  # noqa: F401 - a fixture
from tests.browser.driver import running_server
from tests.cli.running import succeeded


@pytest.mark.slow
def test_the_table_sorts_and_a_click_opens_the_curve(visit, finished):
    loo = {row["file"]: float(row["log10_loo"]) for row in rows_of(finished) if row["model"] == "Sin"}
    best = max(loo, key=loo.get)
    with running_server(
        "-m", "bayests_app.cli", "serve", str(finished), "--port", "{port}", "--no-browser"
    ) as server:
        tab = visit(server.url)
        rows = tab.page.locator(".survey tbody tr")
        expect(rows).to_have_count(len(GOOD) + len(BAD))
        expect(tab.button(f"Open {ODD_NAME}")).to_have_text(ODD_NAME)
        expect(rows.filter(has_text="empty.csv")).to_contain_text("The file is empty")
        tab.button("Sort by Sin").click()
        expect(rows.first).to_contain_text(best)
        expect(rows.first.locator(".winner")).to_have_text([f"{loo[best]:.2f}"])

        expect(tab.page.locator("h2.file").first).to_have_text(ODD_NAME)  # the first curve, not an example
        tab.wait_until_settled()
        with tab.new_result():
            tab.button(f"Open {best}").click()
        expect(tab.verdict).to_contain_text("periodic")
        expect(rows.first).to_have_class("open")
        tab.open_tab("Overview")
        tab.wait_for_data("scores", "data.model.length == 3")
        assert tab.scores()["Sin"] == pytest.approx(loo[best], abs=0.05)
        assert tab.page.evaluate("() => window.hacked") is None
        assert "Traceback" not in server.log()
        tab.page.close()


@pytest.mark.slow
def test_an_uploaded_table_is_shown_but_reads_nothing_on_the_server(visit, finished):
    content = finished.read_bytes().replace(b'"curves"', f'"{finished.parent / "curves"}"'.encode())
    tab = visit(example="paper_row1")
    tab.wait_until_settled()
    tab.upload("results.csv", content)
    tab.enter("Find", "star00")
    expect(tab.page.locator(".survey tbody tr")).to_have_count(2)
    tab.button("Open star00.csv").click()
    expect(tab.error).to_contain_text("cannot point to files on the server")
    expect(tab.page.locator("h2.file").first).to_have_text("paper_row1.csv")


@pytest.mark.slow
@pytest.mark.usefixtures("asked")
def test_a_click_opens_an_object_of_a_table_beyond_the_limits(visit, tmp_path):
    table, results = tmp_path / "table.csv.gz", tmp_path / "results.csv"
    remarks = gzip.compress(f"# {'.' * 9997}\n".encode() * 100) * (MAX_FILE_BYTES // 10**6 + 1)
    rows = survey(["+3", "-12", "<b>7</b>"]).to_pandas().to_csv(index=False)
    table.write_bytes(gzip.compress(rows.encode()) + remarks)
    succeeded("batch", table, "--by", "star", "--out", results, "--models", "Stoch")
    with running_server(
        "-m", "bayests_app.cli", "serve", str(results), "--port", "{port}", "--no-browser"
    ) as server:
        tab = visit(server.url)
        opened = tab.page.locator(".survey tbody tr.open")
        expect(tab.button("Open <b>7</b>")).to_have_text("<b>7</b>")
        expect(opened).to_contain_text("+3")
        tab.button("Open -12").click()
        expect(opened).to_contain_text("-12")
        assert "Traceback" not in server.log()
        tab.page.close()


def test_a_long_table_comes_in_pages(finished, monkeypatch):
    monkeypatch.setattr(view, "PAGE", 10)
    table = view.SurveyView(State(survey=open_survey(finished.read_bytes(), "results.csv")))
    table.refresh()
    controls = table.__panel__()
    assert "star00.csv" in controls.tree and "star11.csv" not in controls.tree
    for _ in range(2):
        controls._handle_msg({"action": "Next page", "value": None, "final": True, "number": 1})
        assert "star11.csv" in controls.tree and "18 of 18" in controls.tree
