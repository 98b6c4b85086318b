"""What a longer assumed wait does to a plan with random queues."""

from __future__ import annotations

import numpy as np

from bexsp.routing.model import DEPOT
from bexsp.routing.published.alns.rules import ALL_ARCS, PLANNED
from bexsp.routing.published.alns.tours import Path, Tour, Workshop, joined
from bexsp.routing.waiting.pricing import SLACK
from bexsp.routing.waiting.tables import DUE, MEAN_WAIT, READY, SERVICE


def on_time_again(shop: Workshop, tour: Tour) -> Tour:
    """Pull out the customers who are late under `shop.assumed`, and insert them greedily."""
    paths, pulled = [], []
    for path in tour.paths:
        while (late := _first_late(shop, path)) is not None:
            pulled.append(late)
            path = tuple(node for node in path if node != late)
        paths.append(path)
    rest = shop.mended(joined(paths), tidy=True) if pulled else None
    if rest is None:
        return tour
    rules = shop.rules._replace(risk=PLANNED, assumed=shop.assumed, arcs=ALL_ARCS, opens_last=False)
    nodes, left = shop.inserted(rest.nodes, np.array(pulled, np.int64), rules, shop.problem.customers)
    return tour if len(left) else shop.mended(nodes) or tour


def _first_late(shop: Workshop, path: Path) -> int | None:
    """The first customer who is late or, if only the return is, the last one."""
    tables, stops = shop.tables, joined([path])
    nodes, energy = tables.nodes, tables.consumption * tables.distance[stops[:-1], stops[1:]].sum()
    clock, here, last_customer = nodes[DEPOT, READY], DEPOT, None
    for node in (*path, DEPOT):
        clock, here = max(clock + nodes[here, SERVICE] + tables.time[here, node], nodes[node, READY]), node
        if node > tables.customers:
            clock += shop.assumed * nodes[node, MEAN_WAIT] + tables.charge_time * max(energy - tables.battery, 0.0)
            continue
        last_customer = last_customer if node == DEPOT else node
        if clock > nodes[node, DUE] + SLACK:
            return last_customer
    return None
