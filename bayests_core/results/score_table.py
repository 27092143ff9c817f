"""The scores and warnings as text, from `Comparison.to_dict()`: one source for notebooks and every output.

Every string here may hold the user's text, so whoever shows it escapes it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayests_core.results.ranking import SIGNIFICANT


@dataclass(frozen=True)
class Table:
    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]  # for each column, whether it is set flush right
    note: str = ""  # may have several lines

    @classmethod
    def of(cls, title: str, rows: Sequence[Mapping[str, str]], words: Sequence[str], note: str) -> "Table":
        """Columns that are empty throughout are left out. Those named in `words` are not numeric."""
        headings = tuple(
            heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)
        )
        cells = tuple(tuple(row[heading] for heading in headings) for row in rows)
        return cls(title, headings, cells, tuple(heading not in words for heading in headings), note)


def score_table(result: Mapping[str, Any], folds: int | None) -> Table:
    rows = []
    for place, line in enumerate(result["ranking"]):
        entry = result["models"].get(line["model"])
        behind = f"{dex(line['difference'])} ± {line['standard_error']:.2f}"
        rows.append(
            {
                "Model": line["model"],
                "LOO-CV": _score(entry, "loo") if entry else "0",
                "From best": behind if place else "",
                "Evidence": _score(entry, "evidence") if entry else "0",
                "Two-sided LOO": _score(entry or {}, "loo_two_sided"),
                f"{folds}-fold CV": _score(entry or {}, "kfold"),
                "Standing": "best" if not place else "tied" if line["difference"] >= -SIGNIFICANT else "",
            }
        )
    itself = dex(result["log10_no_model"])
    if result.get("groups"):
        itself += f" in LOO-CV and {dex(result['log10_no_model_evidence'])} in evidence"
    note = (
        f"Scores are log10 relative to the no-model (itself {itself}), "
        "± their Monte Carlo error. From best is the difference in LOO-CV, ± its standard error over the "
        f"points. Models within {SIGNIFICANT:g} of the best are tied with it."
    )
    return Table.of("Ranking", rows, ("Model", "Standing"), note)


def every_warning(result: Mapping[str, Any]) -> list[str]:
    """Those about the whole comparison, then the models' own, best first and each said once."""
    concerned: dict[str, list[str]] = {}
    for name in (line["model"] for line in result["ranking"] if line["model"] in result["models"]):
        for text in result["models"][name]["warnings"]:
            concerned.setdefault(text, []).append(name)
    return [*result["warnings"], *(f"{', '.join(names)}: {text}" for text, names in concerned.items())]


def dex(value: float) -> str:
    return f"{value:z.2f}" if abs(value) < 1e7 else f"{value:.4e}"


def _score(entry: Mapping[str, Any], key: str) -> str:
    if f"log10_{key}" not in entry:
        return ""
    error = math.ceil(100 * entry[f"log10_{key}_mc_error"]) / 100  # upwards, so that it never reads as none
    return f"{dex(entry[f'log10_{key}'])} ± {dex(error)}"
