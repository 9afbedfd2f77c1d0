"""Whether a table is a matrix, with a column for each node."""

from collections.abc import Sequence

from .header import Rows
from .names import find_endpoints, is_weight, named_pairs
from .sample import NUMBER, ROWS

_NOT_NUMBERS = {"", "-", "na", "nan", "true", "false"}


def _trimmed(row: Sequence[str]) -> list[str]:
    return list(row[: max((at + 1 for at, text in enumerate(row) if text), default=0)])


def column_names(top: Sequence[str], below: Rows) -> list[str]:
    """The top row, without its first cell unless the row is one short, as in R."""
    names = _trimmed(top)
    return (
        names if names[0] and max(len(_trimmed(row)) for row in below) > len(names) else names[1:]
    )


def is_matrix(top: Sequence[str], below: Rows) -> bool:
    """It is if the rows have the columns' names, or words of their own under an empty corner."""
    if not below or len(names := column_names(top, below)) < 2 or find_endpoints(top):
        return False
    labels, cells = [row[0] for row in below], {text for row in below for text in row[1:]}
    if not all(NUMBER.fullmatch(text) or text.lower() in _NOT_NUMBERS for text in cells):
        return False
    if not all(labels) or len({*labels}) < len(labels) or len({*names}) < len(names):
        return False
    are_numbers = all(map(NUMBER.fullmatch, labels))
    if {*labels} == {*names} or (len(labels) >= ROWS - 20 and {*labels} < {*names}):
        # pandas writes three edges and their weights as it would a matrix of three nodes.
        diagonal = ("".join(row[1 + names.index(row[0]) :][:1]) for row in below)
        is_empty = not "".join(diagonal).strip("0.")
        return not are_numbers or (not top[0] and (len(names) > 3 or is_empty))
    if top[0] and len(names) < len(_trimmed(top)):
        return False
    if are_numbers or any(map(is_weight, names)):
        return False
    is_binary = cells <= {"", "0", "1", "0.0", "1.0"}
    return len(names) > 4 or is_binary or (not top[0] and not named_pairs(names) and "0" in cells)
