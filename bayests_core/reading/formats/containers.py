"""Read the files that may hold several tables: FITS, VOTable and xlsx."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data import limits
from bayests_core.data.intervals import covered
from bayests_core.errors import InputError
from bayests_core.reading.formats.columnar import cell_text, from_columns, from_object
from bayests_core.reading.formats.delimited import read_delimited
from bayests_core.reading.formats.text import Text
from bayests_core.reading.table import Cells, Table, Tables, distinct, parsing

_MOST_TABLES = 200
_BYTES = {b"double": 8, b"long": 8, b"float": 4, b"int": 4, b"short": 2}


def fits_tables(data: bytes) -> Tables:
    from astropy.io import fits

    with parsing("FITS file"):
        if len(data) < 2880:
            raise InputError("The FITS file is truncated within its header.", code="damaged_file")
        if re.search(rb"(?:NAXIS   |TFIELDS )= +\+?[1-9]\d{3}|(?:NAXIS\d  |[PG]COUNT  )= +-", data):
            raise InputError(
                "The FITS file is damaged: its header gives an impossible size.", code="damaged_file"
            )
        units = list(islice(fits.open(io.BytesIO(data)), _MOST_TABLES))
        tables = [unit for unit in units if isinstance(unit, fits.BinTableHDU | fits.TableHDU)]
        titles = distinct((unit.name for unit in tables), "table")
        last = units[-1].fileinfo()
        if not tables and last["datLoc"] + last["datSpan"] != len(data):
            raise InputError("The FITS file is truncated before its first table.", code="damaged_file")
    if not tables:
        raise InputError("The FITS file holds no table, only images or headers.", code="no_table")
    good_times = [unit for unit in tables if "GTI" in f"{unit.name} {unit.header.get('HDUCLAS1')}".upper()]
    return {
        title: partial(_fits_table, unit, units[0].header, len(data), good_times)
        for title, unit in zip(titles, tables, strict=True)
    }


def _fits_table(unit: Any, primary: Any, file_size: int, good_times: list[Any]) -> Table:
    with parsing("FITS file"):
        if unit.fileinfo()["datLoc"] + unit.size > file_size:
            raise InputError(
                "The FITS file is truncated: its table is shorter than its header says.", code="damaged_file"
            )
        limits.check_shape(unit.header["NAXIS2"])
        arrays = [fits_column(unit.data, i) for i in range(len(unit.columns))]
        table = from_columns(unit.columns.names, arrays, [str(c.unit or "") for c in unit.columns], "FITS")
        keywords = _keywords(primary) | _keywords(unit.header)
        table = replace(table, time_unit=str(keywords.get("TIMEUNIT", "")), keywords=keywords)
        if not good_times or unit in good_times:
            return table
        return replace(table, good_times=partial(_good_times, good_times, keywords.get("TIMEZERO", 0.0)))


def fits_column(data: Any, index: int) -> Cells:
    """Return a column of a FITS table with its nulls masked. The header gives their value before scaling."""
    values: Cells = data.field(index)
    column = data.columns[index]
    if isinstance(column.null, int) and values.dtype.kind in "iuf":
        values = np.ma.masked_equal(values, column.null * (column.bscale or 1) + (column.bzero or 0))
    return values


def _good_times(units: list[Any], time_zero: float) -> Array:
    """Return the intervals that every extension has, as each chip may have one, counted from `time_zero`."""
    each = []
    with parsing("FITS file's table of good times"):
        for unit in units:
            limits.check_shape(unit.header["NAXIS2"])
            ends = np.column_stack([unit.data["START"], unit.data["STOP"]]).astype(float)
            each.append(covered(ends + (unit.header.get("TIMEZERO", time_zero) - time_zero)))
    return covered(np.concatenate(each), len(each))


def _keywords(header: Any) -> dict[str, Any]:
    """A damaged card that nothing needs must not cost the table."""
    from astropy.io.fits import VerifyError

    keywords = {}
    for card in header.cards:
        with suppress(VerifyError):
            keywords[card.keyword] = card.value
    return keywords


def votable_tables(text: Text) -> Tables:
    from astropy.io import votable

    with parsing("VOTable"):
        data = text.data
        if text.encoding != "utf-8-sig":
            data = re.sub(r"^<\?xml.*?\?>", "", data.decode(text.encoding, "replace")).encode()
        _check_votable(data)
        document = votable.parse(io.BytesIO(data.removeprefix(b"\xef\xbb\xbf").lstrip()), verify="ignore")
        tables = list(islice(document.iter_tables(), _MOST_TABLES))
        clocks = list(islice(document.iter_timesys(), 2))
    if not tables:
        raise InputError("The VOTable holds no table.", code="no_table")
    titles = distinct((table.name or "" for table in tables), "table")
    return {
        title: partial(_votable_table, table, clocks) for title, table in zip(titles, tables, strict=True)
    }


def _check_votable(data: bytes) -> None:
    # Astropy would fetch whatever address or local file a stream points to.
    if re.search(rb"<!ENTITY|<!ATTLIST|<(?:\w+:)?(?:FITS|PARQUET)\b|\shref\s*=", _without_links(data)):
        raise InputError(
            "The VOTable refers to data outside itself; save it with its rows included.", code="external_data"
        )
    fields = re.findall(rb"<(?:\w+:)?FIELD\s[^>]*>", data)
    limits.check_shape(0, len(fields))
    stated = [int(count) for count in re.findall(rb"""nrows\s*=\s*["'](\d{1,30})""", data)]
    rows = max([data.count(b"<TR"), *stated])
    if b"<BINARY" in data and not stated:
        rows = len(data) * 3 // 4 // max(1, sum(map(_field_bytes, fields)))
    limits.check_slow_table(rows, rows * len(fields), "A VOTable")
    if max(rows, 256) * sum(map(_field_bytes, fields)) > 4 * limits.MAX_FILE_BYTES:
        limits.check_size(4 * limits.MAX_FILE_BYTES, unpacked=True)


