"""Builds one graph file from edge files."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from app import progress
from app.errors import InputError, UserError, quoted
from app.graph.format import Header
from app.ingest import readers
from app.ingest.assemble import Assembler
from app.ingest.memory import Budget
from app.ingest.options import ReadOptions
from app.ingest.sink import Reading, Sink
from app.ingest.source import open_source
from app.ingest.spool import Spool
from app.publish import published


@dataclass
class Summary:
    readings: list[tuple[str, Reading]]
    first_edge: tuple[str, str] | None
    header: Header
    repeats: int
    self_loops: int
    notices: list[str]

    def lines(self) -> list[str]:
        lines = []
        for name, reading in self.readings:
            direction = "undirected" if reading.undirected else "directed"
            facts = filter(None, (reading.format, reading.columns, direction))
            lines.append(f"{name}: {'; '.join(facts)}")
            lines += [f"  Note: {notice}" for notice in reading.notices]
        if self.first_edge:
            lines.append(f"First edge: {' -> '.join(map(quoted, self.first_edge))}")
        header = self.header
        lines.append(
            f"{header.nodes:,} nodes, {header.edges:,} {'' if header.weighted else 'un'}weighted "
            f"edges, {self.repeats:,} repeats, {self.self_loops:,} self-loops, "
            f"{header.dangling:,} dangling nodes"
        )
        return lines + [f"Note: {notice}" for notice in self.notices]


def _notices(ids: pa.Array, sink: Sink) -> list[str]:
    notices = []
    if sink.zero_weights:
        notices.append(f"{sink.zero_weights:,} rows have weight 0 and give no edge.")
    words = pc.invert(pc.ascii_is_decimal(ids))
    if 0 < (count := pc.sum(words).as_py()) <= max(2, len(ids) // 100) < len(ids) - count:
        example = quoted(ids.filter(words)[0].as_py())
        notices.append(f"The ids are numbers but for {count:,}, such as {example}. Check them.")
    return notices


def build(
    inputs: Sequence[Path],
    output: Path,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    alphas: Sequence[float] = (0.2,),
    memory_limit: int | None = None,
    stages: progress.Stages = progress.silent,
) -> Summary:
    """Whatever goes wrong, a file that was at `output` stays as it was."""
    for alpha in alphas:
        if not 0.01 <= alpha <= 0.99:
            raise UserError(f"--alpha {alpha:g} is out of range. Give one from 0.01 to 0.99.")
    if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
        raise UserError(f"{output} is one of the inputs. Name another file after -o.")
    budget, folder = Budget(memory_limit), output.parent
    with (
        published(output) as file,
        contextlib.closing(Spool(folder)) as raw,
        contextlib.closing(Spool(folder)) as distinct,
    ):
        sink, readings = Sink(options, raw, budget), []
        for path in inputs:
            with open_source(path, folder, stages) as source:
                reading = readers.read(source, options, sink)
            reading.undirected |= options.undirected
            readings.append((source.name, reading))
        ids = sink.interner.finish()
        if not len(ids):
            raise InputError(f"{readings[0][0]} holds no edges. Check that it is the right file.")
        assembler = Assembler(budget, stages)
        merged = assembler.merge(raw, len(ids), distinct)
        raw.close()
        header = assembler.write(file.fileno(), ids, merged, list(dict.fromkeys(alphas)))
    first = sink.first_edge and (ids[sink.first_edge[0]].as_py(), ids[sink.first_edge[1]].as_py())
    repeats = raw.count - header.edges
    return Summary(readings, first, header, repeats, merged.self_loops, _notices(ids, sink))
