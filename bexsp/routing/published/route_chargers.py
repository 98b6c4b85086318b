"""The route MILP with three charger speeds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from bexsp.arrays import Flags, Floats
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT, Route, RoutingProblem, Visit
from bexsp.routing.published.legs import SLACK, Leg, stretches_to_charge_on
from bexsp.routing.published.program import Program, total

_SPEEDS = range(len(CHARGER_TIMES))


class _Choices(NamedTuple):
    """A leg's variables."""

    calls: dict[int, int]  # by station: whether the van calls there
    taken: dict[int, int]  # by speed: the energy


def cheapest(problem: RoutingProblem, legs: list[Leg], speeds: Sequence[int] | None, halt: Flags) -> Route | None:
    """Choose a way for each leg, and what to charge there. `speeds`, if given, fixes the charger of each call."""
    legs = _in_time(problem, legs)
    if not all(leg.ways for leg in legs):
        return None
    van, program, fixed = problem.van, Program(), iter(speeds or ())
    charge = program.variable(van.battery, van.battery)
    start = program.variable(problem.ready[DEPOT], problem.ready[DEPOT])
    choices = []
    for leg in legs:
        # What is used is bought at the lowest price, on the way or overnight; a faster charger adds its premium.
        ways = {
            way: program.binary(CHARGER_PRICES[0] * way.energy)
            if len(leg.ways) > 1
            else program.variable(1.0, 1.0, CHARGER_PRICES[0] * way.energy)
            for way in leg.ways
        }
        calls = {way.station: chosen for way, chosen in ways.items() if way.station is not None}
        offered = () if not calls else _SPEEDS if speeds is None else [next(fixed)]
        taken = {
            speed: program.variable(0, van.battery, CHARGER_PRICES[speed] - CHARGER_PRICES[0]) for speed in offered
        }
        program.require(total(ways.values()), 1, 1)
        if calls:
            there = [(charge, 1.0), *((chosen, -way.energy_there) for way, chosen in ways.items())]
            program.require(there, least=0)
            program.require(there + total(taken.values()), most=van.battery)
        if len(taken) > 1:
            used = {speed: program.binary() for speed in taken}
            program.require(total(used.values()) + total(calls.values(), -1), 0, 0)
            spare = problem.due[leg.end] - problem.ready[leg.start] - _service(problem, leg.start)
            spare -= min(way.time for way in leg.ways)
            for speed, energy in taken.items():
                pace = van.charge_time * CHARGER_TIMES[speed]
                most = min(van.battery, max(spare, 0.0) / pace) if pace else van.battery
                program.require([(energy, 1.0), (used[speed], -most)], most=0)

        before, charge = charge, program.variable(0, van.battery)
        driven = [(chosen, way.energy) for way, chosen in ways.items()]
        program.require([(charge, 1.0), (before, -1.0), *driven, *total(taken.values(), -1)], 0, 0)
        before, start = start, program.variable(problem.ready[leg.end], problem.due[leg.end])
        driving = [(chosen, -way.time) for way, chosen in ways.items()]
        charging = [(energy, -van.charge_time * CHARGER_TIMES[speed]) for speed, energy in taken.items()]
        program.require([(start, 1.0), (before, -1.0), *driving, *charging], least=_service(problem, leg.start))
        choices.append(_Choices(calls, taken))
    for stretch in stretches_to_charge_on(legs, van.battery):
        program.require(total(call for place in stretch for call in choices[place].calls.values()), least=1)
    values = program.solve(halt)
    return None if values is None else _route(legs, choices, values)


def _service(problem: RoutingProblem, node: int) -> float:
    return 0.0 if node == DEPOT else float(problem.service[node])


def _in_time(problem: RoutingProblem, legs: list[Leg]) -> list[Leg]:
    """Without the ways that break a window even if nothing else on the route takes longer than it must."""
    if not all(leg.ways for leg in legs):
        return legs
    quickest = [_service(problem, leg.start) + min(way.time for way in leg.ways) for leg in legs]
    earliest = [float(problem.ready[DEPOT])]
    for leg, time in zip(legs[:-1], quickest, strict=False):
        earliest.append(max(earliest[-1] + time, problem.ready[leg.end]))
    kept, latest = [], float(problem.due[DEPOT])
    for leg, time, start in zip(legs[::-1], quickest[::-1], earliest[::-1], strict=True):
        spare = latest - start - _service(problem, leg.start)
        kept.append(leg._replace(ways=[way for way in leg.ways if way.time <= spare + SLACK]))
        latest = min(latest - time, problem.due[leg.start])
    return kept[::-1]


def _route(legs: list[Leg], choices: list[_Choices], values: Floats) -> Route:
    visits = []
    for leg, (calls, taken) in zip(legs, choices, strict=True):
        for station, chosen in calls.items():
            if round(values[chosen]):
                energy, speed = max((float(values[variable]), -speed) for speed, variable in taken.items())
                visits.append(Visit(station, max(energy, 0.0), -speed))
        visits.append(Visit(leg.end))
    return tuple(visits[:-1])
