"""The arrays in which SIGALNS's kernels work, and its way of drawing from a sorted list."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_step
from bexsp.routing.chargers.published.ground import Ground
from bexsp.routing.chargers.published.tours import NOWHERE
from bexsp.routing.search.chance import Chance, uniform


class Bench(NamedTuple):
    """What one step of the ALNS works on. Only `trial` and `removed` pass from one operator to the next."""

    trial: Ints  # a tour
    removed: Ints  # the customers that it lacks
    starts: Ints  # per route
    cost: Floats  # [customer, route]: of its best insertion there
    offset: Ints  # [customer, route]: the place of that insertion, from the route's start


def new_bench(ground: Ground) -> Bench:
    """Routes that have lost their customers stay until the step ends, so there may be two for each customer."""
    rows = ground.customers + 1
    return Bench(
        ground.new_tours()[0],
        np.zeros(rows, np.int64),
        np.zeros(2 * rows, np.int64),
        np.zeros((rows, 2 * rows)),
        np.zeros((rows, 2 * rows), np.int64),
    )


@lean_step
def draw(keys: Floats, size: int, bias: float, chance: Chance) -> int:
    """The index whose key has the rank floor(U ** bias * count) among the first `size`, least first.

    Infinite keys do not count, and without any other the answer is NOWHERE. The keys are spoilt.
    """
    count = 0
    for index in range(size):
        count += keys[index] < math.inf
    drawn = as_int(NOWHERE)
    for _ in range(min(int(uniform(chance) ** bias * count) + 1, count)):
        least = math.inf
        for index in range(size):
            if keys[index] < least:
                drawn, least = index, keys[index]
        keys[drawn] = math.inf
    return drawn
