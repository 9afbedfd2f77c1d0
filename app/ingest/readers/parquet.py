"""Reads a Parquet table that has one edge in each row."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...arrays import Floats, Nodes
from ...errors import InputError, quoted
from ..assembly.sink import InputSummary, Locator, Sink
from ..assembly.spans import StringSpans, from_arrow
from ..input_file import InputFile
from ..meaning import columns
from ..options import ReadOptions
from ..parquet.column import Column, open_table
from ..text.weights import WeightParser

_ROWS_AT_ONCE = 1 << 16


def _ids(cells: pa.Array, name: str, locate: Locator) -> StringSpans:
    """Return the cells as ids.

    Floats must be exact whole numbers, as when pandas widens integers.
    """
    if pa.types.is_floating(cells.type):
        values = cells.to_numpy()
        inexact = (values != np.floor(values)) | (np.abs(values) >= 2 / np.finfo(values.dtype).eps)
        if inexact.any():
            raise InputError(
                f"{locate(int(inexact.argmax()))}: {quoted(name)} holds a float that is not an "
                "exact whole number. Store ids as integers or text."
            )
        cells = pa.array(values.astype(np.int64))
    try:
        cells.validate(full=True)
        return from_arrow(cells)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise InputError(
            f"{locate(0)}: {quoted(name)} is not UTF-8 text. Store ids as integers or text."
        ) from None


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _weights(cells: pa.Array, parser: WeightParser, locate: Locator) -> Floats:
    if _is_numeric(cells.type) or pa.types.is_boolean(cells.type):
        return np.asarray(cells.to_numpy(zero_copy_only=False), np.float64)
    return parser.parse(cells.cast(pa.large_string()), locate)


def _row_locator(input_file: InputFile, first_row: int) -> Locator:
    return lambda index: f"{input_file.name}, row {first_row + index + 1:,}"


def _row_ranges(rows: int, opened: list[Column]) -> Iterator[tuple[int, int]]:
    """Return (first row, rows) for each block of rows.

    All of a block's sources are numbered before its targets. That numbering sets the order in which
    weights are added, and so the last bits of the graph file. The blocks must therefore not depend
    on the size of the pieces that are decoded.
    """
    dictionaries = sorted({row for column in opened for row in column.new_dictionaries})
    cuts = heapq.merge(range(0, rows, _ROWS_AT_ONCE), dictionaries, [rows])
    return ((first, end - first) for first, end in itertools.pairwise(cuts) if end > first)


def _converted(
    input_file: InputFile,
    column: Column,
    row_range: tuple[int, int],
    convert: Callable[[pa.Array, str, Locator], NDArray[Any]],
) -> NDArray[Any]:
    """Return a column's next block of rows, converted to numbers a piece at a time."""
    (row, rows), pieces = row_range, []
    for cells in column.take(rows):
        locate = _row_locator(input_file, row)
        if cells.null_count:
            place = locate(pc.index(pc.is_null(cells), True).as_py())
            raise InputError(f"{place}: {quoted(column.name)} is empty. Mend or remove the row.")
        pieces.append(convert(cells, column.name, locate))
        row += len(cells)
    if row != sum(row_range):
        raise EOFError(f"the column {column.name} ends at row {row:,}")
    return np.concatenate(pieces)


def read(input_file: InputFile, options: ReadOptions, sink: Sink) -> InputSummary:
    """Add an edge to `sink` for each row. Only the chosen columns are decoded."""
    with input_file.seekable() as file, input_file.reporting_damage():
        table = open_table(input_file, file)
        schema, parser = table.schema_arrow, WeightParser()
        names: list[str] = schema.names
        used = [at for at, name in enumerate(names) if not name.startswith("__index_level_")]
        chosen = columns.choose(input_file.name, names, used, len(names), options)
        wanted = [names[at] for at in chosen if at is not None]
        if repeated := [name for name in wanted if names.count(name) > 1]:
            raise InputError(
                f"{input_file.name} has two columns {quoted(repeated[0])}. Rename one."
            )
        for name in wanted:
            if (
                pa.types.is_nested(schema.field(name).type)
                or [name] not in table.reader.column_paths
            ):
                raise InputError(
                    f"{input_file.name}: {quoted(name)} holds lists or records. Flatten it."
                )
        opened = [Column(input_file, file, table, name) for name in wanted]
        largest = max(opened, key=lambda column: column.page_memory)
        input_file.budget.require(
            sum(column.page_memory for column in opened),
            f"{input_file.name} has very large pages or values in {quoted(largest.name)}. "
            "Reading them",
        )

        def to_nodes(cells: pa.Array, name: str, locate: Locator) -> Nodes:
            return sink.add_nodes(_ids(cells, name, locate), locate)

        def to_weights(cells: pa.Array, _: str, locate: Locator) -> Floats:
            return _weights(cells, parser, locate)

        rows = sum(table.metadata.row_group(at).num_rows for at in range(table.num_row_groups))
        for row_range in _row_ranges(rows, opened):
            sources, targets = (
                _converted(input_file, column, row_range, to_nodes) for column in opened[:2]
            )
            weights = (
                _converted(input_file, opened[2], row_range, to_weights) if opened[2:] else None
            )
            sink.add_edges((sources, targets), weights, _row_locator(input_file, row_range[0]))
        parser.finish()
    input_summary = InputSummary("Parquet", chosen.describe(names))
    numeric = [at for at in used if at not in chosen and _is_numeric(schema.types[at])]
    if numeric and chosen.weight is None and not options.unweighted:
        input_summary.notices.append(columns.ignored_column_notice(numeric[0]))
    return input_summary
