"""The one list of the kinds of query. docs/architecture.md says how to add to it."""

from importlib import import_module

from .query import QueryKind

# Each is a file in kinds/ that defines KIND. Help and messages list them in this order.
_FILES = (
    "target",
    "heavy_hitters",
    "top_k",
    "source",
    "pair",
    "simrank",
    "links",
    "explain",
    "new_links",
)


def _load() -> dict[str, QueryKind]:
    kinds = [import_module(f".kinds.{file}", __package__).KIND for file in _FILES]
    if not len({kind.name for kind in kinds}) == len({kind.path for kind in kinds}) == len(kinds):
        raise ValueError("Two kinds of query have the same name or path.")
    return {kind.name: kind for kind in kinds}


KINDS = _load()  # by name
