"""The Overview's large plot of the prior being edited, with its posterior."""

from functools import partial
from typing import Any

from bayests_app.dashboard.parts.markup import key, tag, term
from bayests_app.dashboard.parts.plot_frame import LOOKS, PlotFrame
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text
from bayests_app.dashboard.sidebar.edited_prior import EditedPrior
from bayests_app.dashboard.state import State
from bayests_app.plots.prior import PriorPlot, PriorView, prior_view
from bayests_app.plots.style import TRUTH
from bayests_app.presentation.glossary import GLOSSARY

# Styles, since a change of `visible` would lay the card out again during a drag.
SHOWN, HIDDEN = {"visibility": "visible", "width": "auto"}, {"visibility": "hidden", "width": "0"}


class LargePrior(View):
    follows = ("data", "result", "models", "selected", "edited", "pinned", "stale", *LOOKS)
    fades_while_computing = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._plot, self._title, self._key = PriorPlot(), Text(style="grow"), Text(style="keys legend")
        self._refit = self.button("Refit axes", self._let_go, help="The axes hold still through a drag.")
        self._frame = PlotFrame(self, "prior", self._plot, [self._title, self._refit], self._key)
        self._shown: PriorView | None = None
        self._held: tuple[object, Any] = (None, None)  # a subject, and its axes

    def __panel__(self) -> Any:
        return self._frame.box

    def refresh(self) -> None:
        state, edited = self.state, EditedPrior.of(self.state)
        if self._frame.restyled():
            self._draw()
        if edited is None:
            self.is_new("", None)
            self._show(None, None, "")
            return
        if state.stale and state.running:
            return
        model, name, fit = edited.model, edited.example, state.fit
        pinned = state.pinned.fits.get(model.name) if state.pinned else None
        # Axes are held from the first posterior that can be relied on.
        subject = (state.data, model.name, name, type(edited.prior))
        axes = self._held[1] if self._held[0] == subject else None
        holds = subject if axes or state.dragging or (fit and not fit.provisional) else None
        if self.is_new("", (subject, edited.prior, fit, pinned, axes is None)):
            # A prior that was typed or reset may stand anywhere, and the axes then go with it.
            was_typed = self.is_new("prior", edited.prior) and not state.dragging
            draw = partial(prior_view, model, name, fit, pinned, state.truth)

            def work() -> PriorView:
                view = draw(axes)
                return draw(None) if was_typed and not view.fits_axes else view

            self.compute(work, lambda view: self._show(view, holds, name))

    def _show(self, view: PriorView | None, subject: object, name: str) -> None:
        self._shown, self._held = view, (subject, view.axes if view else None)
        help = "Choose another under Priors, and drag its sliders."
        self._title.write(tag("h2", term("Prior", help), name and tag("span.of", f"of {name}")))
        self._refit.styles = SHOWN if view and not view.fits_axes else HIDDEN
        self._draw()

    def _draw(self) -> None:
        state = self.state
        colour = state.colour
        self._plot.show(self._shown, colour)
        self._frame.note(self._shown.note if self._shown else "")
        self._key.write(
            key("posterior", "swatch", colour=colour),
            key("prior", "stroke"),
            key("pinned", "dotted", GLOSSARY["pin"]) if state.pinned else None,
            key("truth", "upright", colour=TRUTH) if state.truth else None,
        )

    def _let_go(self) -> None:
        self._held = (None, None)
        self.is_new("", None)
