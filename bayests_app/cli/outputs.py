"""The ways in which `search`, `compare` and `show` hand over a result."""

import argparse
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from bayests_app.cli import options

if TYPE_CHECKING:
    from bayests_app.keeping.analysis import Analysis
    from bayests_app.presentation.summary import Summary


def add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the tables")
    add("--full", action="store_true", help="every model's tables, on the screen and in LaTeX")
    add("--figure", metavar="FILE", type=Path, help="draw a figure for a paper, as .pdf, .svg or .png")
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
    options.add_overwrite(add)


def wanted_outputs(arguments: argparse.Namespace) -> list[tuple[Path, str]]:
    """List the outputs with their kinds. The analysis comes first, since the rest can be made from it."""
    from bayests_app.keeping.exports import export_kind
    from bayests_app.keeping.writing import REPORT, SAVED, figure_kind

    exports = [(path, export_kind(path)) for path in arguments.export]
    exports += [(arguments.figure, figure_kind(arguments.figure))] if arguments.figure else []
    return [each for each in ((arguments.save, SAVED), *exports, (arguments.report, REPORT)) if each[0]]


def check_outputs(arguments: argparse.Namespace, source: Path, models: Iterable[str] | None) -> None:
    """Find every mistake that can be found before the work is done. A search has no `models` yet."""
    from bayests_app.keeping.exports import model_among
    from bayests_app.keeping.writing import check_output
    from bayests_core.errors import InputError

    wanted = wanted_outputs(arguments)
    if arguments.export_model is not None:
        if models is not None:
            model_among(arguments.export_model, models)
        if not any(path.suffix.lower() == ".nc" for path in arguments.export):
            raise InputError("--export-model chooses the model of a .nc file, so it needs --export FILE.nc.")
    for index, (path, kind) in enumerate(wanted):
        check_not_input(path, source)
        check_output(path, kind, arguments.overwrite)
        if os.path.realpath(path) in (os.path.realpath(earlier) for earlier, _ in wanted[:index]):
            raise InputError(f"{str(path)!r} is named for two outputs; give each a file of its own.")


def check_not_input(path: Path, source: Path) -> None:
    from bayests_core.errors import InputError

    with suppress(OSError):  # one of them is not there
        if path.samefile(source):
            raise InputError(f"Writing {str(path)!r} would overwrite the input; choose another name.")


def print_result(arguments: argparse.Namespace, summary: "Summary") -> None:
    from bayests_app.cli.terminal import describe

    print(
        json.dumps(summary.result, indent=2, allow_nan=False)
        if arguments.json
        else describe(summary, arguments.full)
    )


def write_outputs(arguments: argparse.Namespace, analysis: "Analysis") -> None:
    """A file that cannot be written does not cost the others."""
    from bayests_app.cli.terminal import note
    from bayests_app.keeping.exports import write_export
    from bayests_app.keeping.saved import save_analysis
    from bayests_app.keeping.writing import FIGURE, REPORT, SAVED, check_output
    from bayests_core.errors import InputError, sentences

    failures = []
    for path, kind in wanted_outputs(arguments):
        try:
            check_output(path, kind, arguments.overwrite)  # again, since the work may have taken hours
            if kind == SAVED:
                save_analysis(analysis, path)
            elif kind == REPORT:
                from bayests_app.keeping.html_report import write_report

                write_report(analysis, path)
            elif kind == FIGURE:
                from bayests_app.keeping.paper_figure import paper_figure, write_figure

                write_figure(paper_figure(analysis.result), path)
            else:
                write_export(analysis, path, arguments.export_model, arguments.full)
            note(f"Wrote {path}")
        except InputError as error:
            failures.append(error.message)
    if failures:
        raise InputError(sentences(*failures))
