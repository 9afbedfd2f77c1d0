"""The SplitMix64 random number generator.

Its state is one word in the thread's own Scratch, so a seed fixes every draw of a query, whatever
other threads do.
"""

import numpy as np

from ..arrays import Words
from ..compiler.jit import inlined, kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inlined
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))


@kernel
def reseed(state: Words, seed: int) -> None:
    """Start the sequence of `seed`. The seed is hashed, so consecutive seeds may be used."""
    state[0] = _mix(np.uint64(seed) + _STEP)


@inlined
def uniform_ahead(state: Words, ahead: int) -> float:
    """What `uniform` would draw after `ahead` other draws. It leaves the state as it is."""
    word = _mix(state[0] + np.uint64(ahead + 1) * _STEP)
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inlined
def skip(state: Words, draws: int) -> None:
    """Move on by this many draws."""
    state[0] += np.uint64(draws) * _STEP


@inlined
def uniform(state: Words) -> float:
    """A draw from [0, 1)."""
    draw = uniform_ahead(state, 0)
    skip(state, 1)
    return draw
