"""Writes rows about nodes as CSV (RFC 4180), in which ids and labels stay text in a spreadsheet."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from ...arrays import Nodes
from ...graph.graph import Graph

Columns = Mapping[str, NDArray[Any] | None]
_PIECE = 4096  # rows; no one call into C holds the GIL for long
# A spreadsheet runs a cell that starts so, unless it is just a negative number. Some take the wide
# forms of the signs too, and skip blanks before them.
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)([\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|\A\s|\s\Z')  # in many countries a semicolon ends a cell


def text_cell(text: str) -> str:
    """The text as a cell. If it would run as a formula, it gets a leading apostrophe."""
    if text.isalnum():
        return text
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_header(graph: Graph, columns: Columns) -> bytes:
    """The header row. A table of values, such as `hops`, becomes hops_0, hops_1 and so on."""
    names = ["node", *graph.texts]
    for name, values in columns.items():
        if values is None or values.ndim == 1:
            names.append(name)
        else:
            names += (f"{name}_{place}" for place in range(values.shape[1]))
    return ",".join(names).encode() + b"\r\n"


def csv_rows(graph: Graph, nodes: Nodes, columns: Columns) -> bytes:
    """A line for each node, with values as JSON writes them. A column that is None is empty."""
    pieces = []
    for start in range(0, len(nodes), _PIECE):
        part = slice(start, start + _PIECE)
        texts = graph.ids, *graph.texts.values()
        cells = [list(map(text_cell, one.names(nodes[part]))) for one in texts]
        for values in columns.values():
            cells.append([""] * len(cells[0]) if values is None else _number_cells(values[part]))
        pieces.append(("\r\n".join(map(",".join, zip(*cells, strict=True))) + "\r\n").encode())
    return b"".join(pieces)


def _number_cells(values: NDArray[Any]) -> list[str]:
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[1:-1].split(",") if values.ndim == 1 else text[2:-2].split("],[")
