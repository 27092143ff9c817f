import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.app.cli.running import printed_json, succeeded

DOCS = Path(__file__).parents[1] / "docs"


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_python_examples_run_and_find_a_flare(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    time = np.linspace(0, 20, 60)
    signal = 8 * np.exp(-np.abs(time - 12.1) / 2) * (time > 12.1) + rng.normal(size=60)
    np.savetxt(tmp_path / "star.csv", np.c_[time, signal, np.ones(60)], delimiter=",")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks("python", (DOCS / "python.md").read_text("utf-8")):
        if "serve(" not in code:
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
