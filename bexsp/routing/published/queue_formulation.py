"""What queues by time of day, curved charging and soft windows add to the whole MILP."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from bexsp.routing.model import DEPOT
from bexsp.routing.published.copies import Graph
from bexsp.routing.published.curves import Piece, pieces
from bexsp.routing.queues.data import TimedQueues


def add_stays(model: Any, graph: Graph, queues: TimedQueues) -> None:
    """A call takes the wait at its arrival, and the time to charge from its level."""
    model.parts = pyo.VarList(within=pyo.NonNegativeReals)
    model.part_is_full = pyo.VarList(within=pyo.Binary)
    rules = model.charging = pyo.ConstraintList()
    curve = pieces(queues.curve_levels, queues.curve_times, 0.0, graph.battery)
    for station in graph.stations:
        called, waits = model.called[station], queues.waits[graph.node[station] - graph.problem.stations.start]
        day = pieces(queues.wait_times, waits, graph.earliest[station], graph.latest[station])
        passed = _fill(model, day, called)
        rules.add(model.start[station] == day[0].start + sum(passed))
        wait = day[0].value * called + sum(piece.slope * part for piece, part in zip(day, passed, strict=True))

        # What is added takes the lowest room in the battery by itself, since that is the quickest.
        held, added = _fill(model, curve, called), [model.parts.add() for _ in curve]
        rules.add(model.level[station] == sum(held))
        rules.add(model.added[station] == sum(added))
        for piece, old, new in zip(curve, held, added, strict=True):
            rules.add(old + new <= piece.width * called)
        charging = sum(piece.slope * part for piece, part in zip(curve, added, strict=True))
        rules.add(model.stay[station] == wait + charging)


def _fill(model: Any, curve: list[Piece], called: Any) -> list[Any]:
    """How much of each piece a value covers: none of one before all of the last, and none at all without a call."""
    parts = [model.parts.add() for _ in curve]
    model.charging.add(parts[0] <= curve[0].width * called)
    for below, above in pairwise(range(len(curve))):
        is_full = model.part_is_full.add()
        model.charging.add(parts[below] >= curve[below].width * is_full)
        model.charging.add(parts[above] <= curve[above].width * is_full)
    return parts


def add_wages_and_lateness(model: Any, graph: Graph, queues: TimedQueues) -> Any:
    """Return their cost. A route's hours are booked at its last stop, which does the job of an end depot per van."""
    prices, day_start = queues.prices, graph.earliest[DEPOT]
    last_stops = [tail for tail, head in graph.arcs if head == DEPOT]
    model.hours = pyo.Var(last_stops, within=pyo.NonNegativeReals)
    model.overtime = pyo.Var(last_stops, within=pyo.NonNegativeReals)
    model.late = pyo.Var(graph.customers, within=pyo.NonNegativeReals)
    rules = model.wages = pyo.ConstraintList()
    for stop in last_stops:
        is_last, drive = model.drives[stop, DEPOT], graph.time[stop, DEPOT]
        worked = model.start[stop] + (model.stay[stop] if stop in graph.stations else 0) + drive - day_start
        rules.add(model.hours[stop] >= worked - (graph.latest[stop] + drive - day_start) * (1 - is_last))
        rules.add(model.hours[stop] >= (graph.earliest[stop] + drive - day_start) * is_last)
        rules.add(model.overtime[stop] >= model.hours[stop] - (queues.overtime_from - day_start) * is_last)
    for customer in graph.customers:
        rules.add(model.late[customer] >= model.start[customer] - graph.problem.due[customer])
    hours = sum(model.hours.values())
    # Implied by the routes, but not by their relaxation.
    rules.add(hours >= sum(graph.time[arc] * model.drives[arc] for arc in graph.arcs) + sum(model.stay.values()))
    overtime = (prices.overtime - prices.driver) * sum(model.overtime.values())
    return prices.driver * hours + overtime + prices.lateness * sum(model.late.values())
