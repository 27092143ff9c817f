"""What the names on a command line stand for."""

import runpy
from collections.abc import Sequence
from pathlib import Path

from bayests_app.keeping.archive import is_archive
from bayests_app.keeping.reproduce import reading_arguments
from bayests_app.keeping.saved import Saved
from bayests_app.methods import reading_for_search
from bayests_app.reading import read_files
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.component import Component
from bayests_core.reading import Reading, ReadOptions


def open_curve(
    paths: Sequence[Path], options: ReadOptions, searching: bool = False
) -> tuple[LightCurve, Reading | None]:
    """Take the curve from data files, or from a saved analysis, where nothing is read anew."""
    if not (saved := next(filter(is_archive, paths), None)):
        reading = read_files(paths, reading_for_search(options) if searching else options)
        return reading.curve, reading
    if len(paths) > 1:
        raise InputError(
            f"{str(saved)!r} is a saved analysis, which cannot be joined to other files.",
            code="unsupported_format",
        )
    if reading_arguments(options):
        raise InputError(
            "A saved analysis holds a curve that is already read, so it takes no reading options."
        )
    return Saved(saved).curve, None


def load_component(reference: str) -> Component:
    file, _, name = reference.rpartition(":")
    if not file or not name:
        raise InputError(f"A component is given as FILE.py:CLASS, not {reference!r}.")
    try:
        found = runpy.run_path(file, run_name=Path(file).stem).get(name)
        component = found() if isinstance(found, type) else found
    except Exception as error:
        raise InputError(f"Cannot load {name!r} from {file!r}: {type(error).__name__}: {error}.") from error
    if not isinstance(component, Component):
        raise InputError(f"{file!r} has no subclass of Signal or Process called {name!r}.")
    return component
