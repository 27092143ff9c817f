"""What a table's header states, whether in FITS keywords or in the comments above its rows."""

import re

from bayests_core.reading.table import Table


def stated(table: Table, *keys: str) -> str:
    """Return the value of the first of these keywords that the header has, or an empty string."""
    for key in keys:
        value = table.keywords.get(key)
        if isinstance(value, str | int | float) and str(value).strip():
            return str(value).strip()
        # As in '# OBJECT = x', IPAC's '\OBJECT = x' and ECSV's '# - {OBJECT: x}'.
        line = rf"""(?im)^[^\w\n]*{key.replace("_", "[_ ]?")}[ \t]*[=:][ \t,;'"]*([^\n'",;}}]*)"""
        if (found := re.search(line, table.comments)) and (text := found[1].split(" / ")[0].strip()):
            return text
    return ""


def stated_number(table: Table, key: str) -> float | None:
    try:
        return float(stated(table, key))
    except ValueError:
        return None
