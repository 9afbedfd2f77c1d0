"""Whether a table is a matrix, with a column for each node."""

import re
import unicodedata
from collections.abc import Sequence

from .header import Rows, is_noun
from .names import find_endpoints, is_weight, named_pairs
from .sample import NUMBER, ROWS

_NOT_NUMBERS = {"", "-", "na", "nan", "true", "false"}


def _trimmed(row: Sequence[str]) -> list[str]:
    return list(row[: max((at + 1 for at, text in enumerate(row) if text), default=0)])


def _folded(name: str) -> str:
    return re.sub(r"[ -]", ".", unicodedata.normalize("NFKC", name[:200]).casefold()) + name[200:]


def column_names(top: Sequence[str], below: Rows) -> list[str]:
    """The top row, without its first cell unless the row is one short, as in R.

    A name takes the spelling of its row, if they differ only in letter case or as R changes names.
    """
    names, labels = _trimmed(top), [row[0] for row in below]
    if not (names[0] and max(len(_trimmed(row)) for row in below) > len(names)):
        names = names[1:]
    if not {*names}.isdisjoint(labels) and {*labels} <= {*names}:
        return names
    for prefix in ("", "v", "x"):
        spelling = {prefix + _folded(label): label for label in labels}
        if len(spelling) == len(names) and spelling.keys() == {*map(_folded, names)}:
            return [spelling[_folded(name)] for name in names]
    return names


def _has_no_ids(names: list[str], below: Rows) -> bool:
    """pandas writes three weighted edges as it would a matrix of three nodes."""
    diagonal = ("".join(row[1 + names.index(row[0]) :][:1]) for row in below)
    has_fractions = any(re.search(r"[.,]\d*[1-9]", text[:99]) for row in below for text in row[1:3])
    return len(names) > 3 or has_fractions or not "".join(diagonal).strip("0.")


def is_matrix(top: Sequence[str], below: Rows) -> bool:
    """It is if the rows have the columns' names, or words of their own under an empty corner."""
    if not below or len(names := column_names(top, below)) < 2 or find_endpoints(top):
        return False
    labels, cells = [row[0] for row in below], [text for row in below for text in row[1:]]
    words = sum(not (NUMBER.fullmatch(text) or text.lower() in _NOT_NUMBERS) for text in cells)
    if not all(labels) or len({*labels}) < len(labels) or len({*names}) < len(names):
        return False
    if all(map(NUMBER.fullmatch, labels)):
        is_whole = {*labels} == {*names} or (len(labels) >= ROWS - 20 and {*labels} < {*names})
        return is_whole and not words and not NUMBER.fullmatch(top[0]) and _has_no_ids(names, below)
    if 2 * len({*labels} & {*names}) > len(labels) > 1:
        return 3 * words < len(cells)  # the reader names a cell or a row that is wrong
    if words:
        return False
    if top[0] and len(names) < len(_trimmed(top)):
        return False
    if any(map(is_weight, names)) or all(is_noun(name, []) for name in names[:2]):
        return False
    is_binary = {*cells} <= {"", "0", "1", "0.0", "1.0"}
    return len(names) > 4 or is_binary or (not top[0] and not named_pairs(names) and "0" in cells)
