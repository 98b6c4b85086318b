"""A plan's business case: its stations' money, and the accounts of the whole network."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bexsp.analysis.tables import station_table
from bexsp.business.accounts import Accounts
from bexsp.business.trade import Trade, trade_of
from bexsp.charging.plan import ChargingPlan
from bexsp.scenario.business_settings import MOST_YEARS
from bexsp.scenario.case import Outcome
from bexsp.scenario.costs import running_costs
from bexsp.scenario.settings import DAYS_A_YEAR, STATION_LIFE, Equipment, Scenario
from bexsp.vans.result import VanPlan

#: The equipment's settings that a business case may take other values of than its plan had.
COSTS = ("battery_cost", "battery_life_years", "spare_percent", "running_cost")
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class BusinessCase:
    """`scenario` is the plan's own, or one that differs from it in the group `business` and the equipment's COSTS."""

    outcome: Outcome
    scenario: Scenario
    trade: Trade
    vans: VanPlan | None = None

    @classmethod
    def of(
        cls,
        outcome: Outcome,
        charging: ChargingPlan | None = None,
        scenario: Scenario | None = None,
        vans: VanPlan | None = None,
    ) -> BusinessCase:
        """By default under the assumptions of the plan's own scenario."""
        return cls(outcome, scenario or outcome.case.scenario, trade_of(outcome, charging), vans)

    @property
    def currency(self) -> str:
        """The label of all amounts."""
        return self.scenario.equipment.currency

    @property
    def years(self) -> int:
        """Left blank, the life that the setup weight stands for. A weight that stands for no likely life is ignored."""
        weight = self.scenario.alpha_setup
        life = 1 / (DAYS_A_YEAR * weight) if weight else 0.0
        return self.scenario.business.years or (round(life) if 0.5 < life < MOST_YEARS + 0.5 else STATION_LIFE)

    @property
    def tried_costs(self) -> dict[str, tuple[float, float]]:
        """The COSTS that differ from the plan's, by their titles: the plan's value, and the one that is used."""
        planned, used = self.outcome.case.scenario.equipment, self.scenario.equipment
        both = {name: (getattr(planned, name), getattr(used, name)) for name in COSTS}
        return {str(Equipment.model_fields[name].title): pair for name, pair in both.items() if pair[0] != pair[1]}

    @cached_property
    def stations(self) -> pd.DataFrame:
        """A row per station, as in `station_table`. From `swaps` on the columns are for a year.

        `result` is the revenue less the station's own costs, which leave out the network's other costs and its vans.
        """
        case, equipment, trade = self.outcome.case, self.scenario.equipment, self.trade
        planned, sites = station_table(self.outcome), case.instance.sites
        at = planned.index.to_numpy()
        new_slots = planned["slots"] - (sites.base_slots * sites.existing)[at]
        table = planned[["site_id", "name", "existing", "slots"]].assign(
            new_slots=new_slots,
            building=planned["setup_cost"] - new_slots * case.scenario.equipment.batteries_cost_per_slot,
            swaps_per_day=trade.swaps[at],
            electricity_per_swap=trade.electricity[at],
            swaps=DAYS_A_YEAR * trade.swaps[at],
        )
        costs = {
            "write_off": table["building"] / self.years,
            "battery_wear": table["slots"] * equipment.batteries_cost_per_slot / equipment.battery_life_years,
            "running_cost": running_costs(case.sites, equipment)[at],
            "electricity": table["swaps"] * table["electricity_per_swap"],
            "peak_charges": DAYS_A_YEAR * trade.peak_charge[at],
        }
        revenue, cost = self.scenario.business.price_per_swap * table["swaps"], sum(costs.values())
        return table.assign(**costs, cost=cost, revenue=revenue, result=revenue - cost)

    @property
    def losing(self) -> pd.DataFrame:
        """The stations that do not cover their own costs, the worst first."""
        return self.stations[self.stations["result"] < -_HALF_A_CENT].sort_values("result", kind="stable")

    @property
    def batteries(self) -> float:
        """One for each slot, and the spares. They are a share of the slots, and so need not be a whole number."""
        return self.scenario.equipment.batteries_per_slot * int(self.stations["slots"].sum())

    @property
    def new_batteries(self) -> float:
        """Those that must be bought, since existing slots have theirs."""
        return self.scenario.equipment.batteries_per_slot * int(self.stations["new_slots"].sum())

    @cached_property
    def accounts(self) -> Accounts:
        """Of the whole network."""
        equipment, business = self.scenario.equipment, self.scenario.business
        summed = ("building", "swaps", "running_cost", "electricity", "peak_charges")
        sums = {name: float(self.stations[name].sum()) for name in summed}
        return Accounts(
            new_battery_value=self.new_batteries * equipment.battery_cost,
            existing_battery_value=(self.batteries - self.new_batteries) * equipment.battery_cost,
            battery_life=equipment.battery_life_years,
            other_cost=business.other_cost,
            price=business.price_per_swap,
            years=self.years,
            discount=business.discount_percent / 100,
            vans=self.vans.yearly_cost if self.vans else None,
            **sums,
        )

    @property
    def figures(self) -> dict[str, object]:
        """As the GeoJSON and the command line give them. docs/business.md says what each is."""
        accounts = self.accounts
        return {
            "batteries": round(self.batteries, 6),
            "new_batteries": round(self.new_batteries, 6),
            "investment": accounts.investment,
            "battery_investment": accounts.new_battery_value,
            "swaps_per_year": accounts.swaps,
            "revenue_per_year": accounts.revenue,
            "cost_per_year": accounts.yearly_cost,
            "cost_parts": accounts.parts,
            "cost_per_swap": accounts.cost_per_swap,
            "break_even_price": accounts.break_even_price,
            "payback_years": accounts.payback_years,
            "net_present_value": accounts.net_present_value,
            "losing_stations": self.losing["site_id"].tolist(),
            "assumptions": {
                **{name: getattr(self.scenario.equipment, name) for name in COSTS},
                **self.scenario.business.model_dump(),
                "years": self.years,
            },
            "sources": list(self.trade.sources),
        }
