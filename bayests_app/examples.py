"""The light curves that ship with BayesTS. The page opens on the first."""

from dataclasses import dataclass, field
from pathlib import Path

from bayests_app.asset_paths import asset
from bayests_core.errors import InputError
from bayests_core.reading import Reading, ReadOptions, read
from bayests_core.settings import Settings

PREFIX = "example:"  # where a command takes a file, `example:51Peg` stands for that example


@dataclass(frozen=True)
class Example:
    title: str
    shows: str
    credit: str
    path: Path
    reading: ReadOptions = field(default_factory=ReadOptions)
    settings: Settings = field(default_factory=Settings)
    first_view: tuple[float, float] | None = None  # the times that the page zooms in on at first

    def read(self) -> Reading:
        return read(self.path, self.reading)


_HIPPARCOS = "ESA Hipparcos, from the iAR package by Felipe Elorrieta and others (MIT licence)."
_RECIPE = "Simulated by the recipe in section 5 of Bailer-Jones (2012), with another draw of the noise."
_HOURS = ReadOptions(time_unit="h")
_PAPER = Settings(priors="paper")

EXAMPLES = {
    "51Peg": Example(
        "The planet of 51 Pegasi",
        "The star's velocity swings every 4.23 days, as a giant planet pulls it to and fro.",
        "From the kima package by João Faria and others (MIT licence).",
        asset("examples/51Peg.rv"),
        ReadOptions(time="1", signal="2", error="3"),  # the file has no header
        first_view=(50001.5, 50045.5),
    ),
    "clcep": Example(
        "A Cepheid",
        "HIP 54101 pulsates every 16.66 days, so unlike a sine that it takes harmonics to beat red noise.",
        _HIPPARCOS,
        asset("examples/clcep.csv"),
        settings=Settings(models=("OU", "Off+Stoch", "Off+Sin+Stoch", "Off+Harm4+Stoch")),
    ),
    "dscut": Example(
        "A delta Scuti star",
        "HIP 103684 has a period of 97 minutes, found from brief visits that are weeks apart.",
        _HIPPARCOS,
        asset("examples/dscut.csv"),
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


def example_named(source: str) -> Example | None:
    """The example that a command's FILE stands for, or None if it is a path."""
    if not source.startswith(PREFIX):
        return None
    if (key := source.removeprefix(PREFIX)) not in EXAMPLES:
        raise InputError(f"There is no example {key!r}; choose one of {', '.join(EXAMPLES)}.")
    return EXAMPLES[key]
