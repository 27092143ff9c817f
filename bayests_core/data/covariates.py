"""Columns that may explain the signal, such as an airmass or a tracer of a star's activity."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.data.conversion import as_numbers, frozen
from bayests_core.data.limits import MAX_COVARIATES, MAX_LABEL_LENGTH
from bayests_core.data.vetting import HUGE
from bayests_core.errors import InputError, Message

MISSING_CODE = "missing_covariates"


class CovariateColumns(Mapping[str, Array]):
    """A mapping that cannot be changed. Unlike `MappingProxyType`, it can be pickled and copied."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self._columns = {name: frozen(values) for name, values in columns.items()}

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return CovariateColumns, (self._columns,)

    def __repr__(self) -> str:
        return repr(self._columns)

    def at(self, rows: Indices) -> "CovariateColumns":
        return CovariateColumns({name: values[rows] for name, values in self.items()})


def as_covariates(given: Any, points: int) -> CovariateColumns:
    """Convert a mapping or a DataFrame to floats, with NaN wherever a value is masked or infinite."""
    if given is None:
        return CovariateColumns({})
    if not hasattr(given, "items") or getattr(given, "ndim", 2) != 2:
        raise InputError(
            "The covariates must be a mapping from names to columns, or a DataFrame.", code="wrong_shape"
        )
    columns: dict[str, Array] = {}
    for key, data in given.items():
        name = str(key).strip()
        if not 0 < len(name) <= MAX_LABEL_LENGTH or name in columns:
            raise InputError(
                f"Each covariate needs a name of its own, of 1 to {MAX_LABEL_LENGTH} characters.",
                code="bad_label",
            )
        values = as_numbers(data, f"covariate '{name}'").values
        if values.shape != (points,):
            raise InputError(
                f"The covariate '{name}' must have one value for each of the {points:,} times.",
                code="unequal_lengths" if values.ndim == 1 else "wrong_shape",
            )
        columns[name] = np.where(np.abs(values) <= HUGE, values, np.nan)
    if len(columns) > MAX_COVARIATES:
        raise InputError(
            f"There are {len(columns):,} covariates, and at most {MAX_COVARIATES} can be fitted.",
            code="too_many_covariates",
        )
    return CovariateColumns(columns)


def informative(covariates: CovariateColumns, group: Indices, guessed: bool) -> CovariateColumns:
    """Refuse a covariate that could explain nothing, or leave it out if nobody asked for it."""
    refusals = {name: _refusal(name, values, group) for name, values in covariates.items()}
    if not guessed and (refusal := next(filter(None, refusals.values()), None)):
        raise InputError(refusal)
    return CovariateColumns({name: values for name, values in covariates.items() if not refusals[name]})


def _refusal(name: str, values: Array, group: Indices) -> Message | None:
    known = np.isfinite(values)
    if not known.any():
        return Message(f"The covariate '{name}' has no value at any usable point.", code="empty_covariate")
    values, group = values[known], group[known]
    if np.ptp(values) < 1 / HUGE:
        return Message(
            f"The covariate '{name}' is constant (every value is {values[0]:g}), so it can explain nothing.",
            code="constant_covariate",
        )
    if all(np.ptp(values[group == index]) < 1 / HUGE for index in np.unique(group)):
        return Message(
            f"The covariate '{name}' is constant within every group, so it only repeats their zero points.",
            code="constant_covariate",
        )
    return None


def missing_warnings(covariates: Mapping[str, Array]) -> list[Message]:
    """Return a warning that counts the missing values, if there are any."""
    counts = [
        f"'{name}' at {missing:,} of {len(values):,} points"
        for name, values in covariates.items()
        if (missing := np.count_nonzero(np.isnan(values)))
    ]
    text = (
        f"Covariates are missing: {'; '.join(counts)}. Those points are kept, and are taken to be at the "
        "covariate's mean."
    )
    return [Message(text, code=MISSING_CODE)] if counts else []
