"""Helps the readers of formats that number their nodes from 1."""

import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Ints
from ...errors import InputError
from ..assembly.sink import Locator
from ..assembly.spans import StringSpans


def indices(numbers: StringSpans, nodes: int, locate: Locator) -> Ints:
    """Return the numbers as indices from 0, or raise InputError for one that is out of range."""
    cells = numbers.to_arrow()
    bad = pc.or_(pc.invert(pc.ascii_is_decimal(cells)), pc.greater(pc.binary_length(cells), 18))
    if (row := pc.index(bad, True).as_py()) < 0:
        found: Ints = cells.cast(pa.int64()).to_numpy() - 1
        outside = (found < 0) | (found >= nodes)
        if not outside.any():
            return found
        row = int(outside.argmax())
    raise InputError(f"{locate(row)}: an index must be from 1 to {nodes:,}. Mend the row.")
