"""Brings what earlier releases stored up to today's formats. docs/saved-files.md lists the differences."""

from collections.abc import Mapping
from typing import Any


def upgrade_analysis(document: dict[str, Any]) -> None:
    """Change the document of a saved analysis, in place, to have the keys that today's has.

    A key that is missing from `curve`, `reading`, `notes`, `summary` or `verdict` takes its class's default.
    """
    document.setdefault("search", None)
    document.setdefault("page", None)
    document.setdefault("messages", {})
    document.setdefault("notes", {"toll": 0.0, "limits": []}).setdefault("given_priors", [])
    document["curve"].pop("renumbered_from", None)
    if reading := document["reading"]:
        reading["options"] = upgrade_read_options(reading["options"])
    for model in document["models"].values():
        model.setdefault("baselines", None)
        model.setdefault("gaps", [])


def upgrade_read_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the reader's options, from a saved analysis or a batch's results, less those that are gone."""
    return {name: value for name, value in options.items() if name != "old_cleaning"}
