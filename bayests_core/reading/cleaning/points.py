"""Make points of the selected rows: labelled by group for a joint fit, or else mixed, with a warning."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bayests_core.data.limits import check_groups, check_points
from bayests_core.errors import Message, Option
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.groups import GroupColumns
from bayests_core.reading.cleaning.joining import joined, levels_differ_more_than_signal
from bayests_core.reading.cleaning.labels import Labelling, labels_of
from bayests_core.reading.cleaning.selection import Selection
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.table import listed

_FEWEST_FOR_A_RUN = 10  # points in a night; a run on a fast star has dozens, and a visit to a slow one a few


class Points(NamedTuple):
    arguments: dict[str, Any]  # of LightCurve: the columns, and their labels or `unfitted_offsets`
    warnings: list[str]
    notes: list[str]


def points_of(selection: Selection, columns: GroupColumns, options: ReadOptions) -> Points:
    check_points(selection.usable)
    return _apart(selection, columns) if options.joins else _mixed(selection, columns, options)


def _apart(selection: Selection, columns: GroupColumns) -> Points:
    parts = [part for part in selection.parts if part.cleaned.usable]
    bands = Labelling.uniform(selection.usable)
    if len(parts) > 1 and not columns.instrument:
        codes = np.repeat(np.arange(len(parts)), [part.cleaned.usable for part in parts])
        bands = Labelling([part.name for part in parts], codes, (columns.band,) if columns.band else ())
    groups, warnings = _groups_within(bands, selection, columns)
    both = groups.split_by(bands)
    check_groups(len(both.names), both.source)
    values, estimated = joined(selection.parts, both.codes)
    roles = {"band": bands} if bands.several else {}
    if len(both.names) > len(bands.names):
        roles["group"] = groups
    signals = listed(f"'{part.measurements.roles['signal']}'" for part in parts)
    notes = [f"The {role}s are read from {labels.source or signals}." for role, labels in roles.items()]
    per_point = {role: labels.per_row() for role, labels in roles.items()}
    return Points(values | per_point, [*warnings, *estimated], notes)


def _groups_within(
    bands: Labelling, selection: Selection, columns: GroupColumns
) -> tuple[Labelling, list[Message]]:
    """Group by instrument, and by night too unless zero points would then absorb the signal."""
    groups, warnings = _labels(selection, (*columns.instruments, *columns.references)), []
    for column in columns.sessions:
        nights = _labels(selection, [column])
        finer = groups.split_by(nights)
        sizes = finer.split_by(bands).sizes
        if len(sizes) == len(groups.split_by(bands).names):
            continue
        if 2 * np.count_nonzero(sizes == 1) > selection.usable:
            warnings.append(
                Message(
                    f"'{column}' was not used for groups, since most would have a single point.",
                    code="nights_not_used",
                )
            )
        elif 2 * sizes[sizes < _FEWEST_FOR_A_RUN].sum() > selection.usable and _are_brief(nights, selection):
            warnings.append(
                Message(
                    f"'{column}' was not used for groups, since it labels brief visits, whose zero points "
                    "would hide any slower change; call it 'instrument' if they share none.",
                    code="nights_not_used",
                )
            )
        else:
            groups = finer
            warnings.append(
                Message(
                    f"Each value of '{column}' has its own zero point, which hides any change from one to "
                    "the next; rename the column if they share one.",
                    code="zero_point_per_night",
                )
            )
    return groups, warnings


def _are_brief(nights: Labelling, selection: Selection) -> bool:
    """Tell whether the nights leave most of the span unwatched, unlike seasons or data sets that overlap."""
    time = np.concatenate([part.usable("time") for part in selection.parts])
    first, last = np.full(len(nights.names), np.inf), np.full(len(nights.names), -np.inf)
    np.minimum.at(first, nights.codes, time)
    np.maximum.at(last, nights.codes, time)
    return bool(2 * np.sum(last - first) < np.ptp(time))


def _mixed(selection: Selection, columns: GroupColumns, options: ReadOptions) -> Points:
    band, counts = selection.band, selection.bands
    bands = _labels(selection, [columns.band] if columns.band and band is None else [])
    instruments = _labels(selection, columns.instruments)
    groups = instruments.split_by(bands)
    values, _ = joined(selection.parts, groups.codes)
    unfitted = not options.events and levels_differ_more_than_signal(values["signal"], groups.codes)
    far_apart = " Their levels differ by more than the signal does, so no period can be claimed." * unfitted

    def advice(*parts: str | Option) -> Message:
        return Message() if options.events else Message(" Use ", Option("joint", True), " to ", *parts, ".")

    warnings: list[str] = []
    if band is not None and len(counts) > 1 and not options.band:
        others = listed(f"{other} ({rows:,})" for other, rows in counts.items() if other != band)
        warnings.append(
            Message(
                f"The file has {len(counts)} bands; the fullest, {band} ({counts[band]:,} points), was "
                f"taken. The others are {others}.",
                advice("fit them all together"),
                code="fullest_band",
            )
        )
    if bands.several:
        warnings.append(
            Message(
                f"Bands {bands.listed()} were mixed, as asked; the differences between them will look like "
                f"variability.{'' if instruments.several else far_apart}",
                advice("give each its own zero point and size"),
                code="mixed_bands",
            )
        )
    if instruments.several:
        or_one = Message(", or ", Option("band"), " to take one") if columns.instrument else ""
        warnings.append(
            Message(
                f"All {len(instruments.names):,} instruments in {instruments.source} were kept: "
                f"{instruments.listed()}. Offsets between them are not fitted and can mimic a slow signal.",
                far_apart,
                advice("give each its own zero point", or_one),
                code="mixed_instruments",
            )
        )
    points = Points(values | {"unfitted_offsets": unfitted}, warnings, [])
    if (references := _labels(selection, columns.references)).several:
        check_groups(len(references.names), references.source)
        points.arguments["group"] = references.per_row()
        points.notes.append(f"Each reference image has its own zero point, by {references.source}.")
    return points


def _labels(selection: Selection, columns: Iterable[Column]) -> Labelling:
    return labels_of(selection.body, columns, selection.usable_rows)
