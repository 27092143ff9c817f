"""The Overview's small plots: every posterior of the selected model, over its prior."""

from typing import Any

from bayests_app.dashboard.centre.groups import GroupMenu
from bayests_app.dashboard.parts.markup import tag, term
from bayests_app.dashboard.parts.plot_frame import LOOKS, PlotFrame
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.images import DENSITIES, PINNED, TRUE_VALUE, note_on
from bayests_app.plots.marginals import Marginal, marginals
from bayests_app.plots.style import GREY
from bayests_app.presentation.glossary import GLOSSARY

ABOUT = (
    f"{GLOSSARY['posterior']} Each is filled, under its prior's line. A strip shows a much wider prior whole."
)
STARRED = f"The plots show every peak, and the figures just the heaviest. {GLOSSARY['mass']}"


class Posteriors(View):
    follows = ("result", "selected", "peak", "group", "pinned", *LOOKS)
    fades_while_computing = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._grid, self._groups = DensityGrid(), GroupMenu(self)
        self._title, self._note = Text(style="grow"), Text(style="keys")
        self._all_peaks = self.button("", lambda: state.select_peak(None), "link")
        heading, below = [self._title, self._groups.part], box("below", self._note, self._all_peaks)
        self._frame = PlotFrame(self, "posteriors", self._grid, heading, below)
        self._frame.on_resize(self._resized)
        self._size = (360, 300)
        self._drawn: tuple[str, list[Marginal]] = ("", [])

    def __panel__(self) -> Any:
        return self._frame.box

    def refresh(self) -> None:
        state = self.state
        fit, peak, truth, name, group = state.fit, state.peak, state.truth, state.selected or "", state.group
        pinned = state.pinned.fits.get(name) if state.pinned else None
        self._groups.refresh(fit.model if fit else None)
        if self._frame.restyled():
            self._show(*self._drawn)
        if self.is_new("", (fit, peak, pinned, name, group)):
            if fit is None:
                self._show(name, [])
            self.compute(
                lambda: marginals(fit, peak, truth, pinned, [group]) if fit else [],
                lambda found: self._show(name, found),
            )

    def _show(self, name: str, found: list[Marginal]) -> None:
        state, self._drawn = self.state, (name, found)
        self._grid.show(found, state.colours.get(name, GREY), self._size)
        self._title.write(tag("h2", term("Posteriors", ABOUT), name and tag("span.of", f"of {name}")))
        starred = not state.peak and any(marginal.in_one_peak for marginal in found)
        self._frame.note(
            note_on(
                name,
                DENSITIES,
                PINNED * any(marginal.pinned is not None for marginal in found),
                TRUE_VALUE * any(marginal.truth is not None for marginal in found),
                "*: in the heaviest peak" * starred,
                f"in the peak at {state.peak.frequency:.5g}" if state.peak else None,
            )
        )
        waiting = "not sampled yet" if name and not (found or state.fit) else None
        self._note.write(term("* in the heaviest peak", STARRED, "key") if starred else waiting)
        reveal({self._all_peaks: state.peak})
        if state.peak:
            self._all_peaks.label = f"In the peak at {state.peak.frequency:.5g}: show all peaks"

    def _resized(self, width: int, height: int) -> None:
        self._size = width, height
        self._show(*self._drawn)
