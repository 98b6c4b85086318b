"""A business case in a planner's words, the same on the page, in the report and on the command line."""

from __future__ import annotations

import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.analysis.tables import station_label
from bexsp.business.accounts import PARTS, Accounts
from bexsp.business.case import BusinessCase
from bexsp.business.sensitivity import variants
from bexsp.vans.result import VanPlan

BUDGET_COVERS = (
    "The investment is all that is paid up front: new stations, modules, and their batteries with spares. That is the "
    "plan's setup cost, and what a budget covers. Running costs and later batteries are outside the budget."
)
PAYBACK_RULES = (
    "A swap is one battery. Payback is without interest, and counts once the balance stays above 0. The net present "
    "value includes the life that is left in the batteries at the end, and the break-even price makes it 0. Demand "
    "and prices stay level, and there is no tax."
)
SENSITIVITY_RULES = "The network stays the same, so more demand is served only where slots are free."
LOSING_RULES = (
    "A station's own costs leave out the network's other costs. Closing one would send its riders to the others: "
    "forbid it on the What if page to see the effect."
)


def whole(amount: float) -> str:
    """With thousands marked, and never "-0"."""
    return f"{round(amount):,}"


def per_swap(amount: float | None, currency: str = "") -> str:
    """In cents, or finer where that would hide it."""
    if amount is None:
        return "no swaps"
    return f"{amount:,.{3 if 0 < abs(amount) < 0.01 else 2}f} {currency}".strip()


def payback(accounts: Accounts) -> str:
    """Such as "2.4 years"."""
    if accounts.payback_years is None:
        return f"Not in {counted(accounts.years, 'year')}"
    return f"{accounts.payback_years:.1f} years" if accounts.payback_years else "At once"


def cost_headlines(case: BusinessCase) -> dict[str, str]:
    """What needs no price, by its labels."""
    accounts, money = case.accounts, case.currency
    return {
        "Investment": f"{whole(accounts.investment)} {money}",
        "Batteries": whole(case.batteries),
        "Costs a year": f"{whole(accounts.yearly_cost)} {money}",
        "Cost per swap": per_swap(accounts.cost_per_swap, money),
    }


def payback_headlines(case: BusinessCase) -> dict[str, str]:
    """Whether it pays, by its labels."""
    accounts, money = case.accounts, case.currency
    return {
        "Revenue a year": f"{whole(accounts.revenue)} {money}",
        "Break-even price": per_swap(accounts.break_even_price, money),
        "Payback": payback(accounts),
        "Net present value": f"{whole(accounts.net_present_value)} {money}",
    }


def verdict(case: BusinessCase) -> str:
    """The answer in a sentence."""
    accounts, money = case.accounts, case.currency
    if accounts.break_even_price is None:
        return "This network serves no swap, so no price makes it pay."
    terms = f"over {counted(accounts.years, 'year')} at a discount rate of {100 * accounts.discount:g}%"
    even = f"It breaks even at {per_swap(accounts.break_even_price, money)} a swap."
    if not accounts.price:
        return f"No price per swap is set. {even.removesuffix('.')}, {terms}."
    pays = "pays" if round(accounts.net_present_value) >= 0 else "does not pay"
    return f"At {per_swap(accounts.price, money)} a swap the network {pays}, {terms}. {even}"


def notes(case: BusinessCase) -> list[str]:
    """Where the figures are from, and what could mislead."""
    said, stations = list(case.trade.sources), case.stations
    if not case.scenario.equipment.battery_cost:
        said.append("Batteries are not counted, since their cost is 0.")
    if existing := int(stations["existing"].sum()):
        said.append(
            f"The figures include the swaps and costs of {counted(existing, 'existing station')}, whose past "
            "investment is not counted."
        )
    if case.vans:
        said.append(_vans_note(case.vans))
    if tried := case.tried_costs:
        changes = (f"{title} {used:,.10g}, not {planned:,.10g}" for title, (planned, used) in tried.items())
        said.append(
            f"These figures are for other costs than the network was planned with: {'; '.join(changes)}. Its setup "
            "cost and its objective are as planned."
        )
    return said


