"""Buttons that download figures as images for a paper: vector or high resolution, dark on white.

The browser draws the image from the figures as they stand, zoom and all, so neither the server nor a network
is needed, and the buttons work in a saved report too.
"""

from functools import cache

from bokeh.models import Column, CustomJS, LayoutDOM, RadioButtonGroup

from bayests_app import asset
from bayests_app.plots.style import DARK_COUNTERPARTS

FORMATS = ("SVG", "PNG")
PROVISIONAL = "Provisional: sampling had not finished."
PINNED = "dotted: an earlier result, pinned for comparison"
TRUE_VALUE = "red line: the true value"
DENSITIES = "filled: posterior; line: prior"


def downloadable(figures: LayoutDOM, name: str, note: str = "") -> Column:
    """Return the figures, with the buttons in their top right corner.

    `name` names the file. `note` goes under the image, for a key that the page shows outside the figures.
    """
    buttons = RadioButtonGroup(
        labels=list(FORMATS),
        margin=0,
        css_classes=["downloads", f"download-{name}"],
        stylesheets=[_text("download.css")],
        syncable=False,
    )
    arguments = {"name": name, "colours": [(dark, light) for light, dark in DARK_COUNTERPARTS.items()]}
    buttons.js_on_event("button_click", CustomJS(args=arguments, code=_text("download.js")))
    return Column(
        children=[figures, buttons],
        sizing_mode=figures.sizing_mode,
        styles={"position": "relative"},
        tags=[note],
    )


def annotate(column: Column, note: str) -> None:
    """Change the note of what `downloadable` returned."""
    column.tags = [note]


def note_on(model: str | None, *key: str | None) -> str:
    """Name an image's model, and list the entries of its key. Any of them may be missing."""
    return "; ".join(filter(None, [model and f"Model: {model}", *key]))


def marked(note: str, provisional: bool) -> str:
    return f"{PROVISIONAL} {note}".strip() if provisional else note


@cache
def _text(name: str) -> str:
    return asset(name).read_text(encoding="utf-8")
