"""The paths of an explanation, and the forms in which they are written."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Nodes
from ...errors import printable
from ...graph.graph import Graph


class Path(NamedTuple):
    """A path that repeats no node, and the chance that a walk takes just it and then stops."""

    nodes: Nodes
    chance: float
    share: float | None = None  # of the score; None if that is 0


def chain(names: Sequence[Any], labels: Sequence[str | None] | None = None) -> str:
    """A path on one line, for a person: its ids between arrows, with their labels."""
    named = zip(names, labels or [None] * len(names), strict=True)
    return printable(
        " -> ".join(
            f"{name} ({label})" if label and label != name else f"{name}" for name, label in named
        )
    )


def path_dicts(graph: Graph, paths: Sequence[Path]) -> list[dict[str, Any]]:
    """The paths for JSON. `labels` and `types` stand beside `nodes`, where the graph has them."""
    return [
        {
            "nodes": graph.ids.names(nodes),
            **{
                f"{name}s": [text or None for text in texts.names(nodes)]
                for name, texts in graph.texts.items()
            },
            "chance": chance,
            "share": share,
        }
        for nodes, chance, share in paths
    ]


def path_rows(paths: Sequence[Path]) -> tuple[Nodes, dict[str, NDArray[Any] | None]]:
    """(nodes, columns) of a table with a row for each node of each path."""
    sizes = np.array([len(path.nodes) for path in paths], np.int64)
    shares = [path.share for path in paths if path.share is not None]
    columns: dict[str, NDArray[Any] | None] = {
        "path": np.arange(1, len(paths) + 1).repeat(sizes),
        "step": np.arange(sizes.sum()) - (sizes.cumsum() - sizes).repeat(sizes),
        "chance": np.repeat([path.chance for path in paths], sizes),
        "share": np.repeat(shares, sizes) if shares else None,
    }
    return np.concatenate([np.empty(0, np.uint32), *(path.nodes for path in paths)]), columns
