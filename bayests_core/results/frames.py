"""A result's numbers as pandas tables."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.model.groups import own_name
from bayests_core.model.signals import period_name

if TYPE_CHECKING:
    from pandas import DataFrame

    from bayests_core.results.result import Comparison

DRAWS = 4000  # the ends of a 68% interval are then good to a fortieth of its half-width

Rows = list[dict[str, Any]]


def frame(data: Any, columns: Any = None) -> "DataFrame":
    import pandas as pd  # it would slow every start

    return pd.DataFrame(data, columns=columns)


def table(result: "Comparison", name: str) -> "DataFrame":
    if not isinstance(name, str) or name not in _TABLES:
        raise InputError(
            f"There is no table {name!r}; choose one of {', '.join(_TABLES)}.", code="unknown_table"
        )
    rows, always = _TABLES[name]
    found = rows(result)
    return frame(found, list(dict.fromkeys([*always, *(key for row in found for key in row)])))


def draws(fit: Fit) -> "DataFrame":
    """Give the listed parameters, the derived quantities, and the period of each frequency."""
    found = {name: x for name, x in fit.posterior.resample(DRAWS).items() if fit.model.quantity(name).listed}
    return frame({period_name(name): 1 / found[name] for name in fit.model.frequencies} | found)


def flat_signal(signal: Mapping[str, Any]) -> dict[str, Any]:
    """Give each band's sizes columns of their own, such as semi_amplitude[g]."""
    bands = signal.get("bands", {}).items()
    own = {own_name(key, band): x for band, sizes in bands for key, x in sizes.items()}
    return {key: x for key, x in signal.items() if key != "bands"} | own


def _signals(result: "Comparison") -> Rows:
    return [{"signal": n, **flat_signal(x.to_dict())} for n, x in enumerate(result.signals, 1)]


def _combinations(result: "Comparison") -> Rows:
    return [vars(x) for x in result.judgement.combinations]


def _limits(result: "Comparison") -> Rows:
    limit = result.detection_limit
    pairs = zip(limit.period, limit.semi_amplitude, strict=True) if limit else ()
    return [{"period": period, "semi_amplitude": size} for period, size in pairs]


def _scores(result: "Comparison") -> Rows:
    found = result.to_dict()
    entries = {"no-model": {"log10_loo": 0.0, "log10_evidence": 0.0, **found["no_model"]}, **found["models"]}
    return [
        line | {key: x for key, x in entries[line["model"]].items() if isinstance(x, float)}
        for line in found["ranking"]
    ]


def _parameters(result: "Comparison") -> Rows:
    return [
        {"model": fit.model.name, "parameter": name, **vars(interval), "error": interval.error}
        | {"unit": fit.model.unit(name), "prior": str(fit.model.every_prior.get(name, ""))}
        for fit in (result.fits[line.name] for line in result.ranking if line.name in result.fits)
        for name, interval in fit.posterior.intervals.items()
        if fit.model.quantity(name).listed
    ]


# With the columns that each has even when it has no rows.
_TABLES: dict[str, tuple[Callable[["Comparison"], Rows], tuple[str, ...]]] = {
    "signals": (_signals, ("signal", "period", "error", "probability", "shape", "semi_amplitude", "epoch")),
    "combinations": (_combinations, ("label", "frequency", "period", "semi_amplitude")),
    "detection_limit": (_limits, ("period", "semi_amplitude")),
    "scores": (_scores, ("model", "log10_loo", "log10_evidence")),
    "parameters": (_parameters, ("model", "parameter", "median", "error", "low", "high")),
}
