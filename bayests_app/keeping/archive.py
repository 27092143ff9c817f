"""The container of a saved analysis: a zip of one JSON document and plain arrays, read within bounds."""

import io
import json
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bayests_core.errors import InputError, Option

FORMAT = "bayests-analysis"
VERSION = 8
SUFFIX = ".bayests"
DOCUMENT = "analysis.json"

MAX_DOCUMENT_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_EXPANSION = 20  # draws hardly compress, so a file that grows more than this is not made of them
SMALL_BYTES = 20_000_000  # may unpack from a file of any size

_ARRAY = "$array"
_TYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    OSError,
    SyntaxError,
    RuntimeError,
    ArithmeticError,
    LookupError,
    AttributeError,
    TypeError,
    ValueError,
)


def is_archive(source: Path | bytes) -> bool:
    """Tell whether this is meant as a saved analysis, going by its first member or else its suffix."""
    if isinstance(source, Path):
        try:
            if source.suffix.lower() == SUFFIX or not source.is_file():
                return source.suffix.lower() == SUFFIX
            with source.open("rb") as file:
                source = file.read(64)
        except OSError:
            return False
    return source.startswith(b"PK\x03\x04") and source[30:].startswith(DOCUMENT.encode())


def write_archive(document: dict[str, Any], file: IO[bytes]) -> None:
    """Each array in the document becomes a member of its own. The same document gives the same bytes."""
    arrays: dict[str, NDArray[Any]] = {}

    def reference(value: NDArray[Any] | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = np.asarray(value, _TYPES[value.dtype.kind], order="C")
        return {_ARRAY: name}

    headed = {"format": FORMAT, "version": VERSION} | document
    text = json.dumps(headed, default=reference, allow_nan=False, indent=1)
    size = len(text) + sum(array.nbytes + 128 for array in arrays.values())
    if len(text) > MAX_DOCUMENT_BYTES or size > MAX_UNPACKED_BYTES:
        raise InputError(f"This analysis is too large to save ({size / 1e6:,.0f} MB); compare fewer models.")
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(DOCUMENT), text)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(name), "w") as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def read_archive(source: Path | bytes, name: str) -> dict[str, Any]:
    """Read the document, with its arrays in place."""
    with _opened(source, name) as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        if not is_archive(file.read(64)) and not zipfile.is_zipfile(file):
            raise InputError(f"{name!r} is not a saved analysis; make one with ", Option("save"), ".")
        with damage_reported(name), zipfile.ZipFile(file) as archive:
            if DOCUMENT not in archive.namelist():
                raise Refusal(f"{name!r} is not a saved analysis, since it has no {DOCUMENT}.")
            _check_bounds(archive, size, name)
            text = _member(archive, DOCUMENT)
            _check_version(json.loads(text, parse_float=_finite, parse_constant=_finite), name)
            unread = set(archive.namelist())

            def resolved(entry: dict[str, Any]) -> Any:
                if entry.keys() != {_ARRAY} or not isinstance(entry[_ARRAY], str):
                    return entry
                unread.remove(entry[_ARRAY])  # once each, or a small file could fill the memory
                return _array(_member(archive, entry[_ARRAY]))

            return dict(json.loads(text, object_hook=resolved))


class Refusal(InputError):
    """This gives a reason not to open a file that says more than that it is damaged."""


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Whatever goes wrong in making sense of the file's contents is put down to the file."""
    try:
        yield
    except Refusal:
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(
            f"The saved analysis {name!r} is damaged or incomplete, and cannot be opened."
        ) from error


def _opened(source: Path | bytes, name: str) -> IO[bytes]:
    if isinstance(source, bytes):
        return io.BytesIO(source)
    try:
        if source.exists() and not source.is_file():
            raise InputError(f"{name!r} is not an ordinary file.")
        return source.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {name!r}: {str(error.strerror).lower()}.") from None


def _check_bounds(archive: zipfile.ZipFile, size: int, name: str) -> None:
    members = archive.infolist()
    allowed = min(max(MAX_EXPANSION * size, SMALL_BYTES), MAX_UNPACKED_BYTES)
    if (
        sum(member.file_size for member in members) > allowed
        or archive.getinfo(DOCUMENT).file_size > MAX_DOCUMENT_BYTES
    ):
        raise Refusal(
            f"{name!r} unpacks to far more than a saved analysis of its size, so it was not opened."
        )
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("zipfile cannot bound what the other methods unpack to")


def _check_version(document: dict[str, Any], name: str) -> None:
    if document["format"] != FORMAT:
        raise Refusal(f"{name!r} is not a saved analysis of BayesTS.")
    version = document["version"]
    if type(version) is not int or version < 1:
        raise ValueError("no such version")
    if version > VERSION:
        raise Refusal(
            f"{name!r} was saved by a newer BayesTS, in format version {version}, and this one reads up to "
            f"version {VERSION}; upgrade to open it."
        )


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)  # unlike read(), never inflates past that size


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError("not strict JSON")
    return value


def _array(content: bytes) -> NDArray[Any]:
    """Unlike np.load, this allocates nothing on the word of the header."""
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
    if by_columns or dtype.str not in _TYPES.values():
        raise ValueError("not a plain array")
    return np.frombuffer(content, dtype, offset=file.tell()).reshape(shape).copy()
