"""The opening tab: the scores of all models, beside the posteriors of the selected one."""

from typing import Any

import panel as pn
from bokeh.events import Tap

from bayests_app.dashboard.controls import Content, Controls, Element, button, element, select, term
from bayests_app.dashboard.groups import group_menu
from bayests_app.dashboard.patches import one_patch
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.images import downloadable
from bayests_app.plots.marginals import Marginal, marginals
from bayests_app.plots.scores import ScoreChart, spans_widely
from bayests_app.plots.style import GREY, TRUTH

KEYS = {  # for downloaded images
    "scores": "bars: LOO-CV   ◇ evidence   △ two-sided   □ K-fold",
    "posteriors": "filled: posterior; line: prior",
}
ZEROS = {"no-model": "from the no-model", "best": "from the best"}
ZERO_HELP = (
    "Where zero is. From the best, the axis is logarithmic past 1 dex, to keep close rivals apart, and "
    "evidences are measured from the best evidence."
)


class Overview(View):
    title = "Overview"
    follows = ("result", "models", "selected", "peak", "group", "pinned", "stale", "stopped", "dark")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chart, self._grid = ScoreChart(), DensityGrid()
        self._chart.figure.on_event(Tap, self._on_tap)
        self._chart.figure.on_change("inner_width", lambda attr, old, new: self._chart_resized(new))
        for side in ("inner_width", "inner_height"):
            self._grid.figure.on_change(side, lambda attr, old, new: self._grid_resized(attr, new))
        self._chart_heading, self._chart_key, self._grid_heading = (Controls(state.refuse) for _ in range(3))
        self._zero = ""  # until the visitor chooses, whichever suits the scores
        self._size = {"inner_width": 560, "inner_height": 300}
        self._asked: object = None
        self._drawn: tuple[str, list[Marginal]] = ("", [])

    def __panel__(self) -> Any:
        def column(*parts: Any, **styles: str) -> Any:
            return pn.Column(
                *parts, sizing_mode="stretch_both", styles={"min-width": "0", "min-height": "0"} | styles
            )

        chart, grid = (
            pn.pane.Bokeh(downloadable(figure, name, KEYS[name]), sizing_mode="stretch_both", margin=(0, 4))
            for figure, name in ((self._chart.figure, "scores"), (self._grid.figure, "posteriors"))
        )
        return pn.Row(
            column(self._chart_heading, chart, self._chart_key, flex="43 1 0"),
            column(
                self._grid_heading,
                column(grid, overflow="hidden auto"),
                flex="57 1 0",
                **{"border-left": "1px solid var(--line)"},
            ),
            sizing_mode="stretch_both",
            styles={"min-height": "0"},
        )

    @property
    def outdated(self) -> bool:
        """The posteriors come a moment after the bars, under a heading that names their model."""
        return self.state.stale

    def refresh(self) -> None:
        state, result = self.state, self.state.result
        zero = self._zero or ("best" if result and spans_widely(result) else "no-model")
        self._chart.theme(state.dark)
        if not (state.stale and state.running):  # which would be drawn again in a moment
            self._chart.show(result, state.colours, state.selected, state.pinned, zero == "best")
        self._show_chart_texts(zero)
        fit, peak, truth, name = state.fit, state.peak, state.truth, state.selected or ""
        pinned = state.pinned.fits.get(name) if state.pinned else None
        group = state.group
        if (question := (fit, peak, pinned, name, group, state.dark)) != self._asked:
            self._asked = question
            if fit is None:
                self._show_posteriors(name, [])
            self.compute(
                lambda: marginals(fit, peak, truth, pinned, [group]) if fit else [],
                lambda found: self._show_posteriors(name, found),
            )

    def _show_chart_texts(self, zero: str) -> None:
        state = self.state
        fits = list(state.result.fits.values()) if state.result else []
        self._chart_heading.show(
            element(
                ".heading",
                element(
                    "h2",
                    term(
                        "LOO-CV",
                        f"{GLOSSARY['LOO-CV']} Longer to the right is better. Click a bar to see its model.",
                    ),
                ),
                select("Zero of the scores", ZEROS, zero, self._set_zero, help=ZERO_HELP),
                element("span.about"),
                button("Unpin", state.unpin) if state.pinned else None,
                button("Pin", state.pin, disabled=state.stale or not fits, help=GLOSSARY["pin"]),
            )
        )
        self._chart_key.show(
            element(
                ".legend",
                _key("evidence", "diamond", GLOSSARY["evidence"]),
                _key("two-sided", "triangle", GLOSSARY["two-sided LOO-CV"])
                if any(f.loo_two_sided for f in fits)
                else None,
                _key("K-fold", "square", GLOSSARY["K-fold"]) if any(fit.kfold for fit in fits) else None,
                _key(
                    "within 1 dex",
                    "band",
                    f"{GLOSSARY['dex']} Models in this band are not told apart from the best.",
                ),
                _key("error", "whisker", f"The Monte Carlo error. {GLOSSARY['Monte Carlo error']}"),
                _key("pinned", "dotted", GLOSSARY["pin"]) if state.pinned else None,
            )
        )

    def _show_posteriors(self, name: str, found: list[Marginal]) -> None:
        state, self._drawn = self.state, (name, found)
        colour = state.colours.get(name, GREY)
        self._grid.show(found, colour, state.dark, (self._size["inner_width"], self._size["inner_height"]))
        note: Content = None
        if state.peak:
            note = button(
                f"In the peak at {state.peak.frequency:.5g} ×",
                lambda: state.select_peak(None),
                label="Show all peaks",
            )
        elif any(marginal.in_one_peak for marginal in found):
            note = term(
                "* in the heaviest peak",
                f"The plots show every peak, and the figures just the heaviest. {GLOSSARY['mass']}",
                "key",
            )
        self._grid_heading.show(
            element(
                ".heading",
                element("h2.file", name),
                group_menu(state, state.fit.model) if state.fit else None,
                element("span.about", None if found or state.fit else "not sampled yet"),
                note,
                _key("posterior", "swatch", GLOSSARY["posterior"], colour),
                _key(
                    "prior",
                    "stroke",
                    f"{GLOSSARY['prior']} Over a much narrower posterior, a strip shows all of it.",
                ),
                _key("truth", "upright", GLOSSARY["truth"], TRUTH) if state.truth else None,
            )
        )

    def _chart_resized(self, pixels: int) -> None:
        if (
            pixels > 0 and abs(pixels - self._chart.width) > 20
        ):  # redrawing may itself move the frame a little
            self._chart.width = pixels
            with one_patch():
                self.refresh()

    def _grid_resized(self, side: str, pixels: int) -> None:
        if pixels > 0:
            self._size[side] = pixels
            with one_patch():
                self._show_posteriors(*self._drawn)

    def _set_zero(self, zero: str) -> None:
        self._zero = zero
        self.refresh()

    def _on_tap(self, event: Any) -> None:
        names = self._chart.source.data["model"]
        if event.y is not None and 0 <= round(event.y) < len(names):
            with one_patch():
                self.state.select(names[round(event.y)])


def _key(text: str, symbol: str, explanation: str, colour: str = "") -> Element:
    mark = element(f"span.{symbol}.symbol", style=f"background: {colour}" if colour else None)
    return element("span.key", mark, term(text, explanation), key=text)
