"""Opens the one data file in a tar archive, as a stream."""

import io
import itertools
import tarfile
from collections.abc import Iterator
from typing import IO, Any

from ..errors import InputError, quoted
from .memory import Budget

_MOST_MEMBERS = 1000


def is_beside_the_data(name: str) -> bool:
    """Whether a member of an archive is only a note about the data, or about another member."""
    base = name.rpartition("/")[2].lower()
    return base.startswith(("readme", "licen", "._")) or base == ".ds_store"


def is_konect_edges(name: str) -> bool:
    """KONECT ships its edges as out.NAME, beside files about the nodes."""
    return name.rpartition("/")[2].startswith("out.")


class _Watched(io.RawIOBase):
    """tarfile reads a long name whole, whatever size the archive declares for it."""

    def __init__(self, stream: IO[bytes], budget: Budget, name: str) -> None:
        self._stream, self._budget, self._what, self._unchecked = (
            stream,
            budget,
            f"Unpacking {name}",
            0,
        )

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._unchecked += len(data)
        if self._unchecked > 1 << 20:
            self._unchecked = 0
            self._budget.require(0, self._what)
        return len(data)


def _files(
    stream: IO[bytes], budget: Budget, name: str
) -> Iterator[tuple[tarfile.TarFile, tarfile.TarInfo]]:
    archive = tarfile.open(fileobj=_Watched(stream, budget, name), mode="r|", bufsize=1 << 16)  # noqa: SIM115
    for count, member in enumerate(archive):
        if count == _MOST_MEMBERS:
            raise InputError(f"{name} is a tar of over {_MOST_MEMBERS:,} files. Unpack it.")
        if member.isfile() and not member.issparse() and not is_beside_the_data(member.name):
            yield archive, member


def find_member(stream: IO[bytes], budget: Budget, name: str) -> int:
    """The place of the data among the archive's files. Raises InputError if that is unclear."""
    names: list[str] = []
    for _, member in _files(stream, budget, name):
        if is_konect_edges(member.name):
            return len(names)
        names.append(member.name[:200])
    if len(names) != 1:
        listed = ", ".join(map(quoted, names[:3]))
        raise InputError(
            f"{name} is a tar of {len(names)} files ({listed}). Unpack the one to read."
        )
    return 0


def open_member(stream: IO[bytes], place: int, budget: Budget, name: str) -> IO[bytes]:
    """The content of the file that `find_member` chose, from a new stream of the same archive."""
    archive, member = next(itertools.islice(_files(stream, budget, name), place, None))
    content = archive.extractfile(member)
    assert content is not None
    return content
