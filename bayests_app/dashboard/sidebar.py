"""The left side of the page: the models and their priors, or the rest of the method."""

from typing import Any

from bayests_app.dashboard.controls import Controls, element, tabs
from bayests_app.dashboard.method import MethodForm
from bayests_app.dashboard.models import ModelList
from bayests_app.dashboard.priors import PriorEditor
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View

PAGES = ("Models and priors", "Method")


class Sidebar(View):
    follows = ("data", "settings", "models", "selected", "stale", "running")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._controls = Controls(state.refuse, sizing_mode="stretch_both")
        self._models = ModelList(state, self.refresh)
        self._priors = PriorEditor(state, self.refresh)
        self._method = MethodForm(state)
        self._page = PAGES[0]

    def __panel__(self) -> Any:
        return self._controls

    def refresh(self) -> None:
        first = self._page == PAGES[0]
        content = [self._models.content(), self._priors.content()] if first else self._method.content()
        body = element(".scroll", *content, key=self._page)
        self._controls.show(element(".sidebar", tabs(PAGES, self._page, self._turn_to), body))

    def _turn_to(self, page: str) -> None:
        self._page = page
        self.refresh()
