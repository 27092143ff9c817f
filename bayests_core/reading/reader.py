"""Make a light curve of one source or several, and report what was done."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayests_core.data import limits
from bayests_core.data.lightcurve import LightCurve, rebuilt
from bayests_core.data.time_sampling import sampling_warnings
from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.barycentre.moving import at_barycentre
from bayests_core.reading.choosing.columns import naming_columns, position
from bayests_core.reading.cleaning.covariates import by_name
from bayests_core.reading.extract import Extract
from bayests_core.reading.extracting import extract_from
from bayests_core.reading.formats.sources import is_several, source_name
from bayests_core.reading.merging.files import file_names, in_file, merged
from bayests_core.reading.options import AUTOMATIC, ReadOptions
from bayests_core.reading.report import Reading
from bayests_core.reading.table import listed
from bayests_core.text import printable


def read_light_curve(
    source: Any,
    *,
    time_unit: str | None = None,
    time: str | int | None = None,
    signal: str | int | None = None,
    error: str | int | None = None,
    band: str | None = None,
    time_error: str | int | None = None,
    error_low: str | int | None = None,
    error_high: str | int | None = None,
    table: str | int | None = None,
    keep_flagged: bool = False,
    events: bool = False,
    joint: bool = False,
    object: str | None = None,
    by: str | int | None = None,
    signal_kind: str | None = None,
    covariate: str | int | Sequence[str | int] = (),
    coordinates: tuple[float, float] | None = None,
) -> LightCurve:
    """Read a light curve from a path, a file's bytes, or a pandas, astropy or lightkurve table.

    A column or a table is a name or a number from 1; whatever is not given is chosen from the content. What
    was chosen or dropped is told in the curve's `warnings`. Input that cannot be used raises InputError.

    With `joint`, every band and instrument is kept, and each point is labelled with its group. A table
    of many objects needs `object`, and `by` if the column that names them is not found. `signal_kind` is
    "magnitude", "flux" or "velocity", for a file that does not say.

    A list of sources is one star in several files, each a group. `covariate` names a column, or several,
    that may explain the signal. `coordinates` are RA and Dec in degrees, to move plain JD or MJD to the
    barycentre.
    """
    options = ReadOptions(
        time_unit, time, signal, error, band, time_error, error_low, error_high, table, keep_flagged, events
    )
    options = replace(options, joint=joint, object=object, by=by, signal_kind=signal_kind)
    options = replace(options, covariate=covariate, coordinates=coordinates)  # type: ignore[arg-type]
    return read(source, options).curve


def read(source: Any, options: ReadOptions = AUTOMATIC, name: str | None = None) -> Reading:
    """Read as `read_light_curve` does, and return the report too. `name` is the file name of an upload."""
    try:
        with np.errstate(all="ignore"):  # NaN and infinity are ordinary input here
            return _read(source, options, name)
    except InputError as error:
        error.args = (error.message.edited(printable),)
        raise
    except MemoryError:
        raise InputError(
            "The file needs more memory than there is; keep only the rows you need.", code="out_of_memory"
        ) from None


def _read(source: Any, options: ReadOptions, name: str | None) -> Reading:
    sources = source if is_several(source) else [source]
    if len(sources) > 1:
        return _reading(merged(_extracts(sources, options), options), options)
    extract = extract_from(sources[0], options, name or source_name(sources[0]))
    try:
        return _reading(at_barycentre(extract, options, extract.star.position), options)
    except InputError as error:
        raise naming_columns(error, extract.roles) from error.__cause__


def _extracts(sources: Sequence[Any], options: ReadOptions) -> list[Extract]:
    if options.events:
        raise InputError(
            "Lists of events cannot be joined, since each has its own rate and gaps; give one file.",
            code="several_event_files",
        )
    limits.check_groups(len(sources), "the files")
    extracts: list[Extract] = []
    for source, name in zip(sources, file_names(sources), strict=True):
        try:
            extracts.append(extract_from(source, options, name, among_others=True))
        except InputError as error:
            raise InputError(in_file(name, error.message)) from None
        if not len(extracts[-1]):
            raise InputError(f"'{name}' has no usable points; leave it out.", code="too_few_points")
        limits.check_points(sum(map(len, extracts)))
    for wanted in options.named_covariates:
        if all(str(wanted) not in extract.covariates for extract in extracts):
            position(wanted, extracts[0].report["column_names"], "column")  # refuses one that no file has
    return extracts


def _reading(extract: Extract, options: ReadOptions) -> Reading:
    guessed, velocities = not options.covariate, extract.facts.get("velocities", False)
    arguments = extract.points | extract.facts
    curve = rebuilt(
        arguments
        | {
            "name": ": ".join(filter(None, [extract.name, extract.report["object"]])),
            "covariates": by_name(extract.covariates, guessed) if velocities or not guessed else None,
            "covariates_guessed": guessed,
            "time_system": extract.system.label(extract.time_unit),
            "warnings": [Message(warning).edited(printable) for warning in dict.fromkeys(extract.warnings)],
        }
    )
    return Reading(
        curve,
        options,
        **extract.report,
        moved_for=extract.moved_for and (extract.moved_for.ra, extract.moved_for.dec),
        warnings=(*curve.warnings, *([] if curve.events else sampling_warnings(curve))),
        notes=(*extract.notes, *_guesses(curve)),
    )


def _guesses(curve: LightCurve) -> Iterator[Message]:
    if curve.kind_guessed:
        yield Message(
            "The file does not say whether the signal is a magnitude, a flux or a velocity",
            ", but it looks like magnitudes, so plots run downwards" * curve.magnitudes,
            "; name it with ",
            Option("signal_kind"),
            ".",
            code="kind_guessed",
        )
    if curve.covariates_guessed:
        yield Message(
            f"Kept as tracers of activity, for a search to try: {listed(curve.covariates)}; ",
            Option("covariate", "none"),
            " leaves them out.",
            code="covariates_guessed",
        )
