"""The arithmetic of a business case. `bexsp/export/workbook.py` has the same as formulas."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

#: A ratio of years is rounded to so many decimals, so that 3 / 0.3 is a whole number of lives.
LIFE_DECIMALS = 9
#: The parts of a year's costs, by their titles.
PARTS = {
    "write_off": "Stations and modules",
    "battery_wear": "Batteries' wear",
    "running_cost": "Running costs",
    "electricity": "Electricity",
    "peak_charges": "Peak charges",
    "other_cost": "Other costs",
    "vans": "Service vans",
}


@dataclass(frozen=True)
class Accounts:
    """A network's money. `building` and the batteries' values are amounts; the other sums are for a year.

    The investment is paid at the start. New batteries are bought again at the end of each year in which their life
    ends. Those of existing stations are of unknown age, so an equal share of them is bought again each year.
    """

    building: float  # new stations and modules, without their batteries
    new_battery_value: float
    existing_battery_value: float
    battery_life: float  # years
    swaps: float
    running_cost: float
    electricity: float
    peak_charges: float
    other_cost: float
    price: float  # of a swap
    years: int
    discount: float  # a share
    vans: float | None = None  # None where no vans are counted. They are leased, so they add no investment

    @property
    def investment(self) -> float:
        """All that is paid up front, which is what a budget covers."""
        return self.building + self.new_battery_value

    @property
    def revenue(self) -> float:
        """A year's."""
        return self.price * self.swaps

    @property
    def operating_cost(self) -> float:
        """What is paid out each year, but for batteries."""
        return self.running_cost + self.electricity + self.peak_charges + self.other_cost + (self.vans or 0.0)

    @property
    def parts(self) -> dict[str, float]:
        """A year's costs, by the keys of PARTS. What is bought is spread evenly over its life."""
        return {
            "write_off": self.building / self.years,
            "battery_wear": (self.new_battery_value + self.existing_battery_value) / self.battery_life,
            "running_cost": self.running_cost,
            "electricity": self.electricity,
            "peak_charges": self.peak_charges,
            "other_cost": self.other_cost,
            **({} if self.vans is None else {"vans": self.vans}),
        }

    @property
    def yearly_cost(self) -> float:
        """The sum of the parts."""
        return sum(self.parts.values())

    @property
    def cost_per_swap(self) -> float | None:
        """Without interest. None if nobody swaps."""
        return self.yearly_cost / self.swaps if self.swaps else None

    @cached_property
    def cash_flow(self) -> pd.DataFrame:
        """A row per year from 0, with costs as positive numbers. `cash` is the year's net, and `balance` its sum.

        `life_left` is what the batteries that were bought are still worth at the end. It is no cash, and counts only
        towards the `present_value`. By then, new batteries have had so many `lives`, and were `bought_again` so often.
        """
        year = np.arange(self.years + 1)
        operating, last = year > 0, year == self.years
        lives = np.round(year / self.battery_life, LIFE_DECIMALS)
        bought_again = np.where(last, np.ceil(lives) - 1, np.floor(lives))  # none for the time after the last year
        table = pd.DataFrame(
            {
                "year": year,
                "investment": self.investment * ~operating,
                "revenue": self.revenue * operating,
                "operating_cost": self.operating_cost * operating,
                "replacements": self.new_battery_value * np.diff(bought_again, prepend=0)
                + self.existing_battery_value / self.battery_life * operating,
                "life_left": self.new_battery_value * (np.ceil(lives) - lives) * last,
                "lives": lives,
                "bought_again": bought_again,
                "discount_factor": (1 + self.discount) ** -year.astype(float),
            }
        )
        cash = table["revenue"] - table["investment"] - table["operating_cost"] - table["replacements"]
        present_value = (cash + table["life_left"]) * table["discount_factor"]
        return table.assign(cash=cash, balance=cash.cumsum(), present_value=present_value)

    @property
    def net_present_value(self) -> float:
        """Each year's money counts at its end."""
        return float(self.cash_flow["present_value"].sum())

    @property
    def break_even_price(self) -> float | None:
        """The price at which the net present value is 0. None if nobody swaps."""
        discounted_swaps = self.swaps * float(self.cash_flow["discount_factor"].iloc[1:].sum())
        return self.price - self.net_present_value / discounted_swaps if self.swaps else None

    @property
    def payback_years(self) -> float | None:
        """From when on the balance stays at 0 or above, without interest. None if not within the years counted."""
        balance = self.cash_flow["balance"].to_numpy()
        in_debt = np.flatnonzero(np.round(balance, 2) < 0)
        if not in_debt.size:
            return 0.0
        last = int(in_debt[-1])
        if last == self.years:
            return None
        surplus = self.revenue - self.operating_cost - self.existing_battery_value / self.battery_life
        return last - float(balance[last]) / surplus
