import csv
import shlex

import pytest
from playwright.sync_api import expect

from bayests_app.keeping import load
from bayests_app.keeping.saved import save_analysis
from tests.app.cli.running import printed_json
from tests.app.dashboard.driver import running_server
from tests.app.dashboard.names import assert_nothing_ran
from tests.app.keeping.hostile import FILE

SERVE_WITH_A_FULL_DISK = """
import errno, os, sys
from bayests_app.dashboard.panels import downloads
from bayests_app.server import serve

def write(*arguments, write=downloads.write_export, **options):
    if os.path.exists(sys.argv[2]):
        raise OSError(errno.ENOSPC, "No space left on device")
    write(*arguments, **options)

downloads.write_export = write
serve(port=int(sys.argv[1]), browser=False)
"""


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
    tab.option("Model shown", "OU").click()
    expect(tab.option("Priors", "tau")).to_be_visible()
    with xarray.open_dataset(downloaded(tab, "ArviZ").path(), group="posterior", engine="h5netcdf") as draws:
        assert draws.attrs["log10_loo"] == scores["OU"]

    command = tab.page.locator("pre.command").inner_text()
    for name, entry in printed_json(*shlex.split(command)[1:])["models"].items():
        assert entry["log10_loo"] == pytest.approx(scores[name], abs=4 * entry["log10_loo_mc_error"] + 0.01)
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    for kind in ("link", "python", "command"):
        tab.button(f"Copy {kind}").click()
        expect(tab.page.locator(".message .notice")).to_have_text("Copied.")
        copied = tab.page.evaluate("() => navigator.clipboard.readText()")
        assert copied == tab.page.locator(f"pre.{kind}").text_content()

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


@pytest.mark.long
def test_a_failed_download_can_be_tried_again_and_names_stay_text(visit, hostile, tmp_path):
    save_analysis(hostile[0], tmp_path / "a.bayests")
    (full := tmp_path / "full").touch()
    with running_server("-c", SERVE_WITH_A_FULL_DISK, "{port}", str(full)) as server:
        tab = visit(server.url, panel="Save")
        tab.wait_until_settled()
        with tab.new_result():
            tab.upload(tmp_path / "a.bayests")
        expect(tab.page.locator("pre.python")).to_contain_text(repr(FILE))
        assert shlex.split(tab.page.locator("pre.command").inner_text())[2] == f"./{FILE}"
        assert downloaded(tab, "Save analysis").suggested_filename.startswith("1+1_img_src")
        assert_nothing_ran(tab.page)

        tab.button("CSV").click()
        expect(tab.error).to_contain_text("No space left")
        full.unlink()
        first = downloaded(tab, "CSV").path().read_text("utf-8")
        with tab.page.expect_download() as second:
            tab.button("CSV").press("Enter")
        assert "log10_loo" in first and second.value.path().read_text("utf-8") == first
        assert "Traceback" not in server.log()
        tab.page.close()
