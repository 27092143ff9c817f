"""A simulation as the page sets it up, and the analysis that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bayests_core.data.limits import MAX_GROUPS, MIN_POINTS
from bayests_core.errors import InputError
from bayests_core.model.building import default_models
from bayests_core.model.component import Component
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.simulation.cadences import observing_times
from bayests_core.simulation.simulate import Simulation, describes_events, simulate

MOST_POINTS = 5000
SMALLEST, LARGEST = 1e-40, 1e40  # of a time or an error bar: room for any unit, and no square overflows
SPLIT_SIDES = (0.5, 1.5)  # the lower and the upper error, in error bars

# Values that the default sampling and noise show clearly.
SUGGESTED = {
    "amplitude": 0.04,
    "frequency": 0.37,
    "amplitude_2": 0.025,
    "frequency_2": 0.11,
    "amplitude_3": 0.02,
    "frequency_3": 0.83,
    "mode_sd": 0.01,
    "amplitude_h2": 0.02,
    "amplitude_h3": 0.015,
    "scatter": 0.02,
    "slope": 0.002,
    "tau": 2.0,
    "diffusion": 0.001,
    "long_term_sd": 0.03,
    "smooth_sd": 0.03,
    "smooth_tau": 2.0,
    "coherence": 10.0,
    "cycle_sd": 0.04,
    "overtone": 0.2,
    "roughness": 0.3,
    "odd_power": 0.9,
    "period_change": 0.02,
    "depth": 0.2,
    "secondary_depth": 0.1,
    "duration": 0.45,
    "secondary_phase": 0.45,
    "peak_time": -3.0,
    "height": 0.1,
    "rise": 1.0,
    "decay": 4.0,
    "modulation": 0.9,
    "rate_change": 0.8,
}


@dataclass(frozen=True)
class Experiment:
    """Times are in days."""

    model: str = "Sin"
    parameters: Mapping[str, float] = field(default_factory=SUGGESTED.copy)  # of this model or of any other
    sampling: str = "random"
    points: int = 60
    groups: int = 1  # they observe in turn
    span: float = 30.0
    error: float = 0.01
    error_model: str = "gaussian"
    time_error: float = 0.0
    exposure: float = 0.0
    seed: int = 1
    components: tuple[Component, ...] = ()

    @property
    def events(self) -> bool:
        return describes_events(self.model, self.components)

    @cached_property
    def form(self) -> Model:
        """Build the model on stand-in data, to learn its parameters from."""
        return simulate(
            self.model, range(MIN_POINTS), None if self.events else 1, components=self.components
        ).model

    @property
    def settable(self) -> list[str]:
        return [*self.form.parameters, *self.form.heights]

    def run(self) -> Simulation:
        self._check()
        noise: dict[str, Any] = {"time_error": self.time_error or None}
        if not self.events:
            noise |= {"error": self.error, "error_model": self.error_model, "exposure": self.exposure}
            if self.groups > 1:
                noise["group"] = [1 + point % self.groups for point in range(self.points)]
            if self.error_model == "split":
                noise |= {"error_low": SPLIT_SIDES[0] * self.error, "error_high": SPLIT_SIDES[1] * self.error}
        return simulate(
            self.model,
            observing_times(self.sampling, self.points, self.span, seed=self.seed),
            parameters={name: x for name, x in self.parameters.items() if name in self.settable},
            seed=self.seed,
            components=self.components,
            **noise,
        )

    def _check(self) -> None:
        """Refuse a field in view by its label and the page's limits, which are not those of `simulate`."""
        more = " `bayests simulate` makes more." * (self.points > MOST_POINTS)
        _check_within("Points", self.points, MIN_POINTS, MOST_POINTS, more)
        _check_within("Span", self.span, SMALLEST, LARGEST)
        _check_within("Time error", self.time_error, 0, LARGEST)
        if not self.events:
            most = min(self.points // 2, MAX_GROUPS)
            _check_within("Groups", self.groups, 1, most, " Each needs two points." * (most < MAX_GROUPS))
            _check_within("Error bar", self.error, SMALLEST, LARGEST)
            _check_within("Exposure time", self.exposure, 0, LARGEST)


def _check_within(label: str, value: float, low: float, high: float, advice: str = "") -> None:
    if not low <= value <= high:
        allowed = "above zero" if value <= 0 and low == SMALLEST else f"from {low:,g} to {high:,g}"
        raise InputError(f"{label} must be {allowed}, not {value:,.12g}.{advice}")


def settings_for(simulation: Simulation) -> Settings:
    """Choose the usual models and the true one, on the true baseline, or none would be exactly right."""
    true, curve = simulation.model, simulation.curve
    settings = Settings(
        baseline=None if curve.events else true.scales.baseline,
        error_model=true.measurement.error_model,
        exposure=true.measurement.exposure,
    )
    return replace(settings, models=(*default_models(curve, settings), *filter(None, [true.formula])))
