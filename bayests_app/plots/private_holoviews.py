"""All that the plots use of HoloViews beyond its public interface."""

from contextlib import nullcontext

import holoviews.plotting.bokeh.plot


def keep_validation_on() -> None:
    """Stop HoloViews from switching off Bokeh's validation while it fills a data source.

    That switch is the whole process's, and Bokeh tells a colour from a column's name by validating it. A page
    that is sent while another thread renders would get colours that the browser cannot read, and stay blank.
    """
    holoviews.plotting.bokeh.plot.validate = nullcontext
