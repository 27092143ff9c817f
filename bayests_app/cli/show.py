"""Show a saved analysis again, or make a report or an export from it."""

import argparse
from pathlib import Path

from bayests_app.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED", type=Path, help="a file written by --save, or by the page")
    options.add_components(parser.add_argument)
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.cli.terminal import note
    from bayests_app.keeping.reproduce import recipe
    from bayests_app.keeping.saved import Saved

    saved, components = Saved(arguments.saved), options.components_from(arguments)
    outputs.check_outputs(arguments, arguments.saved, saved.summary.models)
    # The tables need none of the user's code.
    if components or outputs.wanted_outputs(arguments) or not saved.component_names:
        analysis = saved.analysis(components)
        outputs.write_outputs(arguments, analysis)
        if not arguments.json:
            note(f"To reproduce it: {recipe(analysis).command}")
    outputs.print_result(arguments, saved.summary)
    return 0
