"""Several stages as one MILP: with every rider where that is small, or with pooled slots and coverage alone."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bexsp.analysis.stages.stage import Stage, cost_of
from bexsp.arrays import Floats, Ints
from bexsp.engine.highs import STATUS, Highs, add_columns, add_rows, new_highs
from bexsp.model import Instance
from bexsp.siting.count.counting import Count
from bexsp.siting.problem import CLOSED, LIMIT_SLACK

_KEPT = 5e-7  # the share of a stage's swaps that later steps may take from it, for rounding
_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-8, "mip_feasibility_tolerance": 1e-8, "presolve": "off"}


class Chain(NamedTuple):
    """A layout and a coverage for each stage. `proven` says that no chain is better in what the MILP counts."""

    layouts: list[Ints]
    coverage: Floats
    proven: bool


class _Flows(NamedTuple):
    """A stage's rules on its flows: `demand @ flows <= wanted` and `load @ flows <= room @ usable slots`."""

    demand: Any
    wanted: Floats
    load: Any
    room: Any
    coverage: Floats  # of one unit of each flow
    cost: Floats  # likewise, in the objective
    ceiling: float = 1.0


def whole_chain(stages: Sequence[Stage], low: Ints, high: Ints, seconds: float) -> Chain | None:
    """The most coverage in each stage in turn, then the least sum of the objectives. None if time runs out first."""
    return _solve(stages, [_every_rider(stage.instance) for stage in stages], low, high, seconds, with_costs=True)


def pooled_chain(stages: Sequence[Stage], low: Ints, high: Ints, seconds: float) -> Chain | None:
    """The most coverage in each stage in turn, if everyone reaches every site."""
    return _solve(stages, [_pooled(stage.instance) for stage in stages], low, high, seconds, with_costs=False)


def _every_rider(instance: Instance) -> _Flows:
    """A flow for each demand row and each open site in its reach."""
    instance = instance.unfolded
    sites, demand, weights, intervals = instance.sites, instance.demand, instance.weights, instance.intervals
    row, site = np.nonzero(np.isfinite(instance.detour)[demand.pair] & sites.open_hours.T[demand.interval])
    interval, detour, flow = demand.interval[row], instance.detour[demand.pair[row], site], np.arange(len(row))
    arriving = instance.arriving_share(detour)
    swaps, each_site = arriving * demand.batteries[row], sparse.eye_array(len(sites))
    handed_in = sparse.csr_array((swaps, (site * intervals + interval, flow)), (len(sites) * intervals, len(row)))
    return _Flows(
        demand=sparse.csr_array((np.ones(len(row)), (row, flow)), (len(demand), len(row))),
        wanted=demand.riders,
        load=sparse.kron(each_site, sparse.csr_array(instance.blocking.T)) @ handed_in,
        room=sparse.kron(each_site, np.ones((intervals, 1))),
        coverage=swaps / demand.swaps.sum(),
        cost=weights.delay * arriving * detour + weights.charging * swaps * sites.charging_price[site, interval],
    )


def _pooled(instance: Instance) -> _Flows:
    """The count's flows. Its ceiling lets the MILP end at once, where equal sites would make a proof slow."""
    count = Count(instance.with_limits(min_coverage=1.0))
    pools, sites = count.pools, len(instance.sites)
    in_pool = sparse.csr_array((np.ones(sites), (pools.of_site, np.arange(sites))), (len(pools), sites))
    demand, load, room, members = pools.flows
    ones, ceiling = np.ones(demand.shape[1]), count.most_coverage().ceiling
    return _Flows(demand, count.wanted, load, room @ members @ in_pool, ones / count.batteries, 0 * ones, ceiling)


