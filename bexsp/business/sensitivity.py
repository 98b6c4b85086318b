"""How a business case moves with the demand, the price of electricity and the cost of a battery."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bexsp.business.accounts import Accounts
from bexsp.business.case import BusinessCase
from bexsp.business.trade import swaps_at_demand

FACTORS = (0.5, 0.75, 1.25, 1.5)
DEMAND, ELECTRICITY, BATTERY = "Demand", "Electricity price", "Cost of a battery"


@dataclass(frozen=True)
class Variant:
    """One assumption times `factor`, and what that multiplies the swaps, a kWh's price and a battery's cost by."""

    assumption: str
    factor: float
    swaps: float = 1.0
    electricity: float = 1.0
    battery: float = 1.0

    @property
    def label(self) -> str:
        """Such as "Demand +25%"."""
        return f"{self.assumption} {self.factor - 1:+.0%}"

    def of(self, accounts: Accounts) -> Accounts:
        """The accounts in this variant. Peak charges stay as they are."""
        return replace(
            accounts,
            swaps=accounts.swaps * self.swaps,
            electricity=accounts.electricity * self.swaps * self.electricity,
            new_battery_value=accounts.new_battery_value * self.battery,
            existing_battery_value=accounts.existing_battery_value * self.battery,
        )


def variants(case: BusinessCase) -> list[Variant]:
    """Each of the three at each of the FACTORS. The first call for a plan replays its days at each demand."""
    return [
        *(Variant(DEMAND, factor, swaps=swaps_at_demand(case.outcome, factor)) for factor in FACTORS),
        *(Variant(ELECTRICITY, factor, electricity=factor) for factor in FACTORS),
        *(Variant(BATTERY, factor, battery=factor) for factor in FACTORS),
    ]
