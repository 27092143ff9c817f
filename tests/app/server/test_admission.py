"""Who is shown a server's page."""

import re
from types import SimpleNamespace

import pytest
from tornado.ioloop import IOLoop

from bayests_app import server
from bayests_app.cli import main
from bayests_app.server import admission, serve
from bayests_core import InputError
from tests.app.cli.running import refusal
from tests.app.dashboard.stars import two_bands


@pytest.fixture
def served(monkeypatch, tmp_path):
    """What Panel was told to serve. Nothing listens. `shown(query)` is the first thing that a page opens."""
    seen = SimpleNamespace(opened=[])

    def shown(**query):
        arguments = {name: [text.encode()] for name, text in query.items()}
        monkeypatch.setattr(admission, "pn", SimpleNamespace(state=SimpleNamespace(session_args=arguments)))
        return seen.page()

    seen.shown = shown
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star.csv").write_bytes(two_bands())
    monkeypatch.setattr(server.pn, "serve", lambda pages, **more: vars(seen).update(more, page=pages["/"]))
    monkeypatch.setattr(server, "new_page", lambda begin, *_: getattr(begin, "func", begin).__name__)
    monkeypatch.setattr(
        IOLoop, "current", lambda: SimpleNamespace(add_callback=lambda _, x: seen.opened.append(x))
    )
    for tuning in ("_warm_up", "admit_own_pages", "gc.freeze", "gc.set_threshold", "sys.setswitchinterval"):
        monkeypatch.setattr(f"bayests_app.server.{tuning}", lambda *_: None)
    return seen


def test_a_file_is_shown_only_at_the_address_that_is_printed(served, capsys):
    assert main(["serve", "star.csv", "--port", "0"]) == 0
    [secret] = re.findall(r"http://localhost:\d+/\?secret=(\w{32}) ", capsys.readouterr().err)
    assert served.shown(secret=secret) == served.shown(secret=secret) == "open_content"
    assert {served.shown(), served.shown(secret=secret[:-1]), served.shown(secret="é")} == {
        "_without_the_file"
    }


def test_the_address_on_the_browsers_command_line_opens_the_file_once(served):
    serve("star.csv", port=0)
    secret = served.opened[0].removeprefix(f"http://localhost:{served.port}/?secret=")
    shown = [served.shown(), served.shown(secret=secret), served.shown(secret=secret)]
    assert shown == ["_without_the_file", "open_content", "_without_the_file"]


def test_that_address_lapses_if_no_browser_comes(served, monkeypatch):
    monkeypatch.setattr(admission, "TIME_TO_OPEN", 0.0)
    serve("star.csv", port=0)
    assert served.shown(secret=served.opened[0].partition("secret=")[2]) == "_without_the_file"


def test_with_no_file_the_address_is_plain(served):
    serve(port=0)
    assert served.opened == [f"http://localhost:{served.port}/"] and served.shown() == "open_example"


def test_passwords_are_read_before_the_start_and_take_the_place_of_the_secret(served, tmp_path):
    (tmp_path / "passwords.json").write_text('{"class": "a long phrase"}', encoding="utf-8-sig")
    assert main(["serve", "star.csv", "--port", "0", "--password-file", "passwords.json"]) == 0
    assert served.basic_auth == {"class": "a long phrase"} and served.shown() == "open_content"
    serve(port=0, basic_auth={"me": "another"}, cookie_secret="lasting")
    assert (served.basic_auth, served.cookie_secret) == ({"me": "another"}, "lasting")


@pytest.mark.parametrize("content", [None, "", "\n", "{}", '{"class": ""}', '{"class": null}', '["a"]', "{a"])
def test_a_password_file_that_is_missing_or_empty_stops_the_server(served, tmp_path, content):
    if content is not None:
        (tmp_path / "passwords.json").write_text(content)
    with pytest.raises(InputError, match=r"password file 'passwords\.json'"):
        serve(port=0, basic_auth="passwords.json")
    assert "passwords.json" in refusal("serve", "--port", 0, "--password-file", "passwords.json")
    assert not hasattr(served, "page")


@pytest.mark.parametrize("option", ["basic_auth", "oauth_provider"])
@pytest.mark.parametrize("blank", [None, "", {}])
def test_a_blank_password_does_not_open_the_server(served, option, blank):
    with pytest.raises(InputError, match="is empty"):
        serve(port=0, **{option: blank})
    assert not hasattr(served, "page")
