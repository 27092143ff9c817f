"""The stochastic parts of the signal: white scatter, and processes with memory."""

from collections.abc import Mapping

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.component import POSITIVE, Component, Process, Quantity
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior
from bayests_core.model.scales import Scales

PROCESS_QUANTITIES = {
    "tau": Quantity("how long the process remembers", "{time}", POSITIVE),
    "diffusion": Quantity("variance gained per unit of time", "{signal}²/{time}", POSITIVE),
    "mean": Quantity("the level that the process returns to, from the baseline", "{signal}"),
    "start_mean": Quantity("expected value of the process at the first time, from the baseline", "{signal}"),
    "start_sd": Quantity("spread of the process at the first time", "{signal}", POSITIVE),
    "long_term_sd": Quantity("long-term spread, sqrt(diffusion × tau / 2)", "{signal}", POSITIVE),
}


class Stoch(Component):
    """The paper's TSMod2."""

    summary = "Random scatter beyond the error bars, with no memory."
    behaviour = "noisy"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {"scatter": Gamma(2, data.sd)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {"scatter": Quantity("standard deviation added to the error bars", "{signal}", POSITIVE)}


class Wiener(Process):
    summary = "A random walk that never returns."

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        variance = data.sd**2
        return {
            "diffusion": Gamma(1.5, 8 * variance / data.span)
            if data.paper
            else LogUniform(variance / (100 * data.span), 20 * variance / data.gap),
            "start_mean": Normal(data.first, data.sd),
            "start_sd": Gamma(1.5, data.sd),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return PROCESS_QUANTITIES

    def rate(self, draws: Draws) -> Array:
        return np.zeros_like(draws["diffusion"])


class OU(Wiener):
    summary = "Red noise: an Ornstein-Uhlenbeck process, which wanders and is pulled back to its mean."

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        tau = Gamma(1.5, data.span / 4) if data.paper else LogUniform(data.gap / 10, 10 * data.span)
        walk = dict(super().priors(data))
        return {"tau": tau, "diffusion": walk.pop("diffusion"), "mean": Normal(0, data.sd), **walk}

    def rate(self, draws: Draws) -> Array:
        return 1 / draws["tau"]

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {"long_term_sd": np.sqrt(draws["diffusion"] * draws["tau"] / 2)}

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        if medians["tau"] <= data.span / 10:
            return []
        return [
            "The memory, tau, is over a tenth of the span: too long to measure well, so it leans on "
            "its prior."
        ]
