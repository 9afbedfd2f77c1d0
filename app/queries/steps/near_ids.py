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
_SUGGESTIONS, _LONGEST_NAME, _MOST_TYPES = 3, 100, 100
_COMPARE_WORK = 20  # comparing an id costs about as much as touching this many edges
_EARLY = 3  # a slip in so many first letters moves an id far away in id order


def near_ids(graph: Graph, name: str, stop_signal: StopSignal) -> dict[str, str]:
    """Up to three ids, with their labels, where either differs from `name` by two edits at most.

    Folding is free, as is a missing `type:`. A short name is allowed fewer edits. The nearest come
    first, and then those of highest PageRank. Of many labels, only the best nodes' are compared.
    """
    if len(name) > _LONGEST_NAME:
        return {}
    ids, labels, most = graph.ids, graph.texts.get("label"), (len(name) > 2) + (len(name) > 5)
    stop_signal.spend(min(graph.nodes, MOST_COMPARED) * _COMPARE_WORK * (2 if labels else 1))
    ranks = np.arange(graph.nodes) if graph.nodes <= MOST_COMPARED else _likely_ranks(ids, name)
    compared = [(ranks, edit_distances(ids, ranks, name, most))]
    if labels:
        ranks = ids.rank[graph.arrays["by_total"][:MOST_COMPARED]].astype(np.int64)
        ranks = ranks[labels.offsets[ranks + 1] > labels.offsets[ranks]]
        compared.append((ranks, edit_distances(labels, ranks, name, most)))
    if graph.types and graph.header.types <= _MOST_TYPES:
        typed = ids.find_all([f"{kind}:{name}" for kind in graph.types.counts()])
        compared.append((ids.rank[typed[typed >= 0]].astype(np.int64), typed[typed >= 0] * 0))
    ranks, distances = map(np.concatenate, zip(*compared, strict=True))
    ranks, distances = ranks[distances <= most], distances[distances <= most]
    nodes = ids.by_rank[ranks]
    best = nodes[np.lexsort((ranks, -graph.arrays["totals.0"][nodes], distances))]
    chosen = list(dict.fromkeys(best[:100].tolist()))[:_SUGGESTIONS]
    return {ids.name(node): labels.name(node) if labels else "" for node in chosen}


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
