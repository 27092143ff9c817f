"""One visitor's page, from their arrival until their tab closes."""

import logging
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import parse_qs

import panel as pn
from tornado.websocket import WebSocketClosedError

from bayests_app.dashboard.layout import lay_out
from bayests_app.dashboard.panels.side import PANELS
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.strip import TABS
from bayests_app.dashboard.visitors.browser import COOKIE, Browser
from bayests_app.dashboard.visitors.links import Query, names_data, open_link
from bayests_app.dashboard.visitors.memory import return_freed_memory
from bayests_app.dashboard.visitors.updates import PageUpdater
from bayests_app.dashboard.visitors.visits import KEPT_HOURS, VisitRecorder, kept_visits
from bayests_core.model.component import Component

VIEWS = {"tab": [tab.title for tab in TABS], "panel": [panel.title for panel in PANELS]}
NOT_KEPT = (
    f"Work is kept for {KEPT_HOURS} hours, for the browser that it was done in, unless the server is "
    "restarted. There is none for this address, so the page has opened afresh."
)


def new_page(
    begin: Callable[[State], object] | None = None,
    components: Sequence[Component | type[Component]] = (),
    ticket: str = "",
    framed: bool = False,
) -> Any:
    """`begin` opens the first data, unless the address names others.

    `ticket` is a part of the query that the address must keep. If the page is `framed`, that names the visit
    too, since a notebook reloads a frame from its first address.
    """
    pn.extension("tabulator")
    query = {
        name: [text.decode(errors="replace") for text in texts]
        for name, texts in pn.state.session_args.items()
    }
    document = pn.state.curdoc
    state = State(components, drawn=not (document and document.session_context))
    state.background.hold()  # until the page is built, which sampling would only slow
    _open(state, query, begin, ticket * framed)
    browser = Browser(state)
    if document and document.session_context:
        recorder = VisitRecorder(state, browser, ticket, framed)
        state.background.wake = PageUpdater(state, document).wake
        document.add_next_tick_callback(state.background.release)
        logging.getLogger("asyncio").addFilter(_is_more_than_a_closed_tab)
        pn.state.on_session_destroyed(lambda _: _end(state, recorder, framed))
    return lay_out(state, browser)


def _open(state: State, query: Query, begin: Callable[[State], object] | None, frame: str) -> None:
    tab = next(iter(query.get("visit", ())), "")
    visit = kept_visits.find((pn.state.cookies.get(COOKIE, ""), frame or tab))
    # An address that was edited, or was bookmarked earlier, opens what it says.
    if visit and (not names_data(query) or query in (_parsed(given) for given in visit.addresses)):
        visit.restore(state)
        return
    if begin and not names_data(query):
        begin(state)
    open_link(state, query, VIEWS)
    if tab and not names_data(query):
        state.notice = NOT_KEPT


def _parsed(query: str) -> Query:
    return parse_qs(query, keep_blank_values=True)


def _end(state: State, recorder: VisitRecorder, framed: bool) -> None:
    state.close()
    recorder.leave()
    if not framed:  # a notebook's process is its user's to tune
        return_freed_memory()


def _is_more_than_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel leaves a traceback in the log whenever a tab closes while it is being written to."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
