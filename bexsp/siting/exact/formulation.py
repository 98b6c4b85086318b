"""The exact model in Pyomo, written to be read beside docs/model.md."""

from __future__ import annotations

from collections import defaultdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyomo.environ as pyo

from bexsp.errors import InputError
from bexsp.model import Instance

# Measured peak of Pyomo's objects, the file and HiGHS's copies together.
_BYTES_PER_VARIABLE = 3500
_MOST_MEMORY = 0.7  # of what is free


def check_size(instance: Instance) -> None:
    """Refuse, before building anything, a model that would not fit in memory."""
    demand = instance.demand
    usable = np.isfinite(instance.detour).astype(np.float32) @ instance.sites.open_hours.astype(np.float32)
    variables = int(usable[demand.pair, demand.interval].sum(dtype=float))
    needed, free = variables * _BYTES_PER_VARIABLE, psutil.virtual_memory().available
    if needed > _MOST_MEMORY * free:
        raise InputError(
            f"The exact model has {variables:,} variables and needs about {needed / 1e9:.0f} GB of memory; "
            f"{free / 1e9:.0f} GB are free. Use the method 'auto', which also proves how good its plan is."
        )


def build_model(instance: Instance, *, whole_modules: bool = True, whole_stations: bool = True) -> Any:
    """Return a Pyomo model with the variables `opened`, `modules` and `sent`. Days are laid end to end."""
    check_size(instance)
    instance = instance.unfolded
    sites, demand, limits, weights = instance.sites, instance.demand, instance.limits, instance.weights
    all_sites = range(len(sites))
    new_sites = np.flatnonzero(~sites.existing).tolist()
    usable = np.isfinite(instance.detour)[demand.pair] & sites.open_hours.T[demand.interval]
    rows, places = np.nonzero(usable)
    detour = instance.detour[demand.pair[rows], places]
    arriving = instance.arriving_share(detour)
    swaps = arriving * demand.batteries[rows]
    price = sites.charging_price[places, demand.interval[rows]]
    cost = weights.charging * price * swaps + weights.delay * detour * arriving

    model = pyo.ConcreteModel("bexsp")
    model.opened = pyo.Var(
        all_sites,
        within=pyo.Integers if whole_stations else pyo.Reals,
        bounds=lambda _, site: (int(sites.must_open[site]), int(not sites.forbidden[site])),
    )
    model.modules = pyo.Var(
        all_sites,
        within=pyo.Integers if whole_modules else pyo.Reals,
        bounds=lambda _, site: (0, int(sites.max_modules[site])),
    )
    model.sent = pyo.Var(list(zip(rows.tolist(), places.tolist(), strict=True)), within=pyo.NonNegativeReals)
    model.swapped = pyo.Var(all_sites, range(instance.intervals), within=pyo.NonNegativeReals)
    opened, modules, swapped = model.opened, model.modules, model.swapped

    of_row, handed_in = defaultdict(list), defaultdict(list)
    for ((row, site), sent), batteries in zip(model.sent.items(), swaps.tolist(), strict=True):
        of_row[row].append(sent)
        handed_in[site, int(demand.interval[row])].append(batteries * sent)

    setup = sum(sites.setup_cost[s] * opened[s] + sites.module_cost[s] * modules[s] for s in all_sites)
    riding = pyo.quicksum(c * sent for c, sent in zip(cost.tolist(), model.sent.values(), strict=True))
    upkeep = sum(sites.station_upkeep[s] * opened[s] + sites.module_upkeep[s] * modules[s] for s in all_sites)
    model.objective = pyo.Objective(expr=weights.setup * setup + upkeep + riding)

    def modules_need_a_station(_: Any, site: int) -> Any:
        return modules[site] <= int(sites.max_modules[site]) * opened[site]

    def riders_swap_once(_: Any, row: int) -> Any:
        return pyo.quicksum(of_row[row]) <= demand.riders[row]

    def count_swaps(_: Any, site: int, interval: int) -> Any:
        return swapped[site, interval] == pyo.quicksum(handed_in[site, interval])

    def slots_suffice(_: Any, site: int, interval: int) -> Any:
        blocking = instance.blocking[:, interval]
        in_use = sum(blocking[t] * swapped[site, t] for t in np.flatnonzero(blocking).tolist())
        slots = int(sites.base_slots[site]) * opened[site] + instance.module_slots * modules[site]
        return in_use <= limits.max_fill * slots

    model.modules_need_a_station = pyo.Constraint(all_sites, rule=modules_need_a_station)
    model.riders_swap_once = pyo.Constraint(list(of_row), rule=riders_swap_once)
    model.count_swaps = pyo.Constraint(swapped.index_set(), rule=count_swaps)
    model.slots_suffice = pyo.Constraint(swapped.index_set(), rule=slots_suffice)
    model.coverage = pyo.Constraint(expr=pyo.quicksum(swapped.values()) >= instance.target)
    if instance.districts is not None and len(floors := instance.floors):
        in_district = defaultdict(list)
        for sent, district, batteries in zip(
            model.sent.values(), instance.districts.of_row[rows].tolist(), swaps.tolist(), strict=True
        ):
            in_district[district].append(batteries * sent)

        def count_district(_: Any, district: int) -> Any:
            return model.served[district] == pyo.quicksum(in_district[district])

        model.served = pyo.Var(range(len(floors)), within=pyo.NonNegativeReals)
        model.count_district = pyo.Constraint(range(len(floors)), rule=count_district)
        model.district_floor = pyo.Constraint(range(len(floors)), rule=lambda _, n: model.served[n] >= floors[n])

    stations = sum(opened[site] for site in new_sites)
    if limits.modules is not None:
        model.module_limit = pyo.Constraint(expr=stations + pyo.quicksum(modules.values()) <= limits.modules)
    if limits.stations is not None and new_sites:
        model.station_limit = pyo.Constraint(expr=stations <= limits.stations)
    if limits.budget is not None and (sites.setup_cost.any() or sites.module_cost.any()):
        model.budget = pyo.Constraint(expr=setup <= limits.budget)
    return model


def write_model(instance: Instance, path: str | PathLike[str]) -> None:
    """Write the exact model as an .lp or .mps file, for any MILP solver."""
    path = Path(path)
    if path.suffix not in (".lp", ".mps"):
        raise InputError(f"Cannot tell the format of {path.name}. End its name in .lp or .mps.")
    try:
        build_model(instance).write(str(path), io_options={"symbolic_solver_labels": True})
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
