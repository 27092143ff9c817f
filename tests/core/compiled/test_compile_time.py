"""What shortens the compilation takes effect."""

import numba
import numpy as np

from bayests_core.compiled.lanes import LANES, store, unroll_loops


def test_loops_on_lanes_are_unrolled_only_on_request():
    @numba.njit
    def compact(rows):
        for row in range(len(rows)):
            store(rows, row, 1.0)

    @numba.njit
    def unrolled(rows):
        unroll_loops()
        for row in range(len(rows)):
            store(rows, row, 1.0)

    for function in (compact, unrolled):
        function(rows := np.zeros((3, LANES)))
        (code,) = function.inspect_llvm().values()
        assert rows.all() and ("optsize" in code) == (function is compact)
