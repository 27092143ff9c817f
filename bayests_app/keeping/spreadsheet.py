"""A result as CSV rows, one for each model, in which the user's text cannot become a formula."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayests_app.presentation.summary import Summary
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.groups import own_name
from bayests_core.results.frames import flat_signal
from bayests_core.results.signals import QUANTITIES
from bayests_core.text import printable

Row = dict[str, Any]

SCORES = tuple(
    f"log10_{score}{suffix}"
    for score in ("loo", "evidence", "loo_two_sided", "kfold")
    for suffix in ("", "_mc_error")
)
CRITERIA = ("chi2", "p_value", "dic", "aic", "bic")
WIDENED = {
    f"log10_{score}_x{factor}": (factor, f"log10_{score}") for factor in "24" for score in ("loo", "evidence")
}
KINDS = ("kind", "kind_probability", "kinds", "light_period")
EVENT = tuple(f"event_{key}{suffix}" for key in ("time", "height", "duration") for suffix in ("", "_error"))
MEASURED = ("semi_amplitude_error", "epoch_error", *(key + x for key in QUANTITIES for x in ("", "_error")))
LIMIT = ("detection_limit_periods", "detection_limit_semi_amplitudes")
COLUMNS = (
    "model",
    *SCORES,
    *("difference", "standard_error", "period", "period_mass"),
    *CRITERIA,
    *WIDENED,
    *("best", "verdict", "verdict_period", "period_error", "period_probability"),
    "detection_probability",
    *("shape", "epoch", "epoch_of", "semi_amplitude", *MEASURED, "time_system", "signals"),
    *LIMIT,
    *("rival_periods", "rival_probabilities", "further_periods", "combinations"),
    *KINDS,
    *EVENT,
    *("n_points", "time_unit", "log10_no_model", "excluded", "set_aside", "steps", "warnings"),
)


def score_rows(summary: Summary) -> list[Row]:
    """Give the `COLUMNS` of each model, best first, the no-model among them."""
    result = summary.result
    shared = {key: result[key] for key in ("best", "verdict", "n_points", "time_unit", "log10_no_model")}
    shared |= {"verdict_period": result["period"], "excluded": " ".join(map(str, result["excluded"]))}
    shared |= cycle_cells(summary) | kind_cells(summary) | event_cells(summary)
    shared |= {
        "rival_periods": _spaced(rival["period"] for rival in summary.rivals),
        "rival_probabilities": _spaced(rival["probability"] for rival in summary.rivals),
        "further_periods": _spaced(signal["period"] for signal in summary.signals[1:]),
        "combinations": " ".join(wave["label"] for wave in summary.combinations) or None,
        "set_aside": _spaced(summary.set_aside),
    }
    zero: Row = dict.fromkeys(SCORES[:4], 0.0) | {"frequency_peaks": [], "warnings": []}
    zero |= result.get("no_model", {})
    rows = []
    for line in summary.ranking:
        entry = zero if line["model"] == NO_MODEL else result["models"][line["model"]]
        row = shared | line | {key: entry.get(key) for key in (*SCORES, *CRITERIA)}
        if wider := entry.get("sensitivity"):
            row |= {column: wider[factor][key] for column, (factor, key) in WIDENED.items()}
        for peak in entry["frequency_peaks"][:1]:
            if peak["frequency"] >= summary.slowest_cycle:
                row |= {"period": peak["period"], "period_mass": peak["mass"]}
        rows.append(row | {"warnings": " ".join([*result["warnings"], *entry["warnings"]])})
    # Once only, since they are longer than all the rest of a row.
    first = next(row for row in rows if row["model"] != NO_MODEL)
    first["steps"] = " ".join(summary.steps) or None
    first["signals"] = json.dumps(summary.signals) if summary.signals else None
    for column, numbers in zip(LIMIT, zip(*summary.detection_limit, strict=True), strict=False):
        first[column] = " ".join(f"{x:.4g}" for x in numbers)
    return rows


def cycle_cells(summary: Summary) -> Row:
    """Give the cells that go with the verdict's period, with None for any that is not defined."""
    first = next(iter(summary.signals), {})
    cells = {
        key: summary.result.get(key)
        for key in ("period_error", "period_probability", "detection_probability", "time_system")
    }
    cells |= {key: first.get(key) for key in ("epoch", "semi_amplitude", *MEASURED)}
    return cells | {key: printable(first.get(key, "")) or None for key in ("shape", "epoch_of")}


def kind_cells(summary: Summary) -> Row:
    """Give the likeliest kind of star, and then all of them as JSON. Empty where kinds do not apply."""
    if not (kinds := summary.kinds):
        return {}
    cells = (kinds[0]["kind"], kinds[0]["probability"], json.dumps(kinds), summary.result["light_period"])
    return dict(zip(KINDS, cells, strict=True))


def event_cells(summary: Summary) -> Row:
    return {f"event_{key}": value for key, value in summary.event.items()}


def export_csv(summary: Summary) -> str:
    """Write the scores, then every parameter with its interval, unit and prior, then any groups."""
    frame = {"name": summary.name} | {key: summary.result[key] for key in ("epoch", "baseline")}
    frame["log10_no_model_evidence"] = summary.result.get("log10_no_model_evidence")
    frame["provisional"] = int(summary.result["provisional"])
    frame |= {key: text or None for key, text in summary.labels.items()}
    rows = [
        row | frame | _parameters(summary, row["model"]) | _groups(summary) | _signals(summary)
        for row in score_rows(summary)
    ]
    every = dict.fromkeys([*COLUMNS, *(column for row in rows for column in row)])
    columns = [column for column in every if any(row.get(column) is not None for row in rows)]
    return csv_lines([dict(zip(columns, columns, strict=True)), *rows], columns)


def csv_lines(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """Write one line a row. Text is always quoted, so it stays whole where cells are split at semicolons."""
    text = io.StringIO()
    cells = ([inert(v) if isinstance(v := row.get(column), str) else v for column in columns] for row in rows)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(cells)
    return text.getvalue()


def inert(text: str) -> str:
    """Put the text on one line, and behind an apostrophe if a spreadsheet might evaluate it."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@'＝＋－＠")) else text


def plain(cell: str) -> str:
    """Return the text behind the apostrophe that `inert` adds."""
    return cell.removeprefix("'")


def _spaced(numbers: Iterable[float]) -> str | None:
    return " ".join(map(str, numbers)) or None


def _signals(summary: Summary) -> Row:
    """Here `epoch` is mid-data, so that of the first signal takes another name."""
    bands = flat_signal({"bands": next(iter(summary.signals), {}).get("bands", {})})
    return {"cycle_epoch": cycle_cells(summary)["epoch"], **bands} | {
        f"signal_{number}_{key}": value
        for number, signal in enumerate(summary.signals[1:], 2)
        for key, value in flat_signal(signal).items()
    }


def _groups(summary: Summary) -> Row:
    return {own_name(key, name): x for name, group in summary.groups.items() for key, x in group.items()}


def _parameters(summary: Summary, name: str) -> Row:
    row: Row = {}
    entry = summary.result["models"].get(name, {"parameters": {}})
    for parameter, interval in entry["parameters"].items():
        row |= {f"{parameter}_{key}": interval[key] for key in ("median", "low", "high")}
        row[f"{parameter}_unit"] = summary.quantities[name][parameter]["unit"]
        row[f"{parameter}_prior"] = entry["priors"].get(parameter)
    return row
