"""Works out the layout of delimited text from its first rows."""

import itertools
import re
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError, quoted
from ..input_file import InputFile
from ..meaning.names import find_endpoints, is_column_number, normalise_name
from ..options import MAX_COLUMNS, ReadOptions
from .decode import line_start, lines_of, require_long_row
from .fields import BLANKS, Syntax
from .table import parse_rows
from .weights import NUMBER

DELIMITERS = {"tab": 9, "semicolon": 59, "pipe": 124, "comma": 44, "space": BLANKS}  # by priority
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 20
COMMENT = re.compile(r"\s*($|%(?![0-9A-Fa-f]{2})|#+(\s|$)|#[-=*!/+~]|//\s)")
_DICT_ROW = re.compile(rb"^[^{\n]+[ \t,;|]\{(['\"][^\n]*)?\}[ \t]*$", re.MULTILINE)


class Row(NamedTuple):
    """One row of the sample, with the number of the line on which it starts."""

    line: int
    fields: list[str]

    def used(self) -> list[str]:
        """Return the fields that are not empty."""
        return [text for text in self.fields if text]

    def is_numeric(self) -> bool:
        """Whether the first two fields that are not empty are both numbers."""
        used = self.used()
        return len(used) >= 2 and all(NUMBER.fullmatch(text) for text in used[:2])


@dataclass
class Layout:
    """How a file of delimited text is arranged, judged from a sample of its first rows.

    `titles` are rows above the header or the data that are neither, such as a caption or a node
    count. A header that was found in a comment has line 0.
    """

    syntax: Syntax
    body: list[Row]  # the first rows of data
    header: Row | None = None
    titles: list[Row] = field(default_factory=list)
    comments: bytes = b""  # the lines that open the file, blank ones included

    @property
    def width(self) -> int:
        """The most common number of fields in a row of the body, or 0 if it has no rows."""
        widths = Counter(len(row.fields) for row in self.body)
        return widths.most_common(1)[0][0] if widths else 0

    def score(self) -> tuple[bool, float]:
        """Rate how well the delimiter explains the sample. The greater score is the better one.

        A header with well-known names counts first, and then the share of rows that have the usual
        width.
        """
        if self.width < 2:
            return bool(self.header and not self.body and len(self.header.fields) > 1), 0.0
        known = self.header is not None and find_endpoints(self.header.fields) is not None
        even = sum(len(row.fields) == self.width for row in self.body) / len(self.body)
        if self.syntax.delimiter == BLANKS:
            if _majority(
                [
                    row.fields[0][-1:] in ",;|" or row.fields[1:2] in ([","], [";"], ["|"])
                    for row in self.body
                ]
            ):
                return False, 0.0
            if all(_has_decimal_comma(row) for row in self.body):
                return known, even + 0.01  # "1 2 0,5" is not the two ids "1 2 0" and "5"
        return known, even if known else even - 0.001 * len(self.titles)


def _has_decimal_comma(row: Row) -> bool:
    ends, rest = "".join(row.fields[:2]), row.fields[2:]
    return bool(rest) and not re.search("[,;|]", ends) and all(map(NUMBER.fullmatch, rest))


def _majority(truths: list[bool]) -> bool:
    return 2 * sum(truths) > len(truths)


def parse_delimiter(text: str) -> int:
    """Return the byte that a --delimiter gives as a character or by name, or raise InputError."""
    text = {"\\t": "tab", "whitespace": "space"}.get(text.lower(), text)
    if text.lower() in DELIMITERS:
        return DELIMITERS[text.lower()]
    if len(text) != 1 or not text.isascii() or text in '"\n\r':
        raise InputError(
            f"--delimiter {quoted(text)} is not usable. Give one ASCII character, tab or space."
        )
    return ord(text)


def _rows(name: str, text: bytes, syntax: Syntax, first_line: int) -> list[Row]:
    block = parse_rows(name, first_line, text, syntax, columns=[0], max_rows=_SAMPLE_ROWS)
    widths = block.cells.widths[: len(block)].clip(max=MAX_COLUMNS + 1)
    all_columns = range(widths.max(initial=1))
    block = parse_rows(name, first_line, text, syntax, columns=all_columns, max_rows=_SAMPLE_ROWS)
    cells = [block.column(column) for column in all_columns]
    return [
        Row(block.line(row), [cell.at(row) for cell in cells[:width]])
        for row, width in enumerate(widths)
    ]


def _is_header(row: Row, options: ReadOptions) -> bool:
    """Whether the row has the names given by --source and --target, or else a well-known pair."""
    requested = [n for n in (options.source, options.target) if n and not is_column_number(n)]
    if requested:
        return {normalise_name(name) for name in requested} <= set(map(normalise_name, row.fields))
    return find_endpoints(row.fields) is not None


def _is_words_above_numbers(row: Row, below: list[Row]) -> bool:
    """Whether the row looks like a header, because a column below it holds only numbers.

    Above that column it must have a word, and no number anywhere. An empty first cell, which pandas
    writes above its index, also counts.
    """

    def numeric(at: int) -> bool:
        return all(at < len(r.fields) and NUMBER.fullmatch(r.fields[at]) for r in below)

    if not below or len(row.used()) < 2:
        return False
    if row.fields[0] == "" and numeric(0):
        return True
    if any(NUMBER.fullmatch(text) for text in row.fields):
        return False
    return any(text and numeric(at) for at, text in enumerate(row.fields))


