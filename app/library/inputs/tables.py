"""Reads pandas and Arrow tables, whose columns are chosen as those of an edge file are."""

from collections.abc import Hashable, Sequence
from typing import Any

from ...errors import InputError
from ...ingest.meaning import columns
from ...ingest.options import ReadOptions
from ..edge_list import EdgeList
from ..errors import BadValueError, shown
from .rows import from_columns, missing_id


def _choose(names: Sequence[Any], weight: Hashable | None) -> columns.Columns:
    given = None
    if weight is not None and weight in names:
        given = str(names.index(weight) + 1)
    elif weight not in (None, "weight"):
        raise BadValueError(f"The table has no column {shown(weight)}. It has {shown(names)}.")
    texts, options = list(map(str, names)), ReadOptions(weight=given, unweighted=weight is None)
    used = [at for at, name in enumerate(texts) if not name.startswith("__index_level_")]
    try:
        return columns.choose("The table", texts, used, len(names), options)
    except InputError:
        raise BadValueError(
            f"It is not clear which of the columns {shown(names)} are the ends of the edges. "
            'Name them "source" and "target".'
        ) from None


def from_pandas(table: Any, weight: Hashable | None) -> EdgeList:
    """A weight of NaN or NA is refused, since pandas does not tell those from a missing one."""
    chosen = _choose(table.columns.tolist(), weight)
    ends = [table.iloc[:, at] for at in chosen[:2]]
    for column in ends:
        if (is_missing := column.isna().to_numpy()).any():
            raise missing_id(int(is_missing.argmax()), column.iloc[int(is_missing.argmax())])
    weights = None if chosen.weight is None else table.iloc[:, chosen.weight].to_numpy()
    return from_columns(ends[0].tolist(), ends[1].tolist(), weights)


def from_arrow(data: Any, weight: Hashable | None) -> EdgeList:
    """`data` is anything that offers Arrow's stream of a table. A null weight is 1."""
    import pyarrow as pa

    try:
        table = pa.table(data)
    except pa.ArrowException as error:
        raise BadValueError(f"This is no Arrow table of edges: {error}") from None

    def values(at: int) -> Any:
        column = table.column(at)
        is_plain = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        return (
            column.to_numpy().tolist() if is_plain and not column.null_count else column.to_pylist()
        )

    source, target, weights = _choose(table.column_names, weight)
    return from_columns(
        values(source), values(target), None if weights is None else values(weights)
    )
