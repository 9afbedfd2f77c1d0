"""What the names of columns say."""

import re
from collections.abc import Sequence

from ...errors import InputError, quoted

_PAIRS = (
    "source/target src/dst src/dest src/tgt src/trg src/target from/to head/tail start/end "
    "source/destination origin/destination source/dest source/sink follower/followee "
    "follower/followed citing/cited sender/receiver sender/recipient subject/object "
    "node1/node2 id1/id2 vertex1/vertex2 nodea/nodeb"
)
_ENDPOINT_NAMES = [tuple(pair.split("/")) for pair in _PAIRS.split()]
_WEIGHT_NAMES = ("weight", "weights", "edgeweight", "wt")
_NEO4J_TYPES = ":int", ":long", ":float", ":double", ":string"
_PART = 1 << 16  # characters cleaned at a time, since re.sub keeps an object for each match


def normalise_name(name: str) -> str:
    """Return a column name without its case, punctuation, Neo4j id space or Neo4j type."""
    name = name.strip().lower()
    if name.endswith(")") and (bracket := name.find("(", name.rfind("\n") + 1)) >= 0:
        name = name[:bracket]
    elif name.endswith(_NEO4J_TYPES):
        name = name[: name.rindex(":")]
    if label := re.match(r".*:(?=(start|end)_id)", name):
        name = name[label.end() :]
    parts = (name[at : at + _PART] for at in range(0, len(name), _PART))
    return "".join(re.sub(r"[\W_]+", "", part) for part in parts)


def id_space(name: str) -> str:
    """The id space of a Neo4j column such as `:START_ID(Person)`, or "" if it has none."""
    line = name.removesuffix("\n").rpartition("\n")[2]
    found = re.search(r"_ID\((.*)", line[:-1], re.I) if line.endswith(")") else None
    return found[1] if found else ""


def find_endpoints(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of the source and target, if the names include a well-known pair."""
    normalised = [normalise_name(name) for name in names]
    for suffix in ("", "id", "nodeid", "node", "vertex", "name", "url", "address", "user", "index"):
        for source, target in _ENDPOINT_NAMES:
            if source + suffix in normalised and target + suffix in normalised:
                return normalised.index(source + suffix), normalised.index(target + suffix)
    return None


def is_weight(name: str) -> bool:
    """Whether a column or attribute of this name is taken as the weight by default."""
    return normalise_name(name) in _WEIGHT_NAMES


def missing_attribute(file: str, name: str) -> InputError:
    """Return the error for a --weight that names no attribute of a GML or GraphML file's edges."""
    return InputError(f"No edge of {file} has the attribute {quoted(name)}. Check --weight.")


def is_column_number(option: str) -> bool:
    """Whether the value of an option such as --source is a column's number rather than its name."""
    return re.fullmatch(r"[0-9]{1,9}", option) is not None


def find_column(option: str, flag: str, names: Sequence[str] | None, width: int, file: str) -> int:
    """Return the position of the column that an option gives by number or by name.

    An exact match of the name comes before one that ignores case and punctuation.
    """
    if is_column_number(option):
        if 1 <= int(option) <= width:
            return int(option) - 1
        raise InputError(
            f"{file} has {width} columns, so {flag} {option} is not one. Count from 1."
        )
    for fold in (str, normalise_name):
        folded = [fold(name) for name in names or ()]
        if fold(option) in folded:
            return folded.index(fold(option))
    has = f"Its columns are {', '.join(map(quoted, names[:20]))}" if names else "It has no header"
    raise InputError(f"{file} has no column {quoted(option)}. {has}; {flag} takes a number too.")
