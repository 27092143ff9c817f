"""Noise with memory."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.component import POSITIVE, Process, Quantity, StateSpace
from bayests_core.model.components.signals import frequency_prior, sd_prior
from bayests_core.model.priors import Gamma, LogUniform, Normal, Prior, Uniform
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Cycle, Starts

COHERENCE = (2.0, 500.0)  # in cycles: with fewer there is no cycle to see, and with more it is a sinusoid
MOST_OVERTONE = 2 / 3  # with little power left in the cycle itself, any period would fit at twice its length

FAINTEST_BACKGROUND = 1e-3  # of the signal's sd: under a strong cycle, as space photometry can measure it

# Where the search for a cycle starts: its coherence, then its sd and its background's, over the signal's.
CYCLE_TRIALS = np.array([(4, 1.0, 0.05), (4, 0.7, 0.7), (40, 1.0, 0.2), (40, 0.3, 1.0)])

QUANTITIES = {
    "tau": Quantity("how long the process remembers", "{time}", POSITIVE, above_zero=True),
    "diffusion": Quantity("variance gained per unit of time", "{signal}²/{time}", POSITIVE, noise_power=2),
    "mean": Quantity("the level that the process returns to, from the baseline", "{signal}"),
    "start_mean": Quantity("expected value of the process at the first time, from the baseline", "{signal}"),
    "start_sd": Quantity("spread of the process at the first time", "{signal}", POSITIVE),
    "long_term_sd": Quantity("long-term spread, sqrt(diffusion × tau / 2)", "{signal}", POSITIVE),
    "smooth_sd": Quantity("standard deviation of the smooth noise", "{signal}", POSITIVE, noise_power=1),
    "smooth_tau": Quantity("how long the smooth noise remembers", "{time}", POSITIVE, above_zero=True),
    "coherence": Quantity(
        "how many cycles pass before the phase is lost", "cycles", POSITIVE, above_zero=True
    ),
    "cycle_sd": Quantity("standard deviation of the cycle with its overtone", "{signal}", POSITIVE),
    "overtone": Quantity("the share of that variance at twice the frequency", "", (0.0, 1.0)),
    "background_sd": Quantity("standard deviation of the red noise under the cycle", "{signal}", POSITIVE),
    "background_tau": Quantity("how long that red noise remembers", "{time}", POSITIVE, above_zero=True),
}


class Wiener(Process):
    words = "random walk"
    summary = "A random walk that never returns."
    start_parameter = "start_mean"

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
        return QUANTITIES

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        return [StateSpace([[0.0]], [[draws["diffusion"]]], start=[[draws["start_sd"] ** 2]])]


class OU(Wiener):
    words = "red noise"
    summary = "Red noise: an Ornstein-Uhlenbeck process, which wanders and is pulled back to its mean."
    level_parameter = "mean"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        walk = dict(super().priors(data))
        return {
            "tau": _memory_prior(data),
            "diffusion": walk.pop("diffusion"),
            "mean": Normal(0, data.sd),
            **walk,
        }

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        return [StateSpace([[-1 / draws["tau"]]], [[draws["diffusion"]]], start=[[draws["start_sd"] ** 2]])]

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {"long_term_sd": np.sqrt(draws["diffusion"] * draws["tau"] / 2)}

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        return _long_memory("tau", medians, data)


class DRW(Process):
    """The covariance is long_term_sd^2 exp(-lag / tau)."""

    words = "damped random walk"
    summary = "Red noise: a damped random walk, which is OU but stationary from the first point."
    level_parameter = "mean"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        spread = sd_prior(data, FAINTEST_BACKGROUND)
        return {"long_term_sd": spread, "tau": _memory_prior(data), "mean": Normal(0, data.sd)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        spread = Quantity("standard deviation of the red noise", "{signal}", POSITIVE, noise_power=1)
        return QUANTITIES | {"long_term_sd": spread}

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        return [_damped_walk(draws["long_term_sd"], draws["tau"])]

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        return _long_memory("tau", medians, data)


class Smooth(Process):
    """Matern 3/2: the covariance is sd^2 (1 + x) exp(-x), with x = sqrt(3) lag / tau."""

    words = "smooth red noise"
    summary = "Red noise with a smooth path (Matern 3/2)."
    level_parameter = "mean"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {"smooth_sd": sd_prior(data), "smooth_tau": _memory_prior(data), "mean": Normal(0, data.sd)}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return QUANTITIES

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        return [_oscillator(draws["smooth_sd"] ** 2, math.sqrt(3) / draws["smooth_tau"], 0.0)]

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        return _long_memory("smooth_tau", medians, data)


class QP(Process):
    """Two damped oscillators, at the frequency and at twice it, that fade by 1/e in `coherence` cycles.

    No real star has a cycle and nothing else, and oscillators alone would give up the cycle to fit the rest.
    So they stand on a stationary OU process, unless the model has another process to stand on.
    """

    words = "drifting cycle"
    summary = "Quasi-periodic: a cycle and its overtone that lose their phase, as spots do, over red noise."
    level_parameter = "mean"
    background_parameters = ("background_sd", "background_tau")
    rival = "Smooth"

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {
            "frequency": frequency_prior(data),
            "coherence": LogUniform(*COHERENCE),
            "cycle_sd": sd_prior(data),
            "overtone": Uniform(0, MOST_OVERTONE),
            "background_sd": sd_prior(data, FAINTEST_BACKGROUND),
            "background_tau": _memory_prior(data),
            "mean": Normal(0, data.sd),
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return QUANTITIES

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        variance, share, frequency = draws["cycle_sd"] ** 2, draws["overtone"], draws["frequency"]
        damping = frequency / draws["coherence"]
        cycle = [
            _oscillator(variance * (1 - share), damping, frequency),
            _oscillator(variance * share, damping, 2 * frequency),
        ]
        if "background_sd" not in draws:
            return cycle
        return [*cycle, _damped_walk(draws["background_sd"], draws["background_tau"])]

    @property
    def signals(self) -> Sequence[Cycle]:
        return [
            Cycle(size="cycle_sd", shape="a cycle that drifts", is_starlight=True, line_width=_line_width)
        ]

    def starts(self, sd: float) -> Starts:
        coherence, cycle, background = CYCLE_TRIALS.T
        return Starts(2, {"coherence": coherence, "cycle_sd": sd * cycle, "background_sd": sd * background})


def _line_width(draws: Draws) -> Array:
    return 1 / (2 * draws["coherence"])


def _damped_walk(sd: Array, tau: Array) -> StateSpace:
    return StateSpace([[-1 / tau]], [[2 * sd**2 / tau]])


def _oscillator(variance: Array, damping: Array, frequency: Array | float) -> StateSpace:
    """Build an oscillator that fades as exp(-damping t). Its states are z and its rate over `natural`."""
    natural = np.sqrt((2 * np.pi * frequency) ** 2 + damping**2)
    return StateSpace([[0.0, natural], [-natural, -2 * damping]], [[0.0, 0.0], [0.0, 4 * damping * variance]])


def _memory_prior(data: Scales) -> Prior:
    return Gamma(1.5, data.span / 4) if data.paper else LogUniform(data.gap / 10, 10 * data.span)


def _long_memory(name: str, medians: Mapping[str, float], data: Scales) -> list[str]:
    if medians[name] <= data.span / 10:
        return []
    return [
        f"The memory, {name}, is over a tenth of the span: too long to measure well, so it leans on its "
        "prior."
    ]
