"""The light curves that ship with BayesTS. The page opens on the first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayests_app import asset
from bayests_core.errors import InputError
from bayests_core.model.settings import Settings
from bayests_core.reading import Reading, ReadOptions, read

PREFIX = "example:"  # where a command takes a file, `example:51Peg` stands for that example


@dataclass(frozen=True)
class Example:
    title: str
    shows: str
    credit: str
    path: Path
    reading: ReadOptions = field(default_factory=ReadOptions)
    settings: Settings = field(default_factory=Settings)  # those of a command
    first_view: tuple[float, float] | None = None  # the times that the page zooms in on at first
    on_the_page: Mapping[str, Any] = field(default_factory=dict)  # the settings that differ there

    @property
    def page_settings(self) -> Settings:
        return replace(self.settings, **self.on_the_page)

    def read(self) -> Reading:
        return read(self.path, self.reading)


_HIPPARCOS = "ESA Hipparcos, from the iAR package by Felipe Elorrieta and others (MIT licence)."
_RECIPE = "Simulated by the recipe in section 5 of Bailer-Jones (2012), with another draw of the noise."
_KIMA = "From the kima package by João Faria and others (MIT licence)."
_JOINT = ReadOptions(joint=True)
_HOURS = ReadOptions(time_unit="h")
_PAPER = Settings(priors="paper")
_PLAIN = ("OU", "Off+Stoch", "Off+Sin+Stoch")  # what a model of any other shape has to beat

EXAMPLES = {
    "faint": Example(
        "A faint pulsating star",
        "Just 24 points show a period of 2.2 days. They are so few that the amplitude's prior matters.",
        "Simulated.",
        asset("examples/faint.csv"),
        settings=Settings(models=("OU", "Off+Stoch", "Sin", "Sin+Stoch")),
        # As if stars of its kind were known: a prior must be this firm for a small drag to show.
        on_the_page={"prior": {"amplitude": "gamma(8,0.006)"}},
    ),
    "51Peg": Example(
        "The planet of 51 Pegasi",
        "The star's velocity swings every 4.23 days, as a giant planet pulls it to and fro.",
        _KIMA,
        asset("examples/51Peg.rv"),
        first_view=(50001.5, 50045.5),
        on_the_page={"models": (*_PLAIN, "Off+Trend+Sin+Stoch")},
    ),
    "HD106252": Example(
        "An eccentric orbit",
        "Four instruments see a companion circle HD 106252 every 4.2 years, with an eccentricity near 0.5.",
        _KIMA,
        asset("examples/HD106252.csv"),
        _JOINT,
        Settings(models=(*_PLAIN, "Off+Orbit+Stoch")),
    ),
    "transit": Example(
        "A transiting planet",
        "The star dims by 1.2% every 2.5 days, in dips too brief for a sinusoid to fit.",
        "Simulated.",
        asset("examples/transit.csv"),
        settings=Settings(models=(*_PLAIN, "Off+Transit"), tolerance=0.03),  # corners are slow to sample
    ),
    "clcep": Example(
        "A Cepheid",
        "HIP 54101 pulsates every 16.66 days, so unlike a sine that it takes harmonics to beat red noise.",
        _HIPPARCOS,
        asset("examples/clcep.csv"),
        settings=Settings(models=(*_PLAIN, "Off+Harm4+Stoch")),
    ),
    "dscut": Example(
        "A delta Scuti star",
        "HIP 103684 has a period of 97 minutes, found from brief visits that are weeks apart.",
        _HIPPARCOS,
        asset("examples/dscut.csv"),
        on_the_page={"models": ("OU+Stoch", "Off+Stoch", "Off+Sin+Stoch", "Off+Harm3+Stoch")},
    ),
    "bands": Example(
        "An RR Lyrae star in three bands",
        "The g, r and i bands share one cycle of 0.565 days, which is largest in g and smallest in i.",
        "Simulated.",
        asset("examples/bands.csv"),
        _JOINT,
        Settings(models=(*_PLAIN, "Off+Harm3")),
    ),
    "spotted": Example(
        "A spotted star",
        "EPIC 211015853 turns every 2.8 days, and its cycle drifts as its spots grow and fade.",
        "NASA's K2 mission, from the star-privateer package by Sylvain Breton (MIT licence).",
        asset("examples/spotted.csv"),
        settings=Settings(models=("OU", "Smooth", "Off+Sin+Stoch", "QP")),
    ),
    "agn": Example(
        "An active galaxy",
        "The infrared flux of MCG-6-30-15 wanders with no period: red noise.",
        "Lira et al. (2015), from the iAR package by Felipe Elorrieta and others (MIT licence).",
        asset("examples/agn.csv"),
    ),
    "paper_row1": Example(
        "The paper's test: true error bars",
        "A weak 10-hour sinusoid in 28 points: the plain sinusoid wins, though not by much.",
        _RECIPE,
        asset("examples/paper_row1.csv"),
        _HOURS,
        _PAPER,
    ),
    "paper_row2": Example(
        "The paper's test: halved error bars",
        "The same points with error bars too small by half: now the sinusoid needs extra scatter.",
        _RECIPE,
        asset("examples/paper_row2.csv"),
        _HOURS,
        _PAPER,
    ),
    "aliased": Example(
        "Aliases from short nights",
        "A few hours of data each night leave several periods that fit almost equally well.",
        "Simulated.",
        asset("examples/aliased.csv"),
        _HOURS,
        _PAPER,
    ),
}
OPENING_EXAMPLE = next(iter(EXAMPLES))


def example_named(source: str) -> Example | None:
    """Return the example that a command's FILE stands for, or None if it is a path."""
    if not source.startswith(PREFIX):
        return None
    if (key := source.removeprefix(PREFIX)) not in EXAMPLES:
        raise InputError(f"There is no example {key!r}; choose one of {', '.join(EXAMPLES)}.")
    return EXAMPLES[key]


def path_named(source: str) -> Path:
    """Return the file that a command's FILE stands for."""
    example = example_named(source)
    return example.path if example else Path(source)
