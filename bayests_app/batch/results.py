"""The CSV file of a batch. It is also the only record of progress, so there is nothing to fall out of step.

A file's rows are adjacent and each says how many they are, which tells a finished file from one cut short.
"""

import csv
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from bayests_app.keeping import spreadsheet
from bayests_app.keeping.atomic import check_writable
from bayests_app.keeping.reproduce import reading_arguments
from bayests_app.keeping.spreadsheet import Row, csv_lines, inert, plain
from bayests_core.errors import InputError
from bayests_core.reading import ReadOptions
from bayests_core.settings import Settings

COLUMNS = ("file", *spreadsheet.COLUMNS, "behaviour", "band", "error", "rows", "folder", "options")
HEADER = (",".join(COLUMNS) + "\n").encode()

Cells = dict[str, str]


def recorded_options(options: ReadOptions, settings: Settings) -> str:
    own = {"components": [component.name for component in settings.components]} if settings.components else {}
    given = {"reading": reading_arguments(options), "settings": settings.arguments()} | own
    return json.dumps(given, sort_keys=True)


def finished_files(file: IO[bytes], name: str) -> Iterator[tuple[list[Cells], int]]:
    """The rows of each file that has them all, with the offset at which they end."""
    header = file.readline()
    if header.rstrip() != HEADER.rstrip():
        raise InputError(f"{name!r} is not a results file of bayests batch.")
    offset, group = len(header), list[Cells]()
    for number, line in enumerate(file, 2):
        if not line.endswith(b"\n"):
            return
        try:
            row = dict(zip(COLUMNS, next(csv.reader([line.decode()], strict=True)), strict=True))
            complete = int(row["rows"]) == len(group) + 1
            if group and row["file"] != group[0]["file"]:
                raise ValueError("the file before lacks rows")
        except (ValueError, csv.Error):
            raise InputError(
                f"The results file {name!r} is damaged or was edited at line {number:,}; delete from that "
                "line to the end, and run the batch again to fill them in."
            ) from None
        offset += len(line)
        group.append(row)
        if complete:
            yield group, offset
            group = []


class Results:
    """Open for appending, with `done` holding the names of the files that have their rows."""

    def __init__(self, file: IO[bytes], path: Path, folder: Path, options: str) -> None:
        self._file, self._path = file, path
        self._origin = {"folder": _relative(folder, path), "options": options}
        self.done: set[str] = set()
        self.failed = 0
        self._resume()

    def append(self, name: str, rows: list[Row]) -> None:
        about = {"file": name, "rows": len(rows)} | self._origin
        self._write(csv_lines([row | about for row in rows], COLUMNS).encode())
        self.done.add(name)
        self.failed += "error" in rows[0]

    def _resume(self) -> None:
        self._file.seek(0)
        end, differing = 0, set[str]()
        if not HEADER.startswith(self._file.read(len(HEADER) + 1)):
            self._file.seek(0)
            for rows, end in finished_files(self._file, str(self._path)):  # noqa: B007 - the last end is kept
                self.done.add(plain(rows[0]["file"]))
                self.failed += bool(rows[0]["error"])
                differing |= {key for key, value in self._origin.items() if rows[0][key] != inert(value)}
        if self.failed == len(self.done):  # there is no result to lose, and the options were likely at fault
            self.done, self.failed, end = set(), 0, 0
        elif differing:
            other = "from another folder" if "folder" in differing else "with other options"
            raise InputError(
                f"{str(self._path)!r} holds results {other}; repeat that command, or choose another --out."
            )
        self._file.truncate(end)
        if not end:
            self._write(HEADER)

    def _write(self, lines: bytes) -> None:
        self._file.write(lines)
        self._file.flush()


@contextmanager
def open_results(path: Path, folder: Path, options: str) -> Iterator[Results]:
    check_writable(path)
    try:
        with path.open("ab+") as file:
            _lock(file, path)
            yield Results(file, path, folder, options)
            os.fsync(file.fileno())
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError):
            raise
        raise InputError(
            f"Cannot write {str(path)!r}: {str(error.strerror).lower()}; the same command will resume."
        ) from None


def _lock(file: IO[bytes], path: Path) -> None:
    """The system lets go of this lock however the process ends."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another batch is writing {str(path)!r}; let it end, or choose another --out."
            ) from None
        except OSError:
            pass  # some network disks have no locks


def _relative(folder: Path, results: Path) -> str:
    """So that the two can be moved together."""
    try:
        return Path(os.path.relpath(folder.resolve(), results.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return folder.resolve().as_posix()
