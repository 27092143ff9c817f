"""Send many changes to the browser as one."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import panel as pn
from bokeh.document import Document
from bokeh.models import ColumnDataSource
from panel.io import document as writer

RECHECK_SECONDS = 0.1


@contextmanager
def one_patch(document: Document | None = None) -> Iterator[None]:
    """New data go last in it. BokehJS takes them in asynchronously, but repaints at once if a layout changes,
    and a plot painted in between throws an error that loses the rest of the patch.
    """
    document = document or pn.state.curdoc
    with _held(document) if document and not pn.state.loaded else pn.io.hold(document):
        yield
        if document:
            held = document.callbacks._held_events
            held.sort(key=lambda event: isinstance(getattr(event, "model", None), ColumnDataSource))
    if document:
        _see_sent(document)


def _see_sent(document: Document) -> None:
    """Panel queues a patch while the socket is busy. If the previous write ends just then, it forgets the
    queue until the next patch, and after an analysis's last result there is none."""
    if document not in writer._WRITE_MSGS:
        return
    with suppress(RuntimeError):  # off the server's loop, where nothing is written
        asyncio.get_running_loop().call_later(RECHECK_SECONDS, _see_sent, document)
        if document not in writer._WRITE_BLOCK:
            writer.schedule_write_events(document, [], [])


@contextmanager
def _held(document: Document) -> Iterator[None]:
    """Until the page says that it is ready, Panel's own hold throws changes away, though the browser has its
    copy of the page by then and is reporting the sizes of plots."""
    if document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    try:
        yield
    finally:
        document.unhold()
