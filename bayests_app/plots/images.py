"""Buttons that download figures as images for a paper: vector or high resolution, dark on white.

The browser draws the image from the figures as they stand, zoom and all, so neither the server nor a network
is needed, and the buttons work in a saved report too.
"""

from functools import cache

from bokeh.models import Button, Column, CustomJS, LayoutDOM, Row

from bayests_app.asset_paths import asset
from bayests_app.plots.style import bokeh_theme, ink

FORMATS = ("SVG", "PNG")


def downloadable(figures: LayoutDOM, name: str) -> Column:
    """The figures, with the buttons in their top right corner. `name` names the file."""
    return Column(
        children=[figures, download_buttons(name)],
        sizing_mode=figures.sizing_mode,
        styles={"position": "relative"},
    )


def download_buttons(name: str) -> Row:
    """Put these in any layout, of Bokeh's or of Panel's: they download all the figures in it as one image."""
    arguments = {"name": name, "colours": _print_colours()}
    download = CustomJS(args=arguments, code=_text("download.js"))
    buttons = [Button(label=label, margin=0, stylesheets=[_text("download.css")]) for label in FORMATS]
    for button in buttons:
        button.js_on_event("button_click", download)
    return Row(
        children=buttons, css_classes=["downloads", f"download-{name}"], stylesheets=[_text("download.css")]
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
