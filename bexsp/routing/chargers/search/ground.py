"""The problem as the kernels read it. Scenarios that are alike count as one, and the harshest comes first."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bexsp.arrays import Floats, Ints
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.search.ruin import nearest_customers

Records = NDArray[np.void]

TOLERANCE = 1e-9  # of a length, a range or a load

#: A scenario. `price` is what a unit of its distance adds to the objective, and `gain` is m2 times the range.
DAY = np.dtype([(name, float) for name in ("price", "full", "start", "m1", "gain")] + [("key", np.int64)])

_KEY_BITS = 50  # so that thousands of keys add up within 63 bits
_NEAR_CUSTOMERS = 30  # to a site, round which routes are ruined when it opens or closes
_NO_WAY = 1e4  # times the longest leg


class Ground(NamedTuple):
    """What the threads share, and never change."""

    days: Records  # of DAY
    weights: Floats  # [day, customer]
    shortest: Floats  # [from, to]: past any sites, and whatever the range. It is `no_way` at most
    direct_is_shortest: bool
    no_way: float  # a length above that of any route
    load_limit: float
    longest_tour: float
    site_costs: Floats
    site_keys: Ints  # random numbers, whose sum stands for a set of sites
    near_customers: Ints  # [customer, rank]
    near_sites: Ints  # [site, rank]
    customers_at: Ints  # [site, rank]


def alike_scenarios(problem: ChargerProblem) -> list[list[int]]:
    """The numbers of the scenarios that each day stands for."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for number, each in enumerate(problem.scenarios):
        key = (each.charged(0.0), each.start_range, each.range, each.m1, each.m2, *each.weight.tolist())
        groups.setdefault(key, []).append(number)
    return [groups[key] for key in sorted(groups)]


def ground_of(problem: ChargerProblem) -> Ground:
    """Its days are in the order of `alike_scenarios`."""
    groups, first, distance = alike_scenarios(problem), problem.first_site, problem.distance
    rng = np.random.default_rng(0)
    days = np.zeros(len(groups), DAY)
    for day, numbers in enumerate(groups):
        each = problem.scenarios[numbers[0]]
        price = problem.cost_per_distance * sum(problem.scenarios[number].probability for number in numbers)
        days[day] = price, each.range, each.start_range, each.m1, each.m2 * each.range, rng.integers(1 << _KEY_BITS)
    no_way = _NO_WAY * float(distance[np.isfinite(distance)].max(initial=0.0) or 1.0)
    shortest = np.minimum(_past_sites(problem), no_way)
    there_and_back = distance[first:] + distance[:, first:].T
    return Ground(
        days=days,
        weights=np.ascontiguousarray(problem.demand[[numbers[0] for numbers in groups], :first]),
        shortest=shortest,
        direct_is_shortest=bool((distance[:first, :first] <= shortest).all()),
        no_way=no_way,
        load_limit=float(problem.load_limit),
        longest_tour=float(problem.longest_tour),
        site_costs=np.array(problem.site_cost, float),
        site_keys=rng.integers(1, 1 << _KEY_BITS, len(problem.site_cost)),
        near_customers=nearest_customers(shortest, problem.customers),
        near_sites=np.ascontiguousarray(np.argsort(there_and_back[:, first:], kind="stable")),
        customers_at=np.argsort(there_and_back[:, 1:first], kind="stable")[:, :_NEAR_CUSTOMERS] + 1,
    )


def harshest_alone(ground: Ground, share: float) -> Ground:
    """The first day, which also stands for this share of the others' driving."""
    days = ground.days[:1].copy()
    days["price"] += share * ground.days["price"][1:].sum()
    return ground._replace(days=days)


def _past_sites(problem: ChargerProblem) -> Floats:
    """The shortest ways between the depot and the customers that pass only sites."""
    shortest = np.array(problem.distance[:, : problem.first_site], float, order="C")
    np.fill_diagonal(shortest, 0.0)
    changed = True
    while changed:
        changed = False
        for site in problem.site_nodes:
            through = problem.distance[:, site, None] + shortest[site]
            shorter = through + TOLERANCE < shortest
            if shorter.any():
                shortest[shorter], changed = through[shorter], True
    return shortest[: problem.first_site]
