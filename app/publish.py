"""Replaces a file all at once, so that a reader or a crash sees the old one or the new one."""

import contextlib
import errno
import fcntl
import os
import secrets
import stat
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .errors import StorageError, UserError
from .exiting import if_cut_short

DISK_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_ACL = "system.posix_acl_access"


class FileKind(NamedTuple):
    """The kind of file that a command writes. The command may replace only files of that kind.

    `name` completes the sentence "The file is not ...". `matches` is given a non-empty file, open
    at its start, and says whether it is of this kind.
    """

    name: str
    matches: Callable[[BinaryIO], bool]


class _Permissions(NamedTuple):
    """Who may use a file. `acl` is Linux's access control list, or empty if there is none."""

    owner: int
    group: int
    mode: int
    acl: bytes

    def apply(self, descriptor: int) -> None:
        """Give these permissions to an open file, as far as this process and the disk allow.

        Where the group cannot be kept, the file's new group gets no more than others had.
        """
        with contextlib.suppress(OSError):
            os.fchown(descriptor, -1, self.group)
        mode, same_group = self.mode, os.fstat(descriptor).st_gid == self.group
        if not same_group:
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                if self.acl and same_group:
                    os.setxattr(descriptor, _ACL, self.acl)
                else:
                    os.removexattr(descriptor, _ACL)  # one that the folder handed down
        with contextlib.suppress(OSError):
            os.fchmod(descriptor, mode)
        with contextlib.suppress(OSError):
            os.fchown(descriptor, self.owner, -1)


def _permissions_of(path: Path) -> _Permissions | None:
    """The permissions of the file that `path` leads to, or None if there is no such file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    acl = b""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            acl = os.getxattr(path, _ACL)
    return _Permissions(status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode), acl)


def destination(path: Path) -> Path:
    """The file that writing to `path` replaces or makes: symbolic links are followed to the end."""
    return Path(os.path.realpath(path))


def check_replaceable(path: Path, kind: FileKind) -> None:
    """Raise a UserError unless `path` leads to nothing, an empty file or a file of this kind."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise UserError(f"{path} is not a regular file. Name a file to write.")
        if not status.st_size:
            return
        with path.open("rb") as file:
            if not kind.matches(file):
                raise UserError(
                    f"{path} exists and is not {kind.name}, so it is left as it is. "
                    "Name another file after -o, or remove this one first."
                )
    except FileNotFoundError:
        return
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> StorageError:
    return StorageError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def _remove_abandoned(folder: Path) -> None:
    """Delete the temporary files of killed writers. A live writer holds a lock on its own."""
    for leftover in folder.glob(f".targetrank-{'[0-9a-f]' * 16}.tmp"):
        with contextlib.suppress(OSError), leftover.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            leftover.unlink()


def _locked_temporary(folder: Path, mode: int) -> tuple[Path, BinaryIO]:
    """Create a temporary file in `folder`. It stays locked until it is closed."""
    while True:
        temporary = folder / f".targetrank-{secrets.token_hex(8)}.tmp"
        file = os.fdopen(os.open(temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode), "r+b")
        fcntl.flock(file, fcntl.LOCK_EX)
        if temporary.exists():  # else another writer took it for abandoned, before it was locked
            return temporary, file
        file.close()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other writer is at work on the file at `path`, and keep them out meanwhile.

    The lock is on the file itself, so it needs no second file and ends with its process. If the
    file was replaced during the wait, the new one is locked in its place. A missing file has none.
    """
    while True:
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except (FileNotFoundError, PermissionError):
            break
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            if path.exists() and os.path.samestat(os.fstat(descriptor), path.stat()):
                yield
                return
        finally:
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # a child that was forked shares the descriptor
            os.close(descriptor)
    yield


def sync(path: Path) -> None:
    """Return once a file's content, or a folder's names, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def published(path: Path, kind: FileKind, is_locked: bool = False) -> Iterator[BinaryIO]:
    """Yield a temporary file that becomes `path` if the block ends without an error.

    A non-empty file of another kind is never replaced. That is checked before the block
    starts, and again just before the rename. A symbolic link stays, and its target is replaced.
    The new file takes the old one's permissions, and until then is open to its writer alone.

    The rename waits for a writer that has the old file `locked`, unless that `is_locked` by the
    caller. When this returns, the new file and its name are on the disk.
    """
    check_replaceable(path, kind)
    target = destination(path)
    try:
        old = _permissions_of(target)
        _remove_abandoned(target.parent)
        temporary, file = _locked_temporary(target.parent, old.mode & 0o600 if old else 0o666)
    except OSError as error:
        raise _unwritable(path, error) from None
    try:
        with file, if_cut_short(temporary.unlink):
            yield file
            file.flush()
            if old := _permissions_of(target) or old:
                old.apply(file.fileno())
            os.fsync(file.fileno())
            with contextlib.nullcontext() if is_locked else locked(target):
                check_replaceable(target, kind)
                temporary.replace(target)
            fcntl.flock(file, fcntl.LOCK_UN)  # or it would last as long as any map of the file
    except OSError as error:
        if error.errno in DISK_FULL:
            raise StorageError(
                f"The disk is full ({error.strerror}), so {path} is unchanged. "
                "Free some space, or write to another disk."
            ) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)
    sync(target.parent)
