"""Keeps what visitors had on their pages in memory, and their addresses in step, so that a reload returns."""

import asyncio
import contextvars
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.work import Work
from bayests_app.dashboard.visitors.browser import Browser
from bayests_app.dashboard.visitors.links import link_query

KEPT_HOURS = 12  # after a tab is lost: enough for a laptop that sleeps overnight
MOST_BYTES = 500_000_000  # for all lost tabs together: two of the largest uploads
MOST_VISITS = 1000
ADDRESSES_KEPT = 3  # a browser that loses its connection may miss the last change or two
BYTES_PER_EXCLUSION, BYTES_PER_SURVEY_ROW = 40, 1000  # as Python objects
COPIES_OF_DRAWS = 3  # a result keeps its pool, the posterior's draws, and their weights and summaries
# Of the state's parameters, those that a reload brings back beside the work.
VIEW = (
    "chosen",
    "edited",
    "group",
    "tab",
    "panel",
    "dark",
    "survey",
    "unread",
    "lessons_done",
    "lesson_closed",
)

# A secret that a browser holds in a cookie, and the name of one of its tabs, which is in that tab's address.
# So an address that is passed on gives nothing away.
Key = tuple[str, str]


@dataclass(frozen=True)
class Visit:
    """A visit holds no result but those in its work, since draws are large and soon made again."""

    work: Work
    history: tuple[Work, ...]
    view: dict[str, Any]
    addresses: tuple[str, ...] = ()  # the last queries that its tab was given
    left: float | None = None  # when its tab was lost

    @classmethod
    def of(cls, state: State, addresses: tuple[str, ...] = ()) -> "Visit":
        assert state.work is not None
        return cls(state.work, state.history, {name: getattr(state, name) for name in VIEW}, addresses)

    def restore(self, state: State) -> None:
        state.restore(self.work, self.history)
        state.select(self.view["chosen"] or "")
        for name, value in self.view.items():  # in turn, since opening a panel reopens a lesson
            setattr(state, name, value)


class KeptVisits:
    """Only the server's event loop may use this.

    A visit whose tab is open costs nothing more than that tab does.
    """

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._visits: dict[Key, Visit] = {}  # those that were left stand in the order of their leaving
        self._clock = clock

    def keep(self, key: Key, visit: Visit) -> None:
        self._visits[key] = visit

    def leave(self, key: Key) -> None:
        if visit := self._visits.pop(key, None):
            self._visits[key] = replace(visit, left=self._clock())
        self.forget_old()

    def find(self, key: Key) -> Visit | None:
        self.forget_old()
        return self._visits.get(key)

    def forget_old(self) -> None:
        """Drop the visits that have expired, and then the oldest until the rest are within the bounds."""
        oldest, counted, total, count = self._clock() - KEPT_HOURS * 3600, set[int](), 0, 0
        for key, visit in reversed(list(self._visits.items())):
            if visit.left is None:
                continue
            sizes = _sizes(visit)
            size = sum(sizes[each] for each in sizes.keys() - counted)
            if visit.left <= oldest or count == MOST_VISITS or total + size > MOST_BYTES:
                del self._visits[key]
            else:
                counted, total, count = counted | sizes.keys(), total + size, count + 1


def _sizes(visit: Visit) -> dict[int, int]:
    """Count the bytes of each large thing, by its identity, since each reload of a tab shares them."""
    works, survey, unread = (*visit.history, visit.work), visit.view["survey"], visit.view["unread"]
    sizes = {id(survey): BYTES_PER_SURVEY_ROW * len(survey.entries)} if survey else {}
    for work in works:
        arrays = (x for x in vars(work.data.curve).values() if isinstance(x, np.ndarray))
        sizes |= {id(array): array.nbytes for array in arrays}
        sizes[id(work.own.exclude)] = BYTES_PER_EXCLUSION * len(work.own.exclude)
        for fit in (x for result in (work.pin, work.kept) if result for x in result.fits.values()):
            sizes[id(fit.pool)] = COPIES_OF_DRAWS * sum(x.nbytes for x in fit.pool.draws.values())
    for source in (*(work.data.source for work in works), unread and unread.source):
        sizes |= {id(file): len(file) for file in (source.files if source else ()) if isinstance(file, bytes)}
    return sizes


kept_visits = KeptVisits()


class VisitRecorder:
    def __init__(self, state: State, browser: Browser, ticket: str, framed: bool) -> None:
        self._state, self._browser, self._ticket, self._framed = state, browser, ticket, framed
        self._key: Key | None = None  # until the browser has given its secret
        self._addresses: tuple[str, ...] = ()
        browser.on_arrival = self._begin
        state.param.watch(self._keep, ["work", "history", "dragging", *VIEW], precedence=2)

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
