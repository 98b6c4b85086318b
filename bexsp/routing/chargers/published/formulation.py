"""Charger siting as a MILP in Pyomo, after Salamah (2021). With one scenario it is the deterministic model.

The source carries the load on the arcs, and the range on the nodes. Here both are on the arcs, and so is the length of
a tour. That allows the same plans, and needs no big M.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from bexsp.arrays import Flags
from bexsp.engine.halting import check_halt
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.published.milp_graph import HOME, Arc, Vertex, has_copies_by_van, least_vans
from bexsp.routing.chargers.replay import TOLERANCE

_LIGHT = 1e-3  # of the load limit; within HiGHS's tolerance, lighter customers could form a loop that misses the depot
_DEAREST_ARC = 100.0  # in the objective's unit


class _Flow(NamedTuple):
    """What a van has of something at each vertex, as a share of the most that it can have."""

    arriving: dict[Vertex, Any]
    leaving: dict[Vertex, Any]


def money_unit(problem: ChargerProblem) -> float:
    """The cost that counts as 1 in the objective. HiGHS's tolerances are absolute, and must suit any currency."""
    longest = problem.distance[np.isfinite(problem.distance)].max()
    return float(problem.cost_per_distance * longest or problem.site_cost.max(initial=0) or 1) / _DEAREST_ARC


def build_model(problem: ChargerProblem, arcs: Sequence[Sequence[Arc]], halt: Flags) -> Any:
    """A model whose binaries `drives[scenario, number]` say which arcs are used. Each customer needs an arc."""
    model = pyo.ConcreteModel("chargers")
    model.builds = pyo.Var(problem.site_nodes, within=pyo.Binary)
    model.drives = pyo.Var(
        [(z, number) for z, each in enumerate(arcs) for number in range(len(each))], within=pyo.Binary
    )
    model.scenario = pyo.Block(range(len(arcs)))
    cost = sum(problem.site_cost.item(site) * model.builds[node] for site, node in enumerate(problem.site_nodes))
    for z, day in enumerate(problem.scenarios):
        drives = {arc: model.drives[z, number] for number, arc in enumerate(arcs[z])}
        routes = _Routes(model.scenario[z], problem, z, drives)
        routes.add_calls(model.builds, least_vans(problem, z, halt))
        for add in (routes.add_load, routes.add_range, routes.add_length):
            check_halt(halt)
            add()
        distance = sum(routes.length(arc) * driven for arc, driven in drives.items())
        cost += day.probability * problem.cost_per_distance * distance
    model.objective = pyo.Objective(expr=cost / money_unit(problem))
    return model


