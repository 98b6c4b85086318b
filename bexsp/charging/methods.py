"""The cheapest schedule: by LP where the curves are concave, else by MILP. Each returns None if there is none."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.charging.curves import SOC_TOLERANCE, Battery, Piecewise
from bexsp.charging.problem import ChargingProblem, Schedule, Stay, replay
from bexsp.charging.programme import Goal, Programme
from bexsp.errors import NoPlanError

_TOLERANCE = 1e-6  # kWh by which a step may exceed its limit
_REACHED = 1e-6  # SOC by which a target may be missed
_GAP = 1e-4  # row generation ends this near its bound, as a share of it
_GAP_WITH_TIE_BREAKS = 5e-4  # wider, since the bound is then lowered by all that they could add
_KINK = 1e-9  # a slope that rises by more starts a new concave stretch
Limit = Callable[[Stay], Piecewise]


def best_schedule(problem: ChargingProblem, goal: Goal = "cost", seconds: float = 60) -> Schedule | None:
    """Choose the method from the curves. The schedule can be carried out as it stands."""
    if not problem.stays:
        return Schedule(problem, (), 0.0)
    if not all(stay.battery.curve.concave for stay in problem.stays):
        return row_generation(problem, goal, seconds)
    return shortcut_lp(problem, goal) if problem.rule == "steady" else cutting_planes(problem, goal)


def static_lp(problem: ChargingProblem, goal: Goal = "cost") -> Schedule | None:
    """On the concave envelope of each curve, so a schedule may overstate; `replay` tells by how much."""
    programme = _with_envelopes(problem, goal, _on_envelope(problem))
    return programme.schedule() if programme.solve() else None


def shortcut_lp(problem: ChargingProblem, goal: Goal = "cost") -> Schedule | None:
    """For the "steady" rule: on a concave curve the least power of a step is at one of its ends."""
    programme = Programme(problem, goal)
    power = [stay.battery.curve.envelope() for stay in problem.stays]
    cells, base, slope = _all_lines(programme, power)
    # A rising piece can only bind at the start of a step, and a falling one at its end.
    for at_end, chosen in ((False, slope > 0), (True, slope < 0)):
        programme.add_lines(cells[chosen], problem.step * base[chosen], problem.step * slope[chosen], at_end=at_end)
    peak = problem.step * np.array([max(curve.value) for curve in power])[programme.stay]
    programme.highs.changeColsBounds(len(peak), programme.energy, np.zeros_like(peak), peak)
    return programme.schedule() if programme.solve() else None


def cutting_planes(problem: ChargingProblem, goal: Goal = "cost") -> Schedule | None:
    """Like `static_lp`, adding a tangent to all of a stay's steps once one of them breaks it."""
    programme = Programme(problem, goal)
    added: set[tuple[int, int]] = set()
    limits = [_on_envelope(problem)(stay).envelope() for stay in problem.stays]
    while programme.solve():
        cuts = {
            (int(programme.stay[cell]), _piece(limits[programme.stay[cell]], programme.values[programme.soc[cell]]))
            for cell in _violated(programme, limits)
        } - added
        if not cuts:
            return programme.schedule()
        for stay, piece in sorted(cuts):
            base, slope = limits[stay].lines
            programme.add_lines(programme.cells_of(stay), base[piece], slope[piece])
        added |= cuts
    return None


def static_milp(
    problem: ChargingProblem, goal: Goal = "cost", seconds: float = np.inf, limit: Limit | None = None
) -> Schedule | None:
    """Every step gets its choice of piece from the outset. Only for small problems."""
    programme = Programme(problem, goal)
    for cell, stay in enumerate(programme.stay):
        programme.add_pieces(cell, (limit or problem.most_energy)(problem.stays[stay]))
    if programme.solve(seconds):
        return programme.schedule()
    if programme.timed_out:
        raise NoPlanError(f"The static MILP found no schedule in {seconds:g} s. Allow more, or use row generation.")
    return None


