"""Reads delimited text, as written by SNAP, KONECT, Gephi, Neo4j, pandas, networkx and others."""

import dataclasses
import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...arrays import Floats
from ...errors import InputError, quoted
from ..assembly.sink import InputSummary, Sink
from ..input_file import InputFile
from ..meaning import columns
from ..meaning.names import find_endpoints, id_space, is_column_number
from ..options import MAX_ID, ReadOptions
from ..text import sniff, table
from ..text.decode import head_lines, line_chunks, lines_of
from ..text.fields import BLANKS
from ..text.sniff import Layout
from ..text.table import RowBlock
from ..text.weights import NUMBER, WeightParser, from_dicts
from ..threads import prefetched

# KONECT's first line, such as `% sym posweighted`.
_BANNER = re.compile(r"%\s*(sym|asym|bip|directed|undirected|bipartite)\b[ \t,]*+(\w*+)\s*+", re.I)
_SAYS_UNDIRECTED = re.compile(r"\s*#\s*undirected", re.I)
_ARROWS = {"->", "-->", "=>", "→", "--"}
_DIRECTIONS = pa.array(["directed", "undirected", "mutual"], pa.large_string())


def read(input_file: InputFile, options: ReadOptions, sink: Sink) -> InputSummary:
    """Add an edge to `sink` for each row. The next block is tokenized meanwhile, in a thread."""
    chunks = line_chunks(input_file, options.encoding, decoded=False)
    head = head_lines(chunks, input_file, sniff.COMMENT.match)
    layout = sniff.sniff(input_file, head, options)
    if not layout.body and not layout.titles and b'"' not in head:
        return InputSummary("text with no rows")
    if not layout.body and layout.header:
        return InputSummary("a header with no rows")
    if not layout.body:
        raise InputError(f"{input_file.name} has no row that reads as an edge. Check its quotes.")
    reader = _Reader(input_file.name, layout, options)
    first = layout.body[0].line
    body = table.without_lines(itertools.chain([head], chunks), first - 1)
    for block in prefetched(
        table.row_blocks(
            input_file.name, body, layout.syntax, columns=reader.wanted_columns(), first_line=first
        ),
        input_file.abandon,
    ):
        reader.add(block, sink)
    return reader.finish()


