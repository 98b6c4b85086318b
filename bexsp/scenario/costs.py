"""How batteries and running costs enter an instance.

What is paid up front for new things, their batteries included, is the setup cost, which the budget limits. The rest is
*upkeep*, in money a day: running costs, and the wear of all batteries. The setup weight spreads new batteries over a
station's life, so the upkeep takes that back, and each battery counts once, over its own life.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Instance, Sites

if TYPE_CHECKING:
    from bexsp.scenario.settings import Equipment

DAYS_A_YEAR = 365
#: Marks the sites of a case whose running cost is not the default.
OWN_RUNNING_COST = "own_running_cost"


@dataclass(frozen=True)
class Upkeep:
    """A network's costs beyond its stations and modules."""

    new_batteries: float  # paid once, as a part of the setup cost
    battery_wear: float  # a day, of all batteries
    running_cost: float  # a day


def running_costs(sites: pd.DataFrame, equipment: Equipment) -> Floats:
    """[site]: a year's, for the sites of a case. One that was saved without them has the default everywhere."""
    if OWN_RUNNING_COST not in sites:
        return np.full(len(sites), equipment.running_cost)
    return np.where(sites[OWN_RUNNING_COST], sites["running_cost"], equipment.running_cost)


def with_batteries_and_running_costs(
    sites: Sites, module_slots: int, yearly: Floats, equipment: Equipment, setup_weight: float
) -> Sites:
    """`sites` have the costs of bare stations and modules, and `yearly` are their running costs."""
    station, module = _new_batteries(sites, module_slots, equipment)
    return replace(
        sites,
        setup_cost=sites.setup_cost + station,
        module_cost=sites.module_cost + module,
        station_upkeep=yearly / DAYS_A_YEAR + _wear(sites.base_slots, equipment) - setup_weight * station,
        module_upkeep=_wear(np.full(len(sites), module_slots), equipment) - setup_weight * module,
    )


def sites_for_weight(instance: Instance, equipment: Equipment, setup_weight: float) -> Sites:
    """The instance's sites, with the upkeep that goes with another setup weight."""
    sites, rise = instance.sites, setup_weight - instance.weights.setup
    if not rise or not equipment.battery_cost:
        return sites
    station, module = _new_batteries(sites, instance.module_slots, equipment)
    return replace(
        sites, station_upkeep=sites.station_upkeep - rise * station, module_upkeep=sites.module_upkeep - rise * module
    )


def upkeep_of(instance: Instance, sites: pd.DataFrame, equipment: Equipment, opened: Flags, slots: Ints) -> Upkeep:
    """Of the network with these stations and `slots` by site. `sites` are the case's."""
    standing = instance.sites.base_slots @ (instance.sites.existing & opened)
    return Upkeep(
        new_batteries=float(slots.sum() - standing) * equipment.batteries_cost_per_slot,
        battery_wear=float(_wear(slots, equipment).sum()),
        running_cost=float(running_costs(sites, equipment) @ opened) / DAYS_A_YEAR,
    )


def _new_batteries(sites: Sites, module_slots: int, equipment: Equipment) -> tuple[Floats, Floats]:
    """[site]: what the batteries of the station cost, and those of each module. An existing station has its own."""
    each = equipment.batteries_cost_per_slot
    return each * np.where(sites.existing, 0.0, sites.base_slots), np.full(len(sites), each * module_slots)


def _wear(slots: Ints, equipment: Equipment) -> Floats:
    return slots.astype(float) * equipment.batteries_cost_per_slot / (equipment.battery_life_years * DAYS_A_YEAR)
