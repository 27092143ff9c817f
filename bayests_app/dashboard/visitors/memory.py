"""Gives the memory of closed tabs back to the system, which glibc does only when asked."""

import ctypes
import gc
import sys
from functools import cache

OLDEST_GENERATION = 2
PR_SET_THP_DISABLE = 41  # from <linux/prctl.h>


@cache
def return_freed_memory() -> None:
    """From now on, do so after each full collection of garbage.

    A page is freed only by the one that Panel makes after a tab has closed, and that has no fixed delay.
    """
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        return

    def trim(phase: str, info: dict[str, int]) -> None:
        if phase == "stop" and info["generation"] == OLDEST_GENERATION:
            libc.malloc_trim(0)

    gc.callbacks.append(trim)
    # Wherever NumPy has asked for huge pages, Linux would slowly fill the gaps in again to make them.
    libc.prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
