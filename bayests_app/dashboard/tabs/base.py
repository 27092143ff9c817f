"""What the tabs share: they are drawn on a worker, and only when what they show has changed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, ClassVar

import panel as pn
from bokeh.models import LayoutDOM

from bayests_app.dashboard.parts.markup import Content, tag, term
from bayests_app.dashboard.parts.plot_frame import Enlargeable
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.plots.images import downloadable, marked
from bayests_app.plots.rendering import rendered
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.results.result import Comparison

WAITING = "This appears as soon as there are draws."


class Tab(View):
    """A tab is drawn only at the first draws of an analysis, when they suffice, and at its end."""

    follows: ClassVar[tuple[str, ...]] = ("result", "selected", "peak", "dark", "narrow", "running", "stale")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.provisional = False  # whether what is drawn is
        self._asked: tuple[Hashable, Hashable] | None = None
        self._answered: Hashable = None

    def subject(self, result: Comparison) -> Hashable:
        """Return what decides the content, besides the data and the settings."""
        return None

    def prepare(self, result: Comparison) -> Callable[[], Any] | str:
        """Return the work that makes the content, which must not touch the state, or why there is none."""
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

    def badge(self) -> Content:
        return term("provisional", style="badge") if self.provisional else None


@dataclass(frozen=True)
class FigurePlan:
    name: str  # of its downloaded image
    draw: Callable[[], Any]  # gives a HoloViews object
    note: str = ""  # under that image: from `note_on`, unless the figure names its own models


class FigureTab(Tab):
    """This tab has a line of controls above a figure."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._remarks, self._message = Text(style="keys terms"), Text("Drawing…", style="absent")
        self.canvas = box("canvas")

    def __panel__(self) -> Any:
        heading = [*self.controls(), self._remarks]
        return Enlargeable(self, f"{self.title} tab", heading, self._message, self.body()).box

    def controls(self) -> list[Any]:
        """Return the widgets of the line. Asked for once."""
        raise NotImplementedError

    def body(self) -> Any:
        return self.canvas

    def fill(self, result: Comparison) -> list[Content]:
        """Fill the controls, and give any words that follow them."""
        raise NotImplementedError

    def plan(self, result: Comparison) -> FigurePlan | str:
        raise NotImplementedError

    def prepare(self, result: Comparison) -> Callable[[], LayoutDOM] | str:
        plan = self.plan(result)
        if isinstance(plan, str):
            return plan
        return lambda: downloadable(rendered(plan.draw()), plan.name, marked(plan.note, result.provisional))

    def present(self, content: LayoutDOM | str) -> None:
        message = content if isinstance(content, str) else ""
        self._message.write(message)
        reveal({self._message: message, self.canvas: not message})
        self.canvas.objects = [] if message else self.panes(content)

    def panes(self, figure: LayoutDOM) -> list[Any]:
        return [pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0)]

    def show_controls(self) -> None:
        result = self.state.result
        self._remarks.write(*([self.badge(), *self.fill(result)] if result else ()))


def explained(*terms: str) -> list[Content]:
    return [term(name, GLOSSARY[name], "key") for name in terms]


def hint(text: str) -> Content:
    return tag("span.key", text)
