"""Keep the best plans of several rounds, and start further ones from a mix of two."""

from __future__ import annotations

import math

import numpy as np

from bexsp.arrays import Ints
from bexsp.routing.search import tuning
from bexsp.routing.search.walk import Found, Order


def with_newcomer(elite: list[Found], newcomer: Found) -> list[Found]:
    """The best few plans of the smallest fleet. Of two that are nearly the same, only the cheaper stays."""
    plans, kept = sorted([*elite, newcomer], key=lambda plan: (plan.vans, plan.cost)), list[Found]()
    for plan in plans:
        legs = _legs(plan)
        least = math.ceil(tuning.ELITE_DIFFERENCE * len(legs))
        if plan.vans == plans[0].vans and all(len(legs - _legs(other)) >= least for other in kept):
            kept.append(plan)
    return kept[: tuning.ELITE]


def child_of(one: Found, other: Found, near: Ints, rng: np.random.Generator) -> list[Order]:
    """Some neighbouring routes of `one`, and those of `other` that overlap them least. It may leave customers out."""
    route_of = {customer: order for order in one.orders for customer in order}
    neighbouring = list(dict.fromkeys(route_of[customer] for customer in near[rng.integers(1, len(near))].tolist()))
    taken = neighbouring[: rng.integers(1, max(one.vans // 2, 1) + 1)]
    served = {customer for order in taken for customer in order}
    rests = [tuple(customer for customer in order if customer not in served) for order in other.orders]
    return taken + sorted(rests, key=len)[len(taken) :]


def _legs(plan: Found) -> set[tuple[int, int]]:
    """Without their direction."""
    return {(min(leg), max(leg)) for order in plan.orders for leg in zip((0, *order), (*order, 0), strict=True)}