def _solve(
    stages: Sequence[Stage], flows: list[_Flows], low: Ints, high: Ints, seconds: float, *, with_costs: bool
) -> Chain | None:
    """One solve for each aim, which is then kept as a rule."""
    deadline, sites = time.monotonic() + seconds, len(low)
    highs, first = _model([stage.instance for stage in stages], flows, low, high)
    columns, covered = np.arange(first[-1]), first[1:] - 1
    aims = [-1.0 * (columns == column) for column in covered]
    if with_costs:
        aims.append(np.concatenate([_costs(stage.instance, each) for stage, each in zip(stages, flows, strict=True)]))
    values, proven = None, True
    for step, aim in enumerate(aims):
        stages[0].carry_on()
        highs.changeColsCost(len(columns), columns, aim)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0) / (len(aims) - step))
        if values is not None:
            highs.setSolution(len(columns), columns, values)
        highs.run()
        proven &= highs.getModelStatus() == STATUS.kOptimal
        if highs.getSolution().value_valid:
            values = np.array(highs.getSolution().col_value)
        if values is None:
            return None
        if step < len(covered):
            highs.changeColBounds(int(covered[step]), values[covered[step]] - _KEPT, flows[step].ceiling)
    assert values is not None
    built = (values[start : start + 2 * sites].round().astype(np.int64).reshape(2, sites) for start in first[:-1])
    layouts = [np.where(opened, modules, CLOSED) for opened, modules in built]
    for stage, layout in zip(stages, layouts, strict=True):
        if cost_of(stage.instance, layout) > _budget(stage.instance):  # within the MILP's tolerance, but not ours
            return None
    return Chain(layouts, values[covered], proven)


def _model(instances: list[Instance], flows: list[_Flows], low: Ints, high: Ints) -> tuple[Highs, Ints]:
    """Each stage's columns are its stations, modules, flows and coverage. Also returns where they begin and end."""
    highs, sites = new_highs(**_OPTIONS), len(low)
    least, most = (np.append(layout != CLOSED, np.maximum(layout, 0)) for layout in (low, high))
    first = np.cumsum([0, *(2 * sites + len(each.cost) + 1 for each in flows)])
    for each in flows:
        lower = np.concatenate([least, np.zeros(len(each.cost) + 1)])
        upper = np.concatenate([most, np.full(len(each.cost), np.inf), [each.ceiling]])
        add_columns(highs, 0 * lower, upper, (0, len(lower)), lower)
    whole = first[:-1, None] + np.arange(2 * sites)
    highs.changeColsIntegrality(whole.size, whole.ravel(), np.ones(whole.size, np.uint8))
    matrices, uppers = zip(*(_rules(*stage, high) for stage in zip(instances, flows, strict=True)), strict=True)
    upper = np.concatenate(uppers)
    add_rows(highs, np.full(len(upper), -np.inf), upper, sparse.block_diag(matrices))
    column = sparse.eye_array(first[-1], format="csr")
    removed = column[whole[:-1].ravel()] - column[whole[1:].ravel()]
    add_rows(highs, np.full(removed.shape[0], -np.inf), np.zeros(removed.shape[0]), removed)
    return highs, first


def _rules(instance: Instance, flows: _Flows, high: Ints) -> tuple[Any, Floats]:
    """One stage's rows, all of the kind `<=`."""
    sites, usable = instance.sites, instance.limits.max_fill * flows.room
    each_site, base = sparse.eye_array(len(sites)), sparse.diags_array(1.0 * sites.base_slots)
    unit = max(sites.setup_cost.max(), sites.module_cost.max()) or 1.0  # so that a tolerance suits every currency
    rows = [
        ([sparse.diags_array(-1.0 * np.maximum(high, 0)), each_site, None, None], np.zeros(len(sites))),
        ([sites.setup_cost[None] / unit, sites.module_cost[None] / unit, None, None], [_budget(instance) / unit]),
        ([None, None, flows.demand, None], flows.wanted),
        ([-usable @ base, -usable * instance.module_slots, flows.load, None], np.zeros(flows.load.shape[0])),
        ([None, None, -flows.coverage[None], np.ones((1, 1))], [0.0]),
    ]
    blocks = [[None if block is None else sparse.coo_array(block) for block in row] for row, _ in rows]
    return sparse.block_array(blocks), np.concatenate([upper for _, upper in rows])


def _costs(instance: Instance, flows: _Flows) -> Floats:
    """What each of a stage's columns adds to the objective."""
    return np.concatenate([*instance.building_costs, flows.cost, [0.0]])


def _budget(instance: Instance) -> float:
    return np.inf if instance.limits.budget is None else instance.limits.budget + LIMIT_SLACK
