"""The row of tabs, over the one that is open."""

from typing import Any

import panel as pn

from bayests_app.dashboard.parts.forms import Form, menu
from bayests_app.dashboard.parts.slot import Deck
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import box
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.data import DataTab
from bayests_app.dashboard.tabs.diagnostics import DiagnosticsTab
from bayests_app.dashboard.tabs.overview import Overview
from bayests_app.dashboard.tabs.period import PeriodTab
from bayests_app.dashboard.tabs.residuals import ResidualsTab
from bayests_app.dashboard.tabs.sensitivity import SensitivityTab
from bayests_app.dashboard.tabs.signals import SignalsTab
from bayests_app.dashboard.tabs.survey import SurveyTab
from bayests_app.dashboard.tabs.table import TableTab

TABS = (
    *(Overview, SignalsTab, PeriodTab, ResidualsTab, SensitivityTab),
    *(DiagnosticsTab, TableTab, DataTab, SurveyTab),
)


class Fields(Form):
    tab = menu("Tabs")


class Tabs(View):
    """Panel's own Tabs cannot be reached by keyboard, and draw a tab anew each time it is opened."""

    follows = ("tab", "survey")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form, self._deck = (
            Fields(self, tab=lambda title: state.param.update(tab=title)),
            Deck(state, TABS),
        )

    def __panel__(self) -> Any:
        return box("stack", self._form.widget("tab", "tabs", pn.widgets.RadioButtonGroup), self._deck.box)

    def refresh(self) -> None:
        offered = [tab.title for tab in TABS if tab is not SurveyTab or self.state.survey]
        current = self.state.tab if self.state.tab in offered else offered[0]
        self._form.offer("tab", offered, current)
        self._deck.turn_to(current)
