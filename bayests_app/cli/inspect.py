"""Show how a file is read: its columns, band, groups and dropped rows."""

import argparse
import json
from dataclasses import replace

from bayests_app.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the text")
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.cli import sources
    from bayests_app.keeping.saved import Saved
    from bayests_app.presentation.wording import for_command_line
    from bayests_core.errors import InputError

    paths = options.paths_from(arguments)
    reading = sources.open_curve(paths, options.reading_from(arguments))[1] or Saved(paths[0]).reading
    if reading is None:
        raise InputError("The curve of this saved analysis was not read from a file; try bayests show.")
    reading = replace(
        reading, warnings=for_command_line(reading.warnings), notes=for_command_line(reading.notes)
    )
    print(json.dumps(reading.to_dict(), indent=2, allow_nan=False) if arguments.json else reading.describe())
    return 0
