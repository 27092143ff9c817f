"""What each prior does to the scores on its own, and whether the data quarrel with it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayests_core.analysis.thinning import thinned
from bayests_core.arrays import Array, Draws
from bayests_core.inference.fit import Fit
from bayests_core.model.model import Model
from bayests_core.model.priors import LogUniform, SymLog, Uniform

FEWEST_DRAWS = 256
FAR_TAIL = 0.005  # of a prior
RELIEF = 0.5  # dex of evidence that a wider prior must gain, for the narrow one to be at fault


@dataclass(frozen=True)
class Influence:
    """The scores with every prior widened, less those with this one prior put back."""

    model: str
    parameter: str
    log10_loo: float
    log10_evidence: float


def influences(fit: Fit, wide: Fit) -> list[Influence]:
    """Reweight the wide fit for each prior, since its draws cover the narrower priors and not the reverse."""
    names = [name for name, own in fit.model.sampled.items() if own.prior != wide.model.priors[name]]
    if not names:
        return []
    posterior, points = wide.posterior, len(fit.model.time)
    evidence = _ratios(fit.model, wide.model, names, posterior.draws) @ posterior.weights
    pool = thinned(wide, FEWEST_DRAWS)
    ratios = _ratios(fit.model, wide.model, names, pool.draws)
    full = np.exp(pool.log_weights) / np.exp(pool.log_weights).sum()

    by_fold = pool.fold_means(slice(points), lambda index: ratios[:, None, index])
    # L_k = Z / Z_-k, and putting a prior back multiplies each Z by the mean ratio under its own posterior.
    loo = np.log10((ratios @ full)[:, None] / by_fold).sum(axis=1)
    return [
        Influence(fit.model.name, name, -float(loo[n]), -math.log10(evidence[n]))
        for n, name in enumerate(names)
    ]


def _ratios(model: Model, wide: Model, names: list[str], draws: Draws) -> Array:
    """Divide each prior by its wide form, names by draws. The floor is the least that draws can measure."""
    logs = [model.priors[n].log_density(draws[n]) - wide.priors[n].log_density(draws[n]) for n in names]
    return np.maximum(np.exp(logs), 1e-4)


def conflicts(fits: Mapping[str, Fit], found: Iterable[Influence]) -> list[dict[str, Any]]:
    """List each parameter whose prior is at odds with the data, with the models in which it is."""
    relieved = {(item.model, item.parameter) for item in found if item.log10_evidence > RELIEF}
    concerned: dict[tuple[str, str], list[str]] = {}
    for model, fit in fits.items():
        for name, parameter in fit.model.parameters.items():
            reason = _far_tail(fit, name) if parameter.free else ""
            if not reason and (model, name) in relieved:
                reason = "they prefer values that it all but rules out"
            if reason:
                concerned.setdefault((name, reason), []).append(model)
    return [
        {
            "parameter": name,
            "models": models,
            "text": f"The prior on {name} conflicts with the data in {', '.join(models)}: {reason}.",
        }
        for (name, reason), models in concerned.items()
    ]


def _far_tail(fit: Fit, name: str) -> str:
    prior, posterior = fit.model.priors[name], fit.posterior
    if isinstance(prior, Uniform | LogUniform | SymLog):  # a flat prior is as content near its edge
        return ""
    low, high = prior.quantile([FAR_TAIL, 1 - FAR_TAIL])
    for side, beyond in (("lowest", posterior.draws[name] < low), ("highest", posterior.draws[name] > high)):
        if posterior.weights[beyond].sum() > 0.84:
            return f"the posterior lies in its {side} {FAR_TAIL:.1%}"
    return ""
