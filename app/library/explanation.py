"""What `Graph.explain` returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ..queries.result.answer import Answer
from ..queries.result.paths import chain
from .node_ids import NodeIds
from .scores import Guarantee


class Path(NamedTuple):
    """A path that repeats no node.

    `chance` is that of a walk taking just this path and then stopping. `share` is its part of the
    score, or None if that is 0.
    """

    nodes: list[Any]
    chance: float
    share: float | None


@dataclass(frozen=True, repr=False)
class Explanation:
    """A `score`, and the likeliest `paths` behind it. It prints as a table.

    `guarantee`, which bounds the score's error, `unknown` and `warnings` are as for `Scores`.
    """

    score: float
    paths: list[Path]
    guarantee: Guarantee
    unknown: list[Any]
    warnings: list[str]
    _labels: list[list[str]]  # beside each path's nodes; empty if the graph has none

    @classmethod
    def of(cls, answer: Answer, ids: NodeIds) -> Self:
        """The answer of an explain query, with the caller's own ids."""
        found, labels = answer.paths or [], ids.texts.get("label")
        return cls(
            score=answer.facts["score"],
            paths=[Path(ids.ids_of(nodes), chance, share) for nodes, chance, share in found],
            guarantee=Guarantee(*answer.bound, answer.met),
            unknown=answer.facts.get("unknown", []),
            warnings=answer.warnings,
            _labels=[labels.names(path.nodes) if labels else [] for path in found],
        )

    def __repr__(self) -> str:
        lines = [f"score {self.score:.4g}, {self.guarantee if self.paths else 'no path'}"]
        for path, labels in zip(self.paths, self._labels, strict=True):
            lines.append(f"{path.share or 0:7.1%}  {chain(path.nodes, labels)}")
        return "\n".join([*lines, *self.warnings])