class _Reader:
    """Decides from the sample of rows what each column means, and then turns rows into edges."""

    def __init__(self, name: str, layout: Layout, options: ReadOptions) -> None:
        self._name = name
        self._layout = layout
        self._options = options
        self._width = layout.width
        self._names = self._header_names()
        self._weights = WeightParser()
        self._comments = self._hash_edges = self._headers = 0
        self._prefixes = "", ""
        delimiter = layout.syntax.delimiter
        words = {code: word for word, code in sniff.DELIMITERS.items()} | {BLANKS: "whitespace"}
        self._summary = InputSummary(
            f"{words.get(delimiter, quoted(chr(delimiter)))}-separated text"
        )
        self._dict_key = self._find_dict_key()
        self._columns = self._choose_columns()
        self._min_width = self._find_min_width()
        self._direction = self._find_direction_column()
        self._summary.columns = self._columns.describe(self._names)
        self._note_titles()

    def wanted_columns(self) -> list[int]:
        extra = [self._direction, 2 if self._layout.syntax.dicts else None]
        return [column for column in (*self._columns, *extra) if column is not None]

    def _header_names(self) -> list[str] | None:
        """Return a name for each column, or None without a header.

        It may raise `_width` to match.
        """
        if self._layout.header is None:
            return None
        names = self._layout.header.fields
        if len(names) == self._width - 1 and all(row.fields[-1] for row in self._layout.body):
            if [row.fields[0] for row in self._layout.body[:3]] == ["1", "2", "3"][
                : len(self._layout.body)
            ]:
                return ["", *names]  # R writes row numbers and gives them no name
            if self._layout.syntax.delimiter != BLANKS and not self._layout.syntax.dicts:
                raise InputError(
                    f"{self._name}, line {self._layout.body[0].line}: the rows have one field "
                    "more than the header. Quote fields that hold the delimiter, or add a name."
                )
        if self._layout.syntax.delimiter != BLANKS:
            self._width = max(self._width, len(names))
        return names + [""] * (self._width - len(names))

    def _find_dict_key(self) -> str | None:
        """Return the key of the weight, if this is a networkx edge list that has one."""
        requested = self._options.weight
        if not self._layout.syntax.dicts or self._options.unweighted or self._width != 3:
            return None
        key = requested if requested and not is_column_number(requested) else "weight"
        if any(
            re.search(f"['\"]{re.escape(key)}['\"]:", row.fields[-1]) for row in self._layout.body
        ):
            return key
        return "weight" if requested == "3" else None

    def _choose_columns(self) -> columns.Columns:
        """Choose the columns, and heed what arrows, a KONECT banner or Neo4j id spaces declare."""
        layout, options = self._layout, self._options
        used = self._used_columns()
        if len(used) > 2 and self._values(1) <= _ARROWS:
            self._summary.undirected = self._values(used.pop(1)) == {"--"}
        declared = self._dict_key is not None
        first_comment = next(filter(None, map(str.strip, lines_of(layout.comments))), "")
        if banner := _BANNER.fullmatch(first_comment):
            kind, weights = banner[1].lower(), banner[2].lower()
            self._summary.undirected = kind not in ("asym", "directed")
            self._prefixes = ("left:", "right:") if kind.startswith("bip") else ("", "")
            declared = weights not in ("", "unweighted") and len(used) > 2 and not options.weight
        if declared:
            options = dataclasses.replace(options, weight="3")
        if len(used) < 2 and not self._names:
            row = layout.body[0]
            raise InputError(
                f"{self._name}, line {row.line} ({quoted(' '.join(row.fields))}): an edge needs "
                "two fields. Mend the row, or name the --delimiter."
            )
        chosen = columns.choose(self._name, self._names, used, self._width, options)
        if self._names:
            spaces = [id_space(self._names[at]) for at in chosen[:2]]
            if all(spaces) and spaces[0] != spaces[1]:
                if max(len(space.encode()) for space in spaces) > MAX_ID:
                    raise InputError(
                        f"{self._name}: an id space in the header is over the limit of "
                        f"{MAX_ID:,} bytes for an id. Shorten it."
                    )
                self._prefixes = f"{spaces[0]}:", f"{spaces[1]}:"
        if chosen.weight is None and not options.unweighted:
            self._note_numbers([at for at in used if at not in chosen])
        return chosen

    def _find_direction_column(self) -> int | None:
        """Return the position of Gephi's Type column, which says whether each edge is directed."""
        for at, name in enumerate(self._names or ()):
            values = {value.lower() for value in self._values(at)}
            if name.lower() == "type" and values <= set(_DIRECTIONS.to_pylist()):
                return at
        return None

    def _note_numbers(self, others: list[int]) -> None:
        for at in others:
            if self._names and not self._names[at]:
                continue
            if all(map(NUMBER.fullmatch, self._values(at))):
                self._summary.notices.append(columns.ignored_column_notice(at))
                return
        if others and not self._names and not self._options.target:
            self._summary.notices.append(
                f"Column {others[0] + 1} is ignored. If it is the target, pass --target "
                f"{others[0] + 1}; if it is the weight, --weight {others[0] + 1}."
            )

    def _note_titles(self) -> None:
        """Add notices about the opening lines, or raise InputError if a title may be an edge."""
        layout, notices = self._layout, self._summary.notices
        words_only = not all(row.is_numeric() for row in layout.body)
        for title in layout.titles:
            text = quoted(" ".join(title.used()))
            if not title.fields[0] and all(map(NUMBER.fullmatch, title.used())):
                raise InputError(f"{self._name}, line {title.line}: an id is empty. Mend the row.")
            if len(title.used()) == self._width and words_only and not self._options.header:
                raise InputError(
                    f"{self._name}, line {title.line} ({text}) may be a title or an edge. "
                    "Pass --header if it is a title, or --no-header if every row is an edge."
                )
            notices.append(
                f"Line {title.line} ({text}) is taken as a title or a count, and skipped."
            )
        says_undirected = any(map(_SAYS_UNDIRECTED.match, lines_of(layout.comments)))
        if says_undirected and not self._options.undirected:
            notices.append(
                'A comment says "undirected". If each edge is listed once, pass --undirected.'
            )
        first = layout.header if layout.header and layout.header.line else layout.body[0]
        top = (layout.titles or [first])[0].line - 1
        if top:
            notices.append(f"{top:,} opening lines are comments or blank, and skipped.")

    def add(self, block: RowBlock, sink: Sink) -> None:
        self._comments += block.result.comments
        self._drop_repeated_headers(block)
        if not len(block):
            return
        block.check_widths(self._min_width, self._width)
        ends = [block.column(column) for column in (self._columns.source, self._columns.target)]
        if b'"' in block.original:
            for ids in ends:
                broken = pc.index(pc.match_substring(ids.to_arrow(), "\n"), True).as_py()
                if broken >= 0:
                    raise InputError(
                        f"{block.locate(broken)}: an id spans lines. Check its quotes."
                    )
        if self._layout.syntax.hash_ids:
            self._hash_edges += int((block.text[ends[0].starts] == ord("#")).sum())
        sources, targets = (
            sink.add_nodes(ids, block.locate, prefix)
            for ids, prefix in zip(ends, self._prefixes, strict=True)
        )
        sink.add_edges(
            (sources, targets), self._read_weights(block), block.locate, self._undirected(block)
        )

    def _drop_repeated_headers(self, block: RowBlock) -> None:
        """Drop the rows that repeat the header, as happens when files are joined end to end."""
        source, target, _ = self._columns
        if not self._names or self._names[source].encode() not in block.original:
            return
        same = [pc.equal(block.column(at).to_arrow(), self._names[at]) for at in (source, target)]
        repeated = pc.and_(*same).to_numpy(zero_copy_only=False)
        if find_endpoints(self._names) or not self._layout.syntax.hash_ids:
            self._headers += int(repeated.sum())
            block.keep(~repeated)

    def _find_min_width(self) -> int:
        """Return the fewest fields that a row may have.

        Under a header, rows may lack their last fields, since spreadsheets drop empty ones.
        """
        if self._names and self._layout.syntax.delimiter != BLANKS:
            return max(self._columns[:2]) + 1
        return max(self._used_columns(), default=0) + 1

    def _used_columns(self) -> list[int]:
        """Return the columns that hold anything in the sample."""
        rows = (row.fields[: self._width] for row in self._layout.body)
        return sorted({at for fields in rows for at, text in enumerate(fields) if text})

    def _values(self, column: int) -> set[str]:
        """Return the distinct values of a column in the sample."""
        return {"".join(row.fields[column : column + 1]) for row in self._layout.body}

    def _read_weights(self, block: RowBlock) -> Floats | None:
        if self._columns.weight is not None:
            cells = block.column(self._columns.weight).to_arrow()
            cells = from_dicts(cells, self._dict_key) if self._dict_key else cells
            return self._weights.parse(cells, block.locate)
        if self._layout.syntax.dicts and not self._options.unweighted:
            row = pc.index(
                pc.match_substring(block.column(2).to_arrow(), "'weight':"), True
            ).as_py()
            if row >= 0:
                raise InputError(
                    f"{block.locate(row)}: this row has a weight and the first rows have none. "
                    "Pass --weight 3 or --unweighted."
                )
        return None

    def _undirected(self, block: RowBlock) -> bool | NDArray[np.bool_]:
        if self._direction is None:
            return self._summary.undirected
        kinds = pc.index_in(pc.ascii_lower(block.column(self._direction).to_arrow()), _DIRECTIONS)
        if kinds.null_count:
            row = pc.index(pc.is_null(kinds), True).as_py()
            raise InputError(f"{block.locate(row)}: Type must be Directed or Undirected. Mend it.")
        both_ways: NDArray[np.bool_] = kinds.to_numpy() > 0
        self._summary.undirected |= bool(both_ways.any())
        return both_ways

    def finish(self) -> InputSummary:
        self._weights.finish()
        for count, what in (
            (self._comments, 'later lines start with "#" and are skipped as comments'),
            (self._hash_edges, 'rows have a source that starts with "#" and are read as edges'),
            (self._headers, "rows repeat the header and are skipped"),
        ):
            if count:
                self._summary.notices.append(f"{count:,} {what}.")
        return self._summary
