"""Use a view through its widgets, with no browser."""

from panel.widgets import Widget

from bayests_app.dashboard.parts.slot import Slot
from bayests_app.dashboard.state.opening import Opened
from bayests_app.dashboard.state.saving import work_of
from bayests_app.keeping.analysis import Analysis


def open_result(state, result):
    state.open_content(Opened(work_of(Analysis(result))))


def shown(kind, state):
    """Its Panel layout, wired as on the page."""
    return Slot(state, kind).show().box


def widgets(layout):
    """Those that are in view, by label."""
    if not layout.visible:
        return {}
    if isinstance(layout, Widget):
        return {layout.label: layout}
    return {label: each for part in getattr(layout, "objects", ()) for label, each in widgets(part).items()}


def use(layout, label, value):
    widgets(layout)[label].value = value
