"""Lets a finger scroll the page from a plot that can be dragged."""

from bokeh.models import CustomJS, Plot

# Bokeh keeps every touch on such a plot for its tools, and has no setting for it. The browser tests of touch
# fail if its views change.
_SHARE_TOUCHES = """
    const surface = cb_context.index.find_one(cb_obj)?.canvas_view.events_el
    if (!surface || surface.style.touchAction) return
    surface.style.touchAction = "pan-y"

    // The first moves of a swipe come before the browser takes it over, and Bokeh would draw a box.
    const SIDEWAYS_PIXELS = 10
    let start = null // of a lone finger that has not yet gone sideways
    surface.addEventListener("pointerdown", (event) => {
        start = event.pointerType == "touch" && event.isPrimary ? event : null
    })
    surface.addEventListener("pointermove", (event) => {
        if (event.pointerId !== start?.pointerId) return
        const across = Math.abs(event.clientX - start.clientX), down = Math.abs(event.clientY - start.clientY)
        if (across > Math.max(down, SIDEWAYS_PIXELS)) start = null
        else event.stopImmediatePropagation()
    }, {capture: true})
"""


def let_swipes_scroll(figure: Plot) -> None:
    """Leave a swipe up or down to the page. A pinch, or a drag that starts sideways, is still the plot's."""
    figure.js_on_change("inner_width", CustomJS(code=_SHARE_TOUCHES))  # which is set once it is drawn
