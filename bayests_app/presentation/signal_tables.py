"""The numbers that go into a paper, as tables of text: the signals, an event, and what is ruled out."""

import re
from collections.abc import Mapping
from typing import Any

from bayests_app.presentation.summary import Summary
from bayests_core.analysis.upper_limits import CONFIDENCE
from bayests_core.model.components.covariates import SLOPE
from bayests_core.model.components.multiperiodic import numbered
from bayests_core.tables import Table
from bayests_core.text import cycle_epoch, percent, rounded, with_error

RAREST_KIND = 0.01  # that is listed, as for rival periods
LIMITS_SHOWN = 10
_SIZES = {"semi_amplitude": "Semi-amplitude", "depth": "Depth", "secondary_depth": "Secondary depth"}


def answer_tables(summary: Summary, brief: bool = False) -> list[Table]:
    """Make those that have rows. `brief` leaves out what the verdict already says."""
    tables = [signal_table(summary, brief), combination_table(summary)]
    tables += [*([] if brief else [rival_table(summary), kind_table(summary)]), event_table(summary)]
    return [table for table in tables if table.rows]


def signal_table(summary: Summary, brief: bool = False) -> Table:
    signals = summary.signals
    rows = [{"Signal": str(n), **_signal_row(summary, signal)} for n, signal in enumerate(signals, 1)]
    if brief:
        rows = _in_brief(rows, summary.result["time_unit"])
    headings = dict.fromkeys(heading for row in rows for heading in row)
    rows = [{heading: row.get(heading, "") for heading in headings} for row in rows]
    return Table.of("Periodic signals", rows, ("Signal", "Shape", "Epoch of"), _signal_note(summary, brief))


def _signal_row(summary: Summary, signal: Mapping[str, Any]) -> dict[str, str]:
    unit, is_orbit = summary.result["time_unit"], "eccentricity" in signal
    row = {
        "Shape": signal["shape"],
        f"Period ({unit})": with_error(signal["period"], signal["error"]),
        "Probability": percent(signal["probability"]),
        f"Frequency (1/{unit})": _measured(signal, "frequency") if "signal_to_noise" in signal else "",
    }
    for key, heading in _SIZES.items():
        is_size = key == "semi_amplitude"
        name = "K" if is_size and is_orbit else heading
        for band, sizes in signal.get("bands", {"": signal}).items():
            text = "" if is_size and "duration" in signal else _measured(sizes, key)
            row[_in_signal_unit(f"{name} in {band}" if band else name, summary)] = text
    has_epoch = signal["epoch"] is not None and not is_orbit
    epoch = _measured(signal, "epoch") if signal.get("epoch_error") is not None else ""
    return row | {
        "e": _measured(signal, "eccentricity"),
        "omega (deg)": _measured(signal, "omega"),
        "m sin i (MJ)": _measured(signal, "minimum_mass"),
        f"Epoch ({unit})": epoch or cycle_epoch(signal["epoch"], signal["period"]) if has_epoch else "",
        "Epoch of": signal["epoch_of"] if has_epoch else "",
        f"Conjunction ({unit})": _measured(signal, "conjunction"),
        f"Periastron ({unit})": _measured(signal, "periastron"),
        f"Duration ({unit})": _measured(signal, "duration"),
        "Secondary's phase": _measured(signal, "secondary_phase"),
        "dP/dt": _measured(signal, "period_change"),
        "S/N": f"{signal['signal_to_noise']:.1f}" if "signal_to_noise" in signal else "",
    }


def _in_brief(rows: list[dict[str, str]], unit: str) -> list[dict[str, str]]:
    """Drop the words that all the rows share, and give several modes by frequency and all else by period."""
    shared = [x for x in ("Shape", "Probability", "Epoch of") if len({row[x] for row in rows}) == 1]
    are_modes = len(rows) > 1 and all(row[f"Frequency (1/{unit})"] for row in rows)
    dropped = {*shared, *([f"Period ({unit})"] if are_modes else [f"Frequency (1/{unit})", "S/N"])}
    renamed = (
        {f"Epoch ({unit})": f"{rows[0]['Epoch of'].capitalize()} ({unit})"} if "Epoch of" in shared else {}
    )
    renamed["Signal"] = "#"
    return [{renamed.get(key, key): x for key, x in row.items() if key not in dropped} for row in rows]


def _signal_note(summary: Summary, brief: bool) -> str:
    signals, system = summary.signals, summary.result.get("time_system")
    is_dated = any(signal["epoch"] is not None for signal in signals)
    times = [f"Times are {system}."] if system and is_dated else []
    if brief:
        return " ".join(times)
    said = [
        "Each number is a posterior median, and its error half of the central 68%.",
        *times,
        "The probability is that of this period rather than an alias, a half or a double, given that there "
        "is a period.",
    ]
    if (chance := summary.result.get("detection_probability")) is not None:
        said.append(f"That of any period at all is {percent(chance)}.")
    meanings = {
        "omega": "omega is that of the star's orbit.",
        "conjunction": "At conjunction the companion would transit.",
        "minimum_mass": "m sin i is in Jupiter masses, and its error leaves out that of the star's mass.",
        "signal_to_noise": "S/N is the semi-amplitude over the residuals' mean one, near that frequency.",
    }
    said += [text for key, text in meanings.items() if any(key in signal for signal in signals)]
    if summary.first_band and any(x["semi_amplitude"] is not None and "bands" not in x for x in signals):
        said.append(f"The semi-amplitude is that in band {summary.first_band}.")
    said += [
        f"Signal {n} is {x['parameter']} of {x['model']}."
        for n, x in enumerate(signals, 1)
        if x.get("parameter") not in (None, numbered("frequency", n))
    ]
    return " ".join(said)


