"""What visitors had on their pages, kept in memory so that a reload comes back to it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayests_app.batch.survey import Survey
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.dataset import Dataset, Work

KEPT_HOURS = 12  # after a tab is lost: enough for a laptop that sleeps overnight
MOST_BYTES = 500_000_000  # for all lost tabs together: two of the largest uploads
MOST_VISITS = 1000
BYTES_PER_EXCLUSION, BYTES_PER_SURVEY_ROW = 40, 1000  # as Python objects
VIEW = ("edited", "tab", "panel", "lesson", "dark", "survey", "fold", "group")  # of the state's parameters

# A secret that a browser holds in a cookie, and the name of one of its tabs, which is in that tab's address.
# So an address that is passed on gives nothing away.
Key = tuple[str, str]


@dataclass(frozen=True)
class Visit:
    """With no result, whose draws are large and soon made again."""

    work: Work
    chosen: str | None
    view: dict[str, Any]
    addresses: tuple[str, ...] = ()  # the last queries that its tab was given
    left: float | None = None  # when its tab was lost

    @classmethod
    def of(cls, state: State, addresses: tuple[str, ...] = ()) -> "Visit":
        assert state.work is not None
        return cls(state.work, state.chosen, {name: getattr(state, name) for name in VIEW}, addresses)

    def restore(self, state: State) -> None:
        state.open_work(self.work)
        state.select(self.chosen or "")
        state.param.update(self.view)


class KeptVisits:
    """For the server's event loop alone. A visit whose tab is open costs nothing more than that tab does."""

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
        """Those that have expired, and then the oldest until the rest are within the bounds."""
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
    """The bytes of each large thing, by its identity, since each reload of a tab shares them."""
    data: Dataset = visit.work.data
    survey: Survey | None = visit.view["survey"]
    excluded = visit.work.settings.exclude
    sizes = {id(array): array.nbytes for array in vars(data.curve).values() if isinstance(array, np.ndarray)}
    sizes[id(excluded)] = BYTES_PER_EXCLUSION * len(excluded)
    if data.source and isinstance(data.source.content, bytes):
        sizes[id(data.source.content)] = len(data.source.content)
    if survey:
        sizes[id(survey)] = BYTES_PER_SURVEY_ROW * len(survey.entries)
    return sizes


kept_visits = KeptVisits()
