"""Small synthetic charger siting problems, and their optima by enumeration, which shares no code with a solver."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from bexsp.model.temperature import ChargingCurve
from bexsp.routing.chargers.model import ChargerProblem, ChargerScenario


def problem_of(
    customers,
    sites,
    *,
    weight=1,
    cost=10,
    load_limit=100,
    full=100,
    start=None,
    steps=((0.0, 1.0),),
    depot=(0, 0),
    **others,
):
    """A problem in the plane, from lists of (x, y). Each (m1, m2) of `steps` is a scenario, and all are as likely."""
    xy = np.array([depot, *customers, *sites], float)
    weights = np.broadcast_to(np.array(weight, float), (len(steps), len(customers)))
    start = full if start is None else start
    return ChargerProblem(
        name="synthetic",
        ids=("D0", *(f"C{i}" for i in range(len(customers))), *(f"S{j}" for j in range(len(sites)))),
        customers=len(customers),
        xy=xy,
        distance=np.linalg.norm(xy[:, None] - xy, axis=2),
        site_cost=np.broadcast_to(np.array(cost, float), len(sites)).copy(),
        load_limit=float(load_limit),
        scenarios=tuple(
            ChargerScenario(1 / len(steps), weight.copy(), float(m1), float(m2), float(full), float(start))
            for (m1, m2), weight in zip(steps, weights, strict=True)
        ),
        **others,
    )


#: The van arrives with 25, has 62.5 after one charge and 81.25 after two, and needs 75 to get home.
SPUR = problem_of([(75, 0)], [(75, 0)], steps=[(0.5, 0.5)], revisits=True)


def steps_at(celsius, minutes=80):
    return [ChargingCurve().step(minutes, degrees) for degrees in celsius]


def line(*celsius, **others):
    """Worked by hand: the optimum is 2,980 at 10 C and 5,730 at -10 C; with revisits it is 2,980 at both."""
    given = {"cost": 2750, "load_limit": 417, "full": 322, "start": 150, "steps": steps_at(celsius or [10])}
    return problem_of([(115, 0)], [(40, 0), (60, 0)], **given | others)


def random_problem(seed, customers=4, sites=3, celsius=(10,), *, minutes=80, one_way=False, **others):
    """Points in a square of side 100 round the depot, with weights that differ by scenario. It may have no plan.

    With `one_way`, distances are neither symmetric nor shortest, and a few are infinite.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(-50, 50, (customers, 2)), rng.uniform(-40, 40, (sites, 2))
    given = {
        "weight": rng.integers(1, 10, (len(celsius), customers)),
        "cost": rng.integers(5, 40, sites),
        "load_limit": 18,
        "full": 130,
        "start": 90,
        "steps": steps_at(celsius, minutes),
    }
    problem = problem_of(*points, **given | others)
    if not one_way:
        return problem
    distance = problem.distance * rng.uniform(0.6, 1.3, problem.distance.shape)
    distance[(rng.random(distance.shape) < 0.08) & (distance > 0)] = np.inf
    return replace(problem, distance=distance)


def sites_at_customers(seed, customers=2, **others):
    """As stations are both stops and sites. Most lie so far out that a van must charge before and after its call."""
    rng = np.random.default_rng(seed)
    far, angle = rng.uniform(55, 85, customers), rng.uniform(0, 2 * np.pi, customers)
    points = np.column_stack([far * np.cos(angle), far * np.sin(angle)])
    given = {"cost": rng.integers(5, 40, customers), "steps": [(0.5, rng.uniform(0.4, 0.55))], "revisits": True}
    return problem_of(points, points, **given | others)


def optimum(problem, in_a_row=2):
    """The least objective; infinite if there is no plan. For up to about 5 customers and 4 sites.

    It is exact without revisits. With them, it is the least with at most `in_a_row` stops on a leg.
    """
    return min(objectives(problem, in_a_row).values())


def objectives(problem, in_a_row=2):
    """The least objective for each set of built sites, which is a tuple in rising order."""
    count = len(problem.site_cost)
    rounds = [_shortest_rounds(problem, scenario, in_a_row) for scenario in problem.scenarios]
    found = {}
    for built in itertools.chain.from_iterable(itertools.combinations(range(count), n) for n in range(count + 1)):
        distances = [_least_distance(each, problem.customers, sum(1 << site for site in built)) for each in rounds]
        expected = sum(scenario.probability * far for scenario, far in zip(problem.scenarios, distances, strict=True))
        cost = sum(problem.site_cost[site] for site in built) + problem.cost_per_distance * expected
        found[built] = math.inf if math.inf in distances else float(cost)
    return found


def _shortest_rounds(problem, scenario, in_a_row):
    """{(customers, sites): length}, where each set is a number's bits. Paths grow by one call at a time."""
    distance, count, full = problem.distance.tolist(), problem.customers, scenario.range
    loads = [sum(w for i, w in enumerate(scenario.weight) if served >> i & 1) for served in range(1 << count)]
    shortest = defaultdict(lambda: math.inf)
    paths = {(0, 0, 0, 0): [(0.0, scenario.start_range)]}
    while paths:
        longer = defaultdict(list)
        for (here, served, used, stops), labels in paths.items():
            most_left = -math.inf
            for length, left in sorted(labels):
                if left <= most_left:
                    continue
                most_left = left
                for node, leg in enumerate(distance[here]):
                    far, rest = length + leg, left - leg
                    if node == here or rest < -1e-9 or far > problem.longest_tour + 1e-9:
                        continue
                    if node == 0:
                        shortest[served, used] = min(shortest[served, used], far)
                    elif node <= count:
                        customer = 1 << (node - 1)
                        if not served & customer and loads[served | customer] <= problem.load_limit + 1e-9:
                            longer[node, served | customer, used, 0].append((far, rest))
                    else:
                        site = 1 << (node - count - 1)
                        if stops < in_a_row if problem.revisits else not used & site:
                            charged = min(full, max(rest, scenario.m1 * rest + scenario.m2 * full))
                            longer[node, served, used | site, (stops + 1) * problem.revisits].append((far, charged))
        paths = longer
    return shortest


def _least_distance(rounds, customers, built):
    one_round = defaultdict(lambda: math.inf)
    for (served, used), length in rounds.items():
        if served and not used & ~built:
            one_round[served] = min(one_round[served], length)
    least = [0.0]
    for served in range(1, 1 << customers):
        parts = (length + least[served ^ part] for part, length in one_round.items() if not part & ~served)
        least.append(min(parts, default=math.inf))
    return least[-1]
