"""In a browser, on a server with a password and a certificate."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.app.dashboard.driver import Dashboard, running_server
from tests.app.server.secure_server import NAME, PASSWORD

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture(scope="module")
def secure(chromium, tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("certificate"))
    with running_server("-m", "tests.app.server.secure_server", "{port}", folder) as running:
        running.url = running.url.replace("http:", "https:")
        yield running


@pytest.fixture
def context(chromium):
    with chromium.new_context(ignore_https_errors=True) as made:
        yield made


def sign_in(tab, password, name=NAME):
    tab.field("Name").fill(name)
    tab.field("Password").fill(password)
    with tab.page.expect_navigation(wait_until="commit"):
        tab.button("Sign in").click()


def test_a_shared_link_outlasts_wrong_passwords_and_opens_over_https(secure, context):
    link = {"example": "paper_row1", "models": "Off+Stoch,Sin", "prior": "scatter=gamma(2,0.01)"}
    tab, sockets = Dashboard(context, secure.url, **link), []
    tab.page.on("websocket", lambda connection: sockets.append(connection.url))
    expect(tab.field("Name")).to_have_attribute("autocapitalize", "none")
    expect(tab.page.get_by_role("alert")).to_be_hidden()
    for wrong in ("Sesame", "sesam"):
        sign_in(tab, wrong)
        expect(tab.page.get_by_role("alert")).to_contain_text("not right")
    expect(Dashboard(context, secure.url, example="agn").field("Name")).to_be_visible()  # a second link
    sign_in(tab, PASSWORD, f"{NAME} ")  # as a phone completes a word
    tab.wait_until_settled()
    assert tab.scores().keys() == {"no-model", "Off+Stoch", "Sin"}
    tab.page.wait_for_url(re.compile("visit="))
    assert parse_qs(urlsplit(tab.page.url).query)["prior"] == [link["prior"]]
    assert [urlsplit(address).scheme for address in sockets] == ["wss"]
    assert secure.printed == secure.url and f"Opened {secure.url}\n" in secure.log()

    tab.page.goto(f"{secure.url}logout")
    expect(tab.page.get_by_text("You are signed out")).to_be_visible()
    tab.button("Sign in again").click()
    expect(tab.field("Name")).to_be_visible()
    assert not tab.faults and "Traceback" not in secure.log(), secure.log()


@pytest.mark.parametrize("start", ["///", "/.///"])
def test_signing_in_leads_to_no_other_site(secure, context, start):
    """To a browser, this same server under its number is another site."""
    tab = Dashboard(
        context, f"{secure.url}login", next=f"{start}127.0.0.1:{urlsplit(secure.url).port}/absent"
    )
    sign_in(tab, PASSWORD)
    assert tab.page.url.startswith(secure.url)
