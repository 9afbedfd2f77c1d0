"""Gives the nodes their final numbers."""

import numpy as np
import pyarrow as pa

from ...arrays import Nodes, inverse_permutation
from ...graph.ids import natural_order
from ...graph.writer import Writer
from .merge import MergedEdges


def write_ids(writer: Writer, ids: pa.Array, merged: MergedEdges) -> Nodes:
    """Write the id sections, and return the provisional number of each node by final number.

    Nodes are numbered by rising out-degree, so an unweighted in-list that is sorted by number is
    sorted by falling probability too. Within a degree they go by id, which keeps nodes with nearby
    ids close in memory.
    """
    old_of_rank = merged.by_rank
    out_degree = merged.out_degree
    _, offsets_buffer, text_buffer = ids.take(old_of_rank).buffers()
    offsets = np.frombuffer(offsets_buffer, np.int64, len(ids) + 1)
    text = np.frombuffer(text_buffer, np.uint8, offsets[-1])
    ranks = natural_order(offsets, text)
    ranks = ranks[np.argsort(out_degree[old_of_rank[ranks]], kind="stable")]
    writer.append("id_offsets", offsets)
    writer.append("id_text", text)
    writer.append("rank", ranks)
    writer.append("by_rank", inverse_permutation(ranks))
    return old_of_rank[ranks]
