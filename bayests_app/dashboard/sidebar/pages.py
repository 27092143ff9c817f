"""The sidebar's two pages."""

from typing import Any

import panel as pn

from bayests_app.dashboard.parts.forms import Form, menu
from bayests_app.dashboard.parts.slot import Deck, Slot
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import box
from bayests_app.dashboard.sidebar.builder import ModelBuilder
from bayests_app.dashboard.sidebar.method import MethodForm
from bayests_app.dashboard.sidebar.models import ModelList
from bayests_app.dashboard.sidebar.priors import PriorEditor
from bayests_app.dashboard.state import State


class ModelsAndPriors(View):
    title = "Models and priors"
    follows = ()
    fades = False

    def __panel__(self) -> Any:
        others = (Slot(self.state, view).show_once_drawn().box for view in (PriorEditor, ModelBuilder))
        return box("sections both", Slot(self.state, ModelList).show().box, *others)


PAGES = (ModelsAndPriors, MethodForm)


class Fields(Form):
    page = menu("Sidebar", options=[page.title for page in PAGES])


class Sidebar(View):
    follows = ()
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form, self._deck = Fields(self), Deck(state, PAGES)

    def __panel__(self) -> Any:
        strip = self._form.widget("page", "tabs pages", pn.widgets.RadioButtonGroup)
        return box("stack", strip, self._deck.box)

    def refresh(self) -> None:
        self._deck.turn_to(self._form.page)
