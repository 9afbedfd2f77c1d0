"""Writes a whole graph file from merged edges, by running each writing step in turn."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graph import format
from ...graph.format import Header
from ...graph.writer import Writer
from ...progress import Stages
from ..memory import Budget
from .adjacency import write_adjacency
from .merge import MergedEdges
from .numbering import write_ids
from .sums import write_sums


def assemble(
    writer: Writer,
    ids: pa.Array,
    merged: MergedEdges,
    alphas: list[float],
    budget: Budget,
    stages: Stages,
) -> Header:
    """Write the graph through a new `writer`, and return its header.

    `ids` holds the ids by provisional number. The spool of `merged` is closed as soon as the lists
    are written, to free its disk space.
    """
    nodes = len(ids)
    edges = merged.spool.count
    weighted = merged.spool.has_values
    id_bytes = pc.sum(pc.binary_length(ids)).as_py()
    sections = format.sections(
        nodes=nodes, edges=edges, id_bytes=id_bytes, weighted=weighted, alphas=len(alphas)
    )
    writer.lay_out(sections)
    with stages("Numbering nodes", None):
        old_of_new = write_ids(writer, ids, merged)
    profile = write_adjacency(writer, merged, old_of_new, budget, stages)
    merged.spool.close()
    max_out_degree = int(merged.out_degree.max())
    header = Header(
        nodes=nodes,
        edges=edges,
        dangling=int((merged.out_degree == 0).sum()),
        weighted=weighted,
        id_bytes=id_bytes,
        max_out_degree=max_out_degree,
        max_in_degree=int(merged.in_degree.max()),
        profile=tuple(np.trim_zeros(profile, "b").tolist()),
        alphas=write_sums(
            writer, alphas, max_out_degree=max_out_degree, budget=budget, stages=stages
        ),
        offsets=writer.offsets,
    )
    with stages("Writing the checksum", None):
        writer.finish(header)
    return header
