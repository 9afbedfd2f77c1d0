"""A graph between its reading and its writing."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from ..arrays import Nodes
from ..errors import InputError, UserError
from ..graph.format import Header
from ..graph.writer import Writer
from ..progress import Stages
from . import readers
from .assembly.assemble import assemble
from .assembly.merge import merge_edges
from .assembly.node_texts import NodeTexts
from .assembly.sink import InputSummary, Sink
from .assembly.spool import Spool
from .input_file import open_input
from .memory import Budget
from .notices import notices
from .options import ReadOptions
from .summary import Summary


class Written(NamedTuple):
    """What writing a draft has found."""

    header: Header
    self_loops: int
    by_rank: Nodes  # the draft's number of the node at each place in id order


@dataclass
class Draft:
    """Ids by provisional number, and the edges between those numbers, with their repeats."""

    ids: pa.Array
    edges: Spool
    directed: bool = True
    texts: NodeTexts = field(default_factory=NodeTexts.kept_in)
    input_summaries: list[tuple[str, InputSummary]] = field(default_factory=list)
    first_edge: tuple[str, str] | None = None
    zero_weights: int = 0

    def write(
        self,
        writer: Writer,
        spare: Spool,
        alphas: Sequence[float],
        budget: Budget,
        stages: Stages,
        keep: bool = False,
    ) -> Written:
        """Write the graph, with the sums for `alphas`. It uses and closes the empty spool `spare`.

        Unless told to `keep` its own edges, it frees them as soon as it can.
        """
        with contextlib.closing(spare):
            merged = merge_edges(self.edges, self.ids, spare, budget, stages)
            if not keep:
                self.edges.close()
            distinct = list(dict.fromkeys(alphas))
            header = assemble(
                writer, self.ids, merged, self.texts, self.directed, distinct, budget, stages
            )
        return Written(header, merged.self_loops, merged.by_rank)

    def summary(self, written: Written) -> Summary:
        """The report for the user."""
        return Summary(
            input_summaries=self.input_summaries,
            first_edge=self.first_edge,
            header=written.header,
            repeats=self.edges.count - written.header.edges,
            self_loops=written.self_loops,
            notices=notices(self.ids, self.zero_weights),
        )


def check_alphas(alphas: Sequence[float]) -> None:
    """Raise UserError unless sums can be stored for each."""
    for alpha in alphas:
        if not 0.01 <= alpha <= 0.99:
            raise UserError(f"--alpha {alpha:g} is out of range. Give one from 0.01 to 0.99.")


def read_draft(
    inputs: Sequence[Path],
    options: ReadOptions,
    edges: Spool,
    folder: Path | None,
    budget: Budget,
    stages: Stages,
) -> Draft:
    """Read the inputs into the empty spool `edges`. Raises InputError.

    Temporary files have no name, and go in `folder`, or else in the system's.
    """
    sink = Sink(options, edges, budget)
    input_summaries = []
    for path in inputs:
        with open_input(path, folder, budget, stages) as input_file:
            input_summary = readers.read(input_file, options, sink)
        input_summary.undirected |= options.undirected
        input_summaries.append((input_file.name, input_summary))
    ids = sink.interner.finish()
    if not len(ids):
        raise InputError(
            f"{input_summaries[0][0]} holds no edges. Check that it is the right file."
        )
    first = sink.first_edge and (ids[sink.first_edge[0]].as_py(), ids[sink.first_edge[1]].as_py())
    return Draft(
        ids, edges, sink.is_directed, NodeTexts.kept_in(), input_summaries, first, sink.zero_weights
    )
