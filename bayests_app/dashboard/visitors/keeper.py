"""Keeps what is on the page for a reload, and the address in step with it."""

import asyncio
import contextvars
import secrets

from bayests_app.dashboard.state import State
from bayests_app.dashboard.visitors.browser import Browser
from bayests_app.dashboard.visitors.kept import KEPT_HOURS, VIEW, Key, Visit, kept_visits
from bayests_app.dashboard.visitors.links import link_query

ADDRESSES_KEPT = 3  # a browser that loses its connection may miss the last change or two


class Keeper:
    def __init__(self, state: State, browser: Browser, ticket: str, framed: bool) -> None:
        self._state, self._browser, self._ticket, self._framed = state, browser, ticket, framed
        self._key: Key | None = None  # until the browser has given its secret
        self._addresses: tuple[str, ...] = ()
        browser.on_arrival = self._begin
        state.param.watch(self._keep, ["work", "selected", "dragging", *VIEW], precedence=2)

    def _begin(self, secret: str, site: str) -> None:
        self._state.site = "" if self._framed else site  # which nobody else could open
        self._key = self._key or (secret, self._ticket if self._framed else secrets.token_hex(6))
        self._keep()

    def _keep(self, *_: object) -> None:
        state = self._state
        if self._key is None or state.work is None:
            return
        if not state.dragging:  # browsers limit how often an address may change
            parts = (
                self._ticket,
                link_query(state),
                "theme=dark" * state.dark,
                "" if self._framed else f"visit={self._key[1]}",
            )
            if (query := "&".join(filter(None, parts))) != self._browser.query:
                self._browser.query, self._addresses = query, (*self._addresses, query)[-ADDRESSES_KEPT:]
        kept_visits.keep(self._key, Visit.of(state, self._addresses))

    def leave(self) -> None:
        if self._key:
            kept_visits.leave(self._key)
            loop = asyncio.get_running_loop()
            # In a context of its own, since this one holds the document.
            loop.call_later(KEPT_HOURS * 3600 + 1, kept_visits.forget_old, context=contextvars.Context())
