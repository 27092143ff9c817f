"""Start the dashboard."""

import asyncio
import gc
import ipaddress
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
from tornado.ioloop import IOLoop

from bayests_app.dashboard.session import new_page
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.dataset import Source, example_dataset, name_of_files, read_dataset
from bayests_app.dashboard.state.opening import method_for, open_dataset, open_source
from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_app.plots.curve import CurvePlot
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.folded import FoldPlot
from bayests_app.plots.prior import PriorPlot
from bayests_app.plots.scores import ScoreChart
from bayests_app.server.admission import SECRET, OneVisit, has_secret, sign_in_options
from bayests_app.server.origins import admit_own_pages, checked_origin
from bayests_core.comparison.compare import compare
from bayests_core.errors import ChoiceError, InputError, Option
from bayests_core.model.catalogue import catalogue
from bayests_core.model.component import Component
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions

OBJECTS_PER_COLLECTION = 50_000  # at Python's usual 700, the collector runs hundreds of times for each page
_EVERY_INTERFACE = ("0.0.0.0", "::", "")


def serve(
    file: str | Path | Sequence[str | Path] | None = None,
    *,
    reading: ReadOptions | None = None,
    settings: Settings | None = None,
    components: Sequence[Component | type[Component]] = (),
    port: int = 5006,
    address: str = "127.0.0.1",
    browser: bool = True,
    websocket_origin: str | Sequence[str] | None = None,
    **panel_options: Any,
) -> None:
    """Serve the page until interrupted. A bad file or setting raises `InputError` before it starts.

    file: a light curve, a list of one star's files, a saved analysis or the results of a batch to open on, in
        place of an example. Unless visitors sign in, only the address that is printed shows it.
    reading, settings: how to read and analyse that light curve.
    components: your own, to offer beside the others.
    websocket_origin: further names under which the page is opened, as HOST or HOST:PORT.
    panel_options: for `panel.serve`, such as `basic_auth`, a file of names and passwords, or
        `ssl_certfile` and `ssl_keyfile`, for HTTPS.
    """
    given = [websocket_origin] if isinstance(websocket_origin, str) else websocket_origin or ()
    origins = [checked_origin(origin) for origin in given]
    sign_in, settings = sign_in_options(panel_options), settings or Settings()
    settings = replace(settings, components=tuple(components) or settings.components)  # type: ignore[arg-type]
    catalogue(settings.components)
    begin = _opening(file, reading or ReadOptions(), settings)

    port = _free(address, port)
    admit_own_pages({*_own_names(address), *origins})
    if not _is_loopback(address) and not sign_in:
        print(f"Anyone who can reach {address} can use this server: it has no password.", file=sys.stderr)
    secret = "" if file is None or sign_in else secrets.token_hex(16)
    ticket = f"{SECRET}={secret}" if secret else ""
    first = OneVisit()  # that page then puts the lasting secret in its address

    def page() -> Any:
        if secret and not (has_secret(secret) or (browser and first.admits())):
            return new_page(_without_the_file, settings.components)
        return new_page(begin, settings.components, ticket)

    scheme = "https" if panel_options.get("ssl_certfile") else "http"
    here, *elsewhere = (f"{url}?{ticket}".removesuffix("?") for url in _urls(address, port, scheme))
    where = " and, for other machines, ".join([here, *elsewhere])
    print(f"BayesTS is at {where} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    threading.Thread(target=_warm_up, daemon=True).start()
    gc.freeze()  # the collector then skips all that was imported, and so pauses the pages far less
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    sys.setswitchinterval(0.001)  # and the pages wait less for the workers' turn to end
    if browser:  # Panel's own opener leaves out the query
        opened = here.replace(secret, first.secret) if secret else here
        IOLoop.current().add_callback(webbrowser.open_new_tab, opened)
    pn.serve({"/": page}, **(_options(address, port, origins) | panel_options | sign_in))


def serve_in_background(page: Callable[[], Any], port: int) -> str:
    """Serve the page for this machine alone, until Python ends. Returns its address once it is listening."""
    address, loop = "127.0.0.1", asyncio.new_event_loop()
    port = _free(address, port)
    admit_own_pages(_own_names(address))

    async def start() -> None:
        pn.serve({"/": page}, start=False, loop=IOLoop.current(), **_options(address, port)).start()

    for work in (loop.run_forever, _warm_up):
        threading.Thread(target=work, daemon=True).start()
    asyncio.run_coroutine_threadsafe(start(), loop).result()
    return _urls(address, port)[0]


def _options(address: str, port: int, origins: Sequence[str] = ()) -> dict[str, Any]:
    return {
        "title": "BayesTS",
        "port": port,
        "address": address,
        "show": False,
        "verbose": False,
        "websocket_origin": [f"localhost:{port}", f"127.0.0.1:{port}", *origins],
        "check_unused_sessions_milliseconds": 2000,
    }


def _opening(
    file: str | Path | Sequence[str | Path] | None, reading: ReadOptions, settings: Settings
) -> Callable[[State], object]:
    """Return what each visitor's page does first."""
    if file is None and not settings.arguments():
        return partial(State.open_example, key=OPENING_EXAMPLE)
    if file is None:
        return partial(State.open_content, opened=open_dataset(example_dataset(OPENING_EXAMPLE), settings))
    path, *others = map(Path, [file] if isinstance(file, str | Path) else file)
    method = method_for(settings, reading)
    if others:
        several = Source(name_of_files([x.name for x in (path, *others)]), (path, *others))
        return partial(State.open_content, opened=open_source(several, reading, method))
    source = Source(path.name, path)
    if key := next((key for key, example in EXAMPLES.items() if path == example.path), None):
        return partial(State.open_content, opened=open_dataset(read_dataset(source, reading, key), settings))
    try:
        return partial(State.open_content, opened=open_source(source, reading, method, settings.components))
    except ChoiceError:  # which the page can put to the visitor
        return lambda state: state.open_file(path, path.name, reading, method)


def _without_the_file(state: State) -> None:
    state.open_example(OPENING_EXAMPLE)
    state.notice = (
        "This is an example. The server's own file opens only at the whole address that it printed."
    )


def _warm_up() -> None:
    """Load the kernels, or begin to compile them, while the browser is still starting."""
    for plot in (ScoreChart, CurvePlot, DensityGrid, FoldPlot, PriorPlot):
        plot()  # HoloViews draws each once, and visitors then get copies
    with suppress(RuntimeError):  # which the sampler's threads raise if the server is stopped meanwhile
        result = compare(example_dataset("paper_row1").curve, ["Off+Sin+Stoch", "OU"], tolerance=1)
        result.predict(result.curve.time, "OU")


def _own_names(address: str) -> set[str]:
    names = {"localhost", address}
    if not _is_loopback(address):
        short = socket.gethostname().partition(".")[0]
        names |= {short, f"{short}.local", socket.gethostname(), socket.getfqdn()}
    return {name.lower() for name in names}


def _urls(address: str, port: int, scheme: str = "http") -> list[str]:
    """List the address for this machine, and then any for others."""
    if address in _EVERY_INTERFACE:
        return [f"{scheme}://localhost:{port}/", f"{scheme}://{socket.gethostname()}:{port}/"]
    host = "localhost" if address == "127.0.0.1" else f"[{address}]" if ":" in address else address
    return [f"{scheme}://{host}:{port}/"]


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _free(address: str, port: int) -> int:
    """Return the port once it is known to be free, or for 0 any that is."""
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        reason = (error.strerror or str(error)).split(" (")[0].lower()
        failure = f"Cannot listen on {address}:{port} ({reason})"
        raise InputError(f"{failure}; try another with ", Option("port"), ".", code="port_in_use") from None
