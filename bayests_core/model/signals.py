"""What a component says of the signals that it holds, and of where its modes may be.

Parameters go by their names: the component's own as it gives them, and the model's in `Model.cycles`.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from bayests_core.arrays import Array, Draws
from bayests_core.model.priors import Prior

SINUSOID, REPEATING_SHAPE = "a sinusoid", "a repeating shape"

Formula = Callable[[Draws], Array | float]


def _whole_cycle(draws: Draws) -> float:
    return 1.0


def _no_width(draws: Draws) -> float:
    return 0.0


@dataclass(frozen=True)
class Cycle:
    """A signal that repeats. Its frequency is searched, and the peaks of that are reported."""

    frequency: str = "frequency"
    size: str = "amplitude"  # repeats are numbered by it; of a process, the sd of its cycle
    phase: str = ""  # if a sharp feature or a crest stands where frequency x time + this is whole
    epoch: str = ""  # a quantity that dates it, in the file's times
    dated_by: str = ""  # the parameter that takes the place of `phase`, where such a time has a prior
    orientation: str = ""  # a parameter in cycles that wraps round as a phase does, but stands still
    dates: tuple[str, ...] = ()  # all such, which come round once a cycle
    angles: tuple[str, ...] = ()  # derived quantities in degrees
    quoted: tuple[tuple[str, str], ...] = ()  # in the table of signals: each key, and the quantity for it
    parameters: tuple[str, ...] = ()  # those that are its alone, which `described_signals` fills in
    coefficients: tuple[str, ...] = ()  # of a mode among several: those of its wave and of any tied to it
    height: str = ""  # of such a mode: the derived quantity that numbers it, in place of `size`
    change: str = ""  # the parameter for dP/dt, if the period changes
    shape: str = REPEATING_SHAPE  # in the verdict's words
    fewest_cycles: float = 2.0  # in the span, for a period to be claimed
    is_known: bool = False  # its prior pins the period, which the model fills in
    is_velocity: bool = False  # its size is then the semi-amplitude, and it has no eclipses
    is_starlight: bool = False  # the kind of star may double or halve its period
    takes_any_shape: bool = False
    finest_feature: Formula = _whole_cycle  # the part of a cycle that this takes
    line_width: Formula = _no_width  # of a cycle that drifts, as a part of its frequency

    @property
    def wrapping(self) -> str:
        return self.phase or self.orientation

    def peak_width(self, draws: Draws, span: float) -> Array:
        """Estimate, for each draw, how far the frequency can move and still fit at all."""
        return self.finest_feature(draws) / span + self.line_width(draws) * draws[self.frequency]

    def exchanged_with(self, other: "Cycle", draws: Draws) -> dict[str, Array]:
        """Give each of two cycles the other's parameters, in their order."""
        own, others = self.parameters, other.parameters
        return {**draws, **{a: draws[b] for a, b in zip(own + others, others + own, strict=True)}}

    def renamed(self, names: Mapping[str, str], suffix: str) -> "Cycle":
        """Give it a model's names. A parameter that the component lacks becomes empty."""
        return replace(
            self,
            frequency=names[self.frequency],
            size=names.get(self.size, ""),
            phase=names.get(self.phase, ""),
            epoch=self.epoch and self.epoch + suffix,
            dated_by=names.get(self.dated_by, ""),
            orientation=names.get(self.orientation, ""),
            dates=tuple(own + suffix for own in dict.fromkeys((self.epoch, *self.dates)) if own),
            angles=tuple(own + suffix for own in self.angles),
            quoted=tuple((key, own + suffix) for key, own in self.quoted),
            parameters=tuple(names[own] for own in self.parameters if own in names),
            coefficients=tuple(names[own] for own in self.coefficients),
            height=self.height and self.height + suffix,
            change=names.get(self.change, ""),
            finest_feature=partial(_of_own_draws, self.finest_feature, names),
            line_width=partial(_of_own_draws, self.line_width, names),
        )


@dataclass(frozen=True)
class Event:
    """A signal that happens once. Its time is sought where the points stand out, and is reported."""

    time: str  # from mid-data
    height: str = ""  # a parameter or a derived quantity, as is the next
    duration: str = ""


