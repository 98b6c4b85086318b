"""When detours count for nothing, nothing tells riders apart, and the count of slots is nearly the whole answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.model import Demand, Districts
from bexsp.model.districts import NO_DISTRICT
from bexsp.model.gaps import least_serving_cost
from bexsp.siting.assignment.placing import place_by_quotas
from bexsp.siting.assignment.pricing import SlotPrices
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.count.counting import Count
from bexsp.siting.floors import HourlyFloors
from bexsp.siting.problem import Problem


def counted_bound(count: Count) -> float:
    """The cheapest slots that could be enough, plus the cheapest charging. No detour may be negative."""
    return _least_building_cost(count) + least_serving_cost(count.instance)


def _least_building_cost(count: Count) -> float:
    """No plan's stations and modules add less to the objective."""
    instance, sites = count.instance, count.instance.sites
    if not sites.has_upkeep:
        least = count.least("budget", keep_others=True) if instance.weights.setup else None
        return instance.weights.setup * (least.floor if least else 0.0)
    station, module = instance.building_costs
    least = count.at_costs(np.maximum(station, 0), np.maximum(module, 0)).least("budget", keep_others=True)
    gains = (np.minimum(station, 0) + np.minimum(module, 0) * sites.max_modules) @ ~sites.forbidden
    return (least.floor if least else 0.0) + float(gains)


def merged_riders(problem: Problem) -> Problem | None:
    """The same problem with one demand row per interval and group, if that loses nothing."""
    instance = problem.instance
    if instance.weights.delay or not problem.full_reach:
        return None
    floors = instance.floors
    swaps = HourlyFloors.of(instance, floors, instance.demand.swaps).wanted
    group, interval = np.nonzero(swaps)
    demand = Demand(0 * interval, interval, np.ones(len(interval)), swaps[group, interval])
    districts, limits = None, replace(instance.limits, district_coverage=0.0)
    if instance.districts is not None and len(floors):
        districts = Districts(np.where(group < len(floors), group, NO_DISTRICT), instance.districts.names)
        limits = instance.limits
    nowhere = np.zeros((1, len(instance.sites)))
    return Problem(replace(instance, demand=demand, detour=nowhere, districts=districts, limits=limits))


def spread_over_riders(whole: Problem, merged: Problem, solution: Solution) -> Solution:
    """Turn a solution of the merged problem into one of the whole: each rider takes the nearest place left."""
    flows, quotas = solution.assignment, np.zeros(whole.instance.sites.open_hours.shape)
    np.add.at(quotas, (flows.site, merged.rows.interval[flows.demand]), flows.riders)
    if whole.has_floors:
        served = np.zeros((len(whole.floors) + 1, whole.instance.intervals))
        np.add.at(served, (merged.rows.group[flows.demand], merged.rows.interval[flows.demand]), flows.riders)
        whole = whole.thinned(served)
    return place_by_quotas(whole, solution.layout, quotas, SlotPrices(0 * quotas, whole.penalty, 1.0))
