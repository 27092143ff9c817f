"""From HoloViews objects to lean Bokeh figures, which fill their place and take the page's theme."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
from bokeh.document import Document
from bokeh.models import GridBox, LayoutDOM, Plot, VArea
from bokeh.models.glyphs import Patches
from holoviews.plotting.bokeh import BokehRenderer

from bayests_app.plots.elements import OPTIONS_LOCK, Drawing, columns_of
from bayests_app.plots.private_holoviews import keep_validation_on

keep_validation_on()


def rendered(drawing: Drawing) -> LayoutDOM:
    """Render a plot from `framed`, or a layout from `layouts.py`. Safe on any thread."""
    if not isinstance(drawing, hv.Layout):
        return _stretched(_figure(drawing))
    figures = [_figure(plot) for plot in drawing]
    ranges: dict[str, Any] = {}
    for figure in figures:
        if figure.x_range.name:
            figure.x_range = ranges.setdefault(figure.x_range.name, figure.x_range)
    return _grid(figures)


def _figure(overlay: Drawing) -> Plot:
    with OPTIONS_LOCK:
        # In any other mode it ignores `doc`, and ties the plot for ever to the current document.
        renderer = BokehRenderer.instance(mode="server", webgl=False, theme=None)
        plot = renderer.get_plot(overlay, doc=Document(), toolbar="disable")
    sources: dict[str, Any] = {}
    for part in plot.subplots.values():
        _bind(part.handles["glyph_renderer"], part.current_frame, sources)
    figure = plot.state
    figure.x_range.tags = figure.y_range.tags = []
    if figure.title.text:
        del figure.title.text_font_size  # which is the theme's to set
    else:
        figure.title = None
    return figure


def _bind(renderer: Any, element: Drawing, sources: dict[str, Any]) -> None:
    """Make the glyph read the element's own columns, from one source for all layers of that name."""
    names, glyph = element.dimensions(label="name"), renderer.glyph
    # HoloViews draws both of these from nested polygons, which are not the columns that it was given.
    if isinstance(element, hv.Area):
        glyph = VArea(x=names[0], y1=names[1], y2=names[2], **_fill(glyph))
    elif isinstance(element, hv.Polygons):
        glyph = Patches(xs=names[0], ys=names[1], line_color=None, **_fill(glyph))
    elif isinstance(element, hv.Rectangles):
        glyph.update(**dict(zip(("left", "bottom", "right", "top"), names, strict=False)))
    elif isinstance(element, hv.Path):
        glyph.update(xs=names[0], ys=names[1])
    source = sources.setdefault(renderer.data_source.name, renderer.data_source)
    source.data = ({} if source is renderer.data_source else dict(source.data)) | columns_of(element)
    glyph.tags = [element.label]
    # Nothing is ever selected or muted, and each copy of the glyph costs start-up time.
    renderer.update(glyph=glyph, data_source=source, selection_glyph=None, nonselection_glyph=None)
    renderer.update(muted_glyph=None, hover_glyph=None)


def _fill(glyph: Any) -> dict[str, Any]:
    return {"fill_color": glyph.fill_color, "fill_alpha": glyph.fill_alpha}


def _grid(figures: Sequence[Plot]) -> GridBox:
    """Each figure is tagged with its cell, and its size is its share."""
    heights = {f.tags[0]: f"minmax({f.min_height or 0}px, {f.height}fr)" for f in figures if f.tags[2] == 1}
    widths = {f.tags[1]: f"minmax({f.min_width or 0}px, {f.width}fr)" for f in figures}
    return GridBox(
        children=[(_stretched(figure), *figure.tags, 1) for figure in figures],
        rows=[heights[row] for row in sorted(heights)],
        cols=[widths[column] for column in sorted(widths)],
        spacing=(0, 8),
        sizing_mode="stretch_both",
        min_height=sum(figure.min_height or 0 for figure in figures) or None,
    )


def _stretched(figure: Plot) -> Plot:
    figure.update(sizing_mode="stretch_both", width=None, height=None)
    return figure
