"""Builds each small graph once in a process, since hypothesis draws the same one many times."""

import functools

from targetrank.queries.dataset import Dataset
from tests.helpers.graphs import dataset_of


@functools.lru_cache(maxsize=128)
def _graph(edges, alphas):
    return dataset_of(edges, alphas=alphas).graph


def fresh_dataset(edges, alphas=(0.2,)):
    """A dataset with its own workspace and sums. Only the read-only graph file is shared."""
    return Dataset(_graph(tuple(edges), alphas))
