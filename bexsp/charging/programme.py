"""The linear programme behind every schedule, without the rows that limit the energy per step.

A *cell* is one step of one job. Its columns are the energy taken in it and the SOC at its start.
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


class Programme:
    def __init__(self, problem: ChargingProblem, goal: Goal) -> None:
        jobs, self.problem, self.goal, self.highs = problem.jobs, problem, goal, new_highs(mip_rel_gap=1e-5)
        lengths = np.array([job.due - job.arrival for job in jobs], np.int64)
        self.job: Ints = np.repeat(np.arange(len(jobs)), lengths)
        self.first: Ints = np.append(0, np.cumsum(lengths))
        cells = len(self.job)
        self.energy: Ints = np.arange(cells)
        self.soc: Ints = cells + self.energy + self.job  # each job has one SOC more than steps
        start_soc = cells + self.first[:-1] + np.arange(len(jobs))
        self.missing: Ints = 2 * cells + len(jobs) + np.arange(len(jobs))
        self.connection = 2 * cells + 2 * len(jobs)

        kwh, weight = np.array([job.battery.kwh for job in jobs]), np.array([job.weight for job in jobs])
        start, target = np.array([job.start for job in jobs]), np.array([job.target for job in jobs])
        top = np.array([job.battery.curve.soc[-1] for job in jobs]) if problem.overshoot else target
        lower, upper = np.zeros(self.connection + 1), np.full(self.connection + 1, np.inf)
        lower[self.soc + 1], upper[self.soc + 1] = start[self.job], top[self.job]
        lower[start_soc] = upper[start_soc] = start
        upper[self.missing] = np.inf if goal == "soft cost" else 0
        upper[self.connection] = np.inf if goal == "connection" else problem.grid_kw
        step = np.concatenate([problem.steps_of(job) for job in jobs])
        drawn = weight[self.job] / problem.efficiency
        self.cost, self.missing_kwh = np.zeros(len(lower)), weight * kwh
        self._most_haste = 0.0
        if goal == "connection":
            self.cost[self.connection] = 1
        else:
            waited = self.energy - self.first[self.job]
            self.cost[self.energy] = drawn * (problem.prices[step] + problem.haste * waited)
            self._most_haste = problem.haste * float((lengths * weight) @ ((top - start) * kwh)) / problem.efficiency
        add_columns(self.highs, self.cost, upper, sparse.csc_array((1, len(lower))), lower)

        self.add(0, 0, (self.soc + 1, 1), (self.soc, -1), (self.energy, -1 / kwh[self.job]))
        self.add(target, np.inf, (start_soc + lengths, 1), (self.missing, 1))
        steps = np.arange(len(problem.prices))
        entries = (
            np.append(drawn, np.full(len(steps), -problem.step)),
            (np.append(step, steps), np.append(self.energy, 0 * steps + self.connection)),
        )
        add_rows(self.highs, np.full(len(steps), -np.inf), np.zeros(len(steps)), sparse.csr_array(entries))
        self._missing_row = self.highs.getNumRow()
        total = sparse.csr_array((self.missing_kwh, (0 * self.missing, self.missing)))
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

    def cells_of(self, job: int) -> Ints:
        return np.arange(self.first[job], self.first[job + 1])

    def add_lines(self, cells: Ints, base: Floats, slope: Floats, *, at_end: bool = False) -> None:
        """energy <= base + slope * SOC, cell by cell, with the SOC at the cell's start or end."""
        self.add(-np.inf, base, (self.energy[cells], 1), (self.soc[cells] + at_end, -slope))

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
            self.highs.changeRowBounds(self._missing_row, -np.inf, self.missing_kwh @ self.values[self.missing] + 1e-7)
        return self._run(self.cost, seconds)

    def _run(self, cost: Floats, seconds: float) -> bool:
        highs = self.highs
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        # A MIP's time limit counts per run, an LP's over all runs.
        highs.setOptionValue("time_limit", float(max(seconds, 0.01)) if self._integers else np.inf)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        self.timed_out = status == STATUS.kTimeLimit
        if status != STATUS.kOptimal and not (
            self.timed_out and info.primal_solution_status == highspy.kSolutionStatusFeasible
        ):
            return False
        self.values = np.array(highs.getSolution().col_value)
        self.bound = (info.mip_dual_bound if self._integers else info.objective_function_value) - self._most_haste
        return True

    def schedule(self) -> Schedule:
        energy = np.split(np.maximum(self.values[self.energy], 0), self.first[1:-1])
        return Schedule(self.problem, tuple(energy), self.bound if self.goal == "cost" else None)
