"""One stage's problem: judge a layout, and search between a smaller and a larger one.

A *layout* gives each site -1 if it is closed, and else the modules added to its station.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bexsp.analysis.stages.assigning import widest_assignment
from bexsp.analysis.stages.sampling import only_sites
from bexsp.arrays import Ints
from bexsp.errors import InfeasibleError, NoPlanError
from bexsp.model import Assignment, Evaluation, Instance, Plan, checked_plan, evaluate
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.replay import layout_of
from bexsp.siting import Options
from bexsp.siting.count.counting import Count
from bexsp.siting.covering import cover_most
from bexsp.siting.problem import CLOSED

SHORTEST = 0.3  # seconds for any search
_OBJECTIVE_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Network:
    """A plan that has passed the evaluator, with its figures. If `rough`, its riders could be sent in a better way."""

    plan: Plan
    figures: Evaluation
    rough: bool = False

    @property
    def layout(self) -> Ints:
        return layout_of(self.plan)


class Found(NamedTuple):
    """A search's layout, its plan if there was time for one, and a proven ceiling on the coverage."""

    layout: Ints
    plan: Plan | None
    ceiling: float


def best_of(network: Network, other: Network) -> Network:
    """The better of two networks for one stage; the first of equals."""
    return other if is_better([other], [network]) else network


def is_better(chain: Sequence[Network], other: Sequence[Network]) -> bool:
    """More coverage wins, in the earliest stage in which it differs; and else the lower sum of the objectives."""
    for mine, theirs in zip(chain, other, strict=True):
        if abs(mine.figures.coverage - theirs.figures.coverage) > TOLERANCE:
            return mine.figures.coverage > theirs.figures.coverage
    total, to_beat = (sum(network.plan.objective for network in each) for each in (chain, other))
    return total < to_beat - _OBJECTIVE_ROUNDING * abs(to_beat)


def cost_of(instance: Instance, layout: Ints) -> float:
    """What the layout takes of a budget."""
    return float(instance.sites.setup_cost @ (layout != CLOSED) + instance.sites.module_cost @ np.maximum(layout, 0))


class Stage:
    """`instance` has the stage's demand, and all the money up to it as its budget. Its coverage is ignored.

    `carry_on` is called often, and raises if the work is to end. The LP of one assignment gets `patience` seconds.
    """

    def __init__(
        self, instance: Instance, carry_on: Callable[[], object] = lambda: None, patience: float = math.inf
    ) -> None:
        self.instance, self.carry_on, self.patience = instance.with_limits(min_coverage=0.0), carry_on, patience
        self._judged: dict[bytes, Network] = {}
        self._searched: dict[bytes, Network] = {}

    def on(self, instance: Instance) -> Stage:
        """The same stage on a stand-in for its instance."""
        return Stage(instance, self.carry_on, self.patience)

    def check(self, plan: Plan) -> Network:
        """The plan's decisions under this stage's rules. Raises BrokenPlanError if they break one."""
        plan = checked_plan(self.instance, plan.open, plan.modules, plan.assignment)
        return Network(plan, evaluate(self.instance, plan))

    def judge(self, layout: Ints) -> Network:
        """The layout with the assignment that serves most, and then costs least."""
        if (key := layout.tobytes()) not in self._judged:
            self.carry_on()
            flows, rough, stations = Assignment.empty(), False, np.flatnonzero(layout != CLOSED)
            if stations.size:
                built = only_sites(self.instance, stations)
                flows, rough = widest_assignment(built, layout[stations], self.patience, self.never_stop)
            plan = Plan(layout != CLOSED, np.maximum(layout, 0), replace(flows, site=stations[flows.site]), 0.0)
            self._judged[key] = replace(self.check(plan), rough=rough)
        return self._judged[key]

    def best_between(self, low: Ints, high: Ints, options: Options) -> Network:
        """The best network found that holds `low` and lies within `high`. Only the budget limits it."""
        if (key := low.tobytes() + high.tobytes()) not in self._searched:
            layout = low.copy()
            if (low != high).any():
                sites = np.flatnonzero(high != CLOSED)
                found = self.search(_between(only_sites(self.instance, sites), low[sites], high[sites]), options)
                layout[sites] = found.layout + np.maximum(low[sites], 0)
            self._searched[key] = self.judge(layout)
        return self._searched[key]

    def search(self, instance: Instance, options: Options, start: Plan | None = None) -> Found:
        """A layout of `instance` that covers most and then costs least."""
        options = options.changed(time_limit=max(options.time_limit, SHORTEST))
        try:
            found = cover_most(instance, options, initial=start, stop=self.never_stop)
        except InfeasibleError:
            raise
        except NoPlanError:  # too little time for a first plan
            most = Count(instance.with_limits(min_coverage=1.0)).most_coverage()
            return Found(most.layout, None, most.ceiling)
        if found.result.status == "stopped":  # the solver took a Ctrl-C
            raise KeyboardInterrupt
        return Found(layout_of(found.result.plan), found.result.plan, found.ceiling)

    def never_stop(self) -> bool:
        """A stop rule for the solver. A search that is cut short is of no use, so it ends only by raising."""
        self.carry_on()
        return False


def _between(instance: Instance, low: Ints, high: Ints) -> Instance:
    """The stations of `low` are required, and its modules are part of them. There is room up to `high`."""
    sites, built = instance.sites, np.maximum(low, 0)
    sites = replace(
        sites,
        required=(low != CLOSED) & ~sites.existing,
        setup_cost=sites.setup_cost + sites.module_cost * built,
        base_slots=sites.base_slots + instance.module_slots * built,
        max_modules=high - built,
    )
    return replace(instance, sites=sites).with_limits(modules=None, stations=None)
