"""Which format a source is in, told by its content and never by its suffix."""

import os
import re
from pathlib import Path
from typing import Any

from bayests_core.errors import InputError
from bayests_core.reading.formats.containers import fits_tables, votable_tables, workbook_tables
from bayests_core.reading.formats.delimited import read_delimited
from bayests_core.reading.formats.described import read_described
from bayests_core.reading.formats.objects import from_object
from bayests_core.reading.formats.text import decoded
from bayests_core.reading.formats.unpacking import ZIP, file_bytes, unpacked
from bayests_core.reading.table import Tables


def open_tables(source: Any) -> Tables:
    if isinstance(source, str | os.PathLike):
        source = file_bytes(Path(os.path.expanduser(source)))  # noqa: PTH111 (Path's raises on an unknown user)
    if not isinstance(source, bytes | bytearray | memoryview):
        return {"": lambda: from_object(source)}
    data = unpacked(bytes(source))
    if data.startswith(b"SIMPLE  ="):
        return fits_tables(data)
    if data.startswith(ZIP):
        return workbook_tables(data)
    text = decoded(data)
    opening = text.opening().lstrip()
    if opening.startswith("<") and re.search(r"<(\w+:)?VOTABLE", opening):
        return votable_tables(text)
    if re.match(r"<(\?xml|!doctype|html)", opening, re.IGNORECASE):
        raise InputError("The file is a web page or XML, not a table; the download may have failed.")
    if re.match(r"""(\[\s*)?\{\s*"|\[\s*\[""", opening):
        raise InputError("The file is JSON, which is not read; save the table as CSV.")
    return {"": lambda: read_described(text) or read_delimited(text)}


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return Path(source).name
    meta = getattr(source, "meta", None)
    return str(meta.get("LABEL") or meta.get("OBJECT") or "") if isinstance(meta, dict) else ""
