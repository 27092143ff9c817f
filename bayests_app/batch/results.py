"""The CSV file of a batch. It is also the only record of progress, so there is nothing to fall out of step.

A file's rows are adjacent and each says how many they are, which tells a finished file from one cut short.
"""

import csv
import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from bayests_app.keeping import spreadsheet
from bayests_app.keeping.atomic import check_writable, replacing
from bayests_app.keeping.reproduce import reading_arguments
from bayests_app.keeping.spreadsheet import Row, csv_lines, inert, plain
from bayests_app.methods import Method, settings_of
from bayests_app.search_request import SearchRequest
from bayests_core.errors import InputError
from bayests_core.reading import ReadOptions

# Those of the first release keep their places, and later ones go at the end.
FIRST_COLUMNS = ("file", *spreadsheet.COLUMNS, "behaviour", "band", "error", "rows", "folder", "options")
COLUMNS = (*FIRST_COLUMNS, *spreadsheet.FINDINGS, "search_priors")
FIRST_HEADER, HEADER = ((",".join(columns) + "\n").encode() for columns in (FIRST_COLUMNS, COLUMNS))
_LAYOUTS = {FIRST_HEADER.rstrip(): FIRST_COLUMNS, HEADER.rstrip(): COLUMNS}
_DIGEST_DIGITS = 16  # every row repeats them, and 64 bits do not agree by chance

Cells = dict[str, str]


def recorded_options(options: ReadOptions, method: Method, table: Path | None = None) -> str:
    """A table is known by its content: the same identifier in another one need not have the same rows."""
    own = [component.name for component in settings_of(method).components]
    kind = "search" if isinstance(method, SearchRequest) else "settings"
    given: dict[str, object] = {"reading": reading_arguments(options), kind: method.arguments()}
    if table:
        with table.open("rb") as file:
            given["table"] = hashlib.file_digest(file, "sha256").hexdigest()[:_DIGEST_DIGITS]
    return json.dumps(given | ({"components": own} if own else {}), sort_keys=True)


def finished_files(file: IO[bytes], name: str) -> Iterator[tuple[list[Cells], int]]:
    """The rows of each file that has them all, with the offset at which they end. Each has `COLUMNS`."""
    header = file.readline()
    if (columns := _LAYOUTS.get(header.rstrip())) is None:
        raise InputError(f"{name!r} is not a results file of bayests batch.")
    offset, group, blank = len(header), list[Cells](), dict.fromkeys(COLUMNS, "")
    for number, line in enumerate(file, 2):
        if not line.endswith(b"\n"):
            return
        try:
            row = blank | dict(zip(columns, next(csv.reader([line.decode()], strict=True)), strict=True))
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
        end, other = 0, ""
        if not HEADER.startswith(self._file.read(len(HEADER) + 1)):
            self._file.seek(0)
            for rows, end in finished_files(self._file, str(self._path)):  # noqa: B007 - the last end is kept
                self.done.add(plain(rows[0]["file"]))
                self.failed += bool(rows[0]["error"])
                other = other or self._difference(rows[0])
        if self.failed == len(self.done):  # there is no result to lose, and the options were likely at fault
            self.done, self.failed, end = set(), 0, 0
        elif other:
            raise InputError(
                f"{str(self._path)!r} holds results {other}; repeat that command, or choose another --out."
            )
        self._file.truncate(end)
        if not end:
            self._write(HEADER)

    def _difference(self, row: Cells) -> str:
        folder, options = self._origin["folder"], self._origin["options"]
        if (row["folder"], row["options"]) == (inert(folder), inert(options)):
            return ""
        table = json.loads(options).get("table", "")
        if row["folder"] == inert(folder) and table in row["options"]:
            return "with other options"
        return "from another table, or from this one before it changed" if table else "from another folder"

    def _write(self, lines: bytes) -> None:
        self._file.write(lines)
        self._file.flush()


@contextmanager
def open_results(path: Path, folder: Path, options: str) -> Iterator[Results]:
    check_writable(path)
    try:
        with ExitStack() as stack:
            file = _locked(stack.enter_context(path.open("ab+")), path)
            results = Results(file, path, folder, options)
            if has_first_layout(file):
                _migrate(file, path)
                file = _locked(stack.enter_context(path.open("ab+")), path)
                results = Results(file, path, folder, options)
            yield results
            os.fsync(file.fileno())
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError):
            raise
        raise InputError(
            f"Cannot write {str(path)!r}: {str(error.strerror).lower()}; the same command will resume."
        ) from None


def has_first_layout(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.readline().rstrip() == FIRST_HEADER.rstrip()


def _migrate(file: IO[bytes], path: Path) -> None:
    """Give every row the later columns, empty. The old file stays whole until the new one is."""
    ending = b',""' * (len(COLUMNS) - len(FIRST_COLUMNS)) + b"\n"
    file.seek(0)
    file.readline()
    with replacing(path) as temporary, temporary.open("wb") as migrated:
        migrated.write(HEADER)
        migrated.writelines(line.rstrip(b"\r\n") + ending for line in file)
        if sys.platform == "win32":  # which cannot replace an open file; elsewhere it keeps its lock
            file.close()


def _locked(file: IO[bytes], path: Path) -> IO[bytes]:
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
    return file


def _relative(folder: Path, results: Path) -> str:
    """So that the two can be moved together."""
    try:
        return Path(os.path.relpath(folder.resolve(), results.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return folder.resolve().as_posix()
