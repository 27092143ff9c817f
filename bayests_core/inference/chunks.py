"""Work on many draws in small pieces, on a pool of threads that every analysis shares.

The pieces depend on the problem alone, so results do not depend on the number of cores. They are small, so
no points-by-draws matrix is ever held whole, a stop is prompt, and no analysis can hold up the others.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.compiled.lanes import LANES

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CELLS_PER_CHUNK = 2**17  # points times draws: a megabyte of doubles, which stays in cache
MOST_DRAWS_PER_CHUNK = 8192  # so that a short curve still gives several pieces to share out


def _cores() -> int:
    """Count the threads to use. Dask's workers and batch systems limit them through OMP_NUM_THREADS."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(int(allowed), present) if allowed.isdecimal() and int(allowed) else present


CORES = _cores()

# glibc hands freed memory back to the system, unless it has seen a block this large freed. Every piece would
# then fault its arrays in afresh, which can take longer than its arithmetic. The pages are never touched.
KEPT_BYTES = 30_000_000
np.empty(KEPT_BYTES, np.uint8)

_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_pool: ThreadPoolExecutor


def _start_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(CORES, thread_name_prefix="bayests")


_start_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_pool)  # a child inherits the pool, but none of its threads


class Stopped(Exception):
    """The caller asked for the work to end."""


@contextmanager
def stoppable(stop: threading.Event | None) -> Iterator[None]:
    """Make `in_parallel` and `check_stop` raise Stopped within this context, once `stop` is set."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


def check_stop() -> None:
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise Stopped


def in_parallel(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Map the function over the items on the shared threads, with only a few queued at a time."""
    items = list(items)
    if CORES == 1 or len(items) == 1 or threading.current_thread().name.startswith("bayests_"):
        for item in items:
            check_stop()
            yield function(item)
        return
    queued: deque[Future[Outcome]] = deque()
    for item in items:
        check_stop()
        queued.append(_pool.submit(copy_context().run, function, item))
        if len(queued) > CORES + 1:
            yield queued.popleft().result()
    while queued:
        yield queued.popleft().result()


def whole_blocks(draws: int) -> int:
    """Round the count up to whole blocks of lanes, as kernels need."""
    return -(-draws // LANES) * LANES


def chunks(draws: int, cost: int) -> list[Indices]:
    """Split the draws' indices into pieces, given a cost per draw in points. The last piece repeats the last
    draw to fill its block of lanes: cut what comes back to `draws`."""
    size = min(max(CELLS_PER_CHUNK // cost // LANES * LANES, LANES), MOST_DRAWS_PER_CHUNK)
    index = np.minimum(np.arange(whole_blocks(draws)), draws - 1)
    return [index[start : start + size] for start in range(0, len(index), size)]