def _vans_note(vans: VanPlan) -> str:
    unserved = f" They leave out {counted(len(vans.left_out), 'stop')} that no van can serve." * bool(
        len(vans.left_out)
    )
    fleet = counted(vans.vans, "service van" if vans.settings.vehicle == "van" else "cargo bike") + " with drivers"
    if new := vans.settings.new_chargers:
        fleet += f" and the yearly cost of {counted(len(new.places), 'new charger')}"
    return (
        f"The costs include {fleet}, at {whole(vans.cost)} {vans.currency} a "
        f"day on {counted(vans.settings.days_a_year, 'day')} a year.{unserved} Their electricity is for driving: "
        "the swapped batteries' is counted once, wherever they are charged. The vans' cost is no station's own, and "
        "does not move with the demand. If the running costs or the other costs already pay for these rounds, lower "
        "them, or switch off 'Count the vans in the business case'."
    )


def investment_table(case: BusinessCase) -> pd.DataFrame:
    """What is paid up front, by part, as text."""
    accounts, slots = case.accounts, int(case.stations["new_slots"].sum())
    spares = f" and {whole(case.new_batteries - slots)} spares" if case.new_batteries > slots else ""
    rows = {
        "Stations and modules": accounts.building,
        f"Batteries for {counted(slots, 'new slot')}{spares}": accounts.new_battery_value,
        "Investment": accounts.investment,
    }
    return pd.DataFrame({"Paid up front": list(rows), case.currency: [whole(amount) for amount in rows.values()]})


def yearly_table(case: BusinessCase) -> pd.DataFrame:
    """A year's costs by part, as text."""
    accounts = case.accounts
    titles = PARTS | {"write_off": f"Stations, over {counted(accounts.years, 'year')}"}
    rows = {titles[part]: amount for part, amount in accounts.parts.items()} | {"Costs a year": accounts.yearly_cost}
    return pd.DataFrame(
        {
            f"For {whole(accounts.swaps)} swaps a year": list(rows),
            f"{case.currency} a year": [whole(amount) for amount in rows.values()],
            "Per swap": [per_swap(amount / accounts.swaps if accounts.swaps else None) for amount in rows.values()],
        }
    )


def sensitivity_table(case: BusinessCase) -> pd.DataFrame:
    """The case as it is and in each variant, as text."""
    cases = {"As assumed": case.accounts} | {variant.label: variant.of(case.accounts) for variant in variants(case)}
    return pd.DataFrame(
        {
            "Case": label,
            "Swaps a year": whole(accounts.swaps),
            "Cost per swap": per_swap(accounts.cost_per_swap),
            "Break-even price": per_swap(accounts.break_even_price),
            "Payback": payback(accounts),
            "Net present value": whole(accounts.net_present_value),
        }
        for label, accounts in cases.items()
    )


def losing_sentence(case: BusinessCase) -> str:
    """How many stations do not cover their own costs."""
    losing, stations = case.losing, len(case.stations)
    if losing.empty:
        return "Every station covers its own costs." if stations else "The plan has no station."
    do, its = ("does", "its") if len(losing) == 1 else ("do", "their")
    loss = f"{whole(-losing['result'].sum())} {case.currency}"
    return f"{len(losing):,} of {counted(stations, 'station')} {do} not cover {its} own costs, by {loss} a year."


def losing_table(case: BusinessCase) -> pd.DataFrame:
    """Those stations, the worst first, as text."""
    return pd.DataFrame(
        {
            "Station": station_label(station.site_id, station.name),
            "Slots": whole(station.slots),
            "Swaps a day": f"{station.swaps_per_day:,.1f}",
            "Revenue a year": whole(station.revenue),
            "Own costs a year": whole(station.cost),
            "Loss a year": whole(-station.result),
            "Cost per swap": per_swap(station.cost / station.swaps if station.swaps >= 1 else None),
        }
        for station in case.losing.itertuples()
    )
