"""What is kept for a visitor's return, and for how long."""

import gc
import os
import sys
import weakref
from dataclasses import replace

import pytest

from bayests_app.dashboard.state.dataset import Source
from bayests_app.dashboard.visitors import visits as kept
from bayests_app.dashboard.visitors.visits import KEPT_HOURS, KeptVisits, Visit
from tests.app.dashboard.stars import QUICK, read_only, two_bands

KEY = ("browser", "tab")


@pytest.fixture
def hours():
    return [0.0]


@pytest.fixture
def visits(hours):
    return KeptVisits(lambda: 3600 * hours[0])


@pytest.fixture
def uploaded(state):
    state.open_file(two_bands(), "star.csv", method=QUICK)
    read_only(state)
    return state


def with_upload(visit, content):
    return replace(
        visit, work=replace(visit.work, data=replace(visit.work.data, source=Source("a", content)))
    )


def leave(visits, **by_tab):
    for tab, visit in by_tab.items():
        visits.keep(("browser", tab), visit)
        visits.leave(("browser", tab))


def found(visits, tabs):
    return "".join(tab for tab in tabs if visits.find(("browser", tab)))


def test_a_visit_comes_back_whole_to_its_own_browser_alone(visits, uploaded, new_state):
    uploaded.change(exclude=(3,), prior={"amplitude": "gamma(2,0.1)"})
    uploaded.select("Off+Stoch")
    uploaded.param.update(tab="Period", panel="Lessons", dark=True)
    uploaded.fold_on(5.0)
    visits.keep(KEY, Visit.of(uploaded))
    assert not any(map(visits.find, [("other", "tab"), ("", "tab"), ("browser", "other")]))
    again = new_state()
    visits.find(KEY).restore(again)
    for name in ("data", "settings", "selected", "tab", "panel", "history", "dark", "fold"):
        assert getattr(again, name) == getattr(uploaded, name)


def test_nothing_is_written_to_disk(visits, state, new_state):
    written, watching = [], [True]

    def note(event, arguments):
        if watching and event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            written.append(str(arguments[0]))

    sys.addaudithook(note)  # which cannot be taken off again
    try:
        state.open_file(two_bands(), "star.csv")
        read_only(state)
        leave(visits, tab=Visit.of(state))
        visits.find(KEY).restore(new_state())
    finally:
        watching.clear()
    assert [path for path in written if "__pycache__" not in path] == []


def test_the_hours_count_from_when_the_tab_was_lost(visits, hours, uploaded):
    visits.keep(KEY, Visit.of(uploaded))
    hours[0] = 100
    assert visits.find(KEY)
    visits.leave(KEY)
    hours[0] += KEPT_HOURS - 0.01
    assert visits.find(KEY)
    hours[0] += 0.02
    assert visits.find(KEY) is None


def test_the_oldest_go_first_when_there_are_too_many(visits, uploaded, monkeypatch):
    monkeypatch.setattr(kept, "MOST_VISITS", 2)
    visits.keep(("browser", "o"), Visit.of(uploaded))  # which is still open
    leave(visits, **dict.fromkeys("abc", Visit.of(uploaded)))
    assert found(visits, "oabc") == "obc"


def test_bytes_are_bounded_and_a_file_that_reloads_share_counts_once(visits, uploaded, monkeypatch):
    monkeypatch.setattr(kept, "MOST_BYTES", 250_000)
    first, second, third = (with_upload(Visit.of(uploaded), bytes(100_000)) for _ in range(3))
    leave(visits, a=first, b=second, c=second, d=second)
    assert found(visits, "abcd") == "abcd"
    leave(visits, e=third, f=with_upload(third, bytes(300_000)))
    assert found(visits, "abcdef") == "bcde"


def test_a_closed_tab_keeps_no_draws_and_an_expired_one_nothing(visits, hours, uploaded):
    uploaded.background.release()
    uploaded.background.finish()
    fit, curve = weakref.ref(uploaded.fit), weakref.ref(uploaded.curve)
    leave(visits, tab=Visit.of(uploaded))
    uploaded.close()
    gc.collect()
    assert fit() is None and curve() is not None
    hours[0] = KEPT_HOURS
    visits.forget_old()
    gc.collect()
    assert curve() is None
