"""Each front end names an option in its own words."""

import ast
import html
import pickle
import re
from dataclasses import fields, replace

import panel as pn
import pytest

from bayests_app.cli import build_parser
from bayests_app.dashboard.header.bar import Header
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.data import Choices, DataTab
from bayests_app.keeping import load, save
from bayests_app.presentation.wording import COMMANDS, CONTROLS, DATA_CONTROLS, for_command_line, for_page
from bayests_core import InputError, ReadOptions, compare, read_light_curve
from bayests_core.errors import Message, Option, sentences
from tests.app.cli.running import ROW1, printed_json
from tests.app.dashboard.driver import ROOT


@pytest.fixture(scope="module")
def core():
    paths = (ROOT / "bayests_core").rglob("*.py")
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]


@pytest.mark.parametrize(
    ("option", "python", "command_line", "page"),
    [
        (Option("signal_kind"), "signal_kind=", "--signal-kind", "“Signal's kind” (under Data)"),
        (Option("joint", True), "joint=True", "--joint", "“Joint fit” (under Data)"),
        (Option("object", "a b"), "object='a b'", "--object 'a b'", "“Object” (under Data) set to a b"),
        (Option("search"), "search()", "bayests search", "“Search” (beside Models)"),
        (Option("batch"), "a batch", "bayests batch --by", "bayests batch --by"),
    ],
)
def test_an_option_is_reworded_and_the_users_text_is_not(option, python, command_line, page):
    users = "'--object {0} joint=True':"
    error = pickle.loads(pickle.dumps(InputError(sentences(users, Message("use ", option)), code="why")))
    assert (str(error), error.code) == (f"{users} use {python}", "why")
    assert for_command_line({"key": [error.message]}) == {"key": [f"{users} use {command_line}"]}
    assert for_page(for_command_line(error.message)) == f"{users} use {page}"


def test_no_string_in_the_core_holds_an_option_or_a_command(core):
    strings = (node.value for node in core if isinstance(node, ast.Constant) and isinstance(node.value, str))
    assert [text for text in strings if re.search(r"[\s`(]--([a-z]|$)|bayests [a-z]", text)] == []


def test_every_option_that_the_core_names_has_a_flag_and_a_control(core):
    calls = [node for node in core if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Option"]
    named = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    named |= {field.name for field in fields(ReadOptions)}  # the reader names a column by its role
    assert named - CONTROLS.keys() == {"batch"}  # which the page names as a command
    for name in named - COMMANDS.keys():
        words = ["search", "star.csv", for_command_line(Message(Option(name))), "1", "2"]
        assert name in build_parser().parse_known_args(words)[0]
    assert {name: Choices.label_of(name) for name in DATA_CONTROLS} == DATA_CONTROLS


def test_a_saved_warning_is_worded_by_whoever_opens_it(tmp_path):
    result = compare(read_light_curve(ROW1), "Stoch", exclude=[7], tolerance=1)
    save(replace(result, steps=("Set a point aside.",), set_aside=(7,)), tmp_path / "a")
    (warning,) = load(tmp_path / "a").warnings
    assert warning.code == "outliers_set_aside" and "keep_outliers=True" in warning
    assert "“Restore”" in for_page(warning)
    assert "--keep-outliers" in printed_json("show", tmp_path / "a")["warnings"][0]


def test_a_refusal_names_the_controls_wherever_it_is_shown():
    state = State()
    state.open_file("\n".join(["time", *(f"{n * n}.5" for n in range(9))]).encode(), "times.csv")
    state.background.finish()
    assert state.error.options == ["signal", "events"]
    for view in (Header(state, ()), DataTab(state)):
        view.refresh()
        words = html.unescape(" ".join(pane.object for pane in view.__panel__().select(pn.pane.HTML)))
        assert "“Signal” (under Data)" in words and "“Events”" in words and " --" not in words
