"""Brings the workers' news to the page at once, but not so often that drawing it swamps the server."""

import asyncio
import threading
import time

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from bayests_app.compiling import is_compiling
from bayests_app.dashboard.parts.patches import one_patch
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.results import DRAWING_SECONDS

REDRAW_SECONDS = 0.2  # between results of one analysis
CROWDED_REDRAW_SECONDS = 1.0
LOOK_SECONDS = 0.4  # between looks at the compiler; a shorter wait for it needs no explaining


class PageUpdater:
    def __init__(self, state: State, document: Document) -> None:
        self._state = state
        self._document = document
        self._loop = asyncio.get_running_loop()
        self._due = threading.Event()
        self._last_result = 0.0
        self._compiling = False
        self._loop.call_soon(self._watch_compiler, False)
        pn.state.onload(lambda: document.add_next_tick_callback(self._complete))

    def wake(self) -> None:
        """This is the one method that a worker may call."""
        if not self._due.is_set():
            self._due.set()
            self._loop.call_soon_threadsafe(self._schedule)

    def _complete(self) -> None:
        """Build the rest of the page.

        Unless frozen, Bokeh would walk all its models again after each part.
        """
        with set_curdoc(self._document), one_patch(), self._document.models.freeze():
            self._state.drawn = True
        self._state.background.release()
        self.wake()

    def _watch_compiler(self, before: bool) -> None:
        """A worker that compiles can send no news. Two looks must agree, or the notice would flicker."""
        if not self._document.session_context:
            return
        now = self._state.background.busy and is_compiling()
        if now == before != self._compiling:
            self._compiling = now
            self.wake()
        self._loop.call_later(LOOK_SECONDS, self._watch_compiler, now)

    def _schedule(self) -> None:
        if self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        self._due.clear()
        # What comes before the browser asks for the page goes with it. The rest waits until that is drawn.
        if self._is_connected and not self._state.drawn:
            return
        state, now = self._state, time.monotonic()
        pause = CROWDED_REDRAW_SECONDS if state.background.workers.crowded else REDRAW_SECONDS
        is_first = state.stale or state.worded is not state.result or not (state.result and state.result.fits)
        wait = 0.0 if is_first else self._last_result + pause - now
        before = state.result
        # Other work would hold up the drawing of a drag's new bars, or of a page that has its first ones.
        if state.stale and state.dragging:
            state.background.hold()
            self._loop.call_later(DRAWING_SECONDS, state.background.release)
        elif not self._state.drawn and before and before.fits:
            state.background.hold()
        with set_curdoc(self._document), one_patch():
            state.compiling = self._compiling
            if state.background.deliver(postpone="analysis" if wait > 0 else None):
                self._loop.call_later(wait, self.wake)
            # The session outlives its tab by many seconds, which are not to be spent on sampling.
            if self._state.drawn and not self._is_connected:
                state.background.cancel("analysis")
        if state.result is not before:
            self._last_result = now

    @property
    def _is_connected(self) -> bool:
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0
