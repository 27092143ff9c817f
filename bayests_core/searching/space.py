"""What every candidate of a search shares: the points, the priors, and the range of an outlier.

All are fixed once, from all the points. So every candidate answers for the same data, and scores compare.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from bayests_core.arrays import Array, Mask
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import time_sampling
from bayests_core.model.building import analysed_curve, analysed_rows, build_model
from bayests_core.model.catalogue import parse_model
from bayests_core.model.checks import MAX_PERIODIC_TERMS, undefined
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS, numbered, tie_prior
from bayests_core.model.groups import common_name
from bayests_core.model.measurement import measurement_of
from bayests_core.model.model import Model
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior, SymLog
from bayests_core.model.scales import Scales, measure
from bayests_core.model.settings import Settings
from bayests_core.searching.recipes import Recipe

BULK = 0.05  # of a group's points at each end, which lie outside its bulk
FENCE = 3.0  # times the width of that bulk, beyond it; no point further out may set the scale of a prior
WEIGHTLESS = 100.0  # times its range: the error bar of a point that is set aside
WIDEST_ORBIT = 20.0  # times the signal's sd; an eccentric orbit may be caught near periastron only once
PLANETS_ECCENTRICITY = 0.3  # a half normal this wide has the mean and spread of known planets (Kipping 2013)


class ModelSpace:
    """Builds the candidates' models. `settings` holds the user's, with the search's own priors."""

    def __init__(self, source: LightCurve, settings: Settings, keep_outliers: bool = False) -> None:
        self.source, self.settings, self.keep_outliers = source, settings, keep_outliers
        self.rows, self.curve = analysed_rows(source, settings), analysed_curve(source, settings)
        self.measurement = measurement_of(self.curve, settings)
        self._models: dict[Recipe, Model] = {}

    def allows(self, name: str) -> bool:
        return not undefined(parse_model(name), self.curve, self.measurement)

    @cached_property
    def holds_a_cycle(self) -> bool:
        """Whether the span is long enough for a free shape. It is not for one night of a known period."""
        cycle = self.model(Recipe(("Sin",)))
        is_known = cycle.cycles["frequency"].is_known
        return not is_known or bool(cycle.typical["frequency"][0] * self.curve.span >= 1)

    @property
    def has_ephemeris(self) -> bool:
        """Whether the user's priors speak of a transit: by a date, or a period that suits nothing else."""
        return not {"mid_transit", "mid_eclipse"}.isdisjoint(self.settings.prior) or not self.holds_a_cycle

    def with_settings(self, **changes: Any) -> "ModelSpace":
        return ModelSpace(self.source, replace(self.settings, **changes), self.keep_outliers)

    def with_priors(self, priors: Mapping[str, Prior]) -> "ModelSpace":
        """Add priors, where the user has given none."""
        return self.with_settings(prior={**priors, **self.settings.prior})

    def with_own_priors(self) -> "ModelSpace":
        """Replace the usual priors that would charge a model for explaining the star well.

        That of the scatter falls to zero at none. Those of an orbit expect it to be most of the signal, and
        let a very eccentric one fit a few stray points.
        """
        model, widen = self.model(Recipe()), self.settings.widen
        spread = model.groups.sd.max() if model.groups else model.scales.sd
        scatter = Gamma(1, _rounded(spread * widen))
        size = SymLog(
            _rounded(min(np.median(self.curve.error), spread)), _rounded(WIDEST_ORBIT * spread * widen)
        )
        orbit = {"semi_amplitude": size, "eccentricity": Normal(0, PLANETS_ECCENTRICITY * widen)}
        return self.with_priors(
            {common_name(name): scatter for term in model.noises for name in term.parameters}
            | {numbered(name, n + 1): x for name, x in orbit.items() for n in range(MAX_PERIODIC_TERMS)}
        )

    def up_to(self, highest: float) -> "ModelSpace":
        """Let every cycle be as fast as this."""
        prior = LogUniform(_rounded(1 / self.curve.span), _rounded(highest))
        return self.with_priors({numbered("frequency", n + 1): prior for n in range(MOST_SINUSOIDS)})

    def on_bins(self, bins: LightCurve, highest: float) -> "ModelSpace":
        """Put its models on bins of its points, under the same priors but for the shortest time scales."""
        scales, space = self.scales, copy(self)
        space.curve, space._models = bins, {}
        vars(space).pop("ranges", None)
        space.scales = replace(
            scales,
            curve=bins,
            gap=time_sampling(bins).gap,
            frequency_range=(scales.frequency_range[0], min(scales.frequency_range[1], highest)),
            groups=scales.groups and replace(scales.groups, index=bins.group_index),
        )
        return space

    def settings_for(self, recipe: Recipe) -> Settings:
        return replace(
            self.settings, prior={x: tie_prior(x) for x in recipe.ties} | dict(self.settings.prior)
        )

    def model(self, recipe: Recipe, aside: Mask | None = None) -> Model:
        """Build a model. The points set `aside` stay, with no weight, so that it still predicts them."""
        if recipe not in self._models:
            self._models[recipe] = build_model(
                recipe.name, self.scales, self.measurement, self.settings_for(recipe)
            )
        if aside is None or not aside.any():
            return self._models[recipe]
        errors = np.where(aside, self.weightless_errors, self.curve.error)
        return replace(self._models[recipe], curve=self.curve.with_values(error=errors))

    @cached_property
    def scales(self) -> Scales:
        """Measure the curve with its wildest points drawn in."""
        low, high = self._by_group(BULK), self._by_group(1 - BULK)
        margin = FENCE * np.maximum(high - low, np.median(self.curve.error))
        tamed = self.curve.with_values(signal=np.clip(self.curve.signal, low - margin, high + margin))
        return replace(
            measure(tamed, self.settings.priors == "paper", self.settings.baseline), curve=self.curve
        )

    @cached_property
    def ranges(self) -> Array:
        """Give, for each point, the width over which it would fall as an outlier: twice its group's."""
        return 2 * np.maximum(self._by_group(1.0) - self._by_group(0.0), self.curve.error)

    @property
    def weightless_errors(self) -> Array:
        return WEIGHTLESS * self.ranges

    def _by_group(self, level: float) -> Array:
        group, signal = self.curve.group_index, self.curve.signal
        method: Literal["lower", "higher"] = "higher" if level < 0.5 else "lower"
        return np.array(
            [np.quantile(signal[group == n], level, method=method) for n in range(group.max() + 1)]
        )[group]


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
