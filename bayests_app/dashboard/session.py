"""One visitor's page, from their arrival until their tab closes."""

import asyncio
import ctypes
import logging
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc
from tornado.websocket import WebSocketClosedError

from bayests_app.dashboard.layout import lay_out
from bayests_app.dashboard.patches import one_patch
from bayests_app.dashboard.state import OPENING_EXAMPLE, State
from bayests_app.examples import EXAMPLES
from bayests_core.model.component import Component

REDRAW_SECONDS = 0.2  # between results of one analysis; many times that when the server is crowded


def new_page(
    begin: Callable[[State], object] | None = None, components: Sequence[Component | type[Component]] = ()
) -> Any:
    """`begin` opens the first data, unless the address names an example. Sampling awaits the page."""
    query = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
    state = State(
        components,
        dark=query.get("theme") == "dark",
        tab=query.get("tab", "Overview"),
        panel=query.get("panel", ""),
    )
    document, example = pn.state.curdoc, query.get("example", "")

    state.background.hold()
    if begin and example not in EXAMPLES:
        begin(state)
    else:
        state.open_example(example if example in EXAMPLES else OPENING_EXAMPLE)
    if document and document.session_context:
        logging.getLogger("asyncio").addFilter(_is_more_than_a_closed_tab)
        pn.state.onload(lambda: state.background.release(Courier(state, document).wake))
        pn.state.on_session_destroyed(lambda _: _leave(state))
    return lay_out(state)


def _leave(state: State) -> None:
    state.close()
    # glibc keeps freed memory for itself unless asked. Panel collects a session's garbage within 5 s or so.
    if trim := sys.platform == "linux" and getattr(ctypes.CDLL(None), "malloc_trim", None):
        asyncio.get_running_loop().call_later(8, trim, 0)


def _is_more_than_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel leaves a traceback in the log whenever a tab closes while it is being written to."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


class Courier:
    """Brings the workers' news to the page at once, but not so often that drawing it swamps the server."""

    def __init__(self, state: State, document: Document) -> None:
        self._state = state
        self._document = document
        self._loop = asyncio.get_running_loop()
        self._due = threading.Event()
        self._last_result = 0.0

    def wake(self) -> None:
        """The one method that a worker may call."""
        if not self._due.is_set():
            self._due.set()
            self._loop.call_soon_threadsafe(self._schedule)

    def _schedule(self) -> None:
        if self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        self._due.clear()
        state, now = self._state, time.monotonic()
        pause = REDRAW_SECONDS * (5 if state.background.workers.crowded else 1)
        is_first = state.stale or state.worded is not state.result or not (state.result and state.result.fits)
        wait = 0.0 if is_first else self._last_result + pause - now
        before = state.result
        with set_curdoc(self._document), one_patch(self._document):
            if state.background.deliver(postpone="analysis" if wait > 0 else None):
                self._loop.call_later(wait, self.wake)
            if self._abandoned:
                state.stop()
        if state.result is not before:
            self._last_result = now

    @property
    def _abandoned(self) -> bool:
        """The session outlives its tab by many seconds, which are not to be spent on sampling."""
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count == 0
