import argparse
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from bayests_app.cli import COMMANDS
from tests.app.cli.running import printed_json, succeeded

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [DOCS.parent / "README.md", DOCS.parent / "CHANGELOG.md", *sorted(DOCS.glob("*.md"))]
REFERENCE = (DOCS / "reference.md").read_text("utf-8")


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def section(title):
    return REFERENCE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.__name__)
def test_the_reference_has_every_option(command):
    command.add_arguments(parser := argparse.ArgumentParser())
    option = r"--[a-z][a-z-]*"
    assert set(re.findall(option, parser.format_usage())) <= set(re.findall(option, REFERENCE))


def test_the_reference_has_every_key_of_the_json():
    quick = ("--tolerance", "0.5", "--models", "Off+Stoch,DRW")
    results = [
        printed_json("search", "example:faint"),
        printed_json("compare", "example:HD106252", "--joint", *quick),
        printed_json("compare", "example:faint", "--sensitivity", "--folds", "3", *quick),
    ]
    models = [model for result in results for model in result["models"].values()]
    described = [*results, *models, *results[0]["signals"], printed_json("inspect", "example:faint")]
    keys = {re.sub(r"(_mc)?_error$", "", key) for entries in described for key in entries}
    assert not keys - set(re.findall(r"`(\w+)`", section("Results")))


def test_the_python_examples_run_and_find_a_flare(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    time = np.linspace(0, 20, 60)
    signal = 8 * np.exp(-np.abs(time - 12.1) / 2) * (time > 12.1) + rng.normal(size=60)
    np.savetxt(tmp_path / "star.csv", np.c_[time, signal, np.ones(60)], delimiter=",")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks("python", section("Python")):
        exec(code, names)
    found = names["result"].to_dict()
    assert found["best"] == "Off+Flare+Stoch"
    assert (
        abs(found["models"]["Off+Flare+Stoch"]["parameters"]["onset"]["median"] + found["epoch"] - 12.1)
        < 0.35
    )


@pytest.mark.slow
def test_the_guide_quotes_what_its_commands_print(tmp_path, monkeypatch):
    guide = (DOCS / "guide.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    commands = [shlex.split(line)[1:] for line in blocks("sh", guide) if " serve " not in line]
    printed = "".join(
        succeeded(*(DOCS.parent / word if word.startswith("assets/") else word for word in words)).out
        for words in commands
    )
    for line in "".join(blocks("text", guide)).splitlines():
        pattern = r"[\d.]*".join(map(re.escape, " ".join(line.split()).split("…")))
        assert re.search(pattern, " ".join(printed.split())), line
    assert (tmp_path / "dscut.tex").exists()

    [signal] = printed_json("show", "dscut.bayests")["signals"]
    period, milliseconds = re.search(r"period is ([\d.]+) d, with an uncertainty of (\d+) ms", guide).groups()
    assert signal["period"] == pytest.approx(float(period), abs=signal["error"] / 3)
    assert round(signal["error"] * 86_400_000) == int(milliseconds)
