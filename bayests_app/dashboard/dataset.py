"""The data on the page, with where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path

from bayests_app.batch.survey import Survey, is_survey, open_survey
from bayests_app.examples import EXAMPLES
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.archive import is_archive
from bayests_app.keeping.saved import Saved
from bayests_app.reading import read_file
from bayests_app.search_request import SearchRequest
from bayests_core.errors import ChoiceError, InputError, SeveralObjectsError
from bayests_core.lightcurve import LightCurve
from bayests_core.model.component import Component
from bayests_core.reading import Reading, ReadOptions, column_names, read
from bayests_core.reading.report import MOST_OBJECTS_LISTED
from bayests_core.settings import Settings


@dataclass(frozen=True, eq=False)
class Source:
    """A file on the server, or the bytes of an upload."""

    name: str
    content: Path | bytes


@dataclass(frozen=True, eq=False)
class Dataset:
    curve: LightCurve
    source: Source | None = None  # None for a simulation or a saved analysis, which cannot be read again
    reading: Reading | None = None
    example: str | None = None  # a key of EXAMPLES
    truth: Mapping[str, float] = field(default_factory=dict)  # a simulation's parameters
    origin: str = ""  # the file that a saved analysis was made from
    search: SearchRequest | None = None  # what was asked of a saved search


@dataclass(frozen=True, eq=False)
class Unread:
    """A table that gave no light curve. The visitor may yet choose its columns, or one of its objects."""

    source: Source
    options: ReadOptions
    columns: tuple[str, ...]
    reason: str
    objects: Mapping[str, int] = field(default_factory=dict)  # the rows of the first ones
    settings: Settings | None = None  # those that wait for an object or a column to be chosen

    @classmethod
    def after(cls, error: InputError, source: Source, options: ReadOptions, settings: Settings) -> "Unread":
        objects = error.objects if isinstance(error, SeveralObjectsError) else {}
        columns = column_names(source.content, options, source.name)
        offered = dict(islice(objects.items(), MOST_OBJECTS_LISTED))
        return cls(
            source,
            options,
            columns,
            str(error),
            offered,
            settings if isinstance(error, ChoiceError) else None,
        )


def read_dataset(source: Source, options: ReadOptions, example: str | None = None) -> Dataset:
    content = source.content
    if isinstance(content, Path) and options.by:
        reading = read_file(content, options)
    else:
        reading = read(content, options, source.name)
    return Dataset(reading.curve, source, reading, example)


def open_source(
    source: Source, options: ReadOptions, components: Sequence[Component] = ()
) -> Dataset | Analysis | Survey:
    """A light curve, a saved analysis or the results of a batch, told apart by their content."""
    if is_archive(source.content):
        return Saved(source.content, source.name).analysis(components)
    if is_survey(source.content):
        return open_survey(source.content, source.name)
    return read_dataset(source, options)


@cache
def example_dataset(key: str) -> Dataset:
    """Immutable, so all visitors share it."""
    example = EXAMPLES[key]
    return read_dataset(Source(example.path.name, example.path), example.reading, key)
