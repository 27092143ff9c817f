"""Tell which format a source is in, by its content and never by its suffix."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from bayests_core.errors import InputError
from bayests_core.reading.formats.alcdef import is_alcdef, read_alcdef
from bayests_core.reading.formats.columnar import from_object
from bayests_core.reading.formats.containers import fits_tables, votable_tables, workbook_tables
from bayests_core.reading.formats.delimited import read_delimited
from bayests_core.reading.formats.described import read_described
from bayests_core.reading.formats.json_documents import is_json, json_tables
from bayests_core.reading.formats.qdp import is_qdp, qdp_tables
from bayests_core.reading.formats.text import decoded
from bayests_core.reading.formats.unpacking import ZIP, file_bytes, unpacked
from bayests_core.reading.table import Tables

FITS = b"SIMPLE  ="
_PARQUET = re.compile(rb"PAR1[\0-\x08\x0e-\x1f]")  # text may open with a column named PAR1


class NamedBytes(bytes):
    """The content of a file that is on no disk, such as one of several uploads."""

    name: str

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        named = cls(content)
        named.name = name
        return named


def open_tables(source: Any) -> Tables:
    if isinstance(source, str | os.PathLike):
        source = file_bytes(Path(os.path.expanduser(source)))  # noqa: PTH111 (Path's raises on an unknown user)
    if hasattr(source, "column_names") and hasattr(source, "schema"):
        from bayests_core.reading.formats.parquet import arrow_tables

        return arrow_tables(source)
    if not isinstance(source, bytes | bytearray | memoryview):
        return {"": lambda: from_object(source)}
    data = unpacked(bytes(source))
    if data.startswith(FITS):
        return fits_tables(data)
    if data.startswith(ZIP):
        return workbook_tables(data)
    if _PARQUET.match(data):
        from bayests_core.reading.formats.parquet import parquet_tables  # PyArrow is slow to import

        return parquet_tables(data)
    text = decoded(data)
    opening = text.opening().lstrip()
    if opening.startswith("<") and re.search(r"<(\w+:)?VOTABLE", opening):
        return votable_tables(text)
    if re.match(r"<(\?xml|!doctype|html)", opening, re.IGNORECASE):
        raise InputError(
            "The file is a web page or XML, not a table; the download may have failed.",
            code="unsupported_format",
        )
    if is_json(opening):
        return json_tables(text)
    if is_qdp(opening):
        return qdp_tables(text)
    if is_alcdef(opening):
        return {"": lambda: read_alcdef(text)}
    return {"": lambda: read_described(text) or read_delimited(text)}


def is_several(source: Any) -> bool:
    """Tell a list of files or tables from a list that is itself a table's rows."""
    return isinstance(source, list | tuple) and len(source) > 0 and all(map(_is_whole_source, source))


def _is_whole_source(item: Any) -> bool:
    if isinstance(item, Mapping):
        return any(np.ndim(column) for column in item.values())
    is_table = hasattr(item, "columns") or (isinstance(item, np.ndarray) and item.ndim == 2)
    return is_table or isinstance(item, str | os.PathLike | bytes)


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return Path(source).name
    if isinstance(source, NamedBytes):
        return source.name
    meta = getattr(source, "meta", None)
    return str(meta.get("LABEL") or meta.get("OBJECT") or "") if isinstance(meta, dict) else ""
