"""Small synthetic routing problems, and their optima by brute force. It shares no code with the product's solvers."""

import itertools
import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, RoutingProblem, Van

SHARED = Path(__file__).resolve().parents[3] / "shared"
BENCH = SHARED / "bench" / "evrptw"
CHECKER = SHARED / "tools" / "check_routes.py"
needs_bench = pytest.mark.skipif(not (BENCH.exists() and CHECKER.exists()), reason="needs ../shared")
EPS = 1e-9


def problem_of(customers, stations=(), *, day=1000.0, van=None, variant="partial", depot=(0, 0)):
    """Customers are (x, y) or (x, y, demand, ready, due, service), and stations (x, y). The speed is 1."""
    rows = [(*depot, 0, 0, day, 0)]
    rows += [(*row, 1, 0, day, 0) if len(row) == 2 else row for row in customers]
    rows += [(*row, 0, 0, day, 0) for row in stations]
    table = np.array(rows, float)
    xy = table[:, :2].copy()
    distance = np.linalg.norm(xy[:, None] - xy, axis=2)
    ids = ("D0", *(f"C{i + 1}" for i in range(len(customers))), *(f"S{i}" for i in range(len(stations))))
    van = van or Van(100.0, 100.0, 1.0, 1.0)
    columns = table[:, 2:].T.copy()
    return RoutingProblem("synthetic", ids, len(customers), xy, distance, distance.copy(), *columns, van, variant)


def random_problem(seed, customers=5, stations=3, *, variant="partial", battery=70.0, window=150.0, directed=False):
    """Vans must charge, and every customer can be served alone with one full charge, if there are stations.

    With `directed`, distances and times are neither symmetric nor in proportion.
    """
    rng = np.random.default_rng(seed)
    day, van = 600.0, Van(60.0, battery, 1.0, 1.0)
    angles = 2 * np.pi * (np.arange(stations) + rng.random(stations) / 2) / max(stations, 1)
    sites = 30 * np.c_[np.cos(angles), np.sin(angles)]
    rows = []
    for _ in range(customers):
        near = sites[rng.integers(stations)] * rng.uniform(0.4, 1) if stations else rng.uniform(-12, 12, 2)
        ready = rng.uniform(0, 350)
        due = max(ready + window * rng.uniform(0.2, 1), 130)
        rows.append((*(near + rng.uniform(-10, 10, 2)), rng.integers(5, 25), ready, min(due, day), 10))
    problem = problem_of(rows, [tuple(site) for site in sites], day=day, van=van, variant=variant)
    if directed:
        problem.distance[:] *= rng.uniform(0.8, 1.1, problem.distance.shape)
        problem.time[:] *= rng.uniform(0.6, 1.2, problem.time.shape)
    return problem


def schneider_text(problem):
    """The problem as a Schneider file, which lists the stations before the customers."""
    lines = ["StringID Type x y demand ReadyTime DueDate ServiceTime"]
    for node in (0, *problem.stations, *range(1, problem.customers + 1)):
        kind = "d" if node == 0 else "c" if node <= problem.customers else "f"
        numbers = (*problem.xy[node], problem.demand[node], problem.ready[node], problem.due[node])
        lines.append(" ".join([problem.ids[node], kind, *(repr(float(x)) for x in (*numbers, problem.service[node]))]))
    van = problem.van
    lines += [
        "",
        f"Q Vehicle fuel tank capacity /{van.battery}/",
        f"C Vehicle load capacity /{van.load_limit}/",
        f"r fuel consumption rate /{van.consumption}/",
        f"g inverse refueling rate /{van.charge_time}/",
        "v average Velocity /1.0/",
    ]
    return "\n".join(lines) + "\n"


def lp_surcharge(problem, path, chargers=None):
    """The least that charging on this path costs above the depot's price, by an LP; None if it cannot be driven.

    `chargers` has a speed for each station of the path. The variables are each node's start and charge.
    """
    nodes, van = [0, *path, 0], problem.van
    size, speeds = len(nodes), iter(chargers or itertools.repeat(0))
    speed = [next(speeds) if node > problem.customers else 0 for node in nodes]
    rows, limits, used = [], [], 0.0
    for k in range(1, size):
        before, node = nodes[k - 1], nodes[k]
        used += van.consumption * problem.distance[before, node]
        timing, arriving, leaving = np.zeros((3, 2 * size))
        timing[[k - 1, k, size + k - 1]] = 1, -1, van.charge_time * CHARGER_TIMES[speed[k - 1]]
        arriving[size : size + k] = -1
        leaving[size : size + k + 1] = 1
        rows += [timing, arriving, leaving]
        limits += [-problem.service[before] - problem.time[before, node], van.battery - used, used]
        if problem.variant == "full" and node > problem.customers:
            rows.append(-leaving)
            limits.append(-used)
    bounds = [(problem.ready[node], problem.due[node]) for node in nodes]
    bounds += [(0, None if node > problem.customers else 0) for node in nodes]
    answer = linprog([0] * size + [CHARGER_PRICES[m] - 1 for m in speed], rows, limits, bounds=bounds)
    return answer.fun if answer.status == 0 else None


