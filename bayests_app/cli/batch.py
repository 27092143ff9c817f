"""Compare or search every light curve in a folder, on many cores or machines."""

import argparse
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from bayests_app.cli import options

if TYPE_CHECKING:
    from bayests_app.methods import Method
    from bayests_core.model.model import Model
    from bayests_core.reading import ReadOptions
    from bayests_core.settings import Settings

FILES_TRIED = 3  # for one that gives models; a folder may begin with a README


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="FOLDER", type=Path, help="searched with its subfolders; hidden files are left out")
    add(
        "--out",
        metavar="FILE.csv",
        type=Path,
        required=True,
        help="the results; if it exists, the batch resumes",
    )
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", metavar="N", type=options.whole, help="processes to start here (default: one a core)")
    where(
        "--scheduler", metavar="ADDRESS", help="use this Dask scheduler; its workers need not share the disk"
    )
    add("--search", action="store_true", help="run bayests search on each file; joint unless --band is given")
    options.add_keep_outliers(parser)
    options.add_reading(parser)
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.batch import cluster
    from bayests_app.batch.folder import files_in
    from bayests_app.batch.results import open_results, recorded_options
    from bayests_app.cli import terminal
    from bayests_app.methods import settings_of
    from bayests_core.errors import InputError
    from bayests_core.model.catalogue import parse_model
    from bayests_core.time_units import time_unit_named

    cluster.check_installed()
    reading, method = _request(arguments)
    settings, out = settings_of(method), arguments.out
    # A mistake that would fail every file is better told once.
    time_unit_named(reading.time_unit or "d")
    for model in settings.models:
        parse_model(model, settings.components)
    if arguments.workers is not None and not 1 <= arguments.workers <= cluster.MOST_WORKERS:
        raise InputError(f"--workers must be from 1 to {cluster.MOST_WORKERS}, not {arguments.workers}.")
    files = files_in(arguments.folder, but=out)
    if not files:
        raise InputError(f"There are no files in {str(arguments.folder)!r}.")

    with open_results(out, arguments.folder, recorded_options(reading, method)) as results:
        pending = {name: path for name, path in files.items() if name not in results.done}
        if results.done:
            terminal.note(
                f"Resuming: {len(files) - len(pending):,} of {len(files):,} files are already done."
            )
        if pending:
            if arguments.scheduler is None:
                terminal.note_compilation(_typical_models(pending.values(), reading, settings))
            with (
                cluster.connected(arguments.scheduler, arguments.workers, len(pending)) as client,
                terminal.progress_bar(
                    total=len(files), initial=len(files) - len(pending), unit="file"
                ) as bar,
            ):
                if not cluster.threads(client):
                    terminal.note("The scheduler has no workers yet; waiting for one.")
                for name, rows in cluster.compare_files(client, pending, reading, method):
                    results.append(name, rows)
                    bar.update()
    if results.failed == len(results.done):
        raise InputError(f"No file could be compared; the error column of {str(out)!r} says why.")
    failed = (
        f"; {results.failed:,} could not be compared, and the error column says why" if results.failed else ""
    )
    terminal.note(f"{out} holds {len(results.done):,} files{failed}. To browse them: bayests serve {out}")
    return 0


def _request(arguments: argparse.Namespace) -> "tuple[ReadOptions, Method]":
    from bayests_app.search_request import reading_for_search
    from bayests_core.errors import InputError

    reading = options.reading_from(arguments)
    if arguments.search:
        return reading_for_search(reading), options.search_from(arguments)
    if arguments.keep_outliers:
        raise InputError("Only a search sets outliers aside, so --keep-outliers needs --search.")
    return reading, options.settings_from(arguments)


def _typical_models(paths: Iterable[Path], reading: "ReadOptions", settings: "Settings") -> "list[Model]":
    """Which kernels a model needs depends on its curve too."""
    from bayests_core.model.building import build_models
    from bayests_core.reading import read

    for path in islice(paths, FILES_TRIED):
        with suppress(Exception):  # the file's own row will say what is wrong
            return list(build_models(read(path, reading).curve, settings).values())
    return []
