"""The vans' day: every call, and what it all costs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.routing.model import CHARGER_PRICES
from bexsp.vans.settings import HOUR, VanSettings

#: The kinds of call. A van's first and last are at the DEPOT, and a RELOAD there begins each further round.
DEPOT, STOP, CHARGER, RELOAD = "depot", "stop", "charger", "reload"
OVERTIME_FACTOR = 11 / 6  # on the driver's cost
#: The parts of a day's cost, by their titles. The last three arise only with queues.
COST_PARTS = {
    "vans": "Vans",
    "drivers": "Drivers",
    "distance": "Tyres and upkeep",
    "electricity": "Electricity for driving",
    "chargers": "New chargers",
    "overtime": "Extra pay for overtime",
    "lateness": "Lateness",
    "queue_risk": "Expected cost of random queues",
}


@dataclass(frozen=True, eq=False)
class VanPlan:
    """`calls` has a row per call, van by van and in the order of the day:

    - `van` and `round`, both from 1; `kind`; and the place's `id`, `name`, `lon` and `lat`
    - `arrival`, `start` (after any wait) and `departure`, in minutes after the midnight before the shift starts;
      and the minutes by which the start is `late`
    - the `batteries` exchanged, and the `load` of charged ones on leaving
    - `charge_in` and `charge_out`, in per cent of the range; the `kwh` charged, and the charger's `speed` (0 to 2)
    - the `km` of the leg that ends here, and its `path` along the streets: longitude, latitude, longitude, ...

    `chargers` are those on offer, and `left_out` the stops that no van can serve. Both have `id`, `name`, `lon` and
    `lat`, and the latter a `reason`. `queue_risk` is what random queues are expected to add to a day's cost.
    """

    settings: VanSettings
    currency: str
    depot: tuple[float, float]
    calls: pd.DataFrame
    chargers: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[str, ...] = ()
    queue_risk: float = 0.0

    @property
    def vans(self) -> int:
        """How many drive."""
        return len(self.by_van)

    @property
    def rounds(self) -> int:
        """Each begins and ends at the depot."""
        return int(self.by_van["rounds"].sum())

    @property
    def km(self) -> float:
        """Of all vans."""
        return float(self.calls["km"].sum())

    @property
    def charges(self) -> int:
        """How often a van charges during the day."""
        return int((self.calls["kind"] == CHARGER).sum())

    @cached_property
    def by_van(self) -> pd.DataFrame:
        """A row per van, indexed by its number. `leaves` and `returns` are minutes, as in `calls`."""
        calls = self.calls.assign(at_stop=self.calls["kind"] == STOP, charges=self.calls["kind"] == CHARGER)
        return calls.groupby("van").agg(
            rounds=("round", "max"),
            stops=("at_stop", "sum"),
            batteries=("batteries", "sum"),
            km=("km", "sum"),
            leaves=("departure", "first"),
            returns=("arrival", "last"),
            charges=("charges", "sum"),
            kwh=("kwh", "sum"),
            lowest_charge=("charge_in", "min"),
        )

    @property
    def hours(self) -> float:
        """Of all drivers, from leaving to the last return."""
        return float((self.by_van["returns"] - self.by_van["leaves"]).sum()) / HOUR

    @property
    def overtime_hours(self) -> float:
        """Those of the `hours` that come after the shift."""
        late = self.by_van["returns"] - self.by_van["leaves"].clip(lower=self.settings.end)
        return float(late.clip(lower=0).round(6).sum()) / HOUR

    @property
    def cost_parts(self) -> dict[str, float]:
        """A day's, by the keys of COST_PARTS. Those of new chargers and of queues are there only if they arise."""
        settings, calls = self.settings, self.calls
        dearer_kwh = float(calls["kwh"] @ (np.take(CHARGER_PRICES, calls["speed"]) - 1))
        usual = {
            "vans": self.vans * settings.van_cost,
            "drivers": self.hours * settings.driver_cost,
            "distance": self.km * settings.km_cost,
            "electricity": (self.km * settings.kwh_per_km + dearer_kwh) * settings.kwh_price,
        }
        rare = {
            "chargers": settings.new_chargers.yearly_cost / settings.days_a_year if settings.new_chargers else 0.0,
            "overtime": self.overtime_hours * (OVERTIME_FACTOR - 1) * settings.driver_cost,
            "lateness": float(calls["late"].sum()) / HOUR * settings.late_cost,
            "queue_risk": self.queue_risk,
        }
        return usual | {part: amount for part, amount in rare.items() if amount}

    @property
    def cost(self) -> float:
        """Of a day with rounds."""
        return sum(self.cost_parts.values())

    @property
    def yearly_cost(self) -> float:
        """Of all such days."""
        return self.cost * self.settings.days_a_year

    def path(self, van: int) -> Floats:
        """[point, (lon, lat)] of the van's whole day."""
        return np.concatenate(self.calls.loc[self.calls["van"] == van, "path"].tolist()).reshape(-1, 2)

    @property
    def figures(self) -> dict[str, object]:
        """As the GeoJSON and the command line give them."""
        return {
            "vans": self.vans,
            "rounds": self.rounds,
            "km": self.km,
            "hours": self.hours,
            "calls": int(self.by_van["stops"].sum()),
            "batteries": int(self.by_van["batteries"].sum()),
            "charges": self.charges,
            "cost": self.cost,
            "cost_parts": self.cost_parts,
            "cost_per_year": self.yearly_cost,
            "currency": self.currency,
            "depot": list(self.depot),
            "left_out": self.left_out[["id", "name", "reason"]].to_dict("records"),
        }
