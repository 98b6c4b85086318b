"""Tiny instances with districts and upkeep, and their optima by a MILP that shares no code with the product."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from bexsp.model import Districts
from tests.support.days import random_days
from tests.support.instances import random_instance


def with_floor(instance, of_row, floor, names=None, **limits):
    """The instance with districts, by default called A, B, C and so on."""
    districts = Districts(of_row, names or [chr(ord("A") + number) for number in range(max(max(of_row), 0) + 1)])
    return replace(instance, districts=districts).with_limits(district_coverage=floor, **limits)


def random_floors(seed, **size):
    """A random instance with districts. Some have days or upkeep, and some rows are in no district."""
    instance, rng = (random_days if seed % 4 == 3 else random_instance)(seed, **size), np.random.default_rng([seed, 2])
    sites = len(instance.sites)
    if rng.random() < 0.4:
        station, module = rng.uniform(-30 * rng.integers(2), 60, sites), rng.uniform(-8 * rng.integers(2), 15, sites)
        instance = replace(instance, sites=replace(instance.sites, station_upkeep=station, module_upkeep=module))
    of_pair = rng.integers(-rng.integers(2), 3, len(instance.detour))
    floor = rng.choice([0.2, 0.4, 0.6] if instance.dropout else [0.3, 0.6, 0.8, 1.0])
    coverage = min(instance.limits.min_coverage, rng.choice([0.0, 0.5, 0.7, 0.9]))
    return with_floor(instance, of_pair[instance.demand.pair], float(floor), min_coverage=float(coverage))


def optimum(instance, layout=None):
    """The least objective, or inf. Its variables are the riders sent, then stations, then modules."""
    sites, demand, days, limits, weights = (
        getattr(instance, part) for part in ("sites", "demand", "days", "limits", "weights")
    )
    n, length = len(sites), instance.intervals
    row, site = np.nonzero(np.isfinite(instance.detour)[demand.pair] & sites.open_hours.T[demand.interval])
    day, start, detour = (
        (days.of_row[row] if days else 0 * row),
        demand.interval[row],
        instance.detour[demand.pair[row], site],
    )
    arriving = instance.arriving_share(detour)
    swaps, wanted = arriving * demand.batteries[row], demand.riders * demand.batteries
    cost = weights.delay * arriving * detour + weights.charging * swaps * sites.charging_price[site, start]
    nobody, none, each, new = np.zeros(len(row)), np.zeros(n), np.eye(n), 1.0 * ~sites.existing

    rules = [(row == k, none, none, demand.riders[k]) for k in range(len(demand))]
    rules.append((-swaps, none, none, -limits.min_coverage * wanted.sum()))
    for district in range(len(instance.districts or ())):
        inside = instance.districts.of_row == district
        rules.append((-swaps * inside[row], none, none, -limits.district_coverage * wanted[inside].sum()))
    each_day = zip(days.weight, days.charge_intervals, strict=True) if days else [(1, instance.charge_intervals)]
    for today, (weight, recharge) in enumerate(each_day):
        for at, now in np.ndindex(n, length):
            blocked = [start + later for later in range(recharge + 1)]
            times = sum((t % length if instance.cyclic else t) == now for t in blocked)
            load, usable = swaps * times * (site == at) * (day == today) / weight, limits.max_fill * each[at]
            rules.append((load, -sites.base_slots * usable, -instance.module_slots * usable, 0))
    rules += [(nobody, -sites.max_modules[at] * each[at], each[at], 0) for at in range(n)]
    rules += [
        (nobody, new, none, limits.stations),
        (nobody, new, np.ones(n), limits.modules),
        (nobody, sites.setup_cost, sites.module_cost, limits.budget),
    ]
    rules = [rule for rule in rules if rule[-1] is not None]
    low, high = np.append(sites.must_open, none), np.append(~sites.forbidden, sites.max_modules)
    if layout is not None:
        low = high = np.append(layout >= 0, np.maximum(layout, 0))
    station = weights.setup * sites.setup_cost + sites.station_upkeep
    module = weights.setup * sites.module_cost + sites.module_upkeep
    solved = milp(
        np.concatenate([cost, station, module]),
        constraints=LinearConstraint([np.concatenate(rule[:3]) for rule in rules], ub=[rule[3] for rule in rules]),
        integrality=np.append(nobody, np.ones(2 * n)),
        bounds=Bounds(np.append(nobody, low), np.append(nobody + np.inf, high)),
        options={"mip_rel_gap": 0.0},
    )
    return solved.fun if solved.success else np.inf
