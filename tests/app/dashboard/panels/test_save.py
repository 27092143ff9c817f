"""A click on Save gives the file of the settings on the page, or says why not."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from bayests_app.dashboard.panels.downloads import WAITING
from bayests_app.dashboard.panels.save import SavePanel
from bayests_app.keeping import load
from bayests_core.model.settings import Settings
from tests.app.dashboard.views import shown, widgets


def clicked(state, meanwhile):
    """Return the file, or None."""

    async def click():
        state.open_example("paper_row1", Settings(models=("Off",), seed=7, tolerance=0.1))
        button = widgets(shown(SavePanel, state))["Save analysis"]
        assert not button.disabled
        file = asyncio.ensure_future(button.callback())
        await asyncio.sleep(0)
        assert state.notice == WAITING and button.label.endswith("…")
        meanwhile()
        await asyncio.wait([file])
        assert button.label == "Save analysis" and state.notice != WAITING
        return None if file.cancelled() else file.result()

    with ThreadPoolExecutor(1) as thread:  # Playwright may be running a loop on this one
        return thread.submit(asyncio.run, click()).result()


@pytest.mark.slow
def test_the_file_waits_for_its_result(state, tmp_path):
    def sample():
        state.background.release()
        state.background.finish()

    (tmp_path / "a.bayests").write_bytes(clicked(state, sample).getvalue())
    saved = load(tmp_path / "a.bayests")
    assert saved.settings.seed == 7 and not saved.provisional


@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda state: state.stop(), "press Resume"),
        (lambda state: state.open_example("aliased"), "other data"),
    ],
)
def test_it_says_why_there_is_none(state, act, reason):
    assert clicked(state, lambda: act(state)) is None and reason in state.error
