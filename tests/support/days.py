"""Tiny instances with days, and their optima by a MILP that shares no code with the product."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from bexsp.model import Days, Demand
from tests.support.instances import make, random_instance


def with_days(instance, true_riders, weight, charge_intervals, labels=()):
    """Each day has the instance's demand rows, with `true_riders[day, row]`."""
    demand, count = instance.demand, len(weight)
    columns = (np.tile(column, count) for column in (demand.pair, demand.interval, demand.batteries))
    riders = (np.array(true_riders, float) * np.array(weight)[:, None]).ravel()
    days = Days(np.repeat(np.arange(count), len(demand)), weight, charge_intervals, labels)
    return replace(instance, demand=Demand(*columns, riders), days=days)


def random_days(seed, **size):
    """A random instance with two to four days. Some are rare, some busy and some cold."""
    instance, rng = random_instance(seed, **size), np.random.default_rng([seed, 1])
    count = int(rng.integers(2, 5))
    often = rng.choice([1, 12, 100, 250], count)
    riders = instance.demand.riders * rng.uniform(0, 1.5, (count, len(instance.demand))) * rng.random((count, 1))
    colder = instance.charge_intervals + rng.choice([0, 0, 1, 2], count)
    return with_days(instance, riders, often / often.sum(), colder)


def joint_optimum(instance):
    """The least objective, or inf. Its variables are each day's true riders, then stations, then modules."""
    sites, demand, days, limits, weights = (
        getattr(instance, part) for part in ("sites", "demand", "days", "limits", "weights")
    )
    n, length = len(sites), instance.intervals
    row, site = np.nonzero(np.isfinite(instance.detour)[demand.pair] & sites.open_hours.T[demand.interval])
    day, start, detour = days.of_row[row], demand.interval[row], instance.detour[demand.pair[row], site]
    arriving = instance.arriving_share(detour)
    swaps = arriving * demand.batteries[row]
    cost = weights.delay * arriving * detour + weights.charging * swaps * sites.charging_price[site, start]
    nobody, none, each, new = np.zeros(len(row)), np.zeros(n), np.eye(n), 1.0 * ~sites.existing

    rules = [(row == k, none, none, demand.riders[k] / days.weight[days.of_row[k]]) for k in range(len(demand))]
    rules.append((-days.weight[day] * swaps, none, none, -instance.target))
    for at in range(n):
        rules.append((nobody, -sites.max_modules[at] * each[at], each[at], 0))
        usable = limits.max_fill * each[at]
        for today, now in np.ndindex(len(days), length):
            blocked = [start + later for later in range(days.charge_intervals[today] + 1)]
            times = sum((t % length if instance.cyclic else t) == now for t in blocked)
            load = swaps * times * (site == at) * (day == today)
            rules.append((load, -sites.base_slots * usable, -instance.module_slots * usable, 0))
    rules += [
        (nobody, new, none, limits.stations),
        (nobody, new, np.ones(n), limits.modules),
        (nobody, sites.setup_cost, sites.module_cost, limits.budget),
    ]
    rules = [rule for rule in rules if rule[-1] is not None]
    solved = milp(
        np.concatenate([days.weight[day] * cost, weights.setup * sites.setup_cost, weights.setup * sites.module_cost]),
        constraints=LinearConstraint([np.concatenate(rule[:3]) for rule in rules], ub=[rule[3] for rule in rules]),
        integrality=np.append(nobody, np.ones(2 * n)),
        bounds=Bounds(
            np.concatenate([nobody, sites.must_open, none]),
            np.concatenate([nobody + np.inf, ~sites.forbidden, sites.max_modules]),
        ),
        options={"mip_rel_gap": 0},
    )
    return solved.fun if solved.success else np.inf


def three_days(**options):
    """Riders at 08:00 and 10:00, with a near site and a far one. A battery blocks two hours.

    | Day   | Weight | Batteries at 8, at 10 | Slots in use at most          |
    | Usual | 0.7    | 2, 2                  | 2                             |
    | Busy  | 0.1    | 1, 6                  | 6                             |
    | Cold  | 0.2    | 2, 2                  | 4, since it blocks four hours |
    """
    one = make([(0, 8, 1, 1), (0, 10, 1, 1)], [[1, 5]], intervals=24, charge_intervals=1, **options)
    return with_days(one, [[2, 2], [1, 6], [2, 2]], [0.7, 0.1, 0.2], [1, 1, 3], ["Usual", "Busy", "Cold"])
