"""The modes of a pulsator: steady sinusoids, and waves that are tied to their frequencies.

A wave's label says how many times it takes each mode's frequency, as in f1, 2f1, f1+f2 and f2-f1.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.component import POSITIVE, Quantity, Signal
from bayests_core.model.components.signals import frequency_prior, sd_prior
from bayests_core.model.design import TiedWave
from bayests_core.model.priors import Fixed, Normal, Prior
from bayests_core.model.scales import Scales
from bayests_core.model.signals import SINUSOID, Combination, Cycle, Starts

MOST_SINUSOIDS = 30
UNRESOLVED = 2.0  # over the span; modes nearer than that in frequency cannot be told from one that changes
FALL_WITH_ORDER = 1.5  # the power by which combinations weaken; the harmonics of a sawtooth have 1 to 2

_PART = r"(^|[+-])([1-9]\d?)?f([1-9]\d?)"


def multiples_of(label: str) -> dict[int, int]:
    """Read a label into the multiple of each mode, numbered from 1. Any other text gives none."""
    parts = re.findall(_PART, label) if re.fullmatch(f"({_PART})+", label) else []
    multiples = {int(mode): int(sign + (times or "1")) for sign, times, mode in parts}
    return multiples if len(multiples) == len(parts) else {}


def label_of(multiples: Mapping[int, int]) -> str:
    """Write a label, with what is added before what is taken away."""
    parts = sorted((times < 0, mode, abs(times)) for mode, times in multiples.items() if times)
    return "".join(f"{'+-'[less]}{times if times > 1 else ''}f{mode}" for less, mode, times in parts).lstrip(
        "+"
    )


def order_of(label: str) -> int:
    return sum(map(abs, multiples_of(label).values()))


def tie_prior(label: str) -> Prior:
    """Give the usual size of a combination, over that of a mode."""
    return Fixed(round(order_of(label) ** -FALL_WITH_ORDER, 3))


@dataclass(frozen=True)
class Sinusoids(Signal):
    """Sinusoids whose cosines and sines have one normal prior, and are integrated out.

    A combination is fitted too if a prior is given under its label, for its size over `mode_sd`.
    """

    summary = (
        f"Steady sinusoids, strongest first, as a pulsator has. For more, type Sin3 to Sin{MOST_SINUSOIDS}."
    )
    behaviour = "periodic"

    count: int
    ties: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"Sin{self.count}"

    @property
    def words(self) -> str:
        return f"{self.count} sinusoids"

    @property
    def optional(self) -> str:
        return f"{self.name} also takes combinations of f1 to f{self.count}, such as 2f1, f1+f2 and f2-f1"

    def with_parameters(self, names: Iterable[str]) -> Self:
        ties = (name for name in names if order_of(name) > 1 and max(multiples_of(name)) <= self.count)
        return replace(self, ties=tuple(sorted(ties, key=lambda label: (order_of(label), label))))

    @cached_property
    def design(self) -> Sequence[TiedWave]:
        return [
            TiedWave(
                1,
                partial(_scale, label),
                label=label,
                multiples=tuple((numbered("frequency", n), x) for n, x in multiples_of(label).items()),
            )
            for label in (*(f"f{mode}" for mode in range(1, self.count + 1)), *self.ties)
        ]

    @property
    def signals(self) -> Sequence[Cycle]:
        return [
            Cycle(
                name,
                size="",
                parameters=(name, *wave.parameters),
                coefficients=tuple(
                    x for each in self.design if name in dict(each.multiples) for x in each.parameters
                ),
                height=self._amplitude(wave),
                shape=SINUSOID,
                fewest_cycles=1.5,
                is_starlight=True,
            )
            for name, wave in zip(self._frequencies, self.design, strict=False)
        ]

    @property
    def combinations(self) -> Sequence[Combination]:
        return [
            Combination(x.label, dict(x.multiples), self._amplitude(x), tuple(x.parameters))
            for x in self.design[self.count :]
        ]

    def priors(self, data: Scales) -> Mapping[str, Prior]:
        return {
            **dict.fromkeys(self._frequencies, frequency_prior(data)),
            "mode_sd": sd_prior(data),
            **{label: tie_prior(label) for label in self.ties},
            **{name: Normal(0, 1) for wave in self.design for name in wave.parameters},
        }

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        coefficient = Quantity("a coefficient, over its prior sd", listed=False)
        tie = Quantity("the size to expect of this combination, over mode_sd", "", POSITIVE, listed=False)
        return {
            "mode_sd": Quantity("the size to expect of each mode's cosine and sine", "{signal}", POSITIVE),
            **dict.fromkeys(self.ties, tie),
            **{name: coefficient for wave in self.design for name in wave.parameters},
            **{
                self._amplitude(wave): Quantity(
                    f"height of {wave.label} from peak to peak", "{signal}", POSITIVE
                )
                for wave in self.design
            },
        }

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        return {
            self._amplitude(wave): 2 * wave.scales(draws)[0] * np.hypot(*wave.coefficients(draws))
            for wave in self.design
        }

    def starts(self, sd: float) -> Starts:
        return Starts(trials={"mode_sd": np.array([sd / np.sqrt(self.count)])}, prewhiten=True)

    @property
    def _frequencies(self) -> list[str]:
        return [numbered("frequency", mode) for mode in range(1, self.count + 1)]

    def _amplitude(self, wave: TiedWave) -> str:
        is_tied = wave.label in self.ties
        return f"amplitude_{wave.label}" if is_tied else numbered("amplitude", int(wave.label[1:]))


def numbered(stem: str, mode: int) -> str:
    return stem if mode == 1 else f"{stem}_{mode}"


def _scale(label: str, draws: Draws) -> Array:
    return (draws["mode_sd"] * draws.get(label, 1.0))[None]
