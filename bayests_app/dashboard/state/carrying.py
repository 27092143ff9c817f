"""Which settings still make sense when a file is read another way."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayests_app.dashboard.state.dataset import Dataset
from bayests_app.dashboard.state.opening import Opened, search_under
from bayests_app.dashboard.state.work import Work
from bayests_app.methods import Method, results_of
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.building import build_models
from bayests_core.model.component import Quantity
from bayests_core.model.settings import BY_PARAMETER, Settings

WORDS = {"prior": "prior", "step_size": "step size", "start": "start"}


def carried_over(work: Work, used: Settings, data: Dataset) -> Opened:
    """Return the visitor's own choices on the new reading, with a sentence on what had to be reset.

    What a search chose suits only the points that it saw, so it searches again, unless the visitor has
    changed the models of this same object. `used` are the settings that were in force.
    """
    change, wanted = _Change(work.data, used, data), work.own
    searches = work.search is not None and not (wanted.models and change.same_object)
    kept, lost = Settings(components=used.components), list[str]()
    for field, value, words in _pieces(wanted):
        if field == "exclude":
            value = change.same_points(value)
            if count := len(wanted.exclude) - len(value):
                lost.append(f"{count:,} excluded point{'s' * (count > 1)}")
        if change.spoils(field, value) or (searches and field == "models"):
            lost.append(words)
            continue
        trial = _with(kept, field, value)
        if _is_refused(data.curve, search_under(trial) if searches else trial):
            lost.append(words)
        else:
            kept = trial
    column = {
        "signal_name": change.same_signal,
        "signal_unit": change.same_signal,
        "time_name": change.same_clock,
    }
    if labels := {name: text for name, text in work.data.labels.items() if column[name]}:
        data = data.relabelled(**labels)
    notice = f"Reset, since they do not carry over to these data: {', '.join(lost)}." if lost else ""
    carried = Work.of(data, search_under(kept) if searches else kept)
    return Opened(replace(carried, lesson=work.lesson, listed=() if searches else work.listed), notice)


def for_a_search(curve: LightCurve, settings: Settings) -> Settings:
    """Forget what was set for parameters that no search could use, such as those of a user's component."""
    kept = _bare(settings)
    for field, value, _ in _pieces(settings):
        if field in BY_PARAMETER:
            trial = _with(kept, field, value)
            kept = kept if _is_refused(curve, search_under(trial)) else trial
    return kept


class _Change:
    """This holds what two readings of one file have in common."""

    def __init__(self, old: Dataset, used: Settings, new: Dataset) -> None:
        assert old.reading and new.reading
        self._settings = used
        self._old, self._new = before, after = old.reading, new.reading
        self.same_object = before.object == after.object
        self.same_time_unit = before.curve.time_unit == after.curve.time_unit
        self.same_clock = self.same_time_unit and before.columns["time"] == after.columns["time"]
        self.same_signal = before.columns["signal"] == after.columns["signal"]
        unit = "mag" if before.curve.magnitudes else before.curve.signal_unit
        self.same_signal_unit = self.same_signal or (
            bool(unit) and unit == ("mag" if after.curve.magnitudes else after.curve.signal_unit)
        )
        self.same_level = self.same_signal and self.same_object and before.band == after.band
        # Phases are counted from the middle of the data.
        old_ends, new_ends = (reading.curve.time[[0, -1]] for reading in (before, after))
        self.same_epoch = self.same_clock and np.array_equal(old_ends, new_ends)

    def spoils(self, field: str, value: Any) -> bool:
        if field in BY_PARAMETER:
            quantity = self._quantities.get(next(iter(value)), Quantity())
            return (
                ("{time}" in quantity.unit and not self.same_time_unit)
                or ("{signal}" in quantity.unit and not self.same_signal_unit)
                or (quantity.circular and not self.same_epoch)
            )
        holds = {
            "frequency_range": self.same_time_unit,
            "exposure": self.same_time_unit,
            "window": self.same_clock,
            "baseline": self.same_level,
            "error_scale": self.same_level,
        }
        return not holds.get(field, True)

    def same_points(self, numbers: tuple[int, ...]) -> tuple[int, ...]:
        """Give the new numbers of these points, where they are still there."""
        if not (numbers and self.same_object):
            return ()
        clocks = {(reading.columns["time"], reading.moved_for) for reading in (self._old, self._new)}
        if len(clocks) > 1:  # only their order can tell them now
            in_step = self._old.columns["signal"] and np.array_equal(
                self._old.curve.signal, self._new.curve.signal
            )
            return numbers if in_step else ()
        same_rows = (self._old.band, self._old.curve.groups) == (self._new.band, self._new.curve.groups)
        if not (self.same_signal or same_rows):
            return ()
        old, new = (self._identities(reading.curve) for reading in (self._old, self._new))
        return tuple((np.flatnonzero(np.isin(new, old[np.array(numbers) - 1])) + 1).tolist())

    def _identities(self, curve: LightCurve) -> Any:
        """Several bands may be measured at one time, so a point needs a second number to tell it."""
        return curve.time + 1j * (curve.signal if self.same_signal else curve.group_index)

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        models = build_models(self._old.curve, _bare(self._settings)).values()
        periods = {name: Quantity(unit="{time}") for model in models for name in model.prior_names}
        return periods | {name: model.quantity(name) for model in models for name in model.settable}


def _pieces(settings: Settings) -> Iterator[tuple[str, Any, str]]:
    """Yield each thing that was set, with its field and its name.

    The models come first, as the rest needs them.
    """
    for field in sorted(settings.arguments(), key=lambda name: name in BY_PARAMETER):
        value = getattr(settings, field)
        if field in BY_PARAMETER:
            for name in value:
                yield field, {name: value[name]}, f"the {WORDS[field]} of {name}"
        else:
            yield (
                field,
                value,
                "the excluded points" if field == "exclude" else f"the {field.replace('_', ' ')}",
            )


def _with(settings: Settings, field: str, value: Any) -> Settings:
    merged: dict[str, Any] = {field: getattr(settings, field) | value if field in BY_PARAMETER else value}
    return replace(settings, **merged)


def _is_refused(curve: LightCurve, method: Method) -> bool:
    try:
        results_of(curve, method)  # which checks it, and samples nothing yet
    except InputError:
        return True
    return False


def _bare(settings: Settings) -> Settings:
    return replace(settings, prior={}, step_size={}, start={})
