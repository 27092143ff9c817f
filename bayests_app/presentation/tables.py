"""A result as tables of text, for the terminal, the page, the report and LaTeX."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bayests_app.presentation.group_parameters import MOST_GROUPS_IN_FULL, is_zero_point
from bayests_app.presentation.signal_tables import answer_tables, limit_table
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.wording import for_command_line
from bayests_core.errors import Message, Option
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.groups import common_name, own_name
from bayests_core.model.zero_points import OFFSET
from bayests_core.results.display import score_table
from bayests_core.tables import Table
from bayests_core.text import rounded, score

INSTANT = ".13g"  # a Julian date keeps a tenth of a second
PEAKS_SHOWN = 5
_CRITERIA = {"chi2": "chi²", "p_value": "p-value", "dic": "DIC", "aic": "AIC", "bic": "BIC"}
LOPSIDED = 5  # times an interval's nearer side, past which half its width is no guide to the digits


def all_tables(summary: Summary) -> list[Table]:
    """Make the tables that have anything to show."""
    return [ranking_table(summary), *answer_tables(summary), *detail_tables(summary)]


def detail_tables(summary: Summary) -> list[Table]:
    makers = (
        limit_table,
        criteria_table,
        sensitivity_table,
        peak_table,
        parameter_table,
        prior_table,
        group_table,
        exclusion_table,
    )
    return [table for make in makers if (table := make(summary)).rows]


def ranking_table(summary: Summary) -> Table:
    return score_table(summary.result, summary.folds)


def brief_ranking_table(summary: Summary) -> Table:
    """Give the two main scores from those of the best model, with LOO-CV's standard error over the points."""
    evidence = [summary.models.get(line["model"], {}).get("log10_evidence", 0) for line in summary.ranking]
    rows = [
        {
            "Model": line["model"],
            "LOO-CV": f"{score(line['difference'], 1)} ± {line['standard_error']:.1f}" if place else "best",
            "Evidence": score(evidence[place] - evidence[0], 1),
        }
        for place, line in enumerate(summary.ranking)
    ]
    return Table.of("Ranking, in dex from the best", rows, ("Model",), "")


def criteria_table(summary: Summary) -> Table:
    entries = summary.models | {NO_MODEL: summary.result.get("no_model", {})}
    rows = [
        {"Model": name} | {heading: _criterion(key, entry.get(key)) for key, heading in _CRITERIA.items()}
        for name, entry in entries.items()
        if any(entry.get(key) is not None for key in _CRITERIA)
    ]
    note = (
        "Lower DIC, AIC and BIC are better. The chi² test needs Gaussian noise that is known, not fitted. "
        "None of these takes part in the verdict."
    )
    return Table.of("Other criteria", rows, ("Model",), note)


def sensitivity_table(summary: Summary) -> Table:
    rows = []
    for name, entry in summary.models.items():
        if wider := entry.get("sensitivity"):
            runs = {"": entry} | {f" ×{factor}": scores for factor, scores in wider.items()}
            rows.append(
                {"Model": name}
                | {f"LOO-CV{label}": score(run["log10_loo"]) for label, run in runs.items()}
                | {f"Evidence{label}": score(run["log10_evidence"]) for label, run in runs.items()}
            )
    note = summary.result.get("sensitivity", {}).get("summary", "")
    return Table.of("Scores as the priors are widened", rows, ("Model",), note)


def peak_table(summary: Summary) -> Table:
    unit, rows, hidden = summary.result["time_unit"], [], False
    for name, entry in summary.models.items():
        by_parameter: dict[str, list[dict[str, Any]]] = {}
        for peak in entry["frequency_peaks"]:
            by_parameter.setdefault(peak["parameter"], []).append(peak)
        for parameter, peaks in sorted(by_parameter.items()):
            hidden |= len(peaks) > PEAKS_SHOWN
            interval = entry["parameters"][parameter]
            width = (interval["high"] - interval["low"]) / 2
            rows += [
                {
                    "Model": name,
                    "Of": parameter if len(by_parameter) > 1 else "",
                    f"Frequency (1/{unit})": rounded(peak["frequency"], width),
                    f"Period ({unit})": "a trend"
                    if peak["frequency"] < summary.slowest_cycle
                    else rounded(peak["period"], width * peak["period"] ** 2),
                    "Mass": f"{peak['mass']:.1%}",
                }
                for peak in peaks[:PEAKS_SHOWN]
            ]
    note = (
        "A peak is the posterior mass within 0.5/span of a mode, and its frequency is the mean of that mass."
    )
    drifting = any("coherence" in entry["parameters"] for entry in summary.models.values())
    note += " That of a cycle that drifts is wider, by the width of its line." if drifting else ""
    note += f" Only the {PEAKS_SHOWN} heaviest of each are listed." if hidden else ""
    return Table.of("Frequency peaks", rows, ("Model", "Of"), note)


def parameter_table(summary: Summary) -> Table:
    rows = []
    for name, entry in summary.models.items():
        for parameter, ends in entry["parameters"].items():
            if not _left_to_group_table(summary, parameter):
                unit = summary.quantities[name][parameter]["unit"]
                rows.append(
                    {"Model": name, "Parameter": parameter, **_estimate("Median", ends), "Unit": unit}
                )
    return Table.of("Parameters", rows, ("Model", "Parameter", "Unit"), _conventions(summary, rows))


