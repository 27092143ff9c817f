"""The `bayests` command. A command is a module with `add_arguments` and `run`, whose docstring is its help.

Nothing heavy is imported until a command runs, so that `--help` and a mistyped option answer at once.
"""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from bayests_app.cli import batch, compare, inspect, search, serve, show, simulate

COMMANDS = (serve, search, compare, inspect, show, simulate, batch)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new option would break a shortened old one
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for an option

    def error(self, message: str) -> NoReturn:
        message = re.sub(r"[^\S ]", " ", message)
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"bayests {version('bayests')}")
        parser.exit()


def build_parser() -> Parser:
    parser = Parser(
        prog="bayests",
        description="Is this light curve constant, periodic, transient or wandering? Bayesian comparison.",
        epilog="To try it: bayests serve, or bayests search example:51Peg",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands", required=True)
    for module in COMMANDS:
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(module.__name__.rpartition(".")[2], help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run, refuse=command.error)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal has every character
    try:
        arguments, unknown = build_parser().parse_known_args(argv)
        if unknown:
            arguments.refuse(f"unrecognized arguments: {' '.join(unknown)}")
        if arguments.run is serve.run and argv is None:  # so the process is this command, and nothing more
            serve.restart_with_system_allocator()
        return _run(arguments)
    except SystemExit as end:
        if not isinstance(end.code, int):
            raise
        return end.code
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush fails again
        return 141


def _run(arguments: argparse.Namespace) -> int:
    from bayests_app.presentation.wording import for_command_line
    from bayests_core.errors import InputError
    from bayests_core.text import printable

    try:
        status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except InputError as error:
        message = printable(for_command_line(error.message))
    except MemoryError:
        message = "There is not enough memory for this; use fewer points or a narrower frequency range."
    print(f"bayests: {message}", file=sys.stderr)
    return 1
