"""Bring the signals of several files to one kind and unit, and decide which of them see it at one size."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.averages import SD_PER_MEDIAN_DEVIATION
from bayests_core.data.conversion import RELATIVE_UNITS, Numbers, in_unit
from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.extract import Extract
from bayests_core.reading.table import Cells, listed

MOST_OWN_SIZES = 12  # as many as a joint fit has gains for

_IN_SIGNAL_UNIT = ("signal", "error", "error_low", "error_high")
_OTHER_UNIT = 50  # times, in both scatter and errors; instruments seldom differ so much, and units by 1,000
_STEADY_LEVEL = 0.2  # scatter over median; a flux that varies more, as a difference does, has no level
_CALIBRATED = ("Jy", "erg", "W", "maggy", "maggies")  # in a unit of flux that is the same for any instrument


def of_one_kind(extracts: Sequence[Extract]) -> tuple[list[Extract], list[Message]]:
    """Refuse different kinds of signal, and convert the units to the first one that is stated."""
    lead = next((extract for extract in extracts if extract.kind), extracts[0])
    for other in extracts:
        _check_kinds(lead, other)
    kind = {key: lead.facts[key] for key in ("magnitudes", "velocities", "kind_guessed")}
    warnings = []
    if not kind["kind_guessed"] and (silent := [e.name for e in extracts if e.facts["kind_guessed"]]):
        text = f"The signal of {listed(silent)} is of no stated kind, and was taken for a {lead.kind}."
        warnings.append(Message(text, code="kind_assumed"))
    extracts = [replace(extract, facts=extract.facts | kind) for extract in extracts]
    lead = next((extract for extract in extracts if _unit(extract)), extracts[0])
    extracts = [_in_unit_of(lead, extract) for extract in extracts]
    if _is_flux(lead):
        return extracts, warnings
    for other in extracts:
        _check_units(lead, other)
    if _unit(lead) and (silent := [extract.name for extract in extracts if not _unit(extract)]):
        text = f"The signal of {listed(silent)} has no stated unit, and was taken to be in {_unit(lead)}."
        warnings.append(Message(text, code="units_assumed_equal"))
    unit = {"signal_unit": lead.facts["signal_unit"]}
    return [replace(extract, facts=extract.facts | unit) for extract in extracts], warnings


def _is_flux(extract: Extract) -> bool:
    return not (extract.facts["magnitudes"] or extract.facts["velocities"])


def _unit(extract: Extract) -> str:
    return str(extract.facts["signal_unit"] or ("mag" if extract.kind == "magnitude" else ""))


def _check_kinds(lead: Extract, other: Extract) -> None:
    if lead.kind and other.kind and lead.kind != other.kind:
        raise InputError(
            f"The signal of '{lead.name}' is a {lead.kind} and that of '{other.name}' a {other.kind}, which "
            "cannot be fitted together; convert one, or analyse them apart.",
            code="different_signal_kinds",
        )
    if lead.facts["magnitudes"] != other.facts["magnitudes"]:
        raise InputError(
            f"Only one of '{lead.name}' and '{other.name}' seems to hold magnitudes; if both have the same "
            "kind of signal, name it with ",
            Option("signal_kind"),
            ".",
            code="different_signal_kinds",
        )


def _in_unit_of(lead: Extract, extract: Extract) -> Extract:
    own, wanted = _unit(extract), _unit(lead)
    if not own or own == wanted:
        return extract
    if (factor := conversion_factor(own, wanted)) is not None:
        converted = _scaled(extract, factor, lead.facts["signal_unit"])
        return replace(converted, notes=(*extract.notes, f"The signal was converted from {own} to {wanted}."))
    if _is_flux(lead):  # a gain takes up the difference
        return extract
    raise InputError(
        f"The signal of '{extract.name}' is in {own}, which cannot be converted to the {wanted} of "
        f"'{lead.name}'.",
        code="incompatible_units",
    )


def conversion_factor(unit: str, wanted: str) -> float | None:
    """Return what a number in one unit is multiplied by to be in the other, if that is known."""
    if unit in RELATIVE_UNITS and wanted in RELATIVE_UNITS:
        return RELATIVE_UNITS[unit] / RELATIVE_UNITS[wanted]
    for spelled in (str, str.lower)[: 1 if "Jy" in unit else 2]:  # KM/S is km/s, but MJy is not mJy
        with suppress(InputError):
            return float(
                in_unit(Numbers(np.ones(1), np.zeros(1, bool), spelled(unit)), spelled(wanted), "")[0]
            )
    return None


def _scaled(extract: Extract, factor: Array | float, unit: str) -> Extract:
    points = {role: v * factor if role in _IN_SIGNAL_UNIT else v for role, v in extract.points.items()}
    return replace(extract, points=points, facts=extract.facts | {"signal_unit": unit})


def _scatter(values: Array) -> float:
    return float(SD_PER_MEDIAN_DEVIATION * np.median(np.abs(values - np.median(values))))


def _sizes(extract: Extract) -> Array:
    """Return the typical error, and the scatter."""
    error = np.median(extract.points["error"])
    return np.array([error, max(_scatter(extract.points["signal"]), error)])


def _check_units(lead: Extract, other: Extract) -> None:
    """Where a unit is not stated, only the numbers can show km/s beside m/s."""
    if _unit(lead) and _unit(other):
        return
    errors, scatters = _sizes(lead) / _sizes(other)
    if min(errors, scatters) > _OTHER_UNIT or max(errors, scatters) < 1 / _OTHER_UNIT:
        raise InputError(
            f"The errors of '{lead.name}' and '{other.name}' differ {max(errors, 1 / errors):,.0f} times, as "
            "if their units did; give each unit in its column's name, as in 'rv (km/s)'.",
            code="incompatible_units",
        )


def with_bands(extracts: Sequence[Extract]) -> tuple[list[Extract], list[Message]]:
    """Label each point with its band, which is all that sees the signal at one size.

    A velocity is the same for every spectrograph. Light is so only in one passband, and a flux in counts
    only once the files are scaled to one level.
    """
    if extracts[0].facts["velocities"]:
        return [_banded(e, e.points.get("band", np.full(len(e), "", object))) for e in extracts], []
    passbands = [e.points.get("band", np.full(len(e), e.passband, object)) for e in extracts]
    files = Counter(band for own in passbands for band in set(own))
    warnings = []
    unknown = [extract.name for extract, own in zip(extracts, passbands, strict=True) if "" in own]
    if apart := len(files) - 1 + len(unknown) <= MOST_OWN_SIZES:
        files[""] = 1
    if unknown and len(extracts) > 1:
        size = "each has its own size of signal" if apart else "they were taken to share one"
        text = f"No passband is named in {listed(unknown, 3)}, so {size}; a column 'band' would name it."
        warnings.append(Message(text, code="passband_unknown"))

    leads: dict[str, tuple[str, float | None]] = {}  # the unit and level of each band's fullest file
    done, levelled = [], []
    for extract, own in zip(extracts, passbands, strict=True):
        labels, factor, unit = own.copy(), np.ones(len(extract)), extract.facts["signal_unit"]
        for band in sorted(set(own)):
            rows = own == band
            if not band and apart:
                labels[rows] = extract.name
            elif _is_flux(extract) and files[band] > 1:
                level = _level(extract, extract.points["signal"][rows])
                is_lead = band not in leads
                lead_unit, lead_level = leads.setdefault(band, (unit, level))
                if level and lead_level:
                    factor[rows], unit = lead_level / level, lead_unit
                    levelled += [] if is_lead else [extract.name]
                elif not is_lead and not (lead_unit == unit and _is_calibrated(unit)):
                    labels[rows] = f"{extract.name} {band}".strip()
        done.append(_banded(_scaled(extract, factor, unit), labels))
    if levelled:
        text = (
            f"The fluxes of {listed(dict.fromkeys(levelled), 3)} were scaled to the median of the fullest "
            "file in their band, so that the signal has one size in all."
        )
        warnings.append(Message(text, code="fluxes_scaled"))
    if len({extract.facts["signal_unit"] for extract in done}) > 1:
        each = listed(f"'{e.name}' in {e.facts['signal_unit'] or 'none stated'}" for e in done)
        warnings.append(Message(f"Each band's fluxes stay in their own unit: {each}.", code="mixed_units"))
        done = [replace(extract, facts=extract.facts | {"signal_unit": ""}) for extract in done]
    return done, warnings


def _is_calibrated(unit: str) -> bool:
    return unit in RELATIVE_UNITS or any(part in unit for part in _CALIBRATED)


def _level(extract: Extract, flux: Array) -> float | None:
    """Return the median of a flux whose scale is the instrument's own, if it is a measure of that scale."""
    median = float(np.median(flux))
    is_steady = _scatter(flux) < _STEADY_LEVEL * median
    return median if is_steady and not _is_calibrated(extract.facts["signal_unit"]) else None


def _banded(extract: Extract, bands: Cells) -> Extract:
    return replace(extract, points=extract.points | {"band": bands})