class _Routes:
    """Writes one scenario's rules into its block."""

    def __init__(self, block: Any, problem: ChargerProblem, scenario: int, drives: dict[Arc, Any]) -> None:
        self._block, self._problem, self._day, self._drives = block, problem, problem.scenarios[scenario], drives
        self._demand = problem.demand[scenario]
        self._into: defaultdict[Vertex, list[Arc]] = defaultdict(list)
        self._out_of: defaultdict[Vertex, list[Arc]] = defaultdict(list)
        for arc in drives:
            self._out_of[arc.tail].append(arc)
            self._into[arc.head].append(arc)
        self._stops = sorted((self._into.keys() | self._out_of.keys()) - {HOME})
        self._rules = block.rules = pyo.ConstraintList()
        self._called = block.called = pyo.Var(self._stops, bounds=(0, 1))

    def length(self, arc: Arc) -> float:
        """Its distance."""
        return self._problem.distance.item(arc.tail.node, arc.head.node)

    def add_calls(self, builds: Any, fewest_vans: int) -> None:
        """Each customer gets one call, only built sites get any, and a van leaves where it arrives."""
        rules, called, drives = self._rules, self._called, self._drives
        for stop in self._stops:
            rules.add(sum(drives[arc] for arc in self._into[stop]) == called[stop])
            rules.add(sum(drives[arc] for arc in self._out_of[stop]) == called[stop])
            if stop.node in self._problem.site_nodes:
                rules.add(called[stop] <= builds[stop.node])
        for customer in self._problem.customer_nodes:
            rules.add(sum(called[stop] for stop in self._stops if stop.node == customer) == 1)
        for tail, head in drives:
            if HOME < tail < head and Arc(head, tail) in drives:
                rules.add(drives[Arc(tail, head)] + drives[Arc(head, tail)] <= called[head])
        rules.add(sum(drives[arc] for arc in self._out_of[HOME]) >= fewest_vans)
        if has_copies_by_van(self._problem):
            self._add_vans()

    def _add_vans(self) -> None:
        """A van leaves the depot once if it serves the customer that it is named after, and otherwise stays."""
        for stop in self._stops:
            namesake = Vertex(stop.copy, stop.copy)
            if namesake not in self._called:
                self._called[stop].setub(0)
            elif stop != namesake:
                self._rules.add(self._called[stop] <= self._called[namesake])
            else:
                departures = (self._drives[arc] for arc in self._out_of[HOME] if arc.head.copy == stop.copy)
                self._rules.add(sum(departures) == self._called[stop])

    def add_load(self) -> None:
        """It also rules out loops that miss the depot. Where it cannot, the customers are counted off."""
        problem, weight = self._problem, self._day.weight
        binds = weight.sum() > problem.load_limit + TOLERANCE
        if binds:
            self._add_stock("load", lambda arc: self._demand.item(arc.head.node), problem.load_limit)
        if not binds or weight.min() < _LIGHT * problem.load_limit:
            self._add_stock("count", lambda arc: arc.head.node in problem.customer_nodes, problem.customers)

    def add_length(self) -> None:
        """The longest tour, where it can bind."""
        if self._problem.longest_tour < self._longest_round():
            self._add_stock("length", self.length, self._problem.longest_tour)

    def add_range(self) -> None:
        """The model's range may be less than the van's true one, which never helps it."""
        day, rules, called = self._day, self._rules, self._called
        enough = min(self._longest_round(), self._problem.longest_tour)
        if day.start_range >= enough:
            return
        most = min(day.range, enough)  # a huge battery would drown the distances in HiGHS's tolerance
        gained = min(max(day.m2 * day.range / most, 0.0), 1.0)
        arriving, leaving = self._add_flow("range", self.length, most, day.start_range)
        # The raw curve drains a battery that arrives nearly full. That matters where a site is a short cut.
        passable = [stop for stop in self._stops if gained + day.m1 < 1 and self._is_short_cut(stop)]
        passes = self._block.passes = pyo.Var(passable, within=pyo.Binary)
        for stop in self._stops:
            charged = day.m1 * arriving[stop] + gained * called[stop]
            if stop.node not in self._problem.site_nodes:
                rules.add(leaving[stop] <= arriving[stop])
            elif stop in passes:
                rules.add(leaving[stop] <= charged + passes[stop])
                rules.add(leaving[stop] <= arriving[stop] + 1 - passes[stop])
            else:
                rules.add(leaving[stop] <= charged)

    def _add_stock(self, name: str, used: Callable[[Arc], float], limit: float) -> None:
        """Something that a van takes from the depot and uses up."""
        arriving, leaving = self._add_flow(name, used, limit, limit)
        for stop in self._stops:
            self._rules.add(leaving[stop] <= arriving[stop])

    def _add_flow(self, name: str, used: Callable[[Arc], float], most: float, start: float) -> _Flow:
        """A variable for each arc holds what is left at its end."""
        drives, unit = self._drives, most or 1.0
        left = pyo.Var(range(len(drives)), bounds=(0, 1))
        self._block.add_component(f"{name}_left", left)
        at_end = dict(zip(drives, left.values(), strict=True))
        for arc, driven in drives.items():
            room = (start if arc.tail == HOME else most) - used(arc)
            self._rules.add(at_end[arc] <= max(room, 0.0) / unit * driven)
        # Adding 0 times a variable keeps a sum over no arcs an expression, which Pyomo demands.
        arriving = {
            stop: sum((at_end[arc] for arc in self._into[stop]), 0 * self._called[stop]) for stop in self._stops
        }
        leaving = {
            stop: sum(at_end[arc] + used(arc) / unit * drives[arc] for arc in self._out_of[stop])
            for stop in self._stops
        }
        return _Flow(arriving, leaving)

    def _longest_round(self) -> float:
        """No route is longer, since it leaves each vertex once at most."""
        return sum(max(map(self.length, arcs), default=0.0) for arcs in self._out_of.values())

    def _is_short_cut(self, stop: Vertex) -> bool:
        distance, node = self._problem.distance, stop.node
        return node in self._problem.site_nodes and bool(
            (distance[:, node, None] + distance[node] < distance - TOLERANCE).any()
        )
