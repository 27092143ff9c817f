"""A path -> a stream of its bytes, uncompressed on the way."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bayests_core.reading.formats.unpacking import MOST_LAYERS, ZIP, compression_of, files_in_zip


@contextmanager
def uncompressed(path: Path) -> Iterator[Any]:
    """A zip of several files, as a workbook is, is left as it is."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        for _ in range(MOST_LAYERS):
            start = stream.peek(8)
            if compression := compression_of(start):
                stream = stack.enter_context(compression.open(stream))
            elif start.startswith(ZIP):
                archive = stack.enter_context(zipfile.ZipFile(stream))
                names = files_in_zip(archive)
                if len(names) != 1:
                    stream.seek(0)
                    break
                stream = stack.enter_context(archive.open(names[0]))
        yield stream
