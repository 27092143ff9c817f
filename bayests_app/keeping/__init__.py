"""Keeping a result: saved analyses, reports, figures and exports. These five functions are public.

Each of them replaces only an earlier output of its own kind, unless `overwrite` is set.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.exports import export_kind, write_export
from bayests_app.keeping.saved import Saved, save_analysis
from bayests_app.keeping.writing import REPORT, SAVED, check_output, figure_kind
from bayests_core.model.component import Component
from bayests_core.results.result import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["export", "figure", "load", "report", "save"]


def save(result: Comparison, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Keep the whole analysis in one file, for `load`, `bayests show` and the page."""
    check_output(Path(path), SAVED, overwrite)
    save_analysis(Analysis(result), Path(path))


def load(path: str | PathLike[str], components: Sequence[Component | type[Component]] = ()) -> Comparison:
    """Reopen a saved analysis. If its models have components of your own, give them again."""
    return Saved(Path(path)).analysis(components).result


def report(result: Comparison, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write one HTML file with the plots and tables, which needs no network."""
    from bayests_app.keeping.html_report import write_report

    check_output(Path(path), REPORT, overwrite)
    write_report(Analysis(result), Path(path))


def export(
    result: Comparison,
    path: str | PathLike[str],
    model: str | None = None,
    *,
    full: bool = False,
    overwrite: bool = False,
) -> None:
    """Write the tables as `.csv` or `.tex`, or one model (by default the best) as `.nc` for ArviZ.

    LaTeX has only the signals and the ranking, unless `full` is set.
    """
    check_output(Path(path), export_kind(Path(path)), overwrite)
    write_export(Analysis(result), Path(path), model, full)


def figure(
    result: Comparison, path: str | PathLike[str] | None = None, *, overwrite: bool = False
) -> "Figure":
    """Draw the curve, each signal's fold and the residuals, as a matplotlib figure that you can change.

    With a path, also write it as `.pdf`, `.svg` or `.png`.
    """
    from bayests_app.keeping.paper_figure import paper_figure, write_figure

    if path is not None:
        check_output(Path(path), figure_kind(Path(path)), overwrite)
    drawn = paper_figure(result)
    if path is not None:
        write_figure(drawn, Path(path))
    return drawn
