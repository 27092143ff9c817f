"""What we take from Numba beyond its public interface still works, and is taken in one file."""

import re
import runpy
from pathlib import Path

import numba
import numpy as np
import pytest

import bayests_core
from bayests_core.compiled import private_numba
from bayests_core.compiled.lanes import LANES, gather, load, routine, store


def test_no_other_file_reaches_into_numba():
    private = (
        r"numba\.(?!extending\b|njit\b|types\b)\w|from numba import (?!types$)|cgutils|\b_nrt\b|\._cache\b"
    )
    private += r"|_wrapper\b|\bcontext\.(cast|make_|get_)"
    core = Path(bayests_core.__file__).parent
    files = [*core.rglob("*.py"), *core.with_name("bayests_app").rglob("*.py")]
    sources = {
        file: text
        for file in files
        if "numba" in (text := file.read_text("utf-8")) or "core.compiled" in text
    }
    assert [file for file, text in sources.items() if re.search(private, text, re.MULTILINE)] == [
        Path(private_numba.__file__)
    ]


def test_addresses_and_casts_are_right():
    @numba.njit
    def shuffle(source, rows, out):
        store(out, 0, load(source, (1, 2)) + np.int32(3))
        store(out, (1, np.uint8(0)), np.float32(0.5) * load(source, 1))
        store(out, 2, gather(source[0], load(rows, 0)))

    source, out = np.arange(2.0 * 3 * LANES).reshape(2, 3, LANES), np.empty((3, LANES))
    rows = np.arange(LANES) % 3
    shuffle(source, rows.astype(float), out)
    np.testing.assert_array_equal(
        out, [source[1, 2] + 3, source[1, 0] / 2, source[0, rows, np.arange(LANES)]]
    )


def test_an_internal_function_has_no_wrappers_and_counts_no_references():
    def first_row(array):
        return array[0].size

    inner, plain = routine(first_row), numba.njit(first_row)
    assert numba.njit(lambda array: inner(array) + plain(array))(np.ones((2, 3))) == 6
    for function, expected in ((plain, True), (inner, False)):
        (code,) = function.inspect_llvm().values()
        assert [mark in code for mark in ("@_ZN7cpython", "@cfunc.", "@NRT_")] == [expected] * 3


@pytest.mark.parametrize("edited", [False, True])
def test_the_cache_can_be_asked_without_compiling(edited, tmp_path):
    (file := tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")

    def fresh():
        return numba.njit(cache=True)(runpy.run_path(str(file), run_name=__name__)["double"])

    assert not private_numba.is_on_disk(fresh()) and fresh()(2) == 4
    if edited:
        file.write_text(file.read_text() + "# changed\n")
    assert private_numba.is_on_disk(later := fresh()) != edited and not later.signatures
