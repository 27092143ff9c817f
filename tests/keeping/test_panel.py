import csv
import shlex

import pytest
from playwright.sync_api import expect

from bayests_app.keeping import load
from bayests_app.keeping.saved import save_analysis
from tests.cli.running import printed_json
from tests.keeping.hostile import FILE


def downloaded(tab, button):
    with tab.page.expect_download() as download:
        tab.button(button).click()
    return download.value


@pytest.mark.slow
def test_what_is_on_the_page_can_be_kept_reproduced_and_reopened(visit, tmp_path):
    import xarray

    tab = visit(example="aliased", panel="Save")
    tab.wait_until("finished")
    scores, verdict = tab.scores(), tab.verdict.inner_text()

    saved = downloaded(tab, "Save analysis")
    assert saved.suggested_filename == "aliased.bayests"
    assert {line.name: line.loo for line in load(saved.path()).ranking} == scores
    with downloaded(tab, "CSV").path().open(encoding="utf-8") as file:
        assert {row["model"]: float(row["log10_loo"]) for row in csv.DictReader(file)} == scores
    assert r"\begin{tabular}" in downloaded(tab, "LaTeX").path().read_text("utf-8")
    assert verdict in downloaded(tab, "Make report").path().read_text("utf-8")
    tab.page.locator(".model button.name", has_text="OU").click()
    expect(tab.page.locator(".model.selected")).to_contain_text("OU")
    with xarray.open_dataset(downloaded(tab, "ArviZ").path(), group="posterior", engine="h5netcdf") as draws:
        assert draws.attrs["log10_loo"] == scores["OU"]

    command = tab.page.locator("pre.command").inner_text()
    for name, entry in printed_json(*shlex.split(command)[1:])["models"].items():
        assert entry["log10_loo"] == pytest.approx(scores[name], abs=4 * entry["log10_loo_mc_error"] + 0.01)
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.button("Copy command").click()
    expect(tab.page.locator(".message.notice")).to_have_text("Copied.")
    assert tab.page.evaluate("() => navigator.clipboard.readText()") == command

    tab.choose_example("paper_row1")
    expect(tab.page.locator("pre.command")).to_contain_text("example:paper_row1")
    with tab.new_result():
        tab.upload("aliased.bayests", saved.path().read_bytes())
    expect(tab.verdict).to_have_text(verdict)
    expect(tab.page.locator("pre.command")).to_have_text(command)
    assert tab.scores() == scores and tab.status.get_attribute("data-phase") == "finished"

    tab.upload("cut.bayests", saved.path().read_bytes()[:9999])
    expect(tab.error).to_contain_text("damaged")
    assert tab.scores() == scores


@pytest.mark.slow
def test_names_stay_text_in_the_panel(visit, hostile, tmp_path):
    save_analysis(hostile[0], tmp_path / "a.bayests")
    tab = visit(example="paper_row1", panel="Save")
    tab.wait_until_settled()
    with tab.new_result():
        tab.upload(tmp_path / "a.bayests")
    expect(tab.page.locator("pre.python")).to_contain_text(repr(FILE))
    assert shlex.split(tab.page.locator("pre.command").inner_text())[2] == f"./{FILE}"
    assert downloaded(tab, "Save analysis").suggested_filename.startswith("1+1_img_src")
    assert tab.page.evaluate("() => window.hacked") is None
