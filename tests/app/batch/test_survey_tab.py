import csv
import gzip
import io
import json

import panel as pn
import pytest
from playwright.sync_api import expect

from bayests_app.batch.survey import open_survey
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs import survey as view
from bayests_core.data.limits import MAX_FILE_BYTES
from tests.app.batch.surveys import BAD, GOOD, ODD_NAME, rows_of
from tests.app.batch.tables import survey
from tests.app.batch.test_batch import asked  # noqa: F401 - a fixture
from tests.app.cli.running import succeeded
from tests.app.dashboard.driver import running_server
from tests.app.dashboard.names import HOSTILE, assert_nothing_ran


def results_file(rows):
    text = io.StringIO()
    text.write(",".join(rows[0]) + "\n")
    csv.DictWriter(text, rows[0], quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def cell(tab, text):
    return tab.page.locator(".tabulator-cell").get_by_text(text, exact=True)


def title(tab, text):
    return tab.page.locator(".tabulator-col-title").get_by_text(text, exact=True)


@pytest.mark.long
def test_the_table_sorts_and_a_click_opens_the_curve(visit, finished):
    loo = {row["file"]: float(row["log10_loo"]) for row in rows_of(finished) if row["model"] == "Sin"}
    best = max(loo, key=loo.get)
    with running_server(
        "-m", "bayests_app.cli", "serve", str(finished), "--port", "{port}", "--no-browser"
    ) as server:
        tab = visit(server.printed)
        rows = tab.page.locator(".tabulator-row")
        expect(rows).to_have_count(len(GOOD) + len(BAD))
        expect(cell(tab, ODD_NAME)).to_be_visible()
        expect(rows.filter(has_text="empty.csv")).to_contain_text("The file is empty")
        title(tab, "no-model").click()
        expect(rows.first).to_contain_text("constant0.00")
        title(tab, "Sin").click()
        expect(rows.first).to_contain_text(best)
        expect(rows.first.locator(".tabulator-cell[style*=wash]")).to_have_text([f"{loo[best]:.2f}"])

        expect(tab.page.locator(".name h2")).to_have_text(ODD_NAME)  # the first curve, not an example
        tab.wait_until_settled()
        tab.enter("Find", "periodic")
        expect(rows.filter(has_text="constant")).to_have_count(0)
        with tab.new_result():
            cell(tab, best).click()
        expect(tab.verdict).to_contain_text("periodic")
        expect(rows.first).to_contain_class("tabulator-selected")
        tab.open_tab("Overview")
        tab.wait_for_data("scores", "data.model.length == 3")
        assert tab.scores()["Sin"] == pytest.approx(loo[best], abs=0.05)
        assert_nothing_ran(tab.page)
        assert "Traceback" not in server.log()
        tab.page.close()


@pytest.mark.slow
def test_an_uploaded_table_is_shown_but_reads_nothing_on_the_server(visit, finished):
    folder = str(finished.parent / "curves")
    rows = [row | {"folder": folder} for row in rows_of(finished)]
    for row in rows:
        row["model"] = row["model"].replace("Off+Stoch", HOSTILE)
        row["error"] = row["error"] and f"{HOSTILE}!"
    tab = visit()
    tab.wait_until_settled()
    tab.upload(f"{HOSTILE}.csv", results_file(rows))
    title(tab, HOSTILE).hover()
    expect(tab.page.locator(".tabulator-tooltip")).to_have_text(HOSTILE)
    expect(cell(tab, f"{HOSTILE}!").first).to_be_attached()
    expect(tab.page.get_by_text(f"{HOSTILE}.csv")).to_be_visible()
    tab.enter("Find", "star00")
    expect(tab.page.locator(".tabulator-row")).to_have_count(2)
    cell(tab, "star00.csv").click()
    expect(tab.error).to_contain_text("cannot point to files on the server")
    expect(tab.page.locator(".name h2")).to_have_text("faint.csv")

    searched = {"options": json.dumps({"reading": {}, "search": {}})}
    sure = [row | searched | {"period_probability": row["period_probability"] and "1.0"} for row in rows]
    tab.upload("searched.csv", results_file(sure))
    expect(cell(tab, "over 99%").first).to_be_visible()
    expect(title(tab, "Best model")).to_be_visible()
    assert_nothing_ran(tab.page)


@pytest.mark.slow
@pytest.mark.usefixtures("asked")
@pytest.mark.long
def test_a_click_opens_an_object_of_a_table_beyond_the_limits(visit, tmp_path):
    table, results = tmp_path / "table.csv.gz", tmp_path / "results.csv"
    remarks = gzip.compress(f"# {'.' * 9997}\n".encode() * 100) * (MAX_FILE_BYTES // 10**6 + 1)
    rows = survey(["+3", "-12", "<b>7</b>"]).to_pandas().to_csv(index=False)
    table.write_bytes(gzip.compress(rows.encode()) + remarks)
    succeeded("batch", table, "--by", "star", "--out", results, "--models", "Stoch")
    with running_server(
        "-m", "bayests_app.cli", "serve", str(results), "--port", "{port}", "--no-browser"
    ) as server:
        tab = visit(server.printed)
        opened = tab.page.locator(".tabulator-selected")
        expect(cell(tab, "<b>7</b>")).to_be_visible()
        expect(opened).to_contain_text("+3")
        cell(tab, "-12").click()
        expect(opened).to_contain_text("-12")
        tab.enter("Find", "<b>")
        expect(tab.page.locator(".name h2")).to_contain_text("<b>7</b>")
        expect(opened).to_contain_text("<b>7</b>")
        assert "Traceback" not in server.log()
        tab.page.close()


def test_a_long_table_comes_in_pages(finished, monkeypatch):
    monkeypatch.setattr(view, "PAGE", 10)
    state = State(survey=open_survey(finished.read_bytes(), "results.csv"))
    tab = view.SurveyTab(state)
    page = tab.__panel__()
    tab.refresh()
    (table,) = page.select(pn.widgets.Tabulator)
    sent = table.get_root()
    first = list(sent.source.data["Light curve"])
    assert len(first) == 10 and "star00.csv" in first and "star11.csv" not in first
    table.page = 2
    assert "star11.csv" in sent.source.data["Light curve"] and sent.max_page == 2
    state.close()
