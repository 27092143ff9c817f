"""Running the tasks on dask.distributed."""

import logging
import signal
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from bayests_app.batch.folder import contents
from bayests_app.batch.task import compare_file, failure, installed_version
from bayests_app.keeping.spreadsheet import Row
from bayests_app.methods import Method
from bayests_core.errors import InputError
from bayests_core.inference.chunks import CORES
from bayests_core.reading import ReadOptions

CONNECT_SECONDS = 10
MOST_WORKERS = 1024
TASKS_PER_THREAD = 3  # in flight: enough that no worker waits for the client
MOST_BYTES_IN_FLIGHT = 500_000_000
RECOUNT_EVERY = 50  # finished files, since workers may come and go

_RESUME = "the rows so far are kept, and the same command will resume"


def check_installed() -> None:
    try:
        import_module("distributed")
    except ImportError:
        raise InputError(
            "A batch needs Dask, which is an extra: in the clone, run pip install '.[dask]'."
        ) from None


@contextmanager
def connected(scheduler: str | None, workers: int | None, files: int) -> Iterator[Any]:
    """A client of that scheduler, or else of processes that are started here and listen on loopback."""
    from distributed import Client

    with ExitStack() as stack:
        if scheduler is None:
            cluster = _local_cluster(min(workers or CORES, files), stack)
            yield stack.enter_context(Client(cluster, set_as_default=False))
            return
        try:
            client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"No Dask scheduler answers at {scheduler!r}; its address reads like tcp://HOST:8786."
            ) from None
        _check_versions(client)
        yield client


def _local_cluster(workers: int, stack: ExitStack) -> Any:
    import dask
    from distributed import LocalCluster

    stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
    # Ctrl-C reaches the workers too. They inherit this deafness to it, and are closed in good order instead.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,  # a share of the memory for each would kill the worker that has a long curve
            silence_logs=logging.CRITICAL,
        )
        return stack.enter_context(cluster)
    finally:
        signal.signal(signal.SIGINT, handler)


def compare_files(
    client: Any, files: Mapping[str, Path], options: ReadOptions, method: Method
) -> Iterator[tuple[str, list[Row]]]:
    """Each file's rows, as they finish. Few files are in flight, so memory does not grow with the survey."""
    from distributed import as_completed

    waiting, running = iter(files.items()), as_completed(loop=client.loop)
    flying: dict[str, tuple[str, int]] = {}  # each task's file and size
    finished = 0
    while True:
        if finished % RECOUNT_EVERY == 0:
            room = TASKS_PER_THREAD * max(threads(client), 1)
        while len(flying) < room and sum(size for _, size in flying.values()) < MOST_BYTES_IN_FLIGHT:
            if (following := next(waiting, None)) is None:
                break
            name, path = following
            try:
                content = contents(path)
            except InputError as error:
                yield name, failure(str(error))
                continue
            with _explained():
                future = client.submit(partial(compare_file, name, content, options, method), pure=False)
            flying[future.key] = name, len(content)
            running.add(future)
        if not flying:
            return
        future = next(running)
        finished += 1
        yield flying.pop(future.key)[0], _rows(future)


def _rows(future: Any) -> list[Row]:
    """Dask gives a dead worker's tasks to another, and gives up on a task only once it has killed several."""
    from distributed import KilledWorker

    with _explained():
        try:
            return list(future.result())
        except KilledWorker:
            return failure("Every worker that took this file died, most likely for lack of memory.")


def threads(client: Any) -> int:
    with _explained():
        return int(sum(client.nthreads().values()))


def _check_versions(client: Any) -> None:
    wanted = installed_version()
    with _explained():
        found = [client.run_on_scheduler(installed_version), *client.run(installed_version).values()]
    if other := set(found) - {wanted}:
        raise InputError(
            f"The cluster has BayesTS {', '.join(sorted(other))}; install {wanted} there, as here."
        )


@contextmanager
def _explained() -> Iterator[None]:
    """A task catches its own errors, so any that reaches the client is the cluster's and not the file's."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a file's bytes are sent only once
            yield
    except ImportError as error:
        raise InputError(f"The scheduler and every worker need BayesTS installed ({error}).") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0].rstrip(".: ")
        raise InputError(f"The cluster failed ({cause}); {_RESUME}.") from error
