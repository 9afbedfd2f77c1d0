"""What a worker makes of a query: the bytes of its answer, ready to send."""

import hashlib
from dataclasses import dataclass
from typing import Self

from ...engine.stop_signal import StopSignal
from ...queries.dataset import Dataset
from ...queries.query import Query
from ...queries.running import answer

_EMPTY_HASH = hashlib.sha256()  # a copy is made sooner than a new one, which OpenSSL must look up


@dataclass(slots=True)
class EncodedAnswer:
    """An answer as JSON, with what the headers and the metrics need to know of it."""

    body: bytes
    met: bool  # if not, the same request would not give the same bytes
    edges: int = 0
    sampled_edges: int = 0
    etag: str | None = None

    def with_etag(self) -> Self:
        """Set the ETag to a hash of the body, unless the answer is not met. Returns the answer."""
        if self.met:
            digest = _EMPTY_HASH.copy()
            digest.update(self.body)
            self.etag = f'"{digest.hexdigest()[:32]}"'
        return self


def answer_and_encode(dataset: Dataset, query: Query, stop_signal: StopSignal) -> EncodedAnswer:
    """Run a query in the calling thread. Raises what `queries.running.answer` does."""
    result = answer(dataset, query, stop_signal)
    return EncodedAnswer(
        result.encode(dataset.graph), result.met, result.edges, result.sampled_edges
    )
