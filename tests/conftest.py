"""The order of the tests, and one server and one Chromium, started by the first test that needs them."""

import shutil
from collections import Counter
from pathlib import Path

import pytest

from tests.app.dashboard.driver import Dashboard, launch_chromium, running_server

pytest_plugins = ["tests.skips"]
TESTS = Path(__file__).parent
# On a fresh clone one worker compiles the kernels, while the other takes tests that need none.
FIRST = (
    "install/test_compiling.py",
    "core/reading",
    "core/data",
    "core/compiled/test_caching.py",
    "core/kinds/test_fourier.py",
    "core/kinds/test_populations.py",
)
SAMPLING_READERS = ("test_decoys.py", "test_inputs.py", "test_invariance.py")


def rank(path, size):
    """Files with few tests go last, so that the workers end together."""
    is_later = path.name in SAMPLING_READERS
    return [is_later or not path.is_relative_to(TESTS / first) for first in FIRST], not is_later, -size


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
    yield  # to the selection by marks
    sizes = Counter(item.path for item in items)
    ranks = {path: rank(path, size) for path, size in sizes.items()}
    items.sort(key=lambda item: ranks[item.path])


@pytest.fixture(scope="session")
def chromium():
    if shutil.which("chromium") is None:
        pytest.skip("needs chromium")
    with launch_chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(chromium):
    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def browser_context(chromium):
    """Shared, so that the page's scripts are fetched and compiled once."""
    context = chromium.new_context()
    yield context
    context.close()


@pytest.fixture
def visit(browser_context, server):
    """Opens tabs, as `visit(example="aliased")`. Each must end with no error and no outside request."""
    opened = []

    def open_tab(url=server.url, size=(1440, 900), **query):
        opened.append(Dashboard(browser_context, url, size, **query))
        return opened[-1]

    logged = len(server.log())
    yield open_tab
    faults = [fault for tab in opened for fault in tab.faults]
    for tab in opened:
        tab.page.close()
    assert not faults
    log = server.log()[logged:]
    assert "Traceback" not in log and "already known" not in log, log


@pytest.fixture
def dashboard(visit):
    """A tab on the opening example, with its result in."""
    tab = visit()
    tab.wait_until_settled()
    return tab


@pytest.fixture
def offline(chromium):
    """Opens a file with no network. It must draw, log no error and ask for nothing else."""
    context, faults = chromium.new_context(offline=True), []

    def open_file(path):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith(("http", "ws")) and faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle", timeout=120_000)
        return page

    yield open_file
    context.close()
    assert not faults
