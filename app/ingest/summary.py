"""What a build tells its user, so that a misread cannot pass in silence."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from app.errors import quoted
from app.graph.format import Header
from app.ingest.sink import Reading

_MOST_COMPARED = 200_000  # ids; comparing more would take memory that the budget does not hold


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


def _twins(ids: pa.Array) -> list[str]:
    """Two ids that differ only in letter case, Unicode form or a final point."""
    folded = pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(ids, "NFKC")), r"\.0*$", "")
    counts = pc.value_counts(folded)
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    return ids.filter(pc.equal(folded, repeated[0]))[:2].to_pylist() if len(repeated) else []


def notices(ids: pa.Array, zero_weights: int) -> list[str]:
    found = [f"{zero_weights:,} rows have weight 0 and give no edge."] if zero_weights else []
    is_word = pc.invert(pc.ascii_is_decimal(ids))
    if not (words := pc.sum(is_word).as_py()):
        return found
    example = ids[pc.index(is_word, True).as_py()].as_py()
    if words <= max(2, len(ids) // 100) < len(ids) - words:
        found.append(
            f"The ids are numbers but for {words:,}, such as {quoted(example)}. Check them."
        )
    elif re.fullmatch(r"\d+(\.0+|(\.\d+)?[eE]\+\d+)", example):
        found.append(f"Ids are text, so {quoted(example)} is kept as it is written.")
    if twins := _twins(ids[:_MOST_COMPARED]):
        found.append(f"{' and '.join(map(quoted, twins))} look alike, and are different nodes.")
    return found
