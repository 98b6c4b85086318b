"""The route MILP with queues by time of day, curved charging and soft windows."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from bexsp.arrays import Flags, Floats
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.published.curves import Piece, pieces
from bexsp.routing.published.legs import Leg, Passage, Way, stretches_to_charge_on
from bexsp.routing.published.program import Program, Terms, scaled, total
from bexsp.routing.queues.data import TimedQueues


class _Option(NamedTuple):
    """A way, and the piece of its station's wait in which the van gets there. The direct way's is 0."""

    way: Way
    wait: Piece
    chosen: int
    offset: int  # of the arrival from the piece's start; 0 unless chosen


class _Choices(NamedTuple):
    """A leg's variables."""

    options: list[_Option]
    added: Terms  # the energy

    def passage(self, values: Floats) -> Passage:
        """What a solution does on this leg."""
        way = max(self.options, key=lambda option: values[option.chosen]).way
        added = sum(factor * float(values[variable]) for variable, factor in self.added)
        return Passage(way, 0.0 if way.station is None else added)


def cheapest(problem: RoutingProblem, queues: TimedQueues, legs: list[Leg], halt: Flags) -> list[Passage] | None:
    """Choose a way for each leg, and what to charge there."""
    program, prices = Program(), queues.prices
    battery = min(problem.van.battery, sum(max(way.energy for way in leg.ways) for leg in legs))
    curve = pieces(queues.curve_levels, queues.curve_times, 0.0, battery)
    level = program.variable(battery, battery)
    start = program.variable(problem.ready[DEPOT], problem.ready[DEPOT])
    choices, last_leaving = [], problem.ready.item(DEPOT)
    for leg in legs:
        options = _options(problem, queues, program, leg, last_leaving)
        driven = [(option.chosen, option.way.energy) for option in options]
        program.pay(scaled(driven, prices.energy))
        there = [(level, 1.0), *((option.chosen, -option.way.energy_there) for option in options)]
        added, charging = _charge(program, curve, there, _calls(options))
        before, level = level, program.variable(0, battery)
        program.require([(level, 1.0), (before, -1.0), *driven, *scaled(added, -1)], 0, 0)

        # To come later to a queue never helps, so the van need not be held to the first moment at which it can leave.
        leaving = [(option.chosen, option.wait.start - option.way.time_there) for option in options]
        leaving += total(option.offset for option in options)
        program.require([*leaving, (start, -1.0)], least=problem.service[leg.start])
        arriving = [(option.chosen, option.wait.start + option.wait.value + option.way.time_on) for option in options]
        arriving += [(option.offset, 1 + option.wait.slope) for option in options] + charging
        start = program.variable(problem.ready[leg.end], max(leg.latest, problem.ready[leg.end]))
        program.require([(start, 1.0), *scaled(arriving, -1)], least=0)
        if leg.end != DEPOT:
            program.require([(program.variable(cost=prices.lateness), 1.0), (start, -1.0)], least=-problem.due[leg.end])

        choices.append(_Choices(options, added))
        last_arrival = max(_last_arrival(option, curve) for option in options)
        last_leaving = max(last_arrival, problem.ready.item(leg.end)) + problem.service.item(leg.end)
    program.pay([(start, prices.driver)])
    overtime = program.variable(cost=prices.overtime - prices.driver)
    program.require([(overtime, 1.0), (start, -1.0)], least=-queues.overtime_from)
    for stretch in stretches_to_charge_on(legs, battery):
        program.require([call for place in stretch for call in _calls(choices[place].options)], least=1)
    values = program.solve(halt)
    return None if values is None else [choice.passage(values) for choice in choices]


def _options(problem: RoutingProblem, queues: TimedQueues, program: Program, leg: Leg, last: float) -> list[_Option]:
    """One for each piece that a van can reach if it leaves by `last`, and from which it can end the leg in time."""
    found = []
    for way in leg.ways:
        low, high = leg.earliest + way.time_there, min(last + way.time_there, leg.latest - way.time_on)
        if way.station is None:
            found.append((way, Piece(low, max(high - low, 0.0), 0.0, 0.0)))
        else:
            waits = queues.waits[way.station - problem.stations.start]
            found += [(way, piece) for piece in pieces(queues.wait_times, waits, low, high)]
    options = []
    for (way, piece), chosen in zip(found, program.one_of(len(found)), strict=True):
        options.append(_Option(way, piece, chosen, program.variable(0, piece.width)))
        program.require([(options[-1].offset, 1.0), (chosen, -piece.width)], most=0)
    return options


def _calls(options: list[_Option]) -> Terms:
    return total(option.chosen for option in options if option.way.station is not None)


def _last_arrival(option: _Option, curve: list[Piece]) -> float:
    """At the leg's end, after the longest charge."""
    wait = option.wait
    charging = 0.0 if option.way.station is None else sum(piece.width * piece.slope for piece in curve)
    return wait.start + wait.value + wait.width * (1 + wait.slope) + charging + option.way.time_on


def _charge(program: Program, curve: list[Piece], there: Terms, calls: Terms) -> tuple[Terms, Terms]:
    """The energy added to a battery that holds `there`, and the time that this takes.

    The battery is a stack of the curve's pieces. Binaries make what it holds fill them from the bottom; what is added
    takes the lowest room by itself, since that is the quickest.
    """
    if not calls:
        return [], []
    held = [program.variable(0, piece.width) for piece in curve]
    added = [program.variable(0, piece.width) for piece in curve]
    program.require(total(held) + scaled(there, -1), 0, 0)
    for piece, old, new in zip(curve, held, added, strict=True):
        program.require(total([old, new]), most=piece.width)
        program.require([(new, 1.0), *scaled(calls, -piece.width)], most=0)
    for below, above in pairwise(range(len(curve))):
        is_full = program.binary()
        program.require([(held[below], 1.0), (is_full, -curve[below].width)], least=0)
        program.require([(held[above], 1.0), (is_full, -curve[above].width)], most=0)
    return total(added), [(new, piece.slope) for new, piece in zip(added, curve, strict=True)]