def row_generation(
    problem: ChargingProblem, goal: Goal = "cost", seconds: float = 60, limit: Limit | None = None
) -> Schedule | None:
    """Start from the envelopes, and give a step its choice of piece once it breaks its true limit.

    When time runs out, return the best safe schedule with its bound, or else a replayed one, which
    then misses some targets.
    """
    deadline, limit = time.monotonic() + seconds, limit or problem.most_energy
    programme, limits = _with_envelopes(problem, goal, limit), [limit(stay) for stay in problem.stays]
    best, fallback, bound = None, None, -np.inf
    gap = _GAP_WITH_TIE_BREAKS if problem.haste or problem.flatness else _GAP
    modelled: set[int] = set()
    while programme.solve(deadline - time.monotonic()):
        bound = max(bound, programme.bound)
        broken = set(_violated(programme, limits).tolist()) - modelled
        fallback = replay(programme.schedule(), limit)
        safe = _fix_pieces(fallback, goal, limits) if broken else programme.schedule()
        if safe is not None and (best is None or _rank(safe, goal) < _rank(best, goal)):
            best = safe
        closed = (
            best is not None
            and best.missing_soc.max() <= _REACHED
            and _rank(best, goal).value <= bound + gap * abs(bound)
        )
        if not broken or closed or time.monotonic() > deadline:
            break
        for cell in sorted(broken):
            programme.add_pieces(cell, limits[programme.stay[cell]])
        modelled |= broken
    else:
        if best is None and not programme.timed_out:
            return None
    found = best or fallback
    return found and replace(found, bound=bound if goal == "cost" else None)


class _Rank(NamedTuple):
    """Less is better, and meeting the targets comes first."""

    missing_soc: float
    value: float


def _rank(schedule: Schedule, goal: Goal) -> _Rank:
    value = float(schedule.grid_kw.max()) if goal == "connection" else schedule.cost
    return _Rank(round(float(schedule.missing_soc.sum()) / _REACHED) * _REACHED, value)


def _fix_pieces(replayed: Schedule, goal: Goal, limits: Sequence[Piecewise]) -> Schedule | None:
    """Hold each step to the concave stretch of its limit in which the replay found it; what is left is an LP.

    Where the replay falls too far behind to meet its target, the stretch is that of the latest charging that does.
    """
    programme = Programme(replayed.problem, goal)
    for number, most in enumerate(limits):
        cells, (base, slope), soc = programme.cells_of(number), most.lines, np.array(most.soc)
        stretch = np.append(0, np.cumsum(np.diff(slope) > _KINK))
        path = np.maximum(replayed.soc(number)[:-1], _least_soc(replayed.problem.stays[number], most))
        chosen = stretch[[_piece(most, value) for value in path]]
        at, piece = np.nonzero(chosen[:, None] == stretch)
        programme.add_lines(cells[at], base[piece], slope[piece])
        ends = soc[np.searchsorted(stretch, chosen)], soc[np.searchsorted(stretch, chosen, "right")]
        programme.add(*ends, (programme.soc[cells], 1))
    return programme.schedule() if programme.solve() else None


def _least_soc(stay: Stay, most: Piecewise) -> Floats:
    """At the start of each step, the SOC from which full power just meets the target."""
    after_a_step = np.maximum.accumulate(np.array(most.soc) + np.array(most.value) / stay.battery.kwh)
    needed = [stay.target - SOC_TOLERANCE]
    for _ in range(stay.due - stay.arrival):
        needed.append(float(np.interp(needed[-1], after_a_step, most.soc)))
    return np.array(needed[:0:-1])


def _on_envelope(problem: ChargingProblem) -> Limit:
    return lambda stay: problem.most_energy(
        replace(stay, battery=Battery(stay.battery.kwh, stay.battery.curve.envelope()))
    )


def _with_envelopes(problem: ChargingProblem, goal: Goal, limit: Limit) -> Programme:
    programme = Programme(problem, goal)
    programme.add_lines(*_all_lines(programme, [limit(stay).envelope() for stay in problem.stays]))
    return programme


def _all_lines(programme: Programme, functions: Sequence[Piecewise]) -> tuple[Ints, Floats, Floats]:
    """Each cell with each piece of its stay's function, from the stay's starting SOC upwards."""
    parts = []
    for number, function in enumerate(functions):
        first = _piece(function, programme.problem.stays[number].start)
        base, slope = (column[first:] for column in function.lines)
        cells = programme.cells_of(number)
        parts.append((np.repeat(cells, len(base)), np.tile(base, len(cells)), np.tile(slope, len(cells))))
    cells, base, slope = map(np.concatenate, zip(*parts, strict=True))
    return cells, base, slope


def _piece(function: Piecewise, soc: float) -> int:
    return int(np.clip(np.searchsorted(function.soc, soc, "right") - 1, 0, len(function.soc) - 2))


def _violated(programme: Programme, limits: Sequence[Piecewise]) -> Ints:
    soc = np.split(programme.values[programme.soc], programme.first[1:-1])
    most = np.concatenate([limit(values) for limit, values in zip(limits, soc, strict=True)])
    return np.flatnonzero(programme.values[programme.energy] > most + _TOLERANCE)
