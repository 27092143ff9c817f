"""Send many changes to the browser as one."""

from collections.abc import Iterator
from contextlib import contextmanager

import panel as pn
from bokeh.document import Document
from bokeh.models import ColumnDataSource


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