def _without_links(data: bytes) -> bytes:
    return re.sub(rb"<(?:\w+:)?(?:LINK|a)\s[^<>]*>", b"", data) if b"href" in data else data


def _field_bytes(field: bytes) -> int:
    size = next((size for kind, size in _BYTES.items() if re.search(b"[\"']" + kind + b"[\"']", field)), 1)
    shape = re.search(rb"""arraysize\s*=\s*["']([^"']*)""", field)
    for extent in shape[1].split(b"x")[:9] if shape else ():
        size *= int(extent) if extent.isdigit() else 32
    return size


def _votable_table(element: Any, clocks: list[Any]) -> Table:
    with parsing("VOTable"):
        table = from_object(element.to_table(use_names_over_ids=True), "VOTable")
        keywords = {str(param.name).upper(): param.value for param in element.params}
        if len(clocks) == 1:
            clock = clocks[0]
            origin = 2_400_000.5 if clock.timeorigin == "MJD-origin" else clock.timeorigin
            keywords |= {"TIMESYS": clock.timescale, "TREFPOS": clock.refposition, "JDREF": origin}
        return replace(table, keywords=keywords | dict(table.keywords))


def workbook_tables(data: bytes) -> Tables:
    import openpyxl

    with parsing("xlsx file"):
        _check_workbook(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")[:_MOST_TABLES]
    if not sheets:
        raise InputError("The workbook holds no sheet.", code="no_table")
    titles = distinct((sheet.title for sheet in sheets), "sheet")
    return {title: partial(_sheet_table, sheet) for title, sheet in zip(titles, sheets, strict=True)}


def _check_workbook(data: bytes) -> None:
    """Counting tags takes a moment, where parsing them takes minutes."""
    rows = cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_size(sum(member.file_size for member in archive.infolist()), unpacked=True)
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(
                "This is an Office document but not a spreadsheet; save the table as xlsx or CSV.",
                code="unsupported_format",
            )
        for member in archive.infolist():
            content = archive.read(member) if member.filename.endswith((".xml", ".rels")) else b""
            if b"<!ENTITY" in content:
                raise InputError("The xlsx file is damaged: it defines XML entities.", code="damaged_file")
            rows = max(rows, content.count(b"</row>") - 1)
            cells += (content.count(b"<") - content.count(b"</")) // 2
    limits.check_slow_table(rows, cells, "A workbook")


def _sheet_table(sheet: Any) -> Table:
    """A sheet has titles, units and gaps just as text has, so it is read as text."""
    lines, cells = io.BytesIO(), 0
    with parsing("xlsx file"):
        sheet.reset_dimensions()  # the stated ones are often wrong
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) or 1
            limits.check_slow_table(0, cells, "A workbook")
            if row:
                line = "\t".join(" ".join(cell_text(value).replace('"', "'").split()) for value in row)
                lines.write(line.encode() + b"\n")
                limits.check_size(lines.tell(), unpacked=True)
    if not lines.getvalue().strip():
        raise InputError("The sheet is empty.", code="no_rows")
    return replace(read_delimited(Text(lines.getvalue()), "\t"), format="xlsx")
