"""Buttons that download figures as images for a paper: vector or high resolution, dark on white.

The browser draws the image from the figures as they stand, zoom and all, so neither the server nor a network
is needed, and the buttons work in a saved report too.
"""

from functools import cache

from bokeh.models import Button, Column, CustomJS, LayoutDOM, Row

from bayests_app.asset_paths import asset
from bayests_app.plots.style import bokeh_theme, ink

FORMATS = ("SVG", "PNG")


def downloadable(figures: LayoutDOM, name: str, note: str = "") -> Column:
    """The figures, with the buttons in their top right corner.

    `name` names the file. `note` goes under the image, for a key that the page shows outside the figures.
    """
    arguments = {"name": name, "note": note, "colours": _print_colours()}
    download, style = CustomJS(args=arguments, code=_text("download.js")), _text("download.css")
    buttons = [Button(label=label, margin=0, stylesheets=[style]) for label in FORMATS]
    for button in buttons:
        button.js_on_event("button_click", download)
    corner = Row(children=list(buttons), css_classes=["downloads", f"download-{name}"], stylesheets=[style])
    return Column(
        children=[figures, corner], sizing_mode=figures.sizing_mode, styles={"position": "relative"}
    )


@cache
def _text(name: str) -> str:
    return asset(name).read_text(encoding="utf-8")


@cache
def _print_colours() -> list[tuple[str, str]]:
    """Each colour of the dark theme, with its counterpart in the light one."""
    dark, light = (bokeh_theme(flag)._json["attrs"] for flag in (True, False))
    pairs = {
        value: light[kind][key]
        for kind, values in dark.items()
        for key, value in values.items()
        if key.endswith("color") and value != light[kind][key]
    }
    return list((pairs | {ink(True): ink(False)}).items())