def _divide_rows(rows: list[Row], syntax: Syntax, options: ReadOptions) -> Layout:
    """Divide the rows into titles, a header and the body.

    A row with well-known names is the header. Failing that, the first row of several fields, or the
    row just above all-numeric data, is the header if --header says so or it has words above
    numbers.
    """
    top = rows[:_MAX_TITLE_ROWS]
    first_numeric = next((at for at, row in enumerate(top) if row.is_numeric()), len(top))
    if options.header is not False:
        for at, row in enumerate(top[: first_numeric + 1]):
            if _is_header(row, options):
                return Layout(syntax, body=rows[at + 1 :], header=row, titles=rows[:at])
    start = 0
    if first_numeric < len(top) and all(row.is_numeric() for row in rows[first_numeric:][:50]):
        start = first_numeric
        if any(
            NUMBER.fullmatch(text)
            for row in rows[:start]
            for text in row.fields[:2]
            if len(row.used()) == len(rows[start].used())
        ):
            start = 0  # a row such as "a 1" is an edge, in a file that goes on with numbers
    elif rows and re.fullmatch("[0-9]+", "|".join(rows[0].used())):
        start = 1  # a node count
    if options.header is False:
        start = next((at for at, row in enumerate(rows[:start]) if len(row.used()) > 1), start)
        return Layout(syntax, body=rows[start:], header=None, titles=rows[:start])
    first_wide = next((at for at, row in enumerate(top) if len(row.used()) > 1), 0)
    at = start - 1 if start > first_wide else first_wide
    if at < len(rows):
        below = rows[at + 1 :]
        width = Layout(syntax, below).width
        fits = len(rows[at].fields) in (width, width - 1) or len(rows[at].used()) == width
        if options.header or (fits and _is_words_above_numbers(rows[at], below[:50])):
            return Layout(syntax, body=below, header=rows[at], titles=rows[:at])
    return Layout(syntax, body=rows[start:], header=None, titles=rows[:start])


def _layout_for(name: str, text: bytes, line: int, delimiter: int, options: ReadOptions) -> Layout:
    """Return the layout that this delimiter gives. "#" may start an id unless ids are numbers."""
    syntax = Syntax(delimiter, hash_ids=False, dicts=_DICT_ROW.search(text[:4096]) is not None)
    layout = _divide_rows(_rows(name, text, syntax, line), syntax, options)
    if layout.body and all(row.is_numeric() for row in layout.body):
        return layout
    syntax = syntax._replace(hash_ids=True)
    del layout  # its rows may be long
    rows = _rows(name, text, syntax, line)
    width = Layout(syntax, [row for row in rows if row.fields[0][:1] != "#"] or rows).width
    while rows and rows[0].fields[0].startswith("#") and len(rows[0].fields) != width:
        del rows[0]
    return _divide_rows(rows, syntax, options)


def _commented_header(layout: Layout, head: bytes, options: ReadOptions) -> Row | None:
    """Find a header in the comment just above the data, where numpy.savetxt and SNAP put it."""
    above = itertools.islice(lines_of(head), layout.body[0].line - 1)
    last = deque(filter(str.strip, above), maxlen=1)
    if options.header is False or not last or last[0].lstrip()[0] not in "#%":
        return None
    text = last[0].lstrip("#% \t").encode() + b"\n"
    for row in _rows("", text, layout.syntax, 0):
        if len(row.fields) == layout.width and _is_header(row, options):
            return row
    return None


def sniff(input_file: InputFile, head: bytes, options: ReadOptions) -> Layout:
    """Return the layout of a file. `head` is its first whole lines, to past the opening comments.

    Unless the options or an Excel `sep=` line name the delimiter, each usual one that occurs is
    tried, and the best score wins. Raises InputError if there are over MAX_COLUMNS columns.
    """
    name, requested = input_file.name, options.delimiter
    opening = sum(1 for _ in itertools.takewhile(COMMENT.match, lines_of(head)))
    start = line_start(head, opening)
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', next(lines_of(head[start:]), ""), re.I):
        requested, opening = requested or hint[1], opening + 1
        start = line_start(head, opening)
    text = head[start:]
    present = [code for code in DELIMITERS.values() if code == BLANKS or code in text]
    delimiters = present if requested is None else [parse_delimiter(requested)]
    require_long_row(input_file, text, opening + 1)
    layout = candidate = _layout_for(name, text, opening + 1, delimiters[0], options)
    for code in delimiters[1:]:  # only the best is kept, as each holds a copy of the rows
        del candidate
        require_long_row(input_file, text, opening + 1)
        candidate = _layout_for(name, text, opening + 1, code, options)
        layout = max(layout, candidate, key=Layout.score)
    if requested is None and layout.syntax.delimiter == DELIMITERS["tab"]:
        # Where ids are numbers, a space typed for a tab can be accepted too. The last candidate
        # was split at any blanks, so its syntax is used if it gives the same rows.
        same = [row.fields for row in layout.body] == [row.fields for row in candidate.body]
        if same and layout.header is None and all(row.is_numeric() for row in layout.body):
            layout.syntax = candidate.syntax
    if layout.width > MAX_COLUMNS:
        raise InputError(f"{name} has over {MAX_COLUMNS:,} columns. Keep only those of the edges.")
    if layout.body and layout.header is None:
        layout.header = _commented_header(layout, head, options)
    layout.comments = head[:start]
    return layout