@dataclass(frozen=True)
class Combination:
    """A wave at a harmonic, a sum or a difference of some cycles' frequencies, and so no signal itself."""

    label: str  # such as f1+f2
    multiples: Mapping[str, int]  # by frequency
    size: str  # a derived quantity: its height from peak to peak
    coefficients: tuple[str, ...] = ()  # to which that is in proportion


@dataclass(frozen=True, eq=False)
class Starts:
    """Where to start looking for the modes of a cycle whose peaks are too sharp for prior draws to meet.

    harmonics: how many of them may hold its power, which is summed over those in a periodogram.
    trials: values of its other parameters, to try at each frequency found.
    dip_duration: if it is a short dip, the parameter for how long that lasts. A box search then finds it.
    narrow: parameters whose peaks may be any number of times narrower than their priors.
    prewhiten: its cycles are sinusoids, to be taken from the periodogram one after another.
    """

    harmonics: int = 1
    trials: Draws = field(default_factory=dict)
    dip_duration: str = ""
    narrow: tuple[str, ...] = ()
    prewhiten: bool = False

    def renamed(self, names: Mapping[str, str]) -> "Starts":
        """Give it a model's names, and drop the trials of parameters that the model has done without."""
        trials = {names[own]: values for own, values in self.trials.items() if own in names}
        narrow = tuple(names[own] for own in self.narrow)
        return replace(self, trials=trials, dip_duration=names.get(self.dip_duration, ""), narrow=narrow)


def described_signals(listed: Sequence[Cycle | Event], priors: Mapping[str, Prior]) -> list[Cycle | Event]:
    """Complete what a component with these default priors has listed.

    If it lists nothing, `frequency`, `frequency_2` and so on each make a cycle. Nothing else goes by those
    names.
    """
    names = {_stem_and_number(name): name for name in priors}
    signals = list(listed) or [
        Cycle(name, names.get(("amplitude", number), ""))
        for (stem, number), name in names.items()
        if stem == "frequency"
    ]
    shares = iter(_shared_out([signal for signal in signals if isinstance(signal, Cycle)], priors))
    return [replace(x, parameters=next(shares)) if isinstance(x, Cycle) else x for x in signals]


def _shared_out(cycles: list[Cycle], priors: Mapping[str, Prior]) -> list[tuple[str, ...]]:
    """Give each cycle its parameters, in one order. A lone cycle has them all, unless it lists them.

    Several take one each from every set of as many that are named as their sizes or phases, that differ
    only in a number, or that have one prior.
    """
    if all(cycle.parameters for cycle in cycles):
        return [cycle.parameters for cycle in cycles]
    if len(cycles) < 2:
        return [tuple(priors)]
    by_stem, by_prior = defaultdict(list), defaultdict(list)
    for name in sorted(priors, key=lambda name: _stem_and_number(name)[1]):
        by_stem[_stem_and_number(name)[0]].append(name)
    sets = [*zip(*((x.frequency, x.size, x.phase) for x in cycles), strict=True), *by_stem.values()]
    for name in (name for name in priors if not any(name in x for x in sets if len(x) == len(cycles))):
        by_prior[priors[name]].append(name)
    dealt: list[Sequence[str]] = []
    for names in (*sets, *by_prior.values()):
        if len(set(names) & set(priors).difference(*dealt)) == len(names) == len(cycles):
            dealt.append(names)
    return list(zip(*dealt, strict=True))


def period_name(frequency: str) -> str:
    """Name the period of `frequency`, `frequency_2` and so on. Any other frequency keeps its own name."""
    return re.sub("^frequency", "period", frequency)


def _stem_and_number(name: str) -> tuple[str, int]:
    found = re.fullmatch(r"(.*?)_?(\d+)", name)
    return (found[1], int(found[2])) if found else (name, 1)


def own_draws(names: Mapping[str, str], draws: Draws) -> dict[str, Array]:
    """Put draws under a component's names. `names` goes from those to the model's."""
    return {own: draws[name] for own, name in names.items() if name in draws}


def _of_own_draws(formula: Formula, names: Mapping[str, str], draws: Draws) -> Array | float:
    return formula(own_draws(names, draws))
