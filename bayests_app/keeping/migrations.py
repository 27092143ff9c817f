"""Brings what earlier releases stored up to today's formats.

What each version of a saved analysis added; tests/app/keeping/version*.bayests are never written again:

2. `search`; `time_name`, `group`, `band`, `unfitted_offsets`, `velocities` and `columns_guessed` in `curve`;
   the axes' names in `summary`; `baselines` in `models`; the verdict's `periods`, `signals` and `doubts`;
   objects and `joint` in `reading`.
3. `kind_guessed` and `good_times` in `curve`; `gaps` in `models`; `repeatable` and `signal_kind` in
   `reading`.
4. `kinds` and `light_period`; `time_unit_guessed` in `curve`.
5. `messages`, without which advice keeps the command line's words. It dropped the reader's `old_cleaning`
   and the curve's `renumbered_from`.
6. `notes`; the verdict's `detection_probability`, `combinations`, `event` and `period_change`.
7. `covariates`, `covariates_guessed` and `time_system` in `curve`; `files`, `moved_for`, `covariate` and
   `coordinates` in `reading`; `stellar_mass`, `given_priors` and `detection_limit`; a signal's numbers beyond
   its period, semi-amplitude, epoch and dP/dt, and the errors of its semi-amplitude and epoch.
8. `page`; `finished` and `amended` in `notes`.
"""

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
