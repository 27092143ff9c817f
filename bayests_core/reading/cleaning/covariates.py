"""Convert the covariates' cells to numbers, with NaN for whatever stands for a missing value."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.errors import InputError
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.covariates import traced_by
from bayests_core.reading.cleaning.missing import sentinels
from bayests_core.reading.table import Body

_UNMEASURED = (0.0, -1.0)  # what pipelines write for a tracer that they could not measure


class Covariate(NamedTuple):
    column: Column
    values: Array

    @property
    def known(self) -> int:
        return int(np.isfinite(self.values).sum())


def read_covariates(
    columns: Mapping[str, Column], body: Body, rows: Indices, guessed: bool
) -> dict[str, Covariate]:
    found = {}
    for key, column in columns.items():
        parsed = column.parse(body.cells[column.index][rows])
        values = np.where(parsed.limit | parsed.masked, np.nan, parsed.values)
        if not guessed and column.is_text and not len(column.values) and np.isnan(values).all():
            raise InputError(
                f"Column '{column}' holds text and no numbers, so it cannot be a covariate.",
                code="no_numbers",
            )
        values[sentinels("covariate", values)] = np.nan
        found[key] = Covariate(column, _without_placeholders(values) if traced_by(column.name) else values)
    return found


def _without_placeholders(values: Array) -> Array:
    """A zero among bisectors of both signs is a measurement, and one below every S index is none."""
    marks = np.isin(values, _UNMEASURED)
    others = values[np.isfinite(values) & ~marks]
    beyond = (values < others.min(initial=np.inf)) | (values > others.max(initial=-np.inf))
    return np.where(marks & beyond, np.nan, values)


def by_name(covariates: Mapping[str, Covariate], guessed: bool) -> dict[str, Array]:
    """Name the covariates. Of guesses, the fullest of each tracer is kept, if most points have it."""
    kept = list(covariates.values())
    if guessed:
        usable = [c for c in kept if 2 * c.known >= len(c.values) and _varies(c.values)]
        fullest: dict[str | None, Covariate] = {}
        for covariate in sorted(usable, key=lambda covariate: -covariate.known):
            fullest.setdefault(traced_by(covariate.column.name), covariate)
        kept = [c for c in usable if fullest[traced_by(c.column.name)] is c]
    labels = [covariate.column.label for covariate in kept]
    return {
        label if labels.count(label) == 1 else str(covariate.column): covariate.values
        for label, covariate in zip(labels, kept, strict=True)
    }


def _varies(values: Array) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1
