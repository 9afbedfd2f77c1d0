"""A Parquet table with an edge to a row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from app.arrays import Floats
from app.errors import InputError, quoted
from app.ingest import columns
from app.ingest.names import Names, from_arrow
from app.ingest.options import ReadOptions
from app.ingest.sink import Reading, Sink, Where
from app.ingest.source import Source
from app.ingest.text.weights import WeightParser

_ROWS = 1 << 16


def _plain(cells: pa.Array, name: str, where: Where) -> pa.Array:
    cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
    if pa.types.is_nested(cells.type):
        raise InputError(f"{where(0)}: {quoted(name)} holds lists or records. Flatten it.")
    if cells.null_count:
        row = pc.index(pc.is_null(cells), True).as_py()
        raise InputError(f"{where(row)}: {quoted(name)} is empty. Mend or remove the row.")
    return cells


def _ids(cells: pa.Array, name: str, where: Where) -> Names:
    """pandas turns whole numbers into floats, which are exact only up to a point."""
    if pa.types.is_floating(cells.type):
        values = cells.to_numpy()
        inexact = (values != np.floor(values)) | (np.abs(values) >= 2 / np.finfo(values.dtype).eps)
        if inexact.any():
            raise InputError(
                f"{where(int(inexact.argmax()))}: {quoted(name)} holds a float that is not an "
                "exact whole number. Store ids as integers or text."
            )
        cells = pa.array(values.astype(np.int64))
    try:
        cells.validate(full=True)
        return from_arrow(cells)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise InputError(
            f"{where(0)}: {quoted(name)} is not UTF-8 text. Store ids as integers or text."
        ) from None


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _weights(cells: pa.Array, parser: WeightParser, where: Where) -> Floats:
    if _is_numeric(cells.type) or pa.types.is_boolean(cells.type):
        return np.asarray(cells.to_numpy(zero_copy_only=False), np.float64)
    return parser.parse(cells.cast(pa.large_string()), where)


def read(source: Source, options: ReadOptions, sink: Sink) -> Reading:
    with source.seekable() as file, source.checked():
        table = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        schema, parser, done = table.schema_arrow, WeightParser(), 0
        names: list[str] = schema.names
        used = [at for at, name in enumerate(names) if not name.startswith("__index_level_")]
        chosen = columns.choose(source.name, names, used, len(names), options)
        wanted = [names[at] for at in chosen if at is not None]
        if repeated := [name for name in wanted if names.count(name) > 1]:
            raise InputError(f"{source.name} has two columns {quoted(repeated[0])}. Rename one.")

        def where(index: int) -> str:
            return f"{source.name}, row {done + index + 1:,}"

        for batch in table.iter_batches(_ROWS, columns=wanted, use_threads=False):
            cells = [_plain(batch.column(name), name, where) for name in wanted]
            sources, targets = (sink.nodes(_ids(cells[i], wanted[i], where), where) for i in (0, 1))
            weights = _weights(cells[2], parser, where) if len(cells) > 2 else None
            sink.edges((sources, targets), weights, where)
            done += len(batch)
        parser.finish()
    reading = Reading("Parquet", chosen.describe(names))
    numeric = [at for at in used if at not in chosen and _is_numeric(schema.types[at])]
    if numeric and chosen.weight is None and not options.unweighted:
        reading.notices.append(columns.ignored_numbers(numeric[0]))
    return reading
