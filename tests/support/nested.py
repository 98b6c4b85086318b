"""The best nested networks of a tiny instance, by a MILP that shares no code with the product."""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def nested_optimum(instances):
    """Each stage's coverage, made largest in turn, and then the least sum of the objectives.

    An instance has its stage's demand and all the money so far. Its sites have room for what the last network has.
    """
    rules, cost, covered = [], defaultdict(float), []
    for k, instance in enumerate(instances):
        sites, demand, weights, days = instance.sites, instance.demand, instance.weights, instance.days
        spent, load, share = {}, defaultdict(lambda: defaultdict(float)), {}
        for site in range(len(sites)):
            x, y = ("x", k, site), ("y", k, site)
            spent |= {x: sites.setup_cost[site], y: sites.module_cost[site]}
            cost[x] = weights.setup * spent[x] + sites.station_upkeep[site]
            cost[y] = weights.setup * spent[y] + sites.module_upkeep[site]
            rules += [({x: 1}, 1 - sites.forbidden[site]), ({x: -1}, -1.0 * sites.existing[site])]
            rules.append(({y: 1, x: -sites.max_modules[site]}, 0))
            rules += [({(kind, k - 1, site): 1, (kind, k, site): -1}, 0) for kind in "xy" if k]
        rules.append((spent, instance.limits.budget))
        for row in range(len(demand)):
            hour, day, sent = demand.interval[row], days.of_row[row] if days else 0, {}
            weight, recharge = (
                (days.weight[day], days.charge_intervals[day]) if days else (1, instance.charge_intervals)
            )
            for site, detour in enumerate(instance.detour[demand.pair[row]]):
                if np.isinf(detour) or not sites.open_hours[site, hour]:
                    continue
                flow, arrive = ("a", k, row, site), float(instance.arriving_share(np.array(detour)))
                swaps = arrive * demand.batteries[row]
                sent[flow], share[flow] = 1, swaps / demand.swaps.sum()
                cost[flow] = (
                    weights.delay * arrive * detour + weights.charging * swaps * sites.charging_price[site, hour]
                )
                for later in range(hour, hour + recharge + 1):
                    if instance.cyclic or later < instance.intervals:
                        load[site, day, later % instance.intervals][flow] += swaps / weight
            rules.append((sent, demand.riders[row]))
        fill = instance.limits.max_fill
        for (site, _, _), flows in load.items():
            slots = {("x", k, site): -fill * sites.base_slots[site], ("y", k, site): -fill * instance.module_slots}
            rules.append((flows | slots, 0))
        covered.append({flow: -value for flow, value in share.items()})

    def least(aim):
        matrix = [[terms.get(name, 0) for name in cost] for terms, _ in rules]
        solved = milp(
            [aim.get(name, 0) for name in cost],
            constraints=LinearConstraint(matrix, ub=[most for _, most in rules]),
            integrality=[name[0] != "a" for name in cost],
            bounds=Bounds(0, np.inf),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert solved.success, solved.message
        return solved.fun

    coverage = []
    for aim in covered:
        coverage.append(-least(aim))
        rules.append((aim, 1e-6 - coverage[-1]))
    return coverage, least(cost)
