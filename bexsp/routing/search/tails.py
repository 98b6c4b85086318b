"""Swap the ends of two routes, which strings alone seldom manage."""

from bexsp.arrays import Ints
from bexsp.engine.kernels import lean_step
from bexsp.routing.search.chance import Chance, below
from bexsp.routing.search.ruin import UNSERVED, Orders

_NEIGHBOURS = 12  # how far down a customer's neighbours the partner may be


@lean_step
def swap_tails(orders: Orders, near: Ints, chance: Chance) -> tuple[int, int]:
    """Let a neighbour, with the rest of its route, follow the customer `near[0]`. Returns the two routes, if any."""
    customer, neighbour = near[0], near[below(chance, min(_NEIGHBOURS, len(near)))]
    one, other, visits = orders.route_of[customer], orders.route_of[neighbour], orders.visits
    if one == other or min(one, other) == UNSERVED:
        return UNSERVED, UNSERVED
    start = other_start = 1
    while visits[one, start - 1] != customer:
        start += 1
    while visits[other, other_start] != neighbour:
        other_start += 1
    tail, other_tail = orders.size[one] + 1 - start, orders.size[other] + 1 - other_start
    for offset in range(max(tail, other_tail) + 1):
        given = visits[one, start + offset] if offset < tail else 0
        taken = visits[other, other_start + offset] if offset < other_tail else 0
        if offset <= other_tail:
            visits[one, start + offset], orders.route_of[taken] = taken, one
        if offset <= tail:
            visits[other, other_start + offset], orders.route_of[given] = given, other
    orders.size[one] += other_tail - tail
    orders.size[other] += tail - other_tail
    return one, other
