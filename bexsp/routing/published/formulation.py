"""The whole routing problem as a MILP in Pyomo, after Keskin (2018), chapters 2 to 4."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT
from bexsp.routing.published import queue_formulation
from bexsp.routing.published.copies import Graph, longest
from bexsp.routing.published.curves import timed_queues

_INSTANT = 1e-4  # of the day; within HiGHS's tolerance, a loop of such short arcs could seem to take no time


def van_weight(graph: Graph) -> float:
    """What the objective adds to a plan's cost for each van: more than any plan costs, if vans come first."""
    problem = graph.problem
    if problem.has_queues:
        return 0.0
    dearest = max(CHARGER_PRICES) * graph.energy if problem.variant == "chargers" else graph.distance
    return longest(dearest, problem.customers) + 1.0


def build_model(graph: Graph) -> Any:
    """A Pyomo model whose binaries `drives` say which arcs are used. Every customer needs an arc in and one out."""
    problem, queues = graph.problem, timed_queues(graph.problem)
    model = pyo.ConcreteModel("routes")
    model.drives = pyo.Var(graph.arcs, within=pyo.Binary)
    model.called = pyo.Var(graph.stops, bounds=lambda _, stop: (int(stop in graph.customers), 1))
    model.start = pyo.Var(graph.stops, bounds=lambda _, stop: (graph.earliest[stop], graph.latest[stop]))
    model.level = pyo.Var(graph.stops, bounds=(0, graph.battery))  # on arrival
    model.added = pyo.Var(graph.stations, bounds=(0, graph.battery))
    model.stay = pyo.Var(graph.stations, within=pyo.NonNegativeReals)  # queueing and charging
    _add_flow(model, graph)
    _add_load(model, graph)
    _add_battery(model, graph)
    _add_order(model, graph)

    vans = sum(model.drives[arc] for arc in graph.arcs if arc[0] == DEPOT)
    distance = sum(graph.distance[arc] * model.drives[arc] for arc in graph.arcs)
    energy = problem.van.consumption * distance
    if queues is not None:
        queue_formulation.add_stays(model, graph, queues)
        wages = queue_formulation.add_wages_and_lateness(model, graph, queues)
        cost = queues.prices.van * vans + queues.prices.energy * energy + wages
    elif problem.variant == "chargers":
        cost = CHARGER_PRICES[0] * energy + _add_three_chargers(model, graph)
    else:
        _add_one_charger(model, graph)
        cost = distance
    _add_clock(model, graph)
    model.enough_vans = pyo.Constraint(expr=vans >= graph.least_vans)
    model.objective = pyo.Objective(expr=van_weight(graph) * vans + cost)
    return model


def _add_flow(model: Any, graph: Graph) -> None:
    """A van that comes to a stop leaves it. A station's copies are used in order, since they are alike."""
    rules = model.flow = pyo.ConstraintList()
    for stop in graph.stops:
        rules.add(sum(model.drives[arc] for arc in graph.arcs if arc[0] == stop) == model.called[stop])
        rules.add(sum(model.drives[arc] for arc in graph.arcs if arc[1] == stop) == model.called[stop])
    for first, second in pairwise(graph.stations):
        if graph.node[first] == graph.node[second]:
            rules.add(model.called[second] <= model.called[first])
            span = graph.latest[first] - graph.earliest[first]
            rules.add(model.start[first] <= model.start[second] + span * (1 - model.called[second]))
    for tail, head in graph.arcs:
        if DEPOT < tail < head and (head, tail) in model.drives:
            rules.add(model.drives[tail, head] + model.drives[head, tail] <= model.called[head])


def _add_load(model: Any, graph: Graph) -> None:
    demand, limit = graph.problem.demand[graph.node], graph.problem.van.load_limit
    if demand.sum() <= limit:
        return
    model.load_left = pyo.Var(graph.stops, bounds=lambda _, stop: (demand[stop], limit))  # on arrival
    rules = model.loads = pyo.ConstraintList()
    for tail, head in graph.arcs:
        if DEPOT not in (tail, head):
            unused = 1 - model.drives[tail, head]
            rules.add(model.load_left[head] <= model.load_left[tail] - demand[tail] + limit * unused)


