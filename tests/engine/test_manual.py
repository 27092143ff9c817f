import re
from pathlib import Path

import numpy as np

DOCS = Path(__file__).parents[2] / "docs"


def test_the_python_examples_run_and_find_a_flare(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    time = np.linspace(0, 20, 60)
    signal = 8 * np.exp(-np.abs(time - 12.1) / 2) * (time > 12.1) + rng.normal(size=60)
    np.savetxt(tmp_path / "star.csv", np.c_[time, signal, np.ones(60)], delimiter=",")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(), re.DOTALL):
        if "serve(" not in code:
            exec(code, names)
    found = names["result"].to_dict()
    assert found["best"] == "Off+Flare+Stoch"
    assert (
        abs(found["models"]["Off+Flare+Stoch"]["parameters"]["onset"]["median"] + found["epoch"] - 12.1)
        < 0.35
    )
