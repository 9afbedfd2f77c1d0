"""Replaces a file all at once, so that a reader or a crash sees the old one or the new one."""

import contextlib
import errno
import fcntl
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from app.errors import UserError

DISK_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def _remove_abandoned(folder: Path) -> None:
    """A live writer holds a lock on its temporary file; a killed one does not."""
    for leftover in folder.glob(f".targetrank-{'[0-9a-f]' * 16}.tmp"):
        with contextlib.suppress(OSError), leftover.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            leftover.unlink()


def _locked_temporary(folder: Path) -> tuple[Path, BinaryIO]:
    while True:
        temporary = folder / f".targetrank-{secrets.token_hex(8)}.tmp"
        file = temporary.open("x+b")
        fcntl.flock(file, fcntl.LOCK_EX)
        if temporary.exists():  # else another writer took it for abandoned, before it was locked
            return temporary, file
        file.close()


@contextlib.contextmanager
def published(path: Path) -> Iterator[BinaryIO]:
    """Yield a temporary file that becomes `path` if the block ends without an error."""
    if path.exists() and not path.is_file():
        raise UserError(f"{path} is not a regular file. Name a file to write.")
    try:
        _remove_abandoned(path.parent)
        temporary, file = _locked_temporary(path.parent)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            temporary.replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        if error.errno in DISK_FULL:
            raise UserError(
                f"The disk is full ({error.strerror}), so {path} is unchanged. "
                "Free some space, or write to another disk."
            ) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)
