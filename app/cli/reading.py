"""The options that say how to read edge files. Each is a field of `ReadOptions`."""

from collections.abc import Callable
from typing import Any

import click

_COLUMN = "by its name, or by its number counted from 1"
_OF_NODES = "The column or attribute that holds the nodes'"
_OPTIONS = (
    click.option("--source", metavar="COLUMN", help=f"The column that edges leave, {_COLUMN}."),
    click.option("--target", metavar="COLUMN", help=f"The column that edges reach, {_COLUMN}."),
    click.option("--weight", metavar="COLUMN", help=f"The column of weights, {_COLUMN}."),
    click.option("--unweighted", is_flag=True, help="Ignore any weights in the input."),
    click.option("--undirected", is_flag=True, help="Store each edge in both directions."),
    click.option("--reverse", is_flag=True, help="Swap the source and the target of every edge."),
    click.option(
        "--count-repeats",
        is_flag=True,
        help="Weight each edge by the number of times that it appears.",
    ),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row holds the columns' names. Detected if unset.",
    ),
    click.option("--delimiter", help="One character, or the word tab or space. Detected if unset."),
    click.option("--encoding", help="The text's encoding, such as cp1252, if it is not Unicode."),
    click.option(
        "--format",
        help="text, triples, adjlist, matrix, dimacs, metis, mtx, npz, parquet, graphml, gexf, "
        "gml, json or pajek. Detected if unset.",
    ),
    click.option(
        "--where",
        metavar="TEST",
        multiple=True,
        help="Keep only the rows that pass, such as '3>0' or 'Follow=true'. Repeatable.",
    ),
    click.option(
        "--bipartite",
        metavar="A,B",
        help="The two columns hold different kinds of thing. Ids become A:1 and B:1, with those "
        "types, and the graph is undirected.",
    ),
    click.option(
        "--nodes",
        metavar="[TYPE=]FILE",
        multiple=True,
        help="A table with a row for each node, for labels and types. With TYPE=, its ids get the "
        "prefix TYPE: and that type. Repeatable.",
    ),
    click.option(
        "--node-id", metavar="NAME", help=f"{_OF_NODES} ids. Default: id, or the first column."
    ),
    click.option(
        "--node-label", metavar="NAME", help=f"{_OF_NODES} labels. Default: label, name or title."
    ),
    click.option("--node-type", metavar="NAME", help=f"{_OF_NODES} types. Default: type."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """A decorator that gives a command all of them."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
