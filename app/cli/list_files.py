"""Reads a list file: an id on each line, or an id and a weight.

An id may hold blanks, commas and digits, so the graph decides: a line that is one of its ids is
that id. docs/api.md has the other rules.
"""

import csv
import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, printable, quoted
from ..graph.ids import Ids
from ..ingest.text.decode import encoding_of
from ..queries.request.nodes import MAX_WEIGHT

MAX_BYTES = 64 << 20
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|inf)", re.I)
_HEADINGS = {"id", "ids", "node", "nodes", "name", "source", "target", "seed", "candidate"}
_SEPARATORS, _PADDING = "\t;, ", "\t;, \xa0"


class _Entry(NamedTuple):
    """One line, as it is understood."""

    line: int
    name: str
    weight: float | None = None
    whole: str = ""  # the line as one id, if only a blank parts the weight from the name


def read_ids(file: str, ids: Ids) -> list[str]:
    """The ids of a list file, or of standard input for `-`, in order. Weights are ignored."""
    return [entry.name for entry in _entries(file, ids)]


def read_set(file: str, ids: Ids) -> list[str] | dict[str, float]:
    """As `read_ids`, but if any line has a weight, id → weight, which is 1 on the other lines."""
    entries, weights = _entries(file, ids), dict[str, float]()
    if not entries:
        raise InputError(f"{_label(file)} lists no id. Put one on each line.")
    if all(entry.weight is None for entry in entries):
        return [entry.name for entry in entries]
    for line, name, given, _ in entries:
        weight, where = 1.0 if given is None else given, f"{_label(file)}, line {line}"
        if not (math.isfinite(weight) and 0 <= weight <= MAX_WEIGHT):
            raise InputError(f"{where}: the weight is {weight:g}. Give one from 0 to 1e9.")
        if weights.setdefault(name, weight) != weight:
            raise InputError(f"{where}: {quoted(name)} comes again with another weight. Keep one.")
    return weights


def _label(file: str) -> str:
    return "Standard input" if file == "-" else file


def _text_of(file: str) -> str:
    try:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{_label(file)} is over {MAX_BYTES >> 20} MiB. Split the list.")
    try:
        text = data.decode(encoding_of(data[:4096], None))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{_label(file)}, line {line}: this is not UTF-8. Save it so.") from None
    if "\0" in text:
        raise InputError(f"{_label(file)} is not text. Save it as plain text or CSV.")
    return text


def _entries(file: str, ids: Ids) -> list[_Entry]:
    lines = [line.lstrip("\ufeff") for line in re.split(r"\r\n?|\n", _text_of(file))]
    bare = [_unquoted(line.strip().rstrip(_PADDING)) for line in lines]
    is_id, is_bare_id = (ids.find_all(names) >= 0 for names in (lines, bare))
    entries = []
    for at, (line, name) in enumerate(zip(lines, bare, strict=True)):
        if is_id[at] or is_bare_id[at]:
            entries.append(_Entry(at + 1, line if is_id[at] else name))
        elif name and not name.startswith("# "):
            entries.append(_split(at + 1, line.strip().rstrip(_PADDING)))
    weighted = sum(entry.weight is not None for entry in entries)
    if 2 * weighted < len(entries):  # then "Apollo 11" is an unknown id, and not Apollo weighted
        entries = [_Entry(entry.line, entry.whole) if entry.whole else entry for entry in entries]
    if len(entries) > 1 and _is_header(entries[0], weighted == len(entries) - 1, ids):
        header = quoted(entries.pop(0).name)
        print(printable(f"{_label(file)}: took {header} as a header."), file=sys.stderr)
    return entries


def _split(line: int, text: str) -> _Entry:
    """Part a weight from the end of a line that is no id, if it ends in a number."""
    for separator in _SEPARATORS:
        head, _, tail = text.rpartition(separator)
        number = _unquoted(tail.strip())
        if separator in "\t;":
            number = number.replace(",", ".", 1)  # a decimal comma
        if head.strip() and _NUMBER.fullmatch(number):
            name = _unquoted(head.strip())
            return _Entry(line, name, float(number), text if separator == " " else "")
    return _Entry(line, _unquoted(text))


def _unquoted(text: str) -> str:
    """The text, or its content if it is one quoted cell of CSV."""
    if len(text) < 2 or not text[0] == text[-1] == '"' or len(text) > csv.field_size_limit():
        return text
    cells = next(csv.reader([text]))
    return cells[0] if len(cells) == 1 and text.count('"') == 2 + 2 * cells[0].count('"') else text


def _is_header(first: _Entry, is_above_weights: bool, ids: Ids) -> bool:
    """Whether the first line is no id, and is either two headings or a usual word for one."""
    if first.weight is not None or ids.find(first.name) >= 0:
        return False
    has_two = any(separator in first.name for separator in _SEPARATORS)
    return (is_above_weights and has_two) or first.name.lower() in _HEADINGS
