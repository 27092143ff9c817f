"""Where each view stands on the page."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util.parameters import edit_readonly
from panel_material_ui.theme import MaterialDesign, MuiDarkTheme, MuiDefaultTheme

from bayests_app.dashboard.controls import Controls, button, element, tabs
from bayests_app.dashboard.curve import CurveCard
from bayests_app.dashboard.data import DataTab
from bayests_app.dashboard.header import Header
from bayests_app.dashboard.keeping import KeepingPanel
from bayests_app.dashboard.overview import Overview
from bayests_app.dashboard.sidebar import Sidebar
from bayests_app.dashboard.slot import Slot
from bayests_app.dashboard.state import State
from bayests_app.dashboard.survey import SurveyView
from bayests_app.dashboard.tabs import ANALYSIS_TABS
from bayests_app.dashboard.teaching.lessons import Lessons
from bayests_app.dashboard.teaching.simulator import Simulator
from bayests_app.dashboard.terms import Terms
from bayests_app.dashboard.verdict import VerdictCard
from bayests_app.dashboard.view import View
from bayests_app.plots.style import bokeh_theme, ink

TABS: tuple[type[View], ...] = (
    Overview,
    *ANALYSIS_TABS,
    DataTab,
    SurveyView,
)
PANELS: tuple[type[View], ...] = (Lessons, Simulator, Terms, KeepingPanel)

HEADER_COLOUR = "#14263F"
GAP = 8
CARD = {"background": "var(--surface)", "border": "1px solid var(--line)", "border-radius": "8px"}
COLOURS = {  # in the light theme and in the dark
    "ink": (ink(False), ink(True)),
    "muted": ("#566070", "#A5AEBB"),
    "line": ("#D9DEE6", "#323A46"),
    "page": ("#F1F3F7", "#0E1116"),
    "surface": ("#FFFFFF", "#171B21"),
    "accent": ("#1565B0", "#7DB9F2"),
    "caution": ("#8A5200", "#F0B95C"),
    "fault": ("#B3261E", "#FF9C94"),
}


class _Light(MuiDefaultTheme):  # type: ignore[misc]
    bokeh_theme = None


class _Dark(MuiDarkTheme):  # type: ignore[misc]
    bokeh_theme = None


class _Design(MaterialDesign):  # type: ignore[misc]
    """Leaves the document's Bokeh theme alone. The browser then does too, which saves it much work."""

    _themes = {"default": _Light, "dark": _Dark}  # noqa: RUF012


def frame(dark: bool = False, **content: Any) -> Any:
    """The template alone."""

    def variables(theme: int) -> dict[str, str]:
        return {f"--{name}": pair[theme] for name, pair in COLOURS.items()}

    def palette(theme: int) -> dict[str, Any]:
        surface = COLOURS["surface"][theme]
        return {
            "chart_style": "classic",
            "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
            "palette": {
                "primary": {"main": COLOURS["accent"][theme]},
                "background": {"default": surface, "paper": surface},
                "text": {"primary": COLOURS["ink"][theme], "secondary": COLOURS["muted"][theme]},
            },
        }

    page = pmui.Page(
        design=_Design,
        title="BayesTS",
        dark_theme=dark,
        site_url="",
        theme_config={"light": palette(0), "dark": palette(1)},
        sx={
            "&.mui-light": variables(0) | {"colorScheme": "light"},
            "&.mui-dark": variables(1) | {"colorScheme": "dark"},
            "& .header": {"background": HEADER_COLOUR, "color": "#FFFFFF", "boxShadow": "none"},
            "& .MuiToolbar-root": {"minHeight": "48px", "margin": 0, "padding": "0 8px 0 20px"},
            "& .MuiLinearProgress-root": {"display": "none"},
            "& .MuiToolbar-root > .MuiBox-root:last-of-type": {"minWidth": 0},
            "& .title": {"fontSize": "20px", "fontWeight": 700},
            "& .main": {"background": "var(--page)", "width": "100%"},
            # A window too small for the page scrolls rather than crushes it.
            "& .main-scroll": {"overflow": "auto"},
        },
        **content,
    )
    # It would follow a flag that all visitors share, and every event would update every open page.
    with edit_readonly(page):
        page.busy = False
    if document := pn.state.curdoc:
        document.theme = bokeh_theme(dark)
        page.param.watch(lambda event: setattr(document, "theme", bokeh_theme(event.new)), "dark_theme")
    return page


def lay_out(state: State) -> Any:
    def card(build: type[View], flex: str) -> Any:
        return Slot(state, build, styles=CARD | {"flex": flex}).show().box

    middle = pn.Column(
        card(CurveCard, "0 0 27.5%"),
        _tabs(state),
        card(VerdictCard, "0 0 15.5%"),
        sizing_mode="stretch_both",
        styles={"min-width": "0"},
    )
    body = pn.Row(
        card(Sidebar, "0 0 clamp(280px, 21vw, 330px)"),
        middle,
        _panels(state),
        sizing_mode="stretch_both",
        min_width=960,
        min_height=540,
        styles={"gap": f"{GAP}px", "padding": f"{GAP}px"},
    )
    titles = [panel.title for panel in PANELS]
    header = Slot(state, partial(Header, panels=titles), sizing_mode="stretch_width").show()
    page = frame(state.dark, header=[header.box], main=[body])
    page.param.watch(lambda event: state.param.update(dark=event.new), "dark_theme")
    return page


def _tabs(state: State) -> Any:
    strip = Controls(state.refuse)
    slots = {tab.title: Slot(state, tab, styles={"overflow": "auto"}) for tab in TABS}

    def switch(*_: object) -> None:
        offered = [tab.title for tab in TABS if tab.title != "Survey" or state.survey]
        current = state.tab if state.tab in offered else offered[0]
        strip.show(tabs(offered, current, lambda title: state.param.update(tab=title)))
        for title, slot in slots.items():
            slot.show(title == current)

    switch()
    state.param.watch(switch, ["tab", "survey"])
    boxes = (slot.box for slot in slots.values())
    return pn.Column(
        strip, *boxes, sizing_mode="stretch_both", margin=(GAP, 0), styles=CARD | {"min-height": "0"}
    )


def _panels(state: State) -> Any:
    heading = Controls(state.refuse)
    slots = {
        panel.title: Slot(state, panel, fades=False, styles={"overflow": "hidden auto"}) for panel in PANELS
    }
    boxes = (slot.box for slot in slots.values())
    side = pn.Column(heading, *boxes, width=340, sizing_mode="stretch_height", styles=CARD)

    def switch(*_: object) -> None:
        close = button("×", lambda: state.param.update(panel=""), "quiet", label="Close the panel")
        heading.show(element(".panel-heading", element("h2", state.panel), close))
        side.visible = state.panel in slots
        for title, slot in slots.items():
            slot.show(title == state.panel)

    switch()
    state.param.watch(switch, "panel")
    return side
