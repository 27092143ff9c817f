"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayests_core.errors import InputError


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
