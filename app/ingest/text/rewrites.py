"""Takes off the punctuation that printing a table or a Python list adds.

Each rewrite is chosen from the start of a file, and turns a chunk of whole lines into as many lines
of plain delimited text. The patterns are possessive, so that their time is linear.
"""

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

UNIT_SEPARATOR = 0x1F  # stands in for a delimiter of two colons
_LINES, _HEAD = 30, 1 << 16
_RULE = re.compile(rb"^(?=[+|:,; \t]*+(?:--|==))[-=+|:,; \t]++$", re.M)
_ROW_COUNT = re.compile(
    rb"^(\(\d++ rows?( affected)?\)|\d++ rows? (in set.*|selected\.)"
    rb"|only showing top \d++ rows?)[ \t]*+$",
    re.M,
)
_FENCE = re.compile(rb"^```\w*+[ \t]*+$", re.M)
_ITEMS = rb"""(?:[^()\[\]'"\n]++|'[^'\n]*+'|"[^"\n]*+")*+"""
_TUPLE = re.compile(rb"^[ \t]*+\[?[(\[](%s)[)\]]\]?,?[ \t]*+$" % _ITEMS, re.M)
_STRING = re.compile(rb"""\{.*|"[^"]*+"|'([^']*+)'""")
_GROUP = re.compile(
    rb'(?<![^\s,;|])\((?=[^()\n,]*+[,(])(?:[^()"\n]++|\([^()"\n]*+\))*+\)(?![^\s,;|])'
)
_COLONS = re.compile(rb"\d++::\d++::|[^\s,;|:]++::[^\s,;|]++$")  # but not two IPv6 addresses
_COLONS_OF_NODES = re.compile(rb"\d++::[^:].*::|\d++::[^:,;|\t]++$")


class Rewrite(NamedTuple):
    """`note` tells the user of it. `delimiter` is that of the result, where that is known."""

    apply: Callable[[bytes], bytes]
    note: str = ""
    delimiter: int | None = None


def _without_rules(chunk: bytes) -> bytes:
    return _ROW_COUNT.sub(b"", _RULE.sub(b"", chunk))


def _double_quoted(found: re.Match[bytes]) -> bytes:
    return found[0] if found[1] is None else b'"%s"' % found[1].replace(b'"', b'""')


def _without_brackets(chunk: bytes) -> bytes:
    return _TUPLE.sub(lambda row: _STRING.sub(_double_quoted, row[1]), chunk)


def _is_mostly(pattern: Callable[[bytes], object], lines: list[bytes]) -> bool:
    """One line may be a header."""
    matches = sum(map(bool, map(pattern, lines)))
    return matches > 0 and matches >= len(lines) - 1 - len(lines) // 4


def ruled_lines(head: bytes) -> set[int]:
    """The numbers of the first lines that have a rule of dashes just below them."""
    lines = head[:_HEAD].split(b"\n", _LINES)[:_LINES]
    return {number for number, line in enumerate(lines) if _RULE.match(line)}


def _by_position(head: bytes) -> Rewrite | None:
    """For columns that line up under `-----  -----`, and whose cells may hold spaces."""
    lines = _without_rules(head[: head.rfind(b"\n", 0, _HEAD) + 1]).decode().split("\n")[:_LINES]
    rule = head.split(b"\n", _LINES)[min(ruled_lines(head))]
    starts = [run.start() for run in re.finditer(rb"-+", rule)]
    if not 2 <= len(starts) <= 100 or rule.strip(b"- ") or b"\t" in head[:_HEAD]:
        return None
    if any(
        line[at - 1 : at].strip()
        for line in lines[min(ruled_lines(head)) - 1 :]
        for at in starts[1:]
    ):
        return None
    if all(len(line.split()) <= len(starts) for line in lines):
        return None
    cuts = [slice(*pair) for pair in itertools.pairwise([0, *starts[1:], None])]

    def cut(line: str) -> str:
        cells = [line[one].strip() for one in cuts if line[one]]
        is_aligned = not any(line[at - 1 : at].strip() for at in starts[1 : len(cells)])
        return "\t".join(cells) if is_aligned else line

    return Rewrite(lambda chunk: "\n".join(map(cut, chunk.decode().split("\n"))).encode(), "", 9)


def rewrites_for(head: bytes, delimiter: str | None, holds_edges: bool) -> list[Rewrite]:
    """The rewrites that a file with this start needs, in order. `delimiter` is the option."""
    found = []
    if _FENCE.match(head.lstrip()):
        found.append(
            Rewrite(lambda chunk: _FENCE.sub(b"", chunk), "Markdown's fences are skipped.")
        )
    if ruled_lines(head):
        found.append(Rewrite(_without_rules, "Rules of dashes are skipped."))
        if delimiter is None and (aligned := _by_position(head)):
            return [*found, aligned]
    every = map(bytes.strip, head[:_HEAD].split(b"\n")[:-1])
    lines = [*itertools.islice((one for one in every if one[:1] not in b"#%"), _LINES)]
    colons = _COLONS if holds_edges else _COLONS_OF_NODES
    if delimiter == "::" or (delimiter is None and _is_mostly(colons.match, lines)):
        separator = bytes([UNIT_SEPARATOR])
        found.append(Rewrite(lambda chunk: chunk.replace(b"::", separator), "", UNIT_SEPARATOR))
    elif holds_edges and _is_mostly(lambda line: _TUPLE.match(line) and b"," in line, lines):
        found.append(Rewrite(_without_brackets, "The brackets around each row are skipped."))
    elif holds_edges and _is_mostly(_GROUP.search, lines) and any(map(_GROUP.match, lines)):
        found.append(Rewrite(lambda chunk: _GROUP.sub(rb'"\g<0>"', chunk)))
    return found


def keeping_spaces(width: int) -> Rewrite:
    """For tab-separated numbers, which are split at any blanks. A later `Route 66` stays whole."""

    def quote(found: re.Match[bytes]) -> bytes:
        fields = [field.strip() for field in found[0].split(b"\t")]
        if len(fields) < width or any(fields[width:]):
            return found[0]
        return b"\t".join(b'"%s"' % field if field else field for field in fields)

    with_words = re.compile(rb'^(?=[^\n]* )(?=[^\n]*[^-+.,\deE \t\n])[^"#\n]++$', re.M)
    return Rewrite(lambda chunk: with_words.sub(quote, chunk) if b" " in chunk else chunk)
