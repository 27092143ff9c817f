"""Send many changes to the browser as one."""

from collections.abc import Iterator
from contextlib import contextmanager

import panel as pn
from bokeh.document import Document

from bayests_app.dashboard.parts.private_bokeh import put_data_last
from bayests_app.dashboard.parts.private_panel import see_sent


@contextmanager
def one_patch() -> Iterator[None]:
    document = pn.state.curdoc
    if document is None or document.session_context is None:  # with no page
        yield
        return
    with pn.io.hold(document) if pn.state.loaded else _held(document):
        yield
        put_data_last(document)
    see_sent(document)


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
