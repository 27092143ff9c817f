"""Exports, chosen by the suffix of the file."""

from collections.abc import Iterable
from pathlib import Path

from bayests_app.keeping import netcdf
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.latex import export_latex
from bayests_app.keeping.spreadsheet import export_csv
from bayests_app.keeping.writing import EXPORTS, replacing
from bayests_core.errors import InputError


def export_kind(path: Path) -> str:
    """Name the kind of export, or raise InputError if no such export can be made."""
    if path.suffix.lower() == ".nc":
        netcdf.check_installed()
    elif path.suffix.lower() not in EXPORTS:
        raise InputError(f"Cannot export to {str(path)!r}: the name must end in .csv, .tex or .nc.")
    return EXPORTS[path.suffix.lower()]


def write_export(analysis: Analysis, path: Path, model: str | None = None, full: bool = False) -> None:
    """A `.nc` file holds one model: the one named, or else the best. `full` gives LaTeX every table."""
    export_kind(path)
    summary, suffix, names = analysis.summary, path.suffix.lower(), list(analysis.summary.models)
    with replacing(path) as temporary:
        if suffix != ".nc":
            text = export_csv(summary) if suffix == ".csv" else export_latex(summary, full)
            temporary.write_text(text, encoding="utf-8", newline="")
        else:
            netcdf.write_netcdf(analysis, model_among(model or names[0], names), temporary)


def model_among(wanted: str, names: Iterable[str]) -> str:
    """Find the name that stands for the same components, whatever their order and letter case."""
    spellings = {_components(name): name for name in names}
    if _components(wanted) not in spellings:
        raise InputError(
            f"The model {wanted!r} is not among those compared: {', '.join(spellings.values())}."
        )
    return spellings[_components(wanted)]


def _components(name: str) -> tuple[str, ...]:
    return tuple(sorted(word.strip().lower() for word in name.split("+")))
