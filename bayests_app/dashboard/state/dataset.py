"""The data on the page, with where they came from, and the analysis that is asked of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Origin
from bayests_app.methods import SearchRequest
from bayests_app.reading import read_files
from bayests_core.data.lightcurve import LightCurve, relabelled
from bayests_core.model.settings import Settings
from bayests_core.reading import Reading, ReadOptions, read
from bayests_core.results.notes import SearchNotes


@dataclass(frozen=True, eq=False)
class Source:
    """A source is a file on the server or several of one star, or the bytes of an upload."""

    name: str
    content: Path | tuple[Path, ...] | bytes


@dataclass(frozen=True, eq=False)
class Dataset:
    curve: LightCurve
    source: Source | None = None  # None for a simulation or a saved analysis, which cannot be read again
    reading: Reading | None = None
    example: str | None = None  # a key of EXAMPLES
    truth: Mapping[str, float] = field(default_factory=dict)  # a simulation's parameters
    origin: Origin = ""  # the file that a saved analysis was made from
    labels: Mapping[str, str] = field(default_factory=dict)  # the names and unit that the visitor has typed

    def relabelled(self, **labels: str) -> "Dataset":
        curve = relabelled(self.curve, **labels)
        reading = replace(self.reading, curve=curve) if self.reading else None
        return replace(self, curve=curve, reading=reading, labels={**self.labels, **labels})


@dataclass(frozen=True, eq=False)
class Work:
    """This holds all that it takes to come back to a result."""

    data: Dataset
    settings: Settings
    search: SearchRequest | None = None  # what was asked of the search, until the visitor changes anything
    searching: bool = False  # that search has yet to finish
    steps: tuple[str, ...] = ()  # of the search that chose the models; they outlast it
    set_aside: tuple[int, ...] = ()
    notes: SearchNotes = field(default_factory=SearchNotes)
    imposed: tuple[Settings, Settings] | None = None  # the settings before that search, and after it

    @classmethod
    def of(cls, data: Dataset, method: Settings | SearchRequest) -> "Work":
        if isinstance(method, Settings):
            return cls(data, method)
        return cls(data, method.settings, method, searching=True)

    def changed_to(self, settings: Settings) -> "Work":
        """Apply the visitor's new settings, after which the work is a plain comparison."""
        imposed = (self.search.settings, self.settings) if self.search else self.imposed
        return Work(self.data, settings, steps=self.steps, imposed=imposed)

    @property
    def own_settings(self) -> Settings:
        """Return the settings less the models, and less whatever else a search chose for itself."""
        now = self.search.settings if self.search else self.settings
        if self.imposed is None:
            return replace(now, models=())
        before, after = self.imposed
        chosen = {name: prior for name, prior in after.prior.items() if name not in before.prior}
        return replace(
            now,
            models=(),
            exclude=tuple({*now.exclude} - ({*after.exclude} - {*before.exclude})),
            prior={name: prior for name, prior in now.prior.items() if prior != chosen.get(name)},
            tolerance=before.tolerance if now.tolerance == after.tolerance else now.tolerance,
        )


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
