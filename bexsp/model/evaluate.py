"""Check a plan against every rule of the model, and add up what it costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import BrokenPlanError
from bexsp.model.gaps import rounding_error
from bexsp.model.instance import Instance
from bexsp.model.plan import Assignment, Plan

TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A checked plan's figures. The three costs are unweighted.

    Attributes:
        objective: The weighted sum of the three costs.
        setup_cost: Of stations and modules.
        charging_cost: Of all batteries that are swapped.
        delay: The sum of the detours of the riders who swap.
        coverage: The share of all batteries that is swapped.
        riders: How many swap.
        new_stations: Open sites that are not existing.
        modules: What the module limit counts: added modules and new stations.
        slots: [site]: 0 where there is no station.
        swaps: [site, interval]: batteries handed in.
        slots_in_use: [site, interval]: slots that a charging battery blocks.
    """

    objective: float
    setup_cost: float
    charging_cost: float
    delay: float
    coverage: float
    riders: float
    new_stations: int
    modules: int
    slots: Ints
    swaps: Floats
    slots_in_use: Floats

    @property
    def mean_detour(self) -> float:
        """Of a rider who swaps, in the unit of the instance's detours."""
        return self.delay / self.riders if self.riders else 0.0


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Return the plan's figures; raise BrokenPlanError if it breaks a rule or misstates its objective."""
    figures = _measure(instance, plan.open, plan.modules, plan.assignment)
    slack = rounding_error(figures.objective)
    if not abs(figures.objective - plan.objective) <= slack:
        raise BrokenPlanError(f"The plan's objective is {figures.objective}, not {plan.objective}.")
    if plan.lower_bound is not None and not plan.lower_bound <= figures.objective + slack:
        raise BrokenPlanError("The plan's lower bound is above its objective.")
    return figures


def checked_plan(instance: Instance, opened: Flags, modules: Ints, assignment: Assignment) -> Plan:
    """Make a plan from its decisions; raise BrokenPlanError if they break a rule."""
    return Plan(opened, modules, assignment, _measure(instance, opened, modules, assignment).objective)


def _forbid(broken: Flags, message: str, names: Ints | None = None) -> None:
    if broken.any():
        first = int(np.argmax(broken))
        raise BrokenPlanError(message.format(first if names is None else names[first]))


def _check_layout(instance: Instance, opened: Flags, modules: Ints) -> tuple[float, int, int]:
    sites, limits = instance.sites, instance.limits
    if not len(opened) == len(modules) == len(sites):
        raise BrokenPlanError(f"The plan needs one entry for each of the {len(sites)} sites.")
    _forbid(modules != np.round(modules), "Site {} has a fraction of a module.")
    _forbid((modules < 0) | (modules > sites.max_modules * opened), "Site {} cannot hold that many modules.")
    _forbid(sites.must_open & ~opened, "Site {} is existing or required, but has no station.")
    _forbid(sites.forbidden & opened, "Site {} is forbidden, but has a station.")
    setup = float(sites.setup_cost @ opened + sites.module_cost @ modules)
    stations = int((opened & ~sites.existing).sum())
    units = stations + int(modules.sum())
    for name, used, limit in (
        ("station limit", stations, limits.stations),
        ("module limit", units, limits.modules),
        ("budget", setup, limits.budget),
    ):
        if limit is not None and used > limit + TOLERANCE:
            raise BrokenPlanError(f"The plan uses {used:g} where the {name} is {limit:g}.")
    return setup, stations, units


def _measure(instance: Instance, opened: Flags, modules: Ints, flows: Assignment) -> Evaluation:
    sites, demand, weights = instance.sites, instance.demand, instance.weights
    setup, stations, units = _check_layout(instance, opened, modules)
    row, site = flows.demand, flows.site
    if not len(row) == len(site) == len(flows.riders):
        raise BrokenPlanError("The assignment's columns differ in length.")
    _forbid((row < 0) | (row >= len(demand)), "Demand row {} does not exist.", row)
    _forbid((site < 0) | (site >= len(sites)), "Site {} does not exist.", site)
    interval, detour = demand.interval[row], instance.detour[demand.pair[row], site]
    _forbid(~(flows.riders >= 0), "Demand row {} has a negative number of riders.", row)
    _forbid(np.isinf(detour), "Demand row {} is sent to a site that is out of reach.", row)
    _forbid(~opened[site], "Riders are sent to site {}, which has no station.", site)
    _forbid(~sites.open_hours[site, interval], "Riders are sent to site {} while it is shut.", site)
    sent = np.bincount(row, flows.riders, len(demand))
    _forbid(sent > demand.riders + TOLERANCE, "Demand row {} is sent more riders than it has.")

    arriving = flows.riders * instance.arriving_share(detour)
    swaps = np.zeros((len(sites), instance.intervals))
    np.add.at(swaps, (site, interval), arriving * demand.batteries[row])
    slots = (sites.base_slots + instance.module_slots * modules) * opened
    in_use = swaps @ instance.blocking
    usable = instance.limits.max_fill * slots
    _forbid(in_use.max(axis=1) > usable + TOLERANCE * np.maximum(slots, 1), "Site {} runs out of slots.")
    coverage = float(swaps.sum() / demand.swaps.sum())
    if coverage < instance.limits.min_coverage - TOLERANCE:
        raise BrokenPlanError(f"The plan covers {coverage:.4%}, not {instance.limits.min_coverage:.4%}.")

    charging, delay = float((swaps * sites.charging_price).sum()), float((arriving * detour).sum())
    return Evaluation(
        objective=weights.setup * setup + weights.charging * charging + weights.delay * delay,
        setup_cost=setup,
        charging_cost=charging,
        delay=delay,
        coverage=min(coverage, 1.0),
        riders=float(arriving.sum()),
        new_stations=stations,
        modules=units,
        slots=slots,
        swaps=swaps,
        slots_in_use=in_use,
    )
