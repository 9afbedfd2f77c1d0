"""Chooses the source, target and weight among a table's columns."""

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, quoted
from ..options import ReadOptions
from .names import find_column, find_endpoints, is_weight, normalise_name

_ROW_NUMBER_NAMES = ("id", "index", "idx", "row", "unnamed0", "edgeid", "indexlevel0")
_MAX_COLUMNS_TO_GUESS = 4


class Columns(NamedTuple):
    """The positions, counted from 0, of the columns that make an edge."""

    source: int
    target: int
    weight: int | None

    def describe(self, names: Sequence[str] | None) -> str:
        """Return the choice in words, for the build's summary. `names` is the header, if any."""
        return ", ".join(
            f"{role} = {quoted(names[at]) if names and at < len(names) else f'column {at + 1}'}"
            for role, at in self._asdict().items()
            if at is not None
        )


def ignored_column_notice(column: int) -> str:
    """Return the notice for an unused column of numbers, which may have been meant as weights."""
    return (
        f"Column {column + 1} holds numbers and is ignored. "
        f"If they are weights, pass --weight {column + 1}."
    )


def _guess_endpoints(names: Sequence[str] | None, used: Sequence[int], file: str) -> list[int]:
    """Return the columns that may be the source and target, when no names are well known.

    The caller takes the first two. Raises InputError where that is likely to be wrong: there are
    many columns, or the first seems to hold row numbers.
    """
    if names is None:
        ambiguity = (
            f"no header and {len(used)} columns" if len(used) > _MAX_COLUMNS_TO_GUESS else ""
        )
    else:
        used = [column for column in used if names[column]]
        risky = len(used) > _MAX_COLUMNS_TO_GUESS or (
            len(used) > 2 and normalise_name(names[used[0]]) in _ROW_NUMBER_NAMES
        )
        ambiguity = f"the columns {', '.join(map(quoted, names[:20]))}" if risky else ""
    if ambiguity:
        raise InputError(
            f"{file} has {ambiguity}. Say which are the ends with --source and --target."
        )
    return list(used)


def choose(
    file: str, names: Sequence[str] | None, used: Sequence[int], width: int, options: ReadOptions
) -> Columns:
    """Choose three different columns as source, target and, if there is one, weight.

    The options decide first, then well-known names, then position. `names` is the header, if there
    is one, `used` lists the columns that hold anything, and `width` counts all columns. Raises
    InputError, with `file` in its message, if no safe choice exists.
    """
    source, target, weight = (
        None if option is None else find_column(option, f"--{flag}", names, width, file)
        for flag, option in (
            ("source", options.source),
            ("target", options.target),
            ("weight", None if options.unweighted else options.weight),
        )
    )
    if weight is None and names and not options.unweighted:
        weight = next((at for at, name in enumerate(names) if is_weight(name)), None)
    if source is None or target is None:
        known = find_endpoints(names) if names else None
        free = known or _guess_endpoints(names, [at for at in used if at != weight], file)
        free = [column for column in free if column not in (source, target)]
        if len(free) < (source is None) + (target is None):
            raise InputError(f"{file} has fewer than two columns of ids. Check --delimiter.")
        source = free.pop(0) if source is None else source
        target = free[-1 if known else 0] if target is None else target
    if len({source, target, weight}) < 3:
        raise InputError(f"{file}: source, target and weight must be different columns.")
    return Columns(source, target, weight)
