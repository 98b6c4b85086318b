"""The linear programme behind every schedule, without the rows that limit the energy per step.

A *cell* is one step of one stay. Its columns are the energy taken in it and the SOC at its start.
"""

from __future__ import annotations

from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from bexsp.arrays import Floats, Ints
from bexsp.charging.curves import Piecewise
from bexsp.charging.problem import ChargingProblem, Schedule
from bexsp.engine.highs import STATUS, add_columns, add_rows, new_highs

#: "soft cost" may miss targets: it first misses as little energy as it can, then minimises the cost.
Goal = Literal["cost", "soft cost", "connection"]

_MIP_GAP = 1e-5
_MISSING_SLACK = 1e-7  # kWh over the least missing energy, so that rounding cannot make the second solve infeasible
_LEAST_SECONDS = 0.01  # for a MILP whose deadline has passed
_SCALED_FLATNESS = 0.1  # costs are scaled to this, which lifts the tie-breaks clear of the solver's tolerances


class Programme:
    def __init__(self, problem: ChargingProblem, goal: Goal) -> None:
        stays, self.problem, self.goal, self.highs = problem.stays, problem, goal, new_highs(mip_rel_gap=_MIP_GAP)
        lengths = np.array([stay.due - stay.arrival for stay in stays], np.int64)
        self.stay: Ints = np.repeat(np.arange(len(stays)), lengths)
        self.first: Ints = np.append(0, np.cumsum(lengths))
        cells = len(self.stay)
        self.energy: Ints = np.arange(cells)
        self.soc: Ints = cells + self.energy + self.stay  # each stay has one SOC more than steps
        start_soc = cells + self.first[:-1] + np.arange(len(stays))
        self.missing: Ints = 2 * cells + len(stays) + np.arange(len(stays))
        self.connection = 2 * cells + 2 * len(stays)

        kwh, weight = np.array([stay.battery.kwh for stay in stays]), np.array([stay.weight for stay in stays])
        start, target = np.array([stay.start for stay in stays]), np.array([stay.target for stay in stays])
        top = np.array([stay.battery.curve.soc[-1] for stay in stays]) if problem.overshoot else target
        lower, upper = np.zeros(self.connection + 1), np.full(self.connection + 1, np.inf)
        lower[self.soc + 1], upper[self.soc + 1] = start[self.stay], top[self.stay]
        lower[start_soc] = upper[start_soc] = start
        upper[self.missing] = np.inf if goal == "soft cost" else 0
        upper[self.connection] = np.inf if goal == "connection" else problem.grid_kw
        step = np.concatenate([problem.steps_of(stay) for stay in stays])
        drawn = weight[self.stay] / problem.efficiency
        self.cost, self.missing_kwh = np.zeros(len(lower)), weight * kwh
        self._tie_breaks, self._scale = 0.0, 1.0  # the most that they can add to a cost; the factor on all costs
        if goal == "connection":
            self.cost[self.connection] = 1
        else:
            waited = self.energy - self.first[self.stay]
            self.cost[self.energy] = drawn * (problem.prices[step] + problem.haste * waited)
            self.cost[self.connection] = problem.peak_price + problem.flatness
            most_waiting = float((lengths * weight) @ ((top - start) * kwh)) / problem.efficiency
            full_power = np.array([max(stay.battery.curve.value) for stay in stays])
            most_peak = min(float(np.bincount(step, drawn * full_power[self.stay]).max()), problem.grid_kw)
            self._tie_breaks = problem.haste * most_waiting + problem.flatness * most_peak
            self._scale = _SCALED_FLATNESS / problem.flatness if problem.flatness else 1.0
            self.cost *= self._scale
        add_columns(self.highs, self.cost, upper, sparse.csc_array((1, len(lower))), lower)

        self.add(0, 0, (self.soc + 1, 1), (self.soc, -1), (self.energy, -1 / kwh[self.stay]))
        self.add(target, np.inf, (start_soc + lengths, 1), (self.missing, 1))
        steps = np.arange(len(problem.prices))
        entries = (
            np.append(drawn, np.full(len(steps), -problem.step)),
            (np.append(step, steps), np.append(self.energy, np.full_like(steps, self.connection))),
        )
        add_rows(self.highs, np.full(len(steps), -np.inf), np.zeros(len(steps)), sparse.csr_array(entries))
        self._missing_row = self.highs.getNumRow()
        total = sparse.csr_array((self.missing_kwh, (np.zeros_like(self.missing), self.missing)))
        add_rows(self.highs, np.array([-np.inf]), np.array([np.inf]), total)
        self.values, self.bound, self.timed_out, self._integers = np.zeros(0), -np.inf, False, False

    def add(self, lower: Any, upper: Any, *terms: tuple[Ints, Any]) -> None:
        """Add rows. Each term has a column per row, with their coefficients."""
        count = len(terms[0][0])
        columns = np.concatenate([column for column, _ in terms])
        entries = np.concatenate([np.broadcast_to(1.0 * np.asarray(factor), count) for _, factor in terms])
        shape = (count, self.highs.getNumCol())
        matrix = sparse.csr_array((entries, (np.tile(np.arange(count), len(terms)), columns)), shape=shape)
        add_rows(self.highs, np.zeros(count) + lower, np.zeros(count) + upper, matrix)

    def cells_of(self, stay: int) -> Ints:
        return np.arange(self.first[stay], self.first[stay + 1])

    def add_lines(self, cells: Ints, base: Floats, slope: Floats, *, at_end: bool = False) -> None:
        """energy <= base + slope * SOC, cell by cell, with the SOC at the cell's start or end."""
        soc = self.soc[cells] + 1 if at_end else self.soc[cells]
        self.add(-np.inf, base, (self.energy[cells], 1), (soc, -slope))

    def add_pieces(self, cell: int, most: Piecewise) -> None:
        """Hold a cell to a function that is not concave: its SOC mixes the two ends of one chosen piece."""
        points, first = len(most.soc), self.highs.getNumCol()
        mix, piece = first + np.arange(points), first + points + np.arange(points - 1)
        add_columns(
            self.highs, np.zeros(2 * points - 1), np.ones(2 * points - 1), sparse.csc_array((1, 2 * points - 1))
        )
        self.highs.changeColsIntegrality(len(piece), piece, np.full(len(piece), highspy.HighsVarType.kInteger))
        self._integers = True
        self.add(0, 0, (self.soc[[cell]], -1), *zip(mix[:, None], most.soc, strict=True))
        self.add(0, np.inf, (self.energy[[cell]], -1), *zip(mix[:, None], most.value, strict=True))
        for columns in (mix, piece):
            self.add(1, 1, *((column, 1) for column in columns[:, None]))
        inner = np.ones(points - 1)
        self.add(
            -np.inf,
            0,
            (mix, 1),
            (np.append(piece, piece[0]), -np.append(inner, 0)),
            (np.append(piece[0], piece), -np.append(0, inner)),
        )

    def solve(self, seconds: float = np.inf) -> bool:
        """Whether there is a solution. If time runs out there may be one that is not the best."""
        if self.goal == "soft cost":
            least_missing = np.zeros(len(self.cost))
            least_missing[self.missing] = self.missing_kwh
            self.highs.changeRowBounds(self._missing_row, -np.inf, np.inf)
            if not self._run(least_missing, seconds / 2):
                return False
            missed = self.missing_kwh @ self.values[self.missing]
            self.highs.changeRowBounds(self._missing_row, -np.inf, missed + _MISSING_SLACK)
        return self._run(self.cost, seconds)

    def _run(self, cost: Floats, seconds: float) -> bool:
        highs = self.highs
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        # A MIP's time limit counts per run, an LP's over all runs.
        highs.setOptionValue("time_limit", float(max(seconds, _LEAST_SECONDS)) if self._integers else np.inf)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        self.timed_out = status == STATUS.kTimeLimit
        if status != STATUS.kOptimal and not (
            self.timed_out and info.primal_solution_status == highspy.kSolutionStatusFeasible
        ):
            return False
        self.values = np.array(highs.getSolution().col_value)
        least = info.mip_dual_bound if self._integers else info.objective_function_value
        self.bound = least / self._scale - self._tie_breaks
        return True

    def schedule(self) -> Schedule:
        energy = np.split(np.maximum(self.values[self.energy], 0), self.first[1:-1])
        return Schedule(self.problem, tuple(energy), self.bound if self.goal == "cost" else None)
