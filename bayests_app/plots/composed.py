"""From HoloViews elements to figures like the others on the page."""

import threading
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.plotting import figure

from bayests_app.plots.style import label_axes

_options_store = threading.Lock()  # HoloViews keeps every element's options in one table for the process


def composed(compose: Callable[[Any], Any], name: str, x_label: str, y_label: str, **options: Any) -> figure:
    """Render what `compose` makes of the `holoviews` module, which is too slow to import at start-up.

    `name` goes to the data source of the top layer, and `options` are HoloViews' own.
    """
    with _options_store:
        import holoviews
        from holoviews.plotting.bokeh import BokehRenderer

        holoviews.Store.set_current_backend("bokeh")
        element = compose(holoviews).opts(responsive=True, toolbar=None, **options)
        # Given no document, the renderer would put its own theme on a visitor's.
        plot = BokehRenderer.instance(webgl=False).get_plot(element, doc=Document()).state
    plot.tools, plot.min_border_top, plot.min_border_bottom = [], 0, 5
    plot.renderers[-1].data_source.name = name
    label_axes(plot, x_label, y_label)
    return plot