def combination_table(summary: Summary) -> Table:
    unit = summary.result["time_unit"]
    rows = [
        {
            "Combination": wave["label"],
            f"Frequency (1/{unit})": _measured(wave, "frequency", ".7g"),
            f"Period ({unit})": _measured(_with_period_error(wave), "period", ".7g"),
            _in_signal_unit("Semi-amplitude", summary): _measured(wave, "semi_amplitude"),
        }
        for wave in summary.combinations
    ]
    note = "These are not independent: f1 is the frequency of signal 1."
    if all(re.search(r"sin\d", x.get("model", "").lower()) and "depth" not in x for x in summary.signals):
        note += " The modes above are measured without them."
    return Table.of("Combinations", rows, ("Combination",), note)


def _with_period_error(wave: Mapping[str, Any]) -> dict[str, Any]:
    error = wave.get("frequency_error")
    return {**wave, "period_error": error and error * wave["period"] ** 2}


def event_table(summary: Summary) -> Table:
    unit, height = summary.result["time_unit"], _in_signal_unit("Height", summary)
    headings = {"time": f"Peak ({unit})", "height": height, "duration": f"Duration ({unit})"}
    row = {heading: _measured(summary.event, key) for key, heading in headings.items()}
    note = "The height is what the event adds to the signal, and the duration its full width at half of that."
    note += f" The height is that in band {summary.first_band}." if summary.first_band else ""
    note += f" Times are {system}." if (system := summary.result.get("time_system")) else ""
    return Table.of("Transient", [row] if summary.event else [], (), note)


def rival_table(summary: Summary) -> Table:
    rows = [
        {
            f"Period ({summary.result['time_unit']})": with_error(rival["period"], rival["error"]),
            "Probability": percent(rival["probability"]),
            "Ratio": f"{rival['period'] / summary.result['period']:.4f}",
        }
        for rival in summary.rivals
    ]
    note = "Any of these may be the true period instead. The ratio is to the period of the verdict."
    return Table.of("Rival periods", rows, (), note)


def kind_table(summary: Summary) -> Table:
    rows = [
        {"Kind of star": kind["kind"], "Its probability": percent(kind["probability"])}
        for kind in summary.kinds
        if kind["probability"] >= RAREST_KIND
    ]
    note = (
        "From the period, amplitude and shape alone, as those of the Catalina survey's stars usually are. "
        "'other' is whatever that survey lacks, such as spotted stars and planets' transits."
    )
    return Table.of("Kinds of star", rows, ("Kind of star",), note)


def slope_table(summary: Summary) -> Table:
    """Give the covariates' slopes in the model that has all the signals, or else in the best that has any."""
    names = [*(signal["model"] for signal in summary.signals[-1:]), *summary.models]
    sloped = (x for x in names if any(key.startswith(SLOPE) for key in summary.quantities[x]))
    model = next(sloped, "")
    rows = [
        {
            "Covariate": name.removeprefix(SLOPE),
            "Slope": with_error(ends["median"], (ends["high"] - ends["low"]) / 2),
            "Unit": summary.quantities[model][name]["unit"],
        }
        for name, ends in (summary.models[model]["parameters"] if model else {}).items()
        if name.startswith(SLOPE)
    ]
    note = f"The change in the signal per unit of each, under {model}."
    return Table.of("Covariates", rows, ("Covariate", "Unit"), note)


def limit_table(summary: Summary) -> Table:
    """Give the highest limit in each of a few ranges of period."""
    pairs, rows = summary.detection_limit, []
    step = max(len(pairs) // LIMITS_SHOWN, 1)
    for start in range(0, len(pairs) - 1, step):
        periods, sizes = zip(*pairs[start : start + step + 1], strict=True)
        ends = " to ".join(rounded(x, x, 3) for x in (periods[0], periods[-1]))
        size = _in_signal_unit("Semi-amplitude", summary)
        rows.append({f"Period ({summary.result['time_unit']})": ends, size: rounded(max(sizes), max(sizes))})
    note = f"A further sinusoid over this size is ruled out at {CONFIDENCE:.0%}"
    note += f", in band {summary.first_band}." if summary.first_band else "."
    return Table.of("Detection limit", rows, (), note)


def _in_signal_unit(heading: str, summary: Summary) -> str:
    return f"{heading} ({summary.signal_unit})" if summary.signal_unit else heading


def _measured(entry: Mapping[str, Any], key: str, bare: str = ".4g") -> str:
    """Write a value with its error. An analysis that was saved by an earlier release may lack that."""
    value, error = entry.get(key), entry.get(f"{key}_error")
    return "" if value is None else f"{value:{bare}}" if error is None else with_error(value, error)
