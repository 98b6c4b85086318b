"""The arcs of one scenario in the MILP, and the least number of vans.

A vertex takes one call at most, so a place has a copy for each call that it may get. Without revisits each van has its
own copies, as published. With them the vans need not be told apart, and each leg has its own copies of the sites.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from bexsp.arrays import Flags, Floats
from bexsp.engine.halting import check_halt
from bexsp.routing.chargers.model import DEPOT, ChargerProblem
from bexsp.routing.chargers.replay import TOLERANCE
from bexsp.routing.published.program import Program, total


class Vertex(NamedTuple):
    """`copy` is a van, known by its lowest customer; or a leg: c after the customer c, and -c from the depot to c."""

    node: int
    copy: int = 0


class Arc(NamedTuple):
    """A drive that the model may choose."""

    tail: Vertex
    head: Vertex


HOME = Vertex(DEPOT)


def has_copies_by_van(problem: ChargerProblem) -> bool:
    """Only the rule against revisits needs them."""
    return not problem.revisits and len(problem.site_nodes) > 0


def holds_every_plan(problem: ChargerProblem) -> bool:
    """Whether no plan can gain by calling twice at a site on one leg, which the arcs do not allow.

    With m1 above 0, a van that drives to and fro between two sites gains range each time.
    """
    return not problem.revisits or len(problem.site_nodes) < 2 or not any(each.m1 for each in problem.scenarios)


def arcs_of(problem: ChargerProblem, scenario: int) -> Iterator[Arc]:
    """Without those that are too long, or that join two customers who do not fit into one van."""
    day, demand = problem.scenarios[scenario], problem.demand[scenario]
    for tail, head in _by_van(problem) if has_copies_by_van(problem) else _by_leg(problem):
        longest = min(day.start_range if tail == HOME else day.range, problem.longest_tour)
        if (
            tail.node != head.node
            and problem.distance[tail.node, head.node] <= longest + TOLERANCE
            and demand[tail.node] + demand[head.node] <= problem.load_limit + TOLERANCE
        ):
            yield Arc(tail, head)


def _by_van(problem: ChargerProblem) -> Iterator[tuple[Vertex, Vertex]]:
    """The vans are alike, so each is named after its lowest customer, and has no copies of lower ones."""
    for van in problem.customer_nodes:
        vertices = [HOME, *(Vertex(node, van) for node in range(van, len(problem.ids)))]
        yield from product(vertices, vertices)


def _by_leg(problem: ChargerProblem) -> Iterator[tuple[Vertex, Vertex]]:
    customers = [Vertex(node) for node in problem.customer_nodes]
    for customer in customers:
        before, after = ([Vertex(site, sign * customer.node) for site in problem.site_nodes] for sign in (-1, 1))
        yield from product([HOME, *before], [*before, customer])
        for tail, head in product([customer, *after], [*after, *customers, HOME]):
            if head != customer:
                yield tail, head


def least_vans(problem: ChargerProblem, scenario: int, halt: Flags) -> int:
    """What the loads need, or what the longest tour needs to cover a spanning tree."""
    by_load = _least_bins(problem.scenarios[scenario].weight, problem.load_limit + TOLERANCE, halt)
    if math.isinf(problem.longest_tour):
        return by_load
    shortest = csgraph.shortest_path(csgraph.csgraph_from_dense(problem.distance, null_value=np.inf), directed=False)
    # scipy takes a distance of 0 for no edge. Adding 1 to every edge leaves the tree as it is.
    edges = 1 + np.minimum(shortest[: problem.first_site, : problem.first_site], problem.longest_tour)
    tree = csgraph.minimum_spanning_tree(edges).sum() - problem.customers
    return max(by_load, math.ceil(tree / (problem.longest_tour + TOLERANCE) - TOLERANCE))


def _least_bins(weight: Floats, limit: float, halt: Flags) -> int:
    """The optimum of bin packing. A bin is named after its heaviest item."""
    if weight.sum() <= limit:
        return 1
    program, shares = Program(), sorted((weight / limit).tolist(), reverse=True)
    items = range(len(shares))
    holds = {(first, item): program.binary(cost=first == item) for first in items for item in items[first:]}
    for item in items:
        program.require(total(holds[first, item] for first in items[: item + 1]), 1, 1)
        program.require(
            [*((holds[item, other], shares[other]) for other in items[item:]), (holds[item, item], -1)], most=0
        )
    values = program.solve(halt)
    check_halt(halt)
    return 1 if values is None else round(sum(values[holds[item, item]] for item in items))
