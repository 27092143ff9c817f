"""An object's identifier <-> its name in the results, which must be printable and never another's."""

import json

UNIDENTIFIED = ""  # the name of the row that counts the rows of no object
_SPELLED_OUT = " "  # identifiers are stripped, so none starts with it


def name_of(identifier: str) -> str:
    return identifier if identifier.isprintable() else _SPELLED_OUT + json.dumps(identifier)


def identifier_of(name: str) -> str:
    return str(json.loads(name)) if name.startswith(_SPELLED_OUT) else name
