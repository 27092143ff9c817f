"""The curve folded on a signal that the verdict claims."""

from typing import Any

from bayests_app.dashboard.parts.forms import Form, menu
from bayests_app.dashboard.parts.markup import tag, term
from bayests_app.dashboard.parts.plot_frame import LOOKS, PlotFrame
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.plots.folded import FoldPlot, FoldView, answer_fold
from bayests_app.plots.images import note_on
from bayests_app.plots.style import GREY
from bayests_app.presentation.glossary import GLOSSARY


class Fields(Form):
    signal = menu(
        "Signal to fold on", "The other signals are taken off the points. The Signals tab has them all."
    )


class FoldCard(View):
    """It takes no room, and costs nothing, until there is a period. It holds still through a drag."""

    follows = ("data", "worded", "signal", "running", "dragging", *LOOKS)

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._box, self._title = box("answer", visible=False), Text()
        self._form = Fields(self, signal=lambda number: state.fold_on_signal(int(number)))
        self._menu = self._form.widget("signal", "bare", visible=False)
        self._frame: PlotFrame | None = None
        self._shown: FoldView | None = None

    def __panel__(self) -> Any:
        return self._box

    def refresh(self) -> None:
        state, result = self.state, self.state.worded
        if result is None:
            self._show(None)
        elif self._frame and self._frame.restyled():
            self._show(self._shown)
        due = (state.settled or not state.running) and not state.dragging
        signal = state.signal
        just_chosen = self.is_new("signal", signal) and self._shown and result and result.signals
        if (
            result
            and (due or just_chosen)
            and self.is_new("fold", (state.runs, state.running, due, len(result.signals), signal))
        ):
            self.compute(lambda: answer_fold(result, signal), self._show)

    def _show(self, view: FoldView | None) -> None:
        self._shown, self._box.visible = view, view is not None
        if view is None:
            return
        frame = self._frame or PlotFrame(self, "fold", FoldPlot(), [self._title, self._menu])
        frame.restyled()
        frame.plot.show(view, self.state.colours.get(view.model, GREY))
        frame.note(note_on(view.model, f"folded on {view.title}"))
        help = f"{GLOSSARY['fold']} The line is {view.model}."
        several = len(view.periods) > 1
        period = None if several else tag("span.period", view.title)
        self._title.write(tag("h2", term("Signal" if several else "Period", help), period))
        options = {str(n): f"{n} of {len(view.periods)}: {text}" for n, text in enumerate(view.periods, 1)}
        self._form.offer("signal", options, str(view.signal))
        self._form.reveal(signal=several)
        if self._frame is None:
            self._frame, self._box.objects = frame, [frame.box]
