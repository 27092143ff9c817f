"""Read files on this machine, as the command line and the page both do."""

from collections.abc import Sequence
from pathlib import Path

from bayests_core.reading import Reading, ReadOptions, read


def read_files(paths: Sequence[Path], options: ReadOptions) -> Reading:
    """An object that `by` and `object` name in one table is read as in a batch, so it may be any length."""
    if len(paths) > 1 or not (options.by and options.object and paths[0].is_file()):
        return read(list(paths), options)
    from bayests_app.batch.tables.objects import read_object  # PyArrow would slow every start

    return read_object(paths[0], options)
