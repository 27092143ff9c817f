"""What the tabs share: they are drawn on a worker, and only when what they show has changed."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, ClassVar

import panel as pn
from bokeh.models import LayoutDOM

from bayests_app.asset_paths import asset
from bayests_app.dashboard.controls import Content, Controls, Element, element, select, term
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY
from bayests_app.plots.images import downloadable
from bayests_core.results.result import Comparison

WAITING = "This appears as soon as there are draws."


class Tab(View):
    """Drawn at most three times in an analysis: at the first draws, when they suffice, and at the end."""

    follows: ClassVar[tuple[str, ...]] = ("result", "selected", "peak", "dark", "running", "stale")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.provisional = False  # whether what is drawn is
        self._asked: tuple[Hashable, Hashable] | None = None
        self._answered: Hashable = None

    def subject(self, result: Comparison) -> Hashable:
        """What decides the content, besides the data and the settings."""
        return None

    def prepare(self, result: Comparison) -> Callable[[], Any] | str:
        """The work that makes the content, which must not touch the state; or why there is none."""
        raise NotImplementedError

    def present(self, content: Any) -> None:
        """Show what the work made, or a sentence."""
        raise NotImplementedError

    def show_controls(self) -> None:
        """Bring up to date whatever is quick to draw."""

    def refresh(self) -> None:
        state, result = self.state, self.state.result
        subject = state.runs, result is not None and self.subject(result)
        question = subject, (state.settled, state.running)
        if question != self._asked and not state.stale:
            self._asked = question
            work = self.prepare(result) if result and result.fits else WAITING

            def done(content: Any) -> None:
                if self._asked is question:
                    self._answered = subject
                    self.provisional = bool(result and result.provisional) and not isinstance(content, str)
                    self.present(content)
                    self.show_controls()

            if isinstance(work, str):
                done(work)
            else:
                self.compute(work, done)
        self.show_controls()

    @property
    def outdated(self) -> bool:
        return self.state.stale or (self._asked is not None and self._answered not in (None, self._asked[0]))

    def choose(self, **choices: Any) -> None:
        """Set attributes that are the visitor's choices within this tab."""
        vars(self).update(choices)
        self.refresh()
        self.on_computed()

    def new_controls(self, **layout: Any) -> Controls:
        controls = Controls(self.state.refuse, **layout)
        controls.stylesheets = [*controls.stylesheets, _stylesheet()]
        return controls

    def badge(self) -> Element | None:
        return term("provisional", GLOSSARY["provisional"], "badge") if self.provisional else None


class FigureTab(Tab):
    """A line of controls above a figure."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._bar = self.new_controls()
        self._message = "Drawing…"
        self._figure = pn.pane.Bokeh(sizing_mode="stretch_both", margin=(0, 8, 2, 4), visible=False)

    def __panel__(self) -> Any:
        return pn.Column(self._bar, self._figure, sizing_mode="stretch_both")

    def controls(self, result: Comparison) -> list[Content]:
        raise NotImplementedError

    def present(self, content: LayoutDOM | str) -> None:
        self._message = content if isinstance(content, str) else ""
        self._figure.param.update(object=None if self._message else content, visible=not self._message)

    def show_controls(self) -> None:
        result = self.state.result
        bar = element(".tab-bar", *self.controls(result), self.badge()) if result else None
        self._bar.show(bar, self._message and element("p.tab-message", self._message))

    def model_choice(self) -> Element:
        names = {name: name for name in self.state.models}
        return select("Model shown", names, self.state.selected or "", self.state.select)


def drawing(
    name: str, draw: Callable[..., LayoutDOM], *arguments: Any, note: str = ""
) -> Callable[[], LayoutDOM]:
    """Work that draws a figure, which downloads under this name."""
    return lambda: downloadable(draw(*arguments), name, note)


def explained(*terms: str) -> Element:
    return element("span.tab-terms", *(term(name, GLOSSARY[name]) for name in terms))


@cache
def _stylesheet() -> str:
    return asset("tabs.css").read_text(encoding="utf-8")