def _add_battery(model: Any, graph: Graph) -> None:
    """A level may be lower than the van's true one, which never helps it."""
    battery, rules = graph.battery, pyo.ConstraintList()
    model.battery = rules
    for station in graph.stations:
        rules.add(model.added[station] <= battery * model.called[station])
        filled = model.level[station] + model.added[station]
        rules.add(filled <= battery)
        if graph.problem.variant == "full":
            rules.add(filled >= battery * model.called[station])

    def leaving(stop: int) -> Any:
        return model.level[stop] + (model.added[stop] if stop in graph.stations else 0)

    for stop in graph.stops:
        came = sum(graph.energy[arc] * model.drives[arc] for arc in graph.arcs if arc[1] == stop)
        goes = sum(graph.energy[arc] * model.drives[arc] for arc in graph.arcs if arc[0] == stop)
        rules.add(model.level[stop] <= battery - came)
        rules.add(leaving(stop) >= goes)
    for tail, head in graph.arcs:
        if DEPOT not in (tail, head):
            drives = model.drives[tail, head]
            rules.add(model.level[head] <= leaving(tail) - graph.energy[tail, head] * drives + battery * (1 - drives))
    # The sum of the above over all routes, which the relaxation would not see.
    vans = sum(model.drives[arc] for arc in graph.arcs if arc[0] == DEPOT)
    used = sum(graph.energy[arc] * model.drives[arc] for arc in graph.arcs)
    if battery:
        rules.add(used <= battery * vans + sum(model.added.values()))


def _add_order(model: Any, graph: Graph) -> None:
    """The clock forbids loops that miss the depot, except between stops at one place. Those are numbered instead."""
    instant = _INSTANT * graph.latest[DEPOT]
    model.place = pyo.Var(graph.stops, bounds=(0, len(graph.stops)))
    rules = model.order = pyo.ConstraintList()
    for tail, head in graph.arcs:
        if DEPOT not in (tail, head) and graph.time[tail, head] <= instant:
            unused = 1 - model.drives[tail, head]
            rules.add(model.place[head] >= model.place[tail] + 1 - (len(graph.stops) + 1) * unused)


def _add_one_charger(model: Any, graph: Graph) -> None:
    pace = graph.problem.van.charge_time
    model.charging = pyo.Constraint(graph.stations, rule=lambda _, at: model.stay[at] == pace * model.added[at])


def _add_three_chargers(model: Any, graph: Graph) -> Any:
    """A call uses one charger. Returns what the faster ones cost above the lowest price."""
    speeds, pace = range(len(CHARGER_TIMES)), graph.problem.van.charge_time
    model.uses = pyo.Var(graph.stations, speeds, within=pyo.Binary)
    model.taken = pyo.Var(graph.stations, speeds, within=pyo.NonNegativeReals)
    rules = model.charging = pyo.ConstraintList()
    for station in graph.stations:
        taken = [model.taken[station, speed] for speed in speeds]
        rules.add(sum(model.uses[station, speed] for speed in speeds) == model.called[station])
        rules.add(model.added[station] == sum(taken))
        rules.add(model.stay[station] == sum(pace * CHARGER_TIMES[speed] * taken[speed] for speed in speeds))
        for speed in speeds:
            rules.add(taken[speed] <= graph.battery * model.uses[station, speed])
    return sum((CHARGER_PRICES[speed] - CHARGER_PRICES[0]) * taken for (_, speed), taken in model.taken.items())


def _add_clock(model: Any, graph: Graph) -> None:
    earliest, latest = graph.earliest, graph.latest
    rules = model.clock = pyo.ConstraintList()

    def free_at(stop: int) -> Any:
        return model.start[stop] + (model.stay[stop] if stop in graph.stations else 0)

    for stop in graph.stops:
        # Just one arc enters a stop and one leaves it, so these need no big M. They cover the depot's arcs.
        soonest = {arc: earliest[arc[0]] + graph.time[arc] for arc in graph.arcs if arc[1] == stop}
        last = {arc: latest[arc[1]] - graph.time[arc] for arc in graph.arcs if arc[0] == stop}
        delay = sum(max(time - earliest[stop], 0.0) * model.drives[arc] for arc, time in soonest.items())
        haste = sum(max(latest[stop] - time, 0.0) * model.drives[arc] for arc, time in last.items())
        rules.add(model.start[stop] >= earliest[stop] + delay)
        rules.add(free_at(stop) <= latest[stop] - haste)
    for tail, head in graph.arcs:
        if DEPOT not in (tail, head) and (big := latest[tail] + graph.time[tail, head] - earliest[head]) > 0:
            unused = 1 - model.drives[tail, head]
            rules.add(model.start[head] >= free_at(tail) + graph.time[tail, head] - big * unused)
