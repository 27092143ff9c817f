"""The bar chart of LOO-CV, with the evidence and the other scores as markers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import field

from bayests_app.plots.elements import SIZE, Columns, Drawing, Ruler, framed
from bayests_app.plots.images import PINNED
from bayests_app.plots.live import LivePlot, Scene
from bayests_app.plots.numbers import ticks
from bayests_app.plots.score_labels import row_texts
from bayests_app.plots.style import GREY, LETTER, ink, muted, paper
from bayests_core.arrays import Array
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.ranking import SIGNIFICANT
from bayests_core.results.result import Comparison

ROW_HEIGHT, AXIS_HEIGHT = 29, 46  # pixels, at least
WIDE_RANGE = 40.0  # dex; past it, a plain axis could not show the band of ties
SCORES = ("loo", "evidence", "loo_two_sided", "kfold")
# Within a row, from its middle, downwards. The names stand on `text`, above the bar.
HEIGHTS = {
    **{"row_top": -0.5, "text": -0.01, "row_bottom": 0.5},
    **{"pinned_top": -0.01, "bar_top": 0.04, "bar_middle": 0.21, "bar_bottom": 0.38, "pinned_bottom": 0.43},
}
WHISKERS = {"low": ("dash", 8, math.pi / 2, 1.0), "high": ("dash", 8, math.pi / 2, 1.0)}
MARKERS = {  # the marker, its size, its angle and its opacity
    "pinned_evidence": ("diamond", 14, 0.0, 0.4),
    "evidence": ("diamond", 14, 0.0, 1.0),
    "loo_two_sided": ("triangle", 9, 0.0, 1.0),
    "kfold": ("square", 8, 0.0, 1.0),
}
_MARK_COLUMNS = ("x", "y", "score", "model", "marker", "size", "angle", "alpha")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_TOOLTIP = [
    ("Model", "@model"),
    ("In words", "@meaning"),
    ("LOO-CV", "@loo_text"),
    ("From the best", "@difference_text"),
    ("Evidence", "@evidence_text"),
]
_EMPTY = Scene(x=Ruler(ends=(0, 1), ticks={}), y=Ruler(ends=(5.5, -0.5), visible=False, grid=False))


def spans_widely(result: Comparison) -> bool:
    return result.ranking[0].loo - result.ranking[-1].loo > WIDE_RANGE


def score_key(result: Comparison | None, markers: bool = True, pinned: bool = False) -> str:
    """Say what the chart of this result shows, in a line."""
    fits = result.fits.values() if result and markers else ()
    parts = {
        "bars: LOO-CV, with its Monte Carlo error": True,
        "±: standard error of the difference from the best": True,
        "grey: within 1 dex of the best": True,
        "◇ evidence": bool(fits),
        "△ two-sided LOO-CV": any(fit.loo_two_sided for fit in fits),
        "□ K-fold": any(fit.kfold for fit in fits),
        PINNED: pinned,
        "faint ◇: its evidence": pinned and markers,
    }
    return "; ".join(text for text, shown in parts.items() if shown)


def score_figure(result: Comparison, colours: Mapping[str, str]) -> Drawing:
    names = _ranked(result, colours)
    return _define(_scene(names, result, colours, None, None, spans_widely(result), True, SIZE[0]))


def chart_height(rows: int) -> int:
    """Return the height in pixels that the chart takes where there is room."""
    return AXIS_HEIGHT + round(1.45 * ROW_HEIGHT * rows)


class ScoreChart(LivePlot):
    """Bars run from the no-model. From the best, the axis is logarithmic past 1 dex, to show ties."""

    def __init__(self) -> None:
        super().__init__(_define, _EMPTY)
        self.width = 330  # of the frame, in pixels, as far as it is known
        self.source = self._sources["scores"]
        self._names: list[str] = []
        self._shown: object = None

    def show(
        self,
        result: Comparison | None,
        colours: Mapping[str, str],
        selected: str | None = None,
        pinned: Comparison | None = None,
        from_best: bool = False,
        *,
        markers: bool = True,
        hold_order: bool = False,
    ) -> None:
        """With `hold_order`, rows keep their places unless the models have changed."""
        names = _ranked(result, colours)
        if not (hold_order and set(names) == set(self._names)):
            self._names = names
        width = self.width / self.scale
        shown = (self._names, result, colours, selected, pinned, from_best, markers, width)
        if shown != self._shown:
            self._shown = shown
            self.figure.min_height = round(self.scale * (AXIS_HEIGHT + ROW_HEIGHT * len(names)))
            self._draw(_scene(*shown))

    def model_at(self, y: float | None) -> str | None:
        return self._names[round(y)] if y is not None and 0 <= round(y) < len(self._names) else None


def _define(scene: Scene) -> Drawing:
    colour, dark_line = field("colour"), {"line_color": ink(False)}
    hatching = {"hatch_pattern": field("hatch"), "hatch_color": "white", "hatch_alpha": 0.7, "hatch_scale": 9}
    above: dict[str, Any] = {"text_baseline": "bottom", "glyph": {"y_offset": -1}}
    words = above | {"text_align": "left", "text_color": ink(False), "text_font_size": "13px"}
    names = above | {"text_align": "right", "text_color": muted(False), "text_font_size": "11px"}
    figures: dict[str, Any] = {"text_align": "right", "text_color": ink(False), "text_font_size": "12px"}
    layers = [
        scene.layer(
            hv.Rectangles,
            "scores",
            "row_left row_top row_right row_bottom",
            "rows",
            fill_color=colour,
            fill_alpha=field("highlight"),
            line_alpha=0,
            hover={"tooltips": _TOOLTIP, "attachment": "above"},
        ),
        scene.layer(hv.VSpans, "ties", "x0 x1", color=GREY, fill_alpha=0.22, line_alpha=0),
        scene.layer(
            hv.Rectangles,
            "scores",
            "start bar_top end bar_bottom",
            fill_color=colour,
            line_color=colour,
            glyph=hatching,
        ),
        scene.layer(
            hv.Rectangles,
            "scores",
            "pinned_start pinned_top pinned pinned_bottom",
            "pinned",
            fill_alpha=0,
            line_dash="dotted",
            line_width=1.5,
            **dark_line,
        ),
        scene.layer(hv.Segments, "errors", "low y high y1", line_width=2, **dark_line),
        scene.layer(
            hv.Scatter,
            "marks",
            " ".join(_MARK_COLUMNS),
            fill_color=paper(False),
            line_width=1.3,
            alpha=field("alpha"),
            **{key: field(key) for key in ("marker", "size", "angle")},
            **dark_line,
        ),
        # Bold words have a layer of their own: BokehJS fails on a column of fonts when its length changes.
        scene.layer(hv.Labels, "scores", "inset text plain_words", "words", **words),
        scene.layer(hv.Labels, "scores", "inset text bold_words", "best", text_font_style="bold", **words),
        scene.layer(hv.Labels, "scores", "outset text short_name", "names", **names),
        scene.layer(hv.Labels, "scores", "outset bar_middle label", "figures", **figures),
    ]
    size = SIZE[0], chart_height(len(scene.tables.get("scores", {}).get("model", ())))
    return framed(layers, scene.x, scene.y, name="score chart", size=size, left=4, right=4, top=14)


def _ranked(result: Comparison | None, colours: Mapping[str, str]) -> list[str]:
    """Order the models best first, and those not yet sampled last."""
    scored = [line.name for line in result.ranking] if result and result.fits else []
    models = result.models if result else [name for name in colours if name != NO_MODEL]
    return list(dict.fromkeys([*scored, *models, NO_MODEL]))


def _scene(
    names: Sequence[str],
    result: Comparison | None,
    colours: Mapping[str, str],
    selected: str | None,
    pinned: Comparison | None,
    from_best: bool,
    markers: bool,
    width: float,
) -> Scene:
    dex = _places(names, result, pinned, from_best)
    warp = _warped if from_best else np.asarray
    drawn = {key: warp(values) for key, values in dex.items()}
    marks = _marks(names, drawn, WHISKERS | (MARKERS if markers else {}))
    texts = row_texts(names, result, from_best, width)
    best, tie = float(np.nanmax(drawn["loo"])), float(warp(np.nanmax(dex["loo"]) - SIGNIFICANT))
    everything = np.concatenate([[0.0, tie], drawn["loo"], drawn["pinned_loo"], marks["x"]])
    low, high = float(np.nanmin(everything)), float(np.nanmax(everything))
    margin, figures = 10, LETTER * max(map(len, texts["label"])) + 16  # pixels on each side of the bars
    bar_width = max(width - margin - figures, 60)
    pixel = (high - low) / bar_width
    left, right, rows = low - margin * pixel, high + figures * pixel, np.arange(len(names))
    constants = {
        "start": drawn["loo"][names.index(NO_MODEL)],
        "pinned_start": drawn["pinned_loo"][names.index(NO_MODEL)],
        **{"row_left": left, "inset": left + 4 * pixel, "outset": right - 4 * pixel, "row_right": right},
    }
    # As lists, since Bokeh sends each array as a message of its own.
    bars = {
        "model": list(names),
        "loo": _scores(result, names, "loo").tolist() if result else [math.nan] * len(names),
        "y": rows.tolist(),
        "colour": [colours.get(name, GREY) for name in names],
        "highlight": [0.16 * (name == selected) for name in names],
        "end": drawn["loo"].tolist(),
        "pinned": drawn["pinned_loo"].tolist(),
        **{key: [float(x)] * len(names) for key, x in constants.items()},
        **{key: (rows + height).tolist() for key, height in HEIGHTS.items()},
        **texts,
    }
    errors = {key: drawn[key].tolist() for key in WHISKERS} | {
        "y": bars["bar_middle"],
        "y1": bars["bar_middle"],
    }
    ties = {"x0": [tie], "x1": [best]} if result and result.fits else {}
    most = int(np.clip(bar_width // 42, 2, 6))
    labels = _warped_ticks(left, most) if from_best else ticks(left, high + 0.05 * (high - low), most)
    title = "dex from the best (log scale past 1)" if from_best else "dex from the no-model (constant)"
    return Scene(
        {"scores": bars, "errors": errors, "marks": marks, "ties": ties},
        x=Ruler(title, (left, right), labels),
        y=Ruler(ends=(len(names) - 0.5, -0.5), visible=False, grid=False),
    )


def _places(
    names: Sequence[str], result: Comparison | None, pinned: Comparison | None, from_best: bool
) -> dict[str, Array]:
    """Place the scores, in dex from the origin.

    From the best, each kind of score is measured from the best of its own kind.
    """
    scores = {key: _scores(result, names, key) for key in SCORES}
    # With no memory, a model predicts from both sides as it does from one. Such models get a triangle only
    # where that tells something new: when the best from both sides is not the best from one.
    both_sides = np.where(np.isnan(scores["loo_two_sided"]), scores["loo"], scores["loo_two_sided"])
    if from_best and np.nanmax(both_sides) != np.nanmax(scores["loo"]):
        scores["loo_two_sided"] = both_sides
    zeros = {key: np.nanmax(x) for key, x in (scores | {"loo_two_sided": both_sides}).items()}
    places = {}
    for key in SCORES:
        zero = zeros[key] if from_best else 0.0
        places[key] = scores[key] - zero
        places[f"pinned_{key}"] = _scores(pinned, names, key) - zero + (0.0 if pinned else math.nan)
    fits = result.fits if result else {}
    error = np.array([fits[name].loo.mc_error if name in fits else math.nan for name in names])
    return places | {"low": places["loo"] - error, "high": places["loo"] + error}


def _marks(
    names: Sequence[str], drawn: Mapping[str, Array], styles: Mapping[str, tuple[Any, ...]]
) -> Columns:
    marks = [
        (float(x), row + HEIGHTS["bar_middle"], key, name, *style)
        for key, style in styles.items()
        for row, (name, x) in enumerate(zip(names, drawn[key], strict=True))
        if np.isfinite(x) and name != NO_MODEL  # whose scores are all the same zero
    ]
    return {name: [mark[i] for mark in marks] for i, name in enumerate(_MARK_COLUMNS)}


def _scores(result: Comparison | None, names: Sequence[str], key: str) -> Array:
    """Collect one kind of score, with NaN where a model has none."""
    fits = result.fits if result else {}
    found = {name: own.value for name, fit in fits.items() if (own := getattr(fit, key))} | {NO_MODEL: 0.0}
    return np.array([found.get(name, math.nan) for name in names])


def _warped(dex: Any) -> Any:
    return np.arcsinh(np.asarray(dex) * 1.2)


def _warped_ticks(left: float, most: int) -> dict[float, str]:
    powers = [power for power in range(300) if _warped(-(10.0**power)) > left]
    labels = {
        power: f"−{10**power}" if power < 3 else f"−10{str(power).translate(_RAISED)}" for power in powers
    }
    stride = math.ceil(len(powers) / most)
    kept = powers[stride - 1 :: stride]
    return {0.0: "0"} | {round(float(_warped(-(10.0**power))), 6): labels[power] for power in kept}
