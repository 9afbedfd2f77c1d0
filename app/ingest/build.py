"""Builds one graph file from edge files."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from .. import progress
from ..errors import InputError, UserError
from ..graph.format import MAGIC
from ..publish import FileKind, destination, published
from . import readers
from .assembly.assemble import assemble
from .assembly.merge import merge_edges
from .assembly.sink import Sink
from .assembly.spool import Spool
from .input_file import open_input
from .memory import Budget
from .notices import notices
from .options import ReadOptions
from .summary import Summary

DEFAULT_ALPHAS = 0.2, 0.15  # the default of queries, and that of networkx and igraph
_GRAPH = FileKind("a graph file", lambda file: file.read(len(MAGIC)) == MAGIC)


def build(
    inputs: Sequence[Path],
    output: Path,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    memory_limit: int | None = None,
    stages: progress.Stages = progress.silent,
) -> Summary:
    """Write the graph of `inputs` to `output`, which must be new, empty or a graph file.

    An input of `-` is standard input. Totals and masses are stored for each of `alphas`.
    `memory_limit` bounds the resident memory of the whole process, in bytes; it can change the time
    taken, but never the file. `stages` is told of progress. Temporary files go in the output's
    folder.

    Returns a summary to show the user. Raises UserError, or its subclass InputError, for anything
    that the user can mend. If the build fails, a file that was at `output` stays as it was.
    """
    for alpha in alphas:
        if not 0.01 <= alpha <= 0.99:
            raise UserError(f"--alpha {alpha:g} is out of range. Give one from 0.01 to 0.99.")
    if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
        raise UserError(f"{output} is one of the inputs. Name another file after -o.")
    budget = Budget(memory_limit)
    folder = destination(output).parent
    with (
        published(output, _GRAPH) as file,
        contextlib.closing(Spool(folder)) as raw,
        contextlib.closing(Spool(folder)) as distinct,
    ):
        sink = Sink(options, raw, budget)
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
        merged = merge_edges(raw, ids, distinct, budget, stages)
        raw.close()
        header = assemble(file.fileno(), ids, merged, list(dict.fromkeys(alphas)), budget, stages)
    first = sink.first_edge and (ids[sink.first_edge[0]].as_py(), ids[sink.first_edge[1]].as_py())
    repeats = raw.count - header.edges
    return Summary(
        input_summaries=input_summaries,
        first_edge=first,
        header=header,
        repeats=repeats,
        self_loops=merged.self_loops,
        notices=notices(ids, sink.zero_weights),
    )
