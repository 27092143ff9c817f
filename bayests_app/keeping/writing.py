"""Writes a file whole or not at all, and only over an earlier output of its own kind, told by its content."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayests_app.keeping.archive import is_archive
from bayests_core.errors import InputError, Option

SAVED, REPORT, FIGURE, SIMULATION = "saved analysis", "report", "figure", "simulated curve"
FIGURE_CREATOR = "BayesTS, with Matplotlib"  # in the metadata of every format
EXPORTS = {".csv": "CSV export", ".tex": "LaTeX export", ".nc": "NetCDF export"}

# How each kind of text has begun in every release.
_OPENINGS = {
    REPORT: rb"<!DOCTYPE html>\s*<html[^>]*>\s*<head>\s*(?:<meta[^>]*>\s*)+<title>[^<]* \xc2\xb7 BayesTS<",
    SIMULATION: rb"# Simulated from .*, with epoch ",
    EXPORTS[".csv"]: rb'"model","log10_loo","log10_loo_mc_error",',
    EXPORTS[".tex"]: rb"% .*: [\d,]+ points.*, times in .*\n(?:% .*\n)+\s*\\begin\{table\*\}",
}
_FIGURE_MARK = rb"(?:/Creator \(|tEXtCreator\0|<dc:title>)" + FIGURE_CREATOR.encode()
_OPENING_BYTES = 1_000_000  # the comments above LaTeX tables may list thousands of excluded points


def figure_kind(path: Path) -> str:
    if path.suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError(f"Cannot draw a figure in {str(path)!r}: the name must end in .pdf, .svg or .png.")
    return FIGURE


def check_output(path: Path, kind: str, overwrite: bool) -> None:
    """An empty file, such as a temporary one, has nothing to lose."""
    check_writable(path)
    if not overwrite and path.exists() and path.stat().st_size and not _is_of_kind(path, kind):
        raise InputError(
            f"{str(path)!r} is not an earlier {kind} of BayesTS, so it was left alone; choose another name, "
            "or give ",
            Option("overwrite", True),
            " to replace it.",
            code="not_an_output",
        )


def _is_of_kind(path: Path, kind: str) -> bool:
    try:
        if kind == EXPORTS[".nc"]:
            import h5py

            with h5py.File(path) as netcdf:
                return any(
                    str(group.attrs.get("inference_library")) == "bayests" for group in netcdf.values()
                )
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
            if kind == FIGURE:  # a PDF has its metadata at the end
                file.seek(max(path.stat().st_size - _OPENING_BYTES, 0))
                return re.search(_FIGURE_MARK, opening + file.read()) is not None
        return is_archive(opening) if kind == SAVED else re.match(_OPENINGS[kind], opening) is not None
    except OSError:
        return False


def check_writable(path: Path) -> None:
    """Refuse now what could not be written later, when the work is done."""
    with _explained(path):
        _temporary_beside(_target(path)).unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty file to write, which takes the place of `path` only if the block succeeds."""
    with _explained(path):
        target = _target(path)
        temporary = _temporary_beside(target)
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            with suppress(OSError):  # there may be no old file, and some disks have no modes
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def _target(path: Path) -> Path:
    target = Path(os.path.realpath(path))  # a link stays a link
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"Cannot write {str(path)!r}, which is {kind}.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {str(path)!r}, which is read-only.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {str(path)!r}, because its folder does not exist.")
    return target


def _temporary_beside(target: Path) -> Path:
    temporary = target.with_name(f".bayests-{secrets.token_hex(6)}.tmp")
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {str(path)!r}: {(error.strerror or 'the disk failed').lower()}."
        ) from None
