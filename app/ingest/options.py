"""The options for reading inputs, and the limits on inputs. docs/inputs.md describes both."""

from dataclasses import dataclass

DEFAULT_ALPHAS = 0.2, 0.15  # the default of queries, and that of networkx and igraph
MAX_LINE = 16 << 20  # bytes in a line, or in a row whose quoted cells span lines
MAX_ID = 16 << 10  # bytes in an id or a label
MAX_TYPE = 256  # bytes in the name of a type
MAX_TYPES = 10_000
MAX_COLUMNS = 4096
MAX_NESTING = 64  # levels in GML and GraphML
MAX_DECLARED_ATTRIBUTES = 256  # in an XML DOCTYPE; their names and defaults share MAX_ID characters


@dataclass(frozen=True)
class ReadOptions:
    """How to read the inputs of a build. Each field is an option of `targetrank build`.

    A field that is None is worked out from the input.
    """

    source: str | None = None  # a column's name or its number from 1, as are the next two
    target: str | None = None
    weight: str | None = None
    unweighted: bool = False
    undirected: bool = False
    reverse: bool = False
    count_repeats: bool = False
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    format: str | None = None
