"""The ways in which `search`, `compare` and `show` hand over a result."""

import argparse
import json
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayests_app.keeping.analysis import Analysis
    from bayests_app.summary import Summary


def add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the tables")
    add("--save", metavar="FILE", type=Path, help="keep the whole analysis, to reopen with show or serve")
    add(
        "--report",
        metavar="FILE.html",
        type=Path,
        help="write one page with the plots, that needs no network",
    )
    add(
        "--export",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="write the tables as .csv or .tex, or one model's draws for ArviZ as .nc; may be repeated",
    )
    add("--export-model", metavar="MODEL", help="the model of a .nc file (default: the best)")


def output_paths(arguments: argparse.Namespace) -> list[Path]:
    return [path for path in (arguments.save, arguments.report, *arguments.export) if path]


def check_outputs(arguments: argparse.Namespace, source: Path, models: Iterable[str] | None) -> None:
    """Find every mistake that can be found before the work is done. A search has no `models` yet."""
    from bayests_app.keeping.atomic import check_writable
    from bayests_app.keeping.exports import check_export, model_among
    from bayests_core.errors import InputError

    for path in arguments.export:
        check_export(path)
    if arguments.export_model is not None:
        if models is not None:
            model_among(arguments.export_model, models)
        if not any(path.suffix.lower() == ".nc" for path in arguments.export):
            raise InputError("--export-model chooses the model of a .nc file, so it needs --export FILE.nc.")
    paths = output_paths(arguments)
    for index, path in enumerate(paths):
        check_writable(path)
        if path.exists() and path.samefile(source):
            raise InputError(f"Writing {str(path)!r} would overwrite the input; choose another name.")
        if os.path.realpath(path) in map(os.path.realpath, paths[:index]):
            raise InputError(f"{str(path)!r} is named for two outputs; give each a file of its own.")


def print_result(arguments: argparse.Namespace, summary: "Summary") -> None:
    from bayests_app.cli.terminal import describe

    print(json.dumps(summary.result, indent=2, allow_nan=False) if arguments.json else describe(summary))


def write_outputs(arguments: argparse.Namespace, analysis: "Analysis") -> None:
    """A file that cannot be written does not cost the others."""
    from bayests_app.cli.terminal import note
    from bayests_app.keeping.exports import write_export
    from bayests_app.keeping.saved import save_analysis
    from bayests_core.errors import InputError

    export = partial(write_export, model=arguments.export_model)
    jobs: list[tuple[Callable[[Analysis, Path], None], Path]] = [(export, path) for path in arguments.export]
    if arguments.save:
        jobs.insert(0, (save_analysis, arguments.save))
    if arguments.report:
        from bayests_app.keeping.html_report import write_report

        jobs.append((write_report, arguments.report))
    failures = []
    for write, path in jobs:
        try:
            write(analysis, path)
            note(f"Wrote {path}")
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError(" ".join(failures))
