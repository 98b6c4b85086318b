"""Random numbers for kernels. Each search has a state of its own, so that a seed repeats on any thread."""

import numpy as np
from numpy.typing import NDArray

from bexsp.engine.kernels import as_int, merged_step

Chance = NDArray[np.uint64]

# Knuth's linear congruential generator for 64 bits, of which the high ones are used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_DROPPED_BITS, _UNIT = np.uint64(11), 2.0**-53
_STATE_SIZE = 16  # only the first entry is used; the rest keeps two threads' states off one cache line


def new_chance(*seeds: int) -> Chance:
    """The state for a run's seed and, say, a thread's number."""
    sequence = np.random.SeedSequence([abs(seed) for seed in seeds])
    return sequence.generate_state(_STATE_SIZE, np.uint64).astype(np.uint64)


@merged_step
def uniform(chance: Chance) -> float:
    """From 0 up to, but not including, 1."""
    chance[0] = chance[0] * _MULTIPLIER + _INCREMENT
    return as_int(chance[0] >> _DROPPED_BITS) * _UNIT


@merged_step
def below(chance: Chance, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(chance) * count)
