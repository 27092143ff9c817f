"""The data on the page, with where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias

from bayests_app.dashboard.state.experiment import settings_for
from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Origin
from bayests_app.reading import read_files
from bayests_core.data.lightcurve import LightCurve, relabelled
from bayests_core.model.scales import measure
from bayests_core.reading import Reading, ReadOptions, read
from bayests_core.reading.formats.sources import NamedBytes
from bayests_core.simulation.simulate import Simulation

Content: TypeAlias = Path | bytes | tuple[Path | NamedBytes, ...]


@dataclass(frozen=True, eq=False)
class Source:
    """A source is a file on the server or the bytes of an upload, or several of either for one star."""

    name: str
    content: Content

    @property
    def files(self) -> tuple[Path | bytes, ...]:
        return self.content if isinstance(self.content, tuple) else (self.content,)


def name_of_files(names: Sequence[str]) -> str:
    return names[0] + f" and {len(names) - 1} more" * (len(names) > 1)


@dataclass(frozen=True, eq=False)
class Dataset:
    curve: LightCurve
    source: Source | None = None  # None for a simulation or a saved analysis, which cannot be read again
    reading: Reading | None = None
    example: str | None = None  # a key of EXAMPLES
    simulation: Simulation | None = None
    origin: Origin = ""  # the file that a saved analysis was made from
    labels: Mapping[str, str] = field(default_factory=dict)  # the names and unit that the visitor has typed

    @cached_property
    def truth(self) -> Mapping[str, float]:
        """Return a simulation's parameters, as its analysis measures them."""
        made = self.simulation
        return made.truth_from(measure(made.curve, baseline=settings_for(made).baseline)) if made else {}

    def relabelled(self, **labels: str) -> "Dataset":
        curve = relabelled(self.curve, **labels)
        reading = replace(self.reading, curve=curve) if self.reading else None
        return replace(self, curve=curve, reading=reading, labels={**self.labels, **labels})


def read_dataset(source: Source, options: ReadOptions, example: str | None = None) -> Dataset:
    content = source.content
    if isinstance(content, Path) and options.by:
        reading = read_files([content], options)
    else:
        reading = read(content, options, source.name)
    return Dataset(reading.curve, source, reading, example)


@cache
def example_dataset(key: str) -> Dataset:
    """Read an example once. It is immutable, so all visitors share it."""
    example = EXAMPLES[key]
    return read_dataset(Source(example.path.name, example.path), example.reading, key)
