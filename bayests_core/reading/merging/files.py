"""Join what was taken from each file, with a group or more for each."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayests_core.data.grouping import group_and_band
from bayests_core.data.limits import check_points
from bayests_core.data.vetting import FEWEST_FOR_OWN_ERROR, estimated_errors, varies_within_groups
from bayests_core.errors import InputError, Message
from bayests_core.reading.barycentre.moving import at_barycentre
from bayests_core.reading.cleaning.covariates import Covariate
from bayests_core.reading.extract import Extract
from bayests_core.reading.formats.sources import source_name
from bayests_core.reading.merging.repeats import without_repeats
from bayests_core.reading.merging.signals import conversion_factor, of_one_kind, with_bands
from bayests_core.reading.merging.stars import check_one_star
from bayests_core.reading.merging.times import on_one_clock
from bayests_core.reading.options import ALL, ReadOptions
from bayests_core.reading.table import Cells, distinct, listed

_TRUE_IF_ANY = ("time_unit_guessed", "columns_guessed")
_MOST_IN_NAME = 3  # files


def file_names(sources: Sequence[Any]) -> list[str]:
    """Name each source, with as many of its folders as it takes to tell it from the others."""
    paths = {i: Path(s).absolute().parts for i, s in enumerate(sources) if isinstance(s, str | os.PathLike)}

    def shortest(own: tuple[str, ...]) -> str:
        others = set(paths.values()) - {own}
        depth = next(n for n in range(1, len(own) + 1) if all(other[-n:] != own[-n:] for other in others))
        return Path(*own[-depth:]).as_posix()

    return distinct(
        (shortest(paths[i]) if i in paths else source_name(s) for i, s in enumerate(sources)), "table"
    )


def in_file(name: str, message: str) -> Message:
    return Message(f"In '{name}': ", message)


def merged(extracts: Sequence[Extract], options: ReadOptions) -> Extract:
    """The fullest file leads, so the order in which they are given changes nothing."""
    check_points(sum(map(len, extracts)))
    extracts = sorted(
        extracts, key=lambda extract: (-len(extract), extract.points["time"].min(), extract.name)
    )
    if str(options.object).casefold() != ALL:
        check_one_star(extracts)
    extracts, of_signals = of_one_kind([_with_errors(extract) for extract in extracts])
    as_read = [_summary(extract) for extract in extracts]
    extracts, of_times = on_one_clock(_at_barycentre(extracts, options))
    extracts, of_repeats = without_repeats(extracts)
    dropped = sum((Counter(extract.facts["dropped"]) for extract in extracts), Counter[str]())
    files = tuple(summary | {"n_points": len(e)} for summary, e in zip(as_read, extracts, strict=True))
    extracts, of_bands = with_bands([_grouped(extract) for extract in extracts if len(extract)])

    first = extracts[0]
    facts = first.facts | {key: any(extract.facts[key] for extract in extracts) for key in _TRUE_IF_ANY}
    facts |= {
        "dropped": dict(dropped),
        "time_resolution": max(extract.facts["time_resolution"] for extract in extracts),
        "errors_estimated": all(extract.facts["errors_estimated"] for extract in extracts),
    }
    bands = sum((Counter(extract.report["bands"]) for extract in extracts), Counter[str]())
    return replace(
        first,
        name=listed(sorted(extract.name for extract in extracts), _MOST_IN_NAME),
        points=_stacked(extracts),
        facts=facts,
        report=first.report
        | {"files": files, "bands": dict(bands.most_common()), "band": options.band and first.report["band"]},
        covariates=_covariates(extracts, options),
        warnings=(*_by_file(extracts, "warnings"), *of_signals, *of_times, *of_repeats, *of_bands),
        notes=tuple(_by_file(extracts, "notes")),
        moved_for=next((extract.moved_for for extract in extracts if extract.moved_for), None),
    )


def _summary(extract: Extract) -> dict[str, Any]:
    return {
        "name": extract.name,
        "format": extract.report["format"],
        "columns": extract.report["columns"],
        "time_system": extract.system.label(extract.time_unit),
    }


def _at_barycentre(extracts: Sequence[Extract], options: ReadOptions) -> list[Extract]:
    """One file's position serves them all."""
    position = next((extract.star.position for extract in extracts if extract.star.position), None)
    moved = []
    for extract in extracts:
        try:
            moved.append(at_barycentre(extract, options, position))
        except InputError as error:
            raise InputError(in_file(extract.name, error.message)) from None
    return moved


