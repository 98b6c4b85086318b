"""The route MILP with three charger speeds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from bexsp.arrays import Flags, Floats
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT, RoutingProblem
from bexsp.routing.published.legs import Leg, Passage, Way, stretches_to_charge_on
from bexsp.routing.published.program import Program, Terms, scaled, total

_SPEEDS = range(len(CHARGER_TIMES))


class _Choices(NamedTuple):
    """A leg's variables."""

    ways: dict[Way, int]  # whether the van goes this way
    taken: dict[int, int]  # by speed: the energy

    @property
    def calls(self) -> Terms:
        """1 if the van calls at a station."""
        return total(chosen for way, chosen in self.ways.items() if way.station is not None)

    def passage(self, values: Floats) -> Passage:
        """What a solution does on this leg."""
        way = max(self.ways, key=lambda way: values[self.ways[way]])
        if way.station is None:
            return Passage(way)
        speed = max(self.taken, key=lambda speed: values[self.taken[speed]])
        return Passage(way, float(values[self.taken[speed]]), speed)


def cheapest(
    problem: RoutingProblem, legs: list[Leg], speeds: Sequence[int] | None, halt: Flags
) -> list[Passage] | None:
    """Choose a way for each leg, and what to charge there. `speeds`, if given, fixes the charger of each call."""
    van, program, fixed = problem.van, Program(), iter(speeds or ())
    battery = min(van.battery, sum(max(way.energy for way in leg.ways) for leg in legs))
    paces = [van.charge_time * share for share in CHARGER_TIMES]
    level = program.variable(battery, battery)
    start = program.variable(problem.ready[DEPOT], problem.ready[DEPOT])
    choices = []
    for leg in legs:
        ways = dict(zip(leg.ways, program.one_of(len(leg.ways)), strict=True))
        driven = [(chosen, way.energy) for way, chosen in ways.items()]
        # What is used is bought at the lowest price, on the way or overnight; a faster charger adds its premium.
        program.pay(scaled(driven, CHARGER_PRICES[0]))
        choices.append(choice := _Choices(ways, taken={}))
        taken = choice.taken
        if choice.calls:
            for speed in _SPEEDS if speeds is None else [next(fixed)]:
                taken[speed] = program.variable(0, battery, CHARGER_PRICES[speed] - CHARGER_PRICES[0])
            there = [(level, 1.0), *((chosen, -way.energy_there) for way, chosen in ways.items())]
            program.require(there, least=0)
            program.require(there + total(taken.values()), most=battery)
        if len(taken) > 1:
            _one_charger(program, leg, choice, battery, paces)

        before, level = level, program.variable(0, battery)
        program.require([(level, 1.0), (before, -1.0), *driven, *total(taken.values(), -1)], 0, 0)
        before, start = start, program.variable(problem.ready[leg.end], problem.due[leg.end])
        driving = [(chosen, -way.time) for way, chosen in ways.items()]
        charging = [(energy, -paces[speed]) for speed, energy in taken.items()]
        program.require([(start, 1.0), (before, -1.0), *driving, *charging], least=problem.service[leg.start])
    for stretch in stretches_to_charge_on(legs, battery):
        program.require([call for place in stretch for call in choices[place].calls], least=1)
    values = program.solve(halt)
    return None if values is None else [choice.passage(values) for choice in choices]


def _one_charger(program: Program, leg: Leg, choice: _Choices, battery: float, paces: list[float]) -> None:
    """A call uses one charger, for no longer than the windows leave."""
    used = {speed: program.binary() for speed in choice.taken}
    program.require(total(used.values()) + scaled(choice.calls, -1), 0, 0)
    spare = max(leg.latest - leg.earliest - min(way.time for way in leg.ways if way.station is not None), 0.0)
    for speed, energy in choice.taken.items():
        most = min(battery, spare / paces[speed]) if paces[speed] else battery
        program.require([(energy, 1.0), (used[speed], -most)], most=0)
