"""Tiny instances, and their optima by means that share no code with the solver."""

import itertools

import numpy as np
from scipy.optimize import linprog

from bexsp.model import Demand, Dropout, Instance, Limits, Sites, Weights


def make(demand, detour, *, intervals=1, limits=None, sites=None, **options):
    """`demand` has rows (pair, interval, batteries, riders). A site costs 100 for 2 slots, a module 10 for 2."""
    n = len(detour[0])
    columns = {
        "existing": [0] * n,
        "setup_cost": [100] * n,
        "module_cost": [10] * n,
        "base_slots": [2] * n,
        "max_modules": [2] * n,
        "open_hours": np.ones((n, intervals)),
        "charging_price": np.zeros((n, intervals)),
    }
    return Instance(
        sites=Sites(**columns | (sites or {})),
        demand=Demand(*zip(*demand, strict=True)),
        detour=np.array(detour, float),
        intervals=intervals,
        limits=Limits(**limits or {}),
        **{"charge_intervals": 0, "module_slots": 2} | options,
    )


def random_instance(seed, n=3, pairs=4, most_modules=2):
    """Draws every option of the model, so that many seeds cover their combinations."""
    rng = np.random.default_rng(seed)
    intervals, rows = int(rng.integers(1, 6)), 3 * pairs

    def sometimes(value, otherwise=None, chance=0.3):
        return value if rng.random() < chance else otherwise

    status = rng.choice(4, n, p=[0.7, 0.14, 0.08, 0.08])
    single = rng.random() < 0.25
    dropout = sometimes(Dropout(1.0, 0.3, 6.0), chance=0.25)
    return Instance(
        sites=Sites(
            existing=status == 1,
            required=status == 2,
            forbidden=status == 3,
            setup_cost=rng.integers(20, 80, n) * (status != 1),
            module_cost=rng.integers(2, 30, n),
            base_slots=rng.integers(2, 7, n) * (not single),
            max_modules=rng.integers(single, most_modules + 1, n),
            open_hours=rng.random((n, intervals)) < 0.9,
            charging_price=rng.uniform(sometimes(-2, 0), 4, (n, intervals)),
        ),
        demand=Demand(
            rng.integers(pairs, size=rows),
            rng.integers(intervals, size=rows),
            rng.choice([1, 2], rows),
            rng.uniform(0, (0.1 if single else 0.4) * n * most_modules / pairs * 2, rows) * (rng.random(rows) < 0.95),
        ),
        detour=np.where(rng.random((pairs, n)) < 0.08, np.inf, rng.integers(0, 30, (pairs, n))),
        intervals=intervals,
        charge_intervals=int(rng.integers(0, 3)),
        module_slots=1 if single else 4,
        cyclic=bool(rng.random() < 0.7),
        dropout=dropout,
        weights=Weights(*(sometimes(0.0, float(rng.choice([0.1, 1, 10])), 0.2) for _ in range(3))),
        limits=Limits(
            modules=sometimes(int(rng.integers(1, n * most_modules))),
            stations=sometimes(int(rng.integers(1, n))),
            budget=sometimes(float(rng.integers(30, 70) * n)),
            min_coverage=float(rng.choice([0.3, 0.6] if dropout else [1, 1, 0.8, 0.4])),
            max_fill=sometimes(0.8, 1.0, 0.2),
        ),
    )


def assignment_cost(instance, sizes):
    """The cost of the best assignment to stations of these sizes (-1 is closed); inf if there is none."""
    sites, demand, weights, count = instance.sites, instance.demand, instance.weights, instance.intervals
    flows = [
        (row, site)
        for row in range(len(demand))
        for site in np.flatnonzero(np.array(sizes) >= 0)
        if sites.open_hours[site, demand.interval[row]] and np.isfinite(instance.detour[demand.pair[row], site])
    ]
    if not flows:
        return np.inf if instance.target else 0.0
    cost, matrix = [], np.zeros((len(demand) + len(sites) * count + 1, len(flows)))
    for column, (row, site) in enumerate(flows):
        detour, start = instance.detour[demand.pair[row], site], demand.interval[row]
        share = float(instance.arriving_share(np.array(detour)))
        swaps = share * demand.batteries[row]
        cost.append(weights.delay * share * detour + weights.charging * swaps * sites.charging_price[site, start])
        matrix[row, column], matrix[-1, column] = 1, -swaps
        for t in range(start, start + instance.charge_intervals + 1):
            matrix[len(demand) + site * count + t % count, column] += swaps * (instance.cyclic or t < count)
    slots = instance.limits.max_fill * (sites.base_slots + instance.module_slots * np.maximum(sizes, 0))
    solved = linprog(cost, matrix, np.concatenate([demand.riders, np.repeat(slots, count), [-instance.target]]))
    return solved.fun if solved.success else np.inf


def brute_force(instance):
    """The optimum over every layout; inf if the instance is infeasible."""
    sites, limits, best = instance.sites, instance.limits, np.inf
    choices = [
        [-1] * (not must) + list(range(most + 1)) * (not barred)
        for must, barred, most in zip(sites.must_open, sites.forbidden, sites.max_modules, strict=True)
    ]
    for sizes in itertools.product(*choices):
        opened, modules = np.array(sizes) >= 0, np.maximum(sizes, 0)
        setup, new = sites.setup_cost @ opened + sites.module_cost @ modules, (opened & ~sites.existing).sum()
        used = ((new, limits.stations), (new + modules.sum(), limits.modules), (setup, limits.budget))
        if all(limit is None or amount <= limit for amount, limit in used):
            best = min(best, instance.weights.setup * setup + assignment_cost(instance, sizes))
    return best
