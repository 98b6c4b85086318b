"""Make better routes for a plan's sites from those of many rounds, whatever sites and day they were found for."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator

import numpy as np

from bexsp.arrays import Flags, Indices
from bexsp.routing.chargers.search import tuning
from bexsp.routing.chargers.search.walk import Found, Walk
from bexsp.routing.search import walk as routing
from bexsp.routing.search.pool import RoutePool
from bexsp.routing.search.recombining import Stock

_MOST_ORDERS = 40_000  # that are priced for a day


class Archive:
    """The orders of customers that the best rounds of all threads have met."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._rounds: list[tuple[float, Indices]] = []

    def take_in(self, pool: RoutePool, cost: float) -> None:
        """Empty the pool of a round that ended at this cost."""
        orders = pool.visits[pool.keys != 0]
        pool.keys[:] = 0
        with self._lock:
            self._rounds = sorted([(cost, orders), *self._rounds], key=lambda each: each[0])[: tuning.POOL_ROUNDS]

    def recombine(self, walk: Walk, plan: Found, seconds: float, halt: Flags) -> Iterator[list[routing.Order]]:
        """Each day's routes: shorter ones than the plan's if set partitioning finds any in time, or else its own."""
        pool, deadline = walk.work.pool, time.monotonic() + seconds
        width, customers = pool.visits.shape[1], len(pool.customer_keys) - 1
        own = [order for day in plan.orders for order in day if len(order) <= width]
        known = [_as_rows(own, width), *(orders for _, orders in self._rounds)]
        orders = np.concatenate(known)[:_MOST_ORDERS]
        orders = np.ascontiguousarray(orders[:, : orders.any(axis=0).sum()])
        keys = np.where(orders > 0, pool.customer_keys[orders], 0).sum(axis=1)
        for day, (routes, length) in enumerate(zip(plan.orders, plan.lengths, strict=True)):
            left = deadline - time.monotonic()
            if left <= 0 or len(routes) < 2 or max(map(len, routes)) > width:
                yield routes
                continue
            lengths = walk.lengths(day, plan.sites, orders)
            priced = RoutePool(pool.customer_keys, np.where(np.isfinite(lengths), keys, 0), lengths, orders)
            to_beat = routing.Found(vans=customers, cost=length, orders=routes)
            found = Stock().recombine(priced, to_beat, left / (len(plan.orders) - day), halt)
            yield found if found and walk.lengths(day, plan.sites, _as_rows(found, width)).sum() < length else routes


def borrow(walk: Walk, plan: Found, others: list[Found]) -> list[list[routing.Order]]:
    """For each day the routes that are shortest with the plan's sites, among those of all days of these plans."""
    choices = [routes for each in (plan, *others) for routes in each.orders]
    orders = [order for routes in choices for order in routes]
    rows, starts = _as_rows(orders, max(map(len, orders))), np.cumsum([0, *map(len, choices[:-1])])
    days = range(len(plan.orders))
    return [choices[np.add.reduceat(walk.lengths(day, plan.sites, rows), starts).argmin()] for day in days]


def _as_rows(orders: list[routing.Order], width: int) -> Indices:
    return np.array([order + (0,) * (width - len(order)) for order in orders], np.int32).reshape(-1, width)
