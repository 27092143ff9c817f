"""The bar chart of LOO-CV, with the evidence and the other scores as markers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, HBar, HoverTool, Range1d, Scatter, Segment, Text, VStrip

from bayests_app.plots.numbers import score, ticks
from bayests_app.plots.style import FONT, GREY, empty_source, ink, label_axes, layer, new_figure, top_layers
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.ranking import SIGNIFICANT
from bayests_core.results.result import Comparison

LABEL_WIDTH = 78  # pixels
WIDE_RANGE = 40.0  # dex; past it, a plain axis could not show the band of ties
SCORES = ("loo", "evidence", "loo_two_sided", "kfold")
MARKS = {  # the marker, its size, its angle and its opacity
    "pinned_evidence": ("diamond", 14, 0.0, 0.4),
    "low": ("dash", 9, math.pi / 2, 1.0),
    "high": ("dash", 9, math.pi / 2, 1.0),
    "evidence": ("diamond", 14, 0.0, 1.0),
    "loo_two_sided": ("triangle", 9, 0.0, 1.0),
    "kfold": ("square", 9, 0.0, 1.0),
}
_MARK_COLUMNS = ("score", "x", "y", "marker", "size", "angle", "alpha")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_TOOLTIP = [
    ("Model", "@model"),
    ("LOO-CV", "@loo_text"),
    ("From the best", "@difference_text"),
    ("Evidence", "@evidence_text"),
]
_COLUMNS = "model y colour start end low high left right pinned pinned_start hatch highlight label best_label"


def spans_widely(result: Comparison) -> bool:
    return result.ranking[0].loo - result.ranking[-1].loo > WIDE_RANGE


class ScoreChart:
    """Bars run from the no-model. From the best, the axis is logarithmic past 1 dex, to show ties."""

    def __init__(self) -> None:
        self._x, self._y = Range1d(start=0, end=1), Range1d(start=5.5, end=-0.5)
        self.figure = plot = new_figure(
            x_range=self._x, y_range=self._y, name="score chart", min_border_right=4, min_border_top=12
        )
        self.width = 330  # of the frame, in pixels, as far as it is known
        self.source = bars = empty_source("scores", *_COLUMNS.split())
        self._marks, self._band = empty_source("marks", *_MARK_COLUMNS), empty_source("ties", "x0", "x1")
        plot.xaxis.ticker, plot.yaxis.ticker = FixedTicker(ticks=[]), FixedTicker(ticks=[])
        plot.xgrid.ticker = plot.xaxis.ticker
        plot.ygrid.visible = False
        plot.yaxis.update(axis_line_color=None, major_tick_line_color=None, major_label_text_font_size="13px")

        def bar(left: str, right: str, height: float, **style: Any) -> HBar:
            return layer(plot, bars, HBar(y="y", left=left, right=right, height=height, **style))

        def label(column: str, style: Any) -> Text:
            text = Text(
                x="right", y="y", text=column, text_align="right", text_baseline="middle", x_offset=-4
            )
            text.update(text_font={"value": FONT}, text_font_size="13px", text_font_style=style)
            return layer(plot, bars, text)

        layer(plot, self._band, VStrip(fill_color=GREY, fill_alpha=0.25, line_color=None))
        bar("left", "right", 1, fill_color="colour", fill_alpha="highlight", line_color=None)
        plot.add_tools(HoverTool(renderers=top_layers(plot), tooltips=_TOOLTIP, attachment="above"))
        hatching = {"hatch_pattern": "hatch", "hatch_color": "white", "hatch_alpha": 0.7, "hatch_scale": 9}
        bar("start", "end", 0.56, fill_color="colour", line_color="colour", **hatching)
        self._pinned = bar(
            "pinned_start", "pinned", 0.78, fill_color=None, line_dash="dotted", line_width=1.5
        )
        self._errors = layer(plot, bars, Segment(x0="low", x1="high", y0="y", y1="y", line_width=2))
        marks = Scatter(marker="marker", size="size", angle="angle", fill_alpha="alpha", line_alpha="alpha")
        self._markers = layer(plot, self._marks, marks)
        self._labels = label("label", "normal"), label("best_label", "bold")

    def theme(self, dark: bool) -> None:
        self._pinned.line_color = self._errors.line_color = ink(dark)
        self._markers.update(line_color=ink(dark), fill_color=ink(not dark), line_width=1.3)
        for label in self._labels:
            label.text_color = ink(dark)

    def show(
        self,
        result: Comparison | None,
        colours: Mapping[str, str],
        selected: str | None = None,
        pinned: Comparison | None = None,
        from_best: bool = False,
    ) -> None:
        names = [*(result.models if result else (name for name in colours if name != NO_MODEL)), NO_MODEL]
        places = {}
        for key in SCORES:
            zero = _best(result, key) if from_best else 0.0
            places[key] = _scores(result, names, key) - zero
            places[f"pinned_{key}"] = _scores(pinned, names, key) - zero + (0.0 if pinned else math.nan)
        error = np.array(
            [result.fits[n].loo.mc_error if result and n in result.fits else math.nan for n in names]
        )
        warp = _warped if from_best else np.asarray
        drawn = {key: warp(values) for key, values in places.items()} | {
            "low": warp(places["loo"] - error),
            "high": warp(places["loo"] + error),
        }
        marks = [
            (key, float(x), row, *style)
            for key, style in MARKS.items()
            for row, x in enumerate(drawn[key][:-1])  # the no-model's scores are all the same zero
            if np.isfinite(x)
        ]
        self._marks.data = {name: [mark[i] for mark in marks] for i, name in enumerate(_MARK_COLUMNS)}
        everything = np.concatenate([[0.0], *(drawn[key] for key in ("loo", "pinned_loo", *MARKS))])
        best = float(np.nanmax(drawn["loo"]))
        tie = float(warp(np.nanmax(places["loo"]) - SIGNIFICANT))
        low, high = min(float(np.nanmin(everything)), tie), float(np.nanmax(everything))
        left, right = (
            low - 0.04 * (high - low),
            high + LABEL_WIDTH / max(self.width - LABEL_WIDTH, 60) * (high - low),
        )
        lines = [_line(result, name, name == selected) for name in names]
        constants = {
            "start": drawn["loo"][-1],
            "pinned_start": drawn["pinned_loo"][-1],
            "left": left,
            "right": right,
        }
        self.source.data = {
            "model": names,
            "y": list(range(len(names))),
            "colour": [colours.get(name, GREY) for name in names],
            "end": drawn["loo"].tolist(),
            **{key: [float(value)] * len(names) for key, value in constants.items()},
            "pinned": drawn["pinned_loo"].tolist(),
            **{key: drawn[key].tolist() for key in ("low", "high")},
            **{key: [line[key] for line in lines] for key in lines[0]},
        }
        self._band.data = {"x0": [tie], "x1": [best]} if result and result.fits else {"x0": [], "x1": []}
        self._x.update(start=left, end=right)
        self._y.start = len(names) - 0.5
        most = int(np.clip((self.width - LABEL_WIDTH) // 42, 2, 6))
        self._label(
            names, _warped_ticks(left, most) if from_best else ticks(left, high + 0.05 * (high - low), most)
        )
        origin = "the best" if from_best else "the no-model"
        label_axes(self.figure, f"dex from {origin}", "")

    def _label(self, names: Sequence[str], marks: Mapping[float, str]) -> None:
        rows = {float(row): name if len(name) < 24 else f"{name[:21]}…" for row, name in enumerate(names)}
        axes: Any = self.figure.xaxis[0], self.figure.yaxis[0]
        for axis, labels in zip(axes, (marks, rows), strict=True):
            if axis.major_label_overrides != labels:
                axis.ticker.ticks = list(labels)
                axis.major_label_overrides = dict(labels)


def _scores(result: Comparison | None, names: Sequence[str], key: str) -> Any:
    """One kind of score, NaN where a model has none."""
    fits = result.fits if result else {}
    found = {name: own.value for name, fit in fits.items() if (own := getattr(fit, key))} | {NO_MODEL: 0.0}
    return np.array([found.get(name, math.nan) for name in names])


def _best(result: Comparison | None, key: str) -> float:
    """Only models with memory have a two-sided score, so its rival is the best LOO-CV."""
    names = [NO_MODEL, *(result.fits if result else ())]
    return float(np.nanmax(_scores(result, names, "loo" if key == "loo_two_sided" else key)))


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


def _line(result: Comparison | None, name: str, selected: bool) -> dict[str, Any]:
    fit = result.fits.get(name) if result else None
    rank = next((line for line in result.ranking if line.name == name), None) if result else None
    texts = {
        "loo_text": "0" if name == NO_MODEL else "not sampled yet",
        "difference_text": "",
        "evidence_text": "",
    }
    if fit:
        texts["loo_text"] = f"{score(fit.loo.value)} ± {fit.loo.mc_error:.2g} (Monte Carlo error)"
        texts["evidence_text"] = f"{score(fit.evidence.value)} ± {fit.evidence.mc_error:.2g}"
    if rank and result:
        behind = f"{score(rank.difference)} ± {rank.standard_error:.2f} (standard error)"
        texts["difference_text"] = "it is the best" if name == result.best else behind
    label = "0" if name == NO_MODEL else "≈" * fit.provisional + score(fit.loo.value) if fit else "…"
    is_best = bool(result and result.fits and name == result.best)
    return texts | {
        "loo": rank.loo if rank else math.nan,
        "label": "" if is_best else label,
        "best_label": label if is_best else "",
        "hatch": "/" if fit and fit.provisional else " ",
        "highlight": 0.16 if selected else 0.0,
    }
