"""Suggests ids for one that the graph lacks, in a few milliseconds whatever the graph's size."""

import string
from urllib.parse import quote, unquote

import numpy as np

from ...arrays import Ints
from ...engine.stop_signal import StopSignal
from ...graph.graph import Graph
from ...graph.ids import Ids
from ...graph.matching import edit_distances

MOST_COMPARED = 50_000  # ids
_SUGGESTIONS, _LONGEST_NAME = 3, 100
_COMPARE_WORK = 20  # comparing an id costs about as much as touching this many edges
_EARLY = 3  # a slip in so many first letters moves an id far away in id order


def near_ids(graph: Graph, name: str, stop_signal: StopSignal) -> list[str]:
    """Up to three ids that differ from `name` by folding and by two edits at most.

    A short name is allowed fewer edits. The nearest come first, and then those of highest PageRank.
    """
    if len(name) > _LONGEST_NAME:
        return []
    stop_signal.spend(min(graph.nodes, MOST_COMPARED) * _COMPARE_WORK)
    ids, most = graph.ids, (len(name) > 2) + (len(name) > 5)
    ranks = np.arange(graph.nodes) if graph.nodes <= MOST_COMPARED else _likely_ranks(ids, name)
    distances = edit_distances(ids, ranks, name, most)
    ranks, distances = ranks[distances <= most], distances[distances <= most]
    nodes = ids.by_rank[ranks]
    best = nodes[np.lexsort((ranks, -graph.arrays["totals.0"][nodes], distances))]
    return list(dict.fromkeys(map(ids.name, best[:100].tolist())))[:_SUGGESTIONS]


def _likely_ranks(ids: Ids, name: str) -> Ints:
    """The ranks around the usual other spellings of the name, and those one early slip away."""
    plain = unquote(name).strip()
    cases = plain, plain.lower(), plain.upper(), plain.capitalize(), plain.title()
    escaped = (quote(case.replace(" ", "_"), errors="surrogatepass") for case in cases)
    places = sorted({ids.ranks_starting_with(text)[0] for text in (name, *cases, *escaped)})
    reach = MOST_COMPARED // len(places) // 2
    around = [np.arange(max(at - reach, 0), min(at + reach, len(ids.rank))) for at in places]
    slips: list[str] = []
    for at in range(min(_EARLY, len(name))):
        head, tail = name[:at], name[at:]
        slips += head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]
        slips += (head + c + rest for c in string.ascii_letters for rest in (tail, tail[1:]))
    nodes = ids.find_all(slips)
    return np.concatenate((*around, ids.rank[nodes[nodes >= 0]]))
