"""The cache of compiled kernels, in a copy of the core that has small kernels added to it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayests_core

PROBE = """
from bayests_core.compiled.lanes import kernel
from {constants} import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
REPORT = """
import json, numba
from bayests_core.compiled.probe import scaled as inside
from bayests_core.model.probe import scaled as outside
print(json.dumps({
    "values": [inside(1), outside(1)],
    "loaded": [bool(inside.stats.cache_hits), bool(outside.stats.cache_hits)],
    "folder": inside.stats.cache_path,
    "setting": numba.config.CACHE_DIR,
}))
"""


@pytest.fixture
def core(tmp_path):
    """Each added kernel takes its factor from another file. It is 2 in `compiled`, and 3 in `model`."""
    core = tmp_path / "bayests_core"
    shutil.copytree(Path(bayests_core.__file__).parent, core, ignore=shutil.ignore_patterns("__pycache__"))
    for package in (core, core / "model"):
        (package / "__init__.py").write_text("")  # which spares the import of all the rest
    (core / "compiled/probe.py").write_text(PROBE.format(constants="bayests_core.compiled.factor"))
    (core / "model/probe.py").write_text(PROBE.format(constants="bayests_core.factor"))
    (core / "compiled/factor.py").write_text("FACTOR = 2")
    (core / "factor.py").write_text("FACTOR = 3")
    return core


def run(core, script=REPORT, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=core.parent,
        env=environment | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_change_in_another_file_gives_new_numbers_and_leaves_no_old_files(core):
    first = run(core)
    files = sorted(core.rglob("*.nb[ci]"))
    assert (first["values"], first["setting"], len(files)) == ([2, 3], "", 4)

    (core / "compiled/factor.py").write_text("FACTOR = 5")
    (core / "factor.py").write_text("FACTOR = 7")
    assert run(core)["values"] == [5, 7]
    assert len(list(core.rglob("*.nb[ci]"))) == 4 and not any(file.exists() for file in files)


@pytest.mark.slow
def test_the_chosen_folder_is_used_and_only_what_may_have_changed_is_compiled_again(core, tmp_path):
    chosen = tmp_path / "chosen"
    first = run(core, NUMBA_CACHE_DIR=chosen)
    assert Path(first["folder"]).parent == Path(first["setting"]) == chosen
    assert not list(core.rglob("*.nb[ci]"))
    (foreign := Path(first["folder"]) / "library.function-1.py311.nbi").touch()
    assert run(core, NUMBA_CACHE_DIR=chosen)["loaded"] == [True, True]

    (core / "factor.py").write_text("FACTOR = 7")
    last = run(core, NUMBA_CACHE_DIR=chosen)
    assert (last["values"], last["loaded"], foreign.exists()) == ([2, 7], [True, False], True)


@pytest.mark.skipif(os.name == "nt", reason="no variable moves the user's cache folder on Windows")
def test_kernels_run_where_no_folder_can_be_written(core, tmp_path):
    """A file stands where each folder would be, which stops root too."""
    for blocked in (core / "compiled/__pycache__", core / "model/__pycache__", home := tmp_path / "home"):
        blocked.touch()
    asks = "from bayests_core.compiled.compilation import *; assert not (has_cache() or is_compiled())"
    report = run(core, REPORT + asks, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR=home)
    assert (report["values"], report["folder"]) == ([2, 3], None)
