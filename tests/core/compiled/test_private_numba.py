"""What we take from Numba beyond its public interface still works, and is taken in one file."""

import gc
import re
import runpy
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import bayests_core
from bayests_core.compiled import private_numba
from bayests_core.compiled.lanes import LANES, empty, gather, helper, load, routine, store, zeros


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


def uncached_kernel(function):
    return numba.njit(**private_numba.kernel_options(light=True))(function)


@pytest.mark.parametrize("outermost", [uncached_kernel, numba.njit])
def test_a_helper_is_compiled_once_and_assembled_only_within_a_kernel(outermost):
    shift = helper(lambda x, by: min(x + by, 100))
    twice = routine(lambda x: shift(shift(x, 1), 2))
    assert outermost(lambda x: twice(x) + shift(x, x))(10) == 33
    (result,) = shift.overloads.values()
    assert result.library.get_pointer_to_function(result.fndesc.mangled_name) == 0
    with pytest.raises(KeyError, match="only a kernel"):
        shift(1, 2)


def test_the_passes_that_are_left_out_are_numbas_own():
    def passes_of(compiled):
        compiled(1)
        (metadata,) = compiled.get_metadata().values()
        return {name.partition("_")[2] for name in metadata["pipeline_times"]["nopython"]}

    left_out = passes_of(numba.njit(lambda x: x)) - passes_of(uncached_kernel(lambda x: x))
    assert left_out == private_numba._IDLE_PASSES


def test_the_collector_runs_again_after_a_failure():
    with pytest.raises(numba.TypingError):
        uncached_kernel(lambda x: x.missing)(1)
    assert gc.isenabled()


@private_numba.by_address
class Inner(NamedTuple):
    values: np.ndarray


@private_numba.by_address
class Outer(NamedTuple):
    place: int
    inner: Inner


def test_a_tuple_passed_by_address_is_read_and_let_go():
    item = routine(lambda outer: outer.inner.values[outer.place])
    both = uncached_kernel(lambda outer: (item(outer), outer.inner.values))
    outer = Outer(2, Inner(np.arange(5.0)))
    both(outer)
    gc.collect()
    references = sys.getrefcount(outer.inner.values)
    assert both(outer)[0] == 2 and both(outer)[1] is outer.inner.values
    after = sys.getrefcount(outer.inner.values)
    assert after == references


def test_arrays_are_made_as_by_numpy():
    line, block = uncached_kernel(lambda n: (empty(n), zeros((2, n, LANES))))(3)
    assert line.shape == (3,) and block.flags.c_contiguous
    np.testing.assert_array_equal(block, np.zeros((2, 3, LANES)), strict=True)


@pytest.mark.parametrize("edited", [False, True])
def test_the_cache_can_be_asked_without_compiling(edited, tmp_path):
    (file := tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")

    def fresh():
        return numba.njit(cache=True)(runpy.run_path(str(file), run_name=__name__)["double"])

    assert not private_numba.is_on_disk(fresh()) and fresh()(2) == 4
    if edited:
        file.write_text(file.read_text() + "# changed\n")
    assert private_numba.is_on_disk(later := fresh()) != edited and not later.signatures
