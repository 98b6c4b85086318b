"""Compile the kernels once per process, so that no run's clock counts it."""

from concurrent.futures import Future

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.model import Demand, Instance, Sites
from bexsp.siting.assignment.assigning import assign
from bexsp.siting.assignment.placing import place_by_quotas
from bexsp.siting.assignment.pricing import PricedLayout
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import Problem
from bexsp.siting.search.anchoring import arriving_shares, reach_gains
from bexsp.siting.search.completion import Completion
from bexsp.siting.search.opening import open_greedily
from bexsp.siting.search.ranking import savings


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already. Later processes load from disk.

    With `apart` a child process compiles, so that this one stays quick meanwhile.
    """
    return _compilation.start(apart=apart)


def _call_each_kernel() -> None:
    ones, table, halt = np.ones(2, np.int64), np.ones((2, 2)), np.zeros(1, bool)
    instance = Instance(
        sites=Sites(ones < 0, table[0], table[0], 4 * ones, ones, table > 0, table),
        demand=Demand(ones, ones, table[0], table[0]),
        detour=table,
        intervals=2,
        charge_intervals=0,
        module_slots=1,
    )
    problem = Problem(instance)
    relaxation = Relaxation(problem, halt)
    estimate = relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.1, 2)
    priced = PricedLayout(problem, 0 * ones, estimate.slot_prices)
    priced.improve(0.1, 2, halt)
    assign(priced, halt)
    savings(priced, ones[None], ones > 0)
    Completion(problem).of(open_greedily(problem).layout, problem.largest)
    reach_gains(problem.rows, problem.reach, arriving_shares(problem.rows, problem.reach, table[0]), table[0])
    place_by_quotas(problem, 0 * ones, 0 * table, estimate.slot_prices)


_compilation = Compilation(_call_each_kernel)