def prior_table(summary: Summary) -> Table:
    users: dict[tuple[str, str, str], list[str]] = {}
    for name, entry in summary.models.items():
        for parameter, spec in entry["priors"].items():
            if not _left_to_group_table(summary, parameter):
                unit = summary.quantities[name][parameter]["unit"]
                users.setdefault((parameter, spec, unit), []).append(name)
    rows = [
        {"Parameter": parameter, "Prior": _short_spec(spec), "Unit": unit, "In": ", ".join(names)}
        for (parameter, spec, unit), names in users.items()
    ]
    note = (
        "They read normal(mean, sd) and gamma(shape, scale). A normal is cut to the values that are possible."
    )
    return Table.of("Priors", rows, ("Parameter", "Prior", "Unit", "In"), note)


def group_table(summary: Summary) -> Table:
    best = next(iter(summary.models), "")
    priors = {name: spec for each in summary.models.values() for name, spec in each["priors"].items()}
    rows = []
    for name, group in summary.groups.items():
        offset = own_name(OFFSET, name)
        prior = priors.get(offset) if _left_to_group_table(summary, offset) else None
        rows.append(
            {
                "Group": name,
                "Band": group["band"] or "",
                "Points": f"{group['n_points']:,}",
                "Baseline": f"{group['baseline']:.8g}",
                **(_estimate("Zero point", summary.models[best]["parameters"][offset]) if best else {}),
                "Prior": _short_spec(prior) if prior else "",
            }
        )
    note = f"A group's level is its baseline plus its zero point, offset[group], given here under {best}."
    if len(rows) > MOST_GROUPS_IN_FULL:
        note += " Those under the other models are in the JSON and the CSV export."
    return Table.of("Groups", rows, ("Group", "Band", "Prior"), note)


def exclusion_table(summary: Summary) -> Table:
    outliers = set(summary.set_aside)
    rows = [
        {
            "Point": str(point["point"]),
            "Time": f"{point['time']:{INSTANT}}",
            "Signal": f"{point['signal']:.8g}",
        }
        | {"Group": point.get("group", "")}
        | {"Why": "outlier" if point["point"] in outliers else "as asked" if outliers else ""}
        for point in summary.excluded
    ]
    note = "Points are numbered from 1 in order of time."
    if outliers:
        note += " The search set the outliers aside, for every model alike; "
        note = for_command_line(Message(note, Option("keep_outliers", True), " keeps them."))
    return Table.of("Excluded points", rows, ("Group", "Why"), note)


def _left_to_group_table(summary: Summary, parameter: str) -> bool:
    return len(summary.result.get("groups", ())) > MOST_GROUPS_IN_FULL and is_zero_point(parameter)


def _estimate(heading: str, ends: Mapping[str, float]) -> dict[str, str]:
    width = (ends["high"] - ends["low"]) / 2
    nearer = min(ends["high"] - ends["median"], ends["median"] - ends["low"])
    lopsided = 0 < LOPSIDED * nearer < width  # it spans decades, and its smaller numbers would round to zero
    low, median, high = (
        rounded(ends[key], min(width, max(abs(ends[key]), nearer)) if lopsided else width)
        for key in ("low", "median", "high")
    )
    return {heading: median, "68% interval": f"{low} to {high}" if width else "fixed"}


def _conventions(summary: Summary, rows: Sequence[Mapping[str, str]]) -> str:
    result = summary.result
    named = common_name if summary.groups else str
    meanings = {
        named(row["Parameter"]): summary.quantities[row["Model"]][row["Parameter"]]["meaning"] for row in rows
    }
    baseline = f"the baseline {result['baseline']:.8g} {summary.signal_unit}".strip()
    if summary.groups:
        baseline = "the baselines and zero points are under Groups"
    sentences = [f"Mid-data is {result['epoch']:{INSTANT}} {result['time_unit']}, and {baseline}."]
    if summary.first_band:
        sentences.append(f"What the bands share is quoted at its size in band {summary.first_band}.")
    if any(summary.models[row["Model"]]["frequency_peaks"] for row in rows):
        sentences.append("A periodic model is quoted within its heaviest peak.")
    return "\n".join(sentences + [f"{name}: {meaning}." for name, meaning in meanings.items() if meaning])


def _criterion(key: str, value: float | None) -> str:
    if value is None:
        return ""
    if key == "p_value":
        return f"{value:.2g}" if value >= 1e-300 else "<1e-300"
    return score(value, decimals=1)


def _short_spec(spec: str) -> str:
    """Give four digits to a hyperparameter, or as many more as keep them apart."""
    family, _, numbers = spec.removesuffix(")").partition("(")
    values = [float(number) for number in numbers.split(",")]
    size, gap = max(map(abs, values)), min(abs(values[0] - values[-1]), abs(values[-1]))
    narrow = family == "normal" or abs(values[0] - values[-1]) < abs(values[-1])
    digits = 4 + (min(int(math.log10(size / gap)), 12) if gap and narrow else 0)
    return f"{family}({', '.join(f'{value:.{digits}g}' for value in values)})"
