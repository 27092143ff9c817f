"""Open the dashboard in a browser."""

import argparse
import os
import platform
import sys
from typing import Any

from bayests_app.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="*",
        help="to open on: a light curve or several files of one star, example:NAME, a saved analysis or the "
        "results of a batch",
    )
    add("--port", metavar="N", type=options.whole, default=5006, help="default: %(default)s")
    add(
        "--address", default="127.0.0.1", help="where to listen (default: %(default)s, for this machine only)"
    )
    add(
        "--allow-websocket-origin",
        metavar="HOST[:PORT]",
        action="append",
        help="a further name under which the page is opened, such as an alias or a proxy; may be repeated",
    )
    add(
        "--password-file",
        metavar="FILE.json",
        help='visitors must sign in with one of its names and passwords, as in {"class": "a long phrase"}',
    )
    add("--no-browser", dest="browser", action="store_false", help="print the address, and open no browser")
    options.add_reading(parser)
    options.add_settings(parser)


def restart_with_system_allocator() -> None:
    """Become the same command under glibc's allocator, which Python can choose only as it starts.

    Python's own keeps a whole megabyte for one object that lives on, and so 6 MB of each closed tab.
    """
    if "PYTHONMALLOC" not in os.environ and sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        os.execve(
            sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONMALLOC": "malloc"}
        )


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.server import serve

    sign_in: dict[str, Any] = (
        {} if arguments.password_file is None else {"basic_auth": arguments.password_file}
    )
    serve(
        options.paths_from(arguments) or None,
        reading=options.reading_from(arguments),
        settings=options.settings_from(arguments),
        port=arguments.port,
        address=arguments.address,
        browser=arguments.browser,
        websocket_origin=arguments.allow_websocket_origin,
        **sign_in,
    )
    return 0
