"""Check a plan against every rule of the model, and add up what it costs."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import BrokenPlanError
from bexsp.model.gaps import rounding_error
from bexsp.model.instance import Instance
from bexsp.model.plan import Assignment, Plan

TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A checked plan's figures. The three costs are unweighted. With days, the figures are those of the average day.

    Attributes:
        objective: The weighted sum of the three costs, plus the upkeep.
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
        swaps_by_day: [day, site, interval]: the batteries of each day itself. Without days there is one.
        slots_in_use_by_day: [day, site, interval]: likewise.
        upkeep: Of stations and modules, as it stands in the objective.
        district_coverage: [district]: the share of its batteries that is swapped; nan for one without demand.
            Empty if the instance has no districts.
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
    swaps_by_day: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    slots_in_use_by_day: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    upkeep: float = 0.0
    district_coverage: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def least_district_coverage(self) -> float:
        """That of the district that is served worst; 1 if no district has any demand."""
        return float(np.nanmin(self.district_coverage, initial=1.0))

    @property
    def peak_slots_in_use(self) -> Floats:
        """[site]: the most slots that are in use at once, on the site's busiest day."""
        by_day = self.slots_in_use_by_day.max(axis=(0, 2)) if self.slots_in_use_by_day.size else 0.0
        return np.maximum(self.slots_in_use.max(axis=1), by_day)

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


def as_reached(instance: Instance, opened: Flags, modules: Ints, assignment: Assignment) -> Instance:
    """The instance with its coverage and its districts' floor lowered to what these decisions reach, if need be."""
    figures = _measure(instance.with_limits(min_coverage=0.0, district_coverage=0.0), opened, modules, assignment)
    reached = {"min_coverage": figures.coverage, "district_coverage": figures.least_district_coverage}
    missed = {name: share for name, share in reached.items() if share < getattr(instance.limits, name) - TOLERANCE / 2}
    return instance.with_limits(**missed)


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


def _check_capacity(instance: Instance, slots: Ints, in_use_by_day: Floats) -> None:
    usable = instance.limits.max_fill * slots + TOLERANCE * np.maximum(slots, 1)
    overfull = np.argwhere(in_use_by_day.max(axis=2) > usable)
    if len(overfull):
        day, site = overfull[0]
        when = "" if instance.days is None else f" on {instance.days.labels[day]}"
        raise BrokenPlanError(f"Site {site} runs out of slots{when}.")


def _check_districts(instance: Instance, rows: Ints, swaps: Floats) -> Floats:
    """Each district's coverage, when these demand rows swap so many batteries."""
    districts = instance.districts
    if districts is None:
        return np.zeros(0)
    wanted, served = districts.total(instance.demand.swaps), districts.total(swaps, rows)
    coverage = np.minimum(np.divide(served, wanted, out=np.full(len(wanted), np.nan), where=wanted > 0), 1.0)
    if len(instance.floors) and (short := served < instance.floors - TOLERANCE * np.maximum(wanted, 1)).any():
        first, floor = int(np.argmax(short)), instance.limits.district_coverage
        raise BrokenPlanError(f"The plan covers {coverage[first]:.4%} of {districts.names[first]}, not {floor:.4%}.")
    return coverage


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
    days = instance.days
    day_weight = np.ones((1, 1, 1)) if days is None else days.weight[:, None, None]
    weighted = np.zeros((len(day_weight), len(sites), instance.intervals))
    day = np.zeros_like(row) if days is None else days.of_row[row]
    np.add.at(weighted, (day, site, interval), arriving * demand.batteries[row])
    swaps = weighted.sum(axis=0)
    slots = (sites.base_slots + instance.module_slots * modules) * opened
    in_use = weighted @ (instance.blocking if days is None else days.blocking(instance.intervals, instance.cyclic))
    _check_capacity(instance, slots, in_use)
    coverage = float(swaps.sum() / demand.swaps.sum())
    if coverage < instance.limits.min_coverage - TOLERANCE:
        raise BrokenPlanError(f"The plan covers {coverage:.4%}, not {instance.limits.min_coverage:.4%}.")
    district_coverage = _check_districts(instance, row, arriving * demand.batteries[row])

    upkeep = float(sites.station_upkeep @ opened + sites.module_upkeep @ modules)
    charging, delay = float((swaps * sites.charging_price).sum()), float((arriving * detour).sum())
    return Evaluation(
        objective=weights.setup * setup + weights.charging * charging + weights.delay * delay + upkeep,
        setup_cost=setup,
        charging_cost=charging,
        delay=delay,
        coverage=min(coverage, 1.0),
        riders=float(arriving.sum()),
        new_stations=stations,
        modules=units,
        slots=slots,
        swaps=swaps,
        slots_in_use=(day_weight * in_use).sum(axis=0),
        swaps_by_day=weighted / day_weight,
        slots_in_use_by_day=in_use,
        upkeep=upkeep,
        district_coverage=district_coverage,
    )
