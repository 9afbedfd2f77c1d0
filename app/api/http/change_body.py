"""Reads the body of POST /edges."""

import math
from typing import Any

import numpy as np

from ...errors import ParameterError, quoted
from ...ingest.options import MAX_ID
from ...ingest.update.change import Change, NamedEdges

MAX_EDGES = 100_000  # in one request, added and removed together
_FORMS = {"add": '["a", "b"] or ["a", "b", 2.5]', "remove": '["a", "b"]'}


def read_change(body: dict[str, Any]) -> Change:
    """Raises ParameterError, which names the first bad row."""
    for name, rows in body.items():
        if name not in _FORMS:
            raise ParameterError(f"Unknown field {quoted(name)}. The fields are add and remove.")
        if not isinstance(rows, list | None):
            raise ParameterError(f"{name} must be a list of edges, each as {_FORMS[name]}.")
    add, remove = (body.get(name) or [] for name in _FORMS)
    if len(add) + len(remove) > MAX_EDGES:
        raise ParameterError(
            f"A request may name {MAX_EDGES:,} edges. Send several, or run `targetrank update`."
        )
    added, removed = _edges("add", add), _edges("remove", remove)
    weights = np.array([row[2] if len(row) == 3 else 1.0 for row in add], np.float64)
    return Change(added, weights, removed)


def _edges(name: str, rows: list[Any]) -> NamedEdges:
    positions: dict[str, int] = {}
    ends = np.empty((2, len(rows)), np.int64)
    for at, row in enumerate(rows):
        if fault := _fault(name, row):
            raise ParameterError(f"{name}[{at}] {fault} Nothing was changed.")
        ends[0, at] = positions.setdefault(row[0], len(positions))
        ends[1, at] = positions.setdefault(row[1], len(positions))
    return NamedEdges(list(positions), ends[0], ends[1])


def _fault(name: str, row: Any) -> str:
    if not isinstance(row, list) or not 2 <= len(row) <= (3 if name == "add" else 2):
        return f"is not an edge. Give each as {_FORMS[name]}."
    for end in row[:2]:
        if not isinstance(end, str):
            return 'has an id that is not a string. Write 7 as "7".'
        if not 0 < len(end.encode()) <= MAX_ID:
            return f"has an id that is empty or over {MAX_ID:,} bytes."
    if len(row) == 3 and not (type(row[2]) in (int, float) and 0 <= row[2] < math.inf):
        return "has a weight that is not a finite number from 0 up."
    return ""
