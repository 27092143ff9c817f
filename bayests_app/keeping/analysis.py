"""A result together with where its data came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from bayests_app.examples import EXAMPLES, PREFIX, Example
from bayests_app.methods import SearchRequest
from bayests_app.presentation.summary import Summary
from bayests_core.errors import InputError
from bayests_core.reading import Reading
from bayests_core.results.result import Comparison

Origin: TypeAlias = str | tuple[str, ...]  # the FILE of the command that reads the data again, or several


def as_source(files: str | Sequence[str]) -> Origin:
    names = (files,) if isinstance(files, str) else tuple(map(str, files))
    return names[0] if len(names) == 1 else names


def files_of(source: Origin) -> tuple[str, ...]:
    return (source,) if isinstance(source, str) else source


@dataclass(frozen=True, eq=False)
class Analysis:
    result: Comparison
    reading: Reading | None = None  # None unless the curve was read from a data file
    source: Origin = ""  # empty if there is no such file
    recorded: Summary | None = None  # of a reopened analysis: what it showed when it was saved
    search: SearchRequest | None = None  # if a search made the result, and its options are known
    page: Mapping[str, Any] | None = None  # JSON values: the rest of a visitor's work, if the page saved it

    def __post_init__(self) -> None:
        if not self.result.fits:
            raise InputError("No model has a result yet, so there is nothing to keep.")

    @cached_property
    def summary(self) -> Summary:
        return self.recorded or Summary.of(self.result)

    @property
    def example(self) -> Example | None:
        source = self.source if isinstance(self.source, str) else ""
        return EXAMPLES.get(source.removeprefix(PREFIX)) if source.startswith(PREFIX) else None

    @property
    def stem(self) -> str:
        """Make a name for its files that is safe on any system."""
        name = re.sub(r"(\.[A-Za-z]\w{0,7})?(\.gz)?$", "", self.result.source.name, count=1)
        return re.sub(r"[^A-Za-z0-9_.+-]+", "_", name)[:60].strip("_.+-") or "analysis"
