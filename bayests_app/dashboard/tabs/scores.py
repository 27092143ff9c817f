"""The Overview's bars."""

from typing import Any

from bokeh.events import Tap

from bayests_app.dashboard.parts.forms import Form, menu, switch
from bayests_app.dashboard.parts.markup import key, tag, term
from bayests_app.dashboard.parts.plot_frame import LOOKS, PlotFrame
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.plots.scores import ScoreChart, score_key, spans_widely
from bayests_app.presentation.glossary import GLOSSARY

ZEROS = {"no-model": "from the no-model", "best": "from the best"}
SETTLED_PIXELS = 20  # redrawing may itself move the frame by less


class Fields(Form):
    zero = menu(
        "Zero of the scores",
        "Where zero is. From the best, the axis is logarithmic past 1 dex, to keep close rivals apart, and "
        "each kind of score is measured from the best of its kind.",
    )
    markers = switch("Other scores", "Mark the evidence, and any two-sided and K-fold scores.", on=True)


class Scores(View):
    follows = ("result", "models", "selected", "pinned", "stale", "stopped", "dragging", *LOOKS)

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chart, self._key = ScoreChart(), Text(style="keys legend")
        self._chart.figure.on_event(Tap, lambda event: self.act(lambda: self._select_at(event.y)))
        self._zero = ""  # until the visitor chooses, whichever suits the scores
        self._form = Fields(self, zero=lambda zero: setattr(self, "_zero", zero))
        self._pin = self.button(
            "Pin", lambda: state.unpin() if state.pinned else state.pin(), help=GLOSSARY["pin"]
        )
        help = f"{GLOSSARY['LOO-CV']} Longer to the right is better. Click a bar to see its model."
        heading = [Text(tag("h2", term("LOO-CV", help))), self._form.widget("zero", "bare zero"), self._pin]
        below = box("below", self._form.widget("markers", "tick"), self._key)
        self._frame = PlotFrame(self, "scores", self._chart, heading, below)
        self._frame.on_resize(self._resized)

    def __panel__(self) -> Any:
        return self._frame.box

    def refresh(self) -> None:
        state, result, markers = self.state, self.state.result, self._form.markers
        zero = self._zero or ("best" if result and spans_widely(result) else "no-model")
        if state.dragging:  # the axis must not change its kind under the visitor's hand
            zero = self._form.zero
        self._form.offer("zero", ZEROS, zero)
        if self._frame.restyled() or not (state.stale and state.running):  # or it is drawn again in a moment
            shown = (result, state.colours, state.selected, state.pinned, zero == "best")
            self._chart.show(*shown, markers=markers, hold_order=state.dragging)
            self._frame.note(score_key(result, markers, state.pinned is not None))
        fits = list(result.fits.values()) if result else []
        self._pin.param.update(label="Unpin" if state.pinned else "Pin", disabled=not (fits or state.pinned))
        tie = f"{GLOSSARY['dex']} Models in this band are not told apart from the best."
        self._key.write(
            key("evidence", "diamond") if markers else None,
            key("two-sided", "triangle", GLOSSARY["two-sided LOO-CV"])
            if markers and any(fit.loo_two_sided for fit in fits)
            else None,
            key("K-fold", "square") if markers and any(fit.kfold for fit in fits) else None,
            key("within 1 dex", "band", tie),
            key("error", "whisker", f"The Monte Carlo error. {GLOSSARY['Monte Carlo error']}"),
            key("pinned", "dotted", GLOSSARY["pin"]) if state.pinned else None,
        )

    def _resized(self, width: int, _: int) -> None:
        if abs(width - self._chart.width) > SETTLED_PIXELS:
            self._chart.width = width
            self.refresh()

    def _select_at(self, y: float | None) -> None:
        if y is not None:
            self.state.select(self._chart.model_at(y) or "")
