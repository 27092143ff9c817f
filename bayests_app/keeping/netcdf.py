"""One model's draws in the layout of ArviZ."""

import json
import math
from collections.abc import Iterable
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.spreadsheet import cycle_cells, event_cells, kind_cells
from bayests_app.presentation.group_parameters import by_common_name
from bayests_app.presentation.summary import Summary
from bayests_core.arrays import Array, Draws, count
from bayests_core.data.intervals import length
from bayests_core.errors import InputError
from bayests_core.inference.likelihood.terms import pointwise
from bayests_core.model.model import Model
from bayests_core.text import printable

FEWEST_DRAWS, MOST_DRAWS = 100, 4000
MOST_TERMS = 16_000_000  # points times draws: a long curve gets fewer draws
DRAWS_AT_ONCE = 32
_LISTS = ("periods", "signals", "combinations", "detection_limit", "kinds", "steps", "set_aside")


def check_installed() -> None:
    try:
        for module in ("h5py", "h5netcdf", "xarray"):
            import_module(module)
    except ImportError:
        raise InputError(
            "Writing .nc files needs the export extra: in the clone, run pip install '.[export]'."
        ) from None


def write_netcdf(analysis: Analysis, name: str, path: Path) -> None:
    check_installed()
    import xarray

    result = analysis.result
    fit, curve = result.fits[name], result.curve
    model, size = fit.model, int(np.clip(MOST_TERMS // len(curve), FEWEST_DRAWS, MOST_DRAWS))
    posterior = fit.posterior.resample(size, result.settings.seed)
    prior = model.draw_prior(np.random.default_rng(result.settings.seed), size)
    observed = "time" if curve.events else "signal"
    known = ("time_error",) if curve.events else ("time", "error", "time_error", "error_low", "error_high")
    constants = {name: getattr(curve, name) for name in known if getattr(curve, name) is not None}
    coordinates = {"chain": [0], "draw": np.arange(size), "point": result.rows + 1} | _labels(model)
    groups: dict[str, dict[str, Any]] = {
        "posterior": _variables(model, posterior),
        "prior": _variables(model, prior | model.derived(prior)),
        "log_likelihood": {observed: (("chain", "draw", "point"), _log_likelihood(model, posterior)[None])},
        "observed_data": {observed: (("point",), getattr(curve, observed))},
        "constant_data": {
            key: (("point",), values) for key, values in (constants | _membership(model)).items()
        },
    }
    attributes = _attributes(analysis, name)
    for index, (group, variables) in enumerate(item for item in groups.items() if item[1]):
        used = {dimension: coordinates[dimension] for item in variables.values() for dimension in item[0]}
        dataset = xarray.Dataset(variables, used, attributes)
        dataset.to_netcdf(path, mode="a" if index else "w", group=group, engine="h5netcdf")


def _log_likelihood(model: Model, draws: Draws) -> Array:
    """Compute an array of draws by points, a few draws at a time so that it is held only once."""
    terms = np.empty((count(draws), len(model.curve)))
    for start in range(0, len(terms), DRAWS_AT_ONCE):
        piece = slice(start, start + DRAWS_AT_ONCE)
        some = {name: draws[name][piece] for name in model.every_prior}
        terms[piece] = pointwise(model, some)[: len(model.curve)].T
    return terms


def _variables(model: Model, draws: Draws) -> dict[str, Any]:
    """Every `offset[g]` is in one variable, since a label may be any text and a name in NetCDF may not."""

    def labels(name: str) -> dict[str, str]:
        return {"units": printable(model.unit(name)), "description": model.quantity(name).meaning}

    variables: dict[str, Any] = {}
    for name, own in by_common_name(model, dict.fromkeys([*model.every_prior, *draws])).items():
        if not own:
            variables[name] = (("chain", "draw"), draws[name][None], labels(name))
        else:
            across = "group" if model.groups and len(own) == len(model.groups) else "band"
            values = np.column_stack([draws[each] for each in own])
            variables[name] = (("chain", "draw", across), values[None], labels(own[0]))
    return variables


def _labels(model: Model) -> dict[str, Any]:
    """Return the labels along `group` and `band`. The first band has no gain."""
    if model.groups is None:
        return {}
    return {"group": _texts(model.groups.names), "band": _texts(model.groups.bands[1:])}


def _membership(model: Model) -> dict[str, Any]:
    """Return the group of each point, with what follows from it."""
    if (groups := model.groups) is None:
        return {}
    columns = {"group": _texts(groups.names)[model.group], "baseline": model.baselines[model.group]}
    return columns | ({"band": _texts(groups.bands)[model.band]} if len(groups.bands) > 1 else {})


def _texts(labels: Iterable[str]) -> NDArray[np.object_]:
    return np.array([printable(label) for label in labels], object)


def _attributes(analysis: Analysis, name: str) -> dict[str, Any]:
    result, summary = analysis.result, analysis.summary
    fit = result.fits[name]
    time_term = -len(result.curve) * math.log(length(fit.model.measurement.good_times))
    return {
        "inference_library": "bayests",
        "inference_library_version": version("bayests"),
        "light_curve": printable(summary.name),
        "model": printable(name),
        "priors": json.dumps({key: str(prior) for key, prior in fit.model.every_prior.items()}),
        "time_unit": result.curve.time_unit,
        **{key: printable(text) for key, text in summary.labels.items()},
        "epoch": summary.result["epoch"],
        "baseline": summary.result["baseline"],
        "excluded": json.dumps(summary.result["excluded"]),
        "provisional": int(fit.provisional),
        "log10_loo": fit.loo.value,
        "log10_evidence": fit.evidence.value,
        # In the terms of log_likelihood, so that log10_loo = (elpd_loo - log_no_model) / ln 10.
        "log_no_model": result.log10_no_model * math.log(10) - time_term,
        "effective_draws": fit.posterior.effective_draws,
        "warnings": json.dumps(summary.warnings),
    } | _findings(summary)


def _findings(summary: Summary) -> dict[str, Any]:
    """Return the findings of the whole comparison.

    An attribute cannot be null, so one that is not defined is left out.
    """
    result = summary.result
    found = {"verdict": printable(result["verdict"]), "period": result["period"]} | cycle_cells(summary)
    found |= kind_cells(summary) | event_cells(summary)
    found["cycle_epoch"] = found.pop("epoch")  # `epoch` is mid-data
    lists = {key: json.dumps(result[key]) for key in _LISTS if key in result}
    return {key: value for key, value in found.items() if value is not None} | lists