def best_by_enumeration(problem):
    """(vehicles, cost) of the optimum for partial, full or chargers, or None. For about 5 customers."""
    shortest = shortest_routes(problem)
    splits = list(_splits(frozenset(range(1, problem.customers + 1)), shortest))
    if not splits:
        return None
    vehicles = min(map(len, splits))
    splits = [split for split in splits if len(split) == vehicles]
    costs = {group: shortest[group][0] for split in splits for group in split}
    if problem.variant == "chargers":
        costs = {group: _cheapest_route(problem, group, shortest[group][1]) for group in costs}
    return vehicles, min(sum(costs[group] for group in split) for split in splits)


def shortest_routes(problem):
    """{customers: (distance, path)} for each set that one van can serve, on the fastest charger that it may use."""
    best, labels = {}, defaultdict(list)
    waiting = [((), 0.0, _at_depot(problem))]
    for path, distance, state in waiting:
        served = frozenset(node for node in path if node <= problem.customers)
        for node, length, after in _steps(problem, path, state):
            total = distance + length
            if node == 0:
                if served and total < best.get(served, (math.inf,))[0]:
                    best[served] = total, path
                continue
            clock, low, high = after
            label = (total, clock, clock - _pace(problem) * low, -high)
            rivals = labels[served | {node}, node]
            if not any(all(a <= b + EPS for a, b in zip(rival, label, strict=True)) for rival in rivals):
                rivals.append(label)
                waiting.append(((*path, node), total, after))
    return best


def _at_depot(problem):
    return problem.ready.item(0), problem.van.battery, problem.van.battery


def _pace(problem):
    return max(problem.van.charge_time * (CHARGER_TIMES[-1] if problem.variant == "chargers" else 1), 1e-12)


def _steps(problem, path, state):
    """Each next node that the van can reach, with the distance and the state there: (time, charge, most charge)."""
    van, pace, here = problem.van, _pace(problem), path[-1] if path else 0
    room = van.load_limit - sum(problem.demand.item(node) for node in path)
    for node in range(len(problem.ids)):
        is_station, length = node > problem.customers, problem.distance.item(here, node)
        if node == here or (node in path and not is_station) or problem.demand.item(node) > room + EPS:
            continue
        if math.isinf(length) or (problem.variant == "chargers" and is_station and here > problem.customers):
            continue
        clock, low, high = state
        low, high = low - van.consumption * length, high - van.consumption * length
        clock += problem.service.item(here) + problem.time.item(here, node) + pace * max(-low, 0)
        ready, due = problem.ready.item(node), problem.due.item(node)
        if high < -EPS or clock > due + EPS:
            continue
        low, clock = min(high, max(low, 0) + max(ready - clock, 0) / pace), max(clock, ready)
        high = van.battery if is_station else min(high, low + (due - clock) / pace)
        if is_station and problem.variant == "full":
            clock, low = clock + pace * (van.battery - low), van.battery
        yield node, length, (clock, low, high)


def _splits(customers, groups):
    if not customers:
        yield ()
        return
    for group in groups:
        if min(customers) in group and group <= customers:
            yield from ((group, *rest) for rest in _splits(customers - group, groups))


def _cheapest_route(problem, group, shortest_path):
    """Tries every choice of speeds, on every path whose energy alone costs less than the best so far."""
    rate = problem.van.consumption

    def price(path, distance):
        calls = sum(node > problem.customers for node in path)
        if lp_surcharge(problem, path) is not None:
            return rate * distance
        choices = itertools.product(range(len(CHARGER_TIMES)), repeat=calls)
        extras = (lp_surcharge(problem, path, speeds) for speeds in choices)
        return rate * distance + min(extra for extra in extras if extra is not None)

    nodes = [0, *shortest_path, 0]
    best = price(shortest_path, problem.distance[nodes[:-1], nodes[1:]].sum())
    found, waiting = [], [((), 0.0, _at_depot(problem))]
    while waiting:
        path, distance, state = waiting.pop()
        for node, length, after in _steps(problem, path, state):
            if rate * (distance + length) >= best - EPS:
                continue
            if node in group or node > problem.customers:
                waiting.append(((*path, node), distance + length, after))
            elif node == 0 and group <= set(path):
                found.append((distance + length, path))
    for distance, path in sorted(found):
        if rate * distance < best - EPS:
            best = min(best, price(path, distance))
    return best
