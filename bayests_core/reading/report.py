"""What was read, from where, and what was left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayests_core.data.lightcurve import LightCurve
from bayests_core.reading.options import ReadOptions
from bayests_core.tables import Table
from bayests_core.text import printable

Rows = tuple[tuple[str, ...], ...]
MOST_OBJECTS_LISTED = 1000  # a report is saved with each analysis, and a menu of more is no help


@dataclass(frozen=True)
class Preview:
    """A few rows as plain strings. They are the user's text, and need escaping wherever they are shown."""

    columns: tuple[str, ...] = ()
    rows: Rows = ()


@dataclass(frozen=True)
class Reading:
    curve: LightCurve
    options: ReadOptions  # as given
    column_names: tuple[str, ...]  # distinct, in the file's order; each is valid as an option
    columns: Mapping[str, str | None]  # time, signal and error always; other roles when in use
    band: str | None = None  # None where the file has no bands, or all its bands or instruments are kept
    bands: Mapping[str, int] = field(default_factory=dict)  # usable rows of each
    table: str | None = None
    tables: tuple[str, ...] = ()  # each is valid as an option
    format: str = ""
    preview: Preview = Preview()  # the first rows of the file
    dropped_preview: Preview = Preview()  # the first dropped rows: number, reason, then the chosen columns
    warnings: tuple[str, ...] = ()  # the curve's, and those about its sampling
    notes: tuple[str, ...] = ()  # of interest, but no threat to a result
    object: str | None = None  # where one was chosen
    objects: Mapping[str, int] = field(default_factory=dict)  # of several, the rows of the first ones
    repeatable: bool = True  # false where the file, read again, may number its points otherwise
    moved_for: tuple[float, float] | None = (
        None  # the RA and Dec for which times were moved to the barycentre
    )
    # Of several, fullest first: name, format, columns, time_system and n_points. The above are the first's.
    files: tuple[Mapping[str, Any], ...] = ()

    @property
    def dropped(self) -> dict[str, int]:
        return self.curve.dropped

    @property
    def groups(self) -> dict[str, int]:
        """Return the points of each group of a joint reading, fullest first."""
        return dict(zip(self.curve.groups, np.bincount(self.curve.group_index).tolist(), strict=False))

    @property
    def file_preview(self) -> Preview:
        """Say what was taken from each of several files."""
        headings = ("file", "points", "time", "time system", "signal", "error")
        return Preview(headings, tuple(map(_file_row, self.files)))

    def to_dict(self) -> dict[str, Any]:
        curve = self.curve
        return {
            "name": curve.name,
            "format": self.format,
            "n_points": len(curve),
            "time_unit": curve.time_unit,
            "time_system": curve.time_system,
            "barycentric_correction": self.moved_for
            and dict(zip(("ra", "dec"), self.moved_for, strict=True)),
            "first_time": float(curve.time[0]),
            "last_time": float(curve.time[-1]),
            "signal_unit": curve.signal_unit,
            "magnitudes": curve.magnitudes,
            "velocities": curve.velocities,
            "kind_guessed": curve.kind_guessed,
            "columns_guessed": curve.columns_guessed,
            "errors_estimated": curve.errors_estimated,
            "events": curve.events,
            "band": self.band,
            "bands": dict(self.bands),
            "groups": self.groups,
            "object": self.object,
            "objects": dict(self.objects),
            "unfitted_offsets": curve.unfitted_offsets,
            "table": self.table,
            "tables": list(self.tables),
            "columns": dict(self.columns),
            "covariates": list(curve.covariates),
            "covariates_guessed": curve.covariates_guessed,
            "files": [dict(file) for file in self.files],
            "column_names": list(self.column_names),
            "dropped": self.dropped,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def describe(self) -> str:
        """Write the report as text for a terminal."""
        curve = self.curve
        first, last = curve.time[[0, -1]]
        kind = f"{len(self.files)} files" if self.files else self.format
        facts = {
            "File": f"{curve.name} ({kind})" if curve.name else kind,
            "Table": f"{self.table}, of {', '.join(self.tables)}" if len(self.tables) > 1 else "",
            "Events" if curve.events else "Points": f"{len(curve):,}",
            "Span": f"{curve.span:.6g} {curve.time_unit}, from {first:.12g} to {last:.12g}",
        }
        for role, name in self.columns.items():
            unit = curve.time_unit if role.startswith("time") else curve.signal_unit
            facts[role.replace("_", " ").capitalize()] = f"{name} [{unit}]" if name and unit else name or ""
        if curve.errors_estimated:
            estimate = "for each group" if curve.groups else f"as {curve.error[0]:.3g}"
            facts["Error"] = f"none; estimated {estimate}"
        facts["Time system"] = curve.time_system + (", moved to the barycentre" if self.moved_for else "")
        facts["Covariates"] = ", ".join(curve.covariates)
        facts["Object"] = self.object or ""
        facts["Band"] = self.band or ("all" if self.bands else "")
        facts["Bands"] = ", ".join(f"{band} ({rows:,})" for band, rows in self.bands.items())
        facts["Groups"] = ", ".join(f"{group} ({points:,})" for group, points in self.groups.items())
        facts["Dropped"] = "; ".join(f"{why}: {rows:,}" for why, rows in self.dropped.items()) or "nothing"
        facts["Columns"] = ", ".join(self.column_names)
        width = max(len(label) for label, text in facts.items() if text)
        lines = [f"{label:{width}}  {text}" for label, text in facts.items() if text]
        chosen = [i for i, name in enumerate(self.preview.columns) if name in self.columns.values()]
        first_rows = [[row[i] for i in chosen] for row in (self.preview.columns, *self.preview.rows[:5])]
        if self.files:
            lines += ["", "Files", *_in_columns(self.file_preview.columns, *self.file_preview.rows)]
        of_file = f" of {self.files[0]['name']}" if self.files else ""
        lines += ["", f"First rows{of_file}", *_in_columns(*first_rows)]
        if self.dropped_preview.rows:
            dropped_rows = (self.dropped_preview.columns, *self.dropped_preview.rows[:5])
            lines += ["", f"First dropped rows{of_file}", *_in_columns(*dropped_rows)]
        remarks = [f"Warning: {text}" for text in self.warnings] + [f"Note: {text}" for text in self.notes]
        return "\n".join(map(printable, lines + ([""] if remarks else []) + remarks))


def _file_row(file: Mapping[str, Any]) -> tuple[str, ...]:
    time, signal, error = (file["columns"][role] or "" for role in ("time", "signal", "error"))
    return file["name"], f"{file['n_points']:,}", time, file["time_system"], signal, error


def _in_columns(headings: Sequence[str], *rows: Sequence[str]) -> list[str]:
    lines = Table("", list(headings), [list(row) for row in rows], [False] * len(headings)).lines(ruled=False)
    return [f"  {line}" for line in lines]