def _labels(extract: Extract) -> Cells:
    return group_and_band(extract.points.get("group"), extract.points.get("band"), len(extract))[0]


def _grouped(extract: Extract) -> Extract:
    names, index = np.unique(_labels(extract), return_inverse=True)
    groups = [f"{extract.name} {name}" for name in names] if len(names) > 1 else [extract.name]
    return replace(extract, points=extract.points | {"group": np.array(groups, object)[index]})


def _with_errors(extract: Extract) -> Extract:
    """Give a file with no errors an estimate of its own, since the others may be far more precise."""
    points, facts = dict(extract.points), extract.facts | {"errors_estimated": False}
    if "error_low" in points:
        points.setdefault("error", points["error_low"] / 2 + points["error_high"] / 2)
    if "error" in points:
        return replace(extract, points=points, facts=facts)
    groups = np.unique(_labels(extract), return_inverse=True)[1]
    if len(extract) < FEWEST_FOR_OWN_ERROR or not varies_within_groups(points["signal"], groups):
        raise InputError(
            f"'{extract.name}' has no error bars, and too few different values to estimate them from.",
            code="too_few_points",
        )
    points["error"] = estimated_errors(points["time"], points["signal"], groups)
    text = "There are no usable error bars, so they were estimated from successive differences."
    estimated = replace(extract, points=points, facts=facts | {"errors_estimated": True})
    return estimated.warned(Message(text, code="errors_estimated"))


def _stacked(extracts: Sequence[Extract]) -> dict[str, Cells]:
    """A file with no pair of errors, or no errors in time, gets what says the same."""

    def column(points: dict[str, Cells], role: str) -> Cells:
        return points.get(role, np.zeros(len(points["time"])) if role == "time_error" else points["error"])

    roles = {role for extract in extracts for role in extract.points}
    points = {role: np.concatenate([column(extract.points, role) for extract in extracts]) for role in roles}
    if len(set(points["band"])) == 1:
        del points["band"]
    if len(set(points["group"])) == 1:
        del points["group"]
    return points


def _covariates(extracts: Sequence[Extract], options: ReadOptions) -> dict[str, Covariate]:
    """A covariate is missing in a file that lacks its column."""
    found = {}
    for key in dict.fromkeys(key for extract in extracts for key in extract.covariates):
        column = next(extract.covariates[key].column for extract in extracts if key in extract.covariates)
        each = [
            _covariate_in(column.name.unit, extract, key, bool(options.covariate)) for extract in extracts
        ]
        found[key] = Covariate(column, np.concatenate(each))
    return found


def _covariate_in(unit: str, extract: Extract, key: str, named: bool) -> Cells:
    if own := extract.covariates.get(key):
        own_unit = own.column.name.unit
        if (factor := conversion_factor(own_unit, unit) if own_unit and unit else 1.0) is not None:
            return own.values * factor
        if named:
            raise InputError(
                f"The covariate '{own.column}' of '{extract.name}' is in {own_unit}, which cannot be "
                f"converted to the {unit} of another file.",
                code="incompatible_units",
            )
    return np.full(len(extract), np.nan)


def _by_file(extracts: Sequence[Extract], remarks: str) -> list[str]:
    """Say each thing once, with the files that it is about unless it is about them all."""
    about: dict[str, list[str]] = {}
    for extract in extracts:
        for text in dict.fromkeys(getattr(extract, remarks)):
            about.setdefault(text, []).append(extract.name)
    return [
        text if len(names) == len(extracts) else in_file(listed(names, _MOST_IN_NAME), text)
        for text, names in about.items()
    ]
