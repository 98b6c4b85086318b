"""The vans' day in a planner's words, the same on the page, in the report and on the command line."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

from bexsp.analysis.compare import described
from bexsp.analysis.proof import counted
from bexsp.analysis.tables import station_label
from bexsp.inputs.report import WARNING, is_warning, some_of
from bexsp.vans.result import CHARGER, COST_PARTS, DEPOT, RELOAD, STOP, VanPlan
from bexsp.vans.settings import CHOICES, DAY, HOUR, VanSettings

OWN_CHARGING = (
    "Cabinets that charge their own batteries, as the plan assumes, need no daily round. Restocking is for stations "
    "whose batteries are charged at the depot; the others need only a service visit now and then."
)
RULES = (
    "These are the best routes found in the time, and fewer vans or kilometres may be possible. The van, its shift "
    "and its costs are assumptions."
)
_TASKS = {STOP: "Stop", CHARGER: "Charge", RELOAD: "Reload"}
_LISTS = ("stop_file", "charger_file", "new_chargers")  # the settings that hold places
#: The settings that count only under one way of charging.
_ONLY_WITH = {
    "queues": ("queue_pattern", "queue_length", "overtime_hours", "late_cost"),
    "random-queues": ("charger_use",),
}


def clock(minutes: float) -> str:
    """Such as 07:05, or 01:30 (+1) on the next day."""
    days, minute = divmod(round(minutes), DAY)
    return f"{minute // HOUR:02}:{minute % HOUR:02}" + (f" (+{days})" if days else "")


def headlines(plan: VanPlan) -> dict[str, str]:
    """By their labels."""
    return {
        "Vans" if plan.settings.vehicle == "van" else "Cargo bikes": f"{plan.vans:,}",
        "Rounds": f"{plan.rounds:,}",
        "Kilometres a day": f"{plan.km:,.1f}",
        "Cost a day": f"{plan.cost:,.0f} {plan.currency}",
    }


def warnings(plan: VanPlan) -> list[str]:
    """What the planner must not miss."""
    said = list(filter(is_warning, plan.notes))
    if len(plan.left_out):
        stops = counted(len(plan.left_out), "stop")
        said.insert(0, f"{WARNING}The figures leave out {stops} that no van can serve: {_named(plan.left_out)}.")
    late = plan.calls[plan.calls["late"].round() > 0]
    if len(late):
        said.append(
            f"{WARNING}{counted(len(late), 'call')} would come too late for the stop's hours, by up to "
            f"{late['late'].max():,.0f} min: {_named(late)}. Raise the cost of lateness to avoid that."
        )
    return said


def findings(plan: VanPlan) -> list[str]:
    """The answer in sentences."""
    settings, by_van = plan.settings, plan.by_van
    stops, calls = plan.calls.loc[plan.calls["kind"] == STOP, "id"].nunique(), int(by_van["stops"].sum())
    batteries = int(by_van["batteries"].sum())
    work = f"visit{'s' * (plan.vans == 1)} {counted(stops, 'stop')}"
    work += f" in {counted(calls, 'call')}" if calls > stops else ""
    work += f", to exchange {batteries:,} {'battery' if batteries == 1 else 'batteries'}" if batteries else ""
    said = [
        f"{counted(plan.vans, settings.vehicle)} {work}. The last is back at {clock(by_van['returns'].max())}.",
        f"On {counted(settings.days_a_year, 'day')} a year that costs {plan.yearly_cost:,.0f} {plan.currency}.",
    ]
    if plan.rounds > plan.vans:
        said.append(
            f"There are {plan.rounds:,} rounds from the depot, with {settings.reload_minutes:g} min to reload between "
            f"two of the same {settings.vehicle}."
        )
    return [*said, _charging(plan), OWN_CHARGING]


def notes(plan: VanPlan) -> list[str]:
    """What was assumed."""
    return [*(note for note in plan.notes if not is_warning(note)), RULES]


def cost_table(plan: VanPlan) -> pd.DataFrame:
    """A day's cost by part, as text."""
    rows = {COST_PARTS[part]: amount for part, amount in plan.cost_parts.items()} | {"Cost a day": plan.cost}
    return pd.DataFrame({"Part": list(rows), f"{plan.currency} a day": [f"{amount:,.2f}" for amount in rows.values()]})


def van_table(plan: VanPlan) -> pd.DataFrame:
    """A row per van, as text."""
    return pd.DataFrame(
        {
            "Van": str(van.Index),
            "Rounds": f"{van.rounds:,}",
            "Calls": f"{van.stops:,}",
            "Batteries": f"{van.batteries:,}",
            "Kilometres": f"{van.km:,.1f}",
            "Leaves": clock(van.leaves),
            "Returns": clock(van.returns),
            "Charges": f"{van.charges:,}",
            "Lowest charge": f"{van.lowest_charge:.0f}%",
        }
        for van in plan.by_van.itertuples()
    )


def left_out_table(left_out: pd.DataFrame) -> pd.DataFrame:
    """A row per stop that no van can serve."""
    return pd.DataFrame({"Stop": labels(left_out), "Why": left_out["reason"].tolist()})


def drivers_list(plan: VanPlan) -> pd.DataFrame:
    """A row per call, in the order of each van's day."""
    calls = plan.calls
    first = ~calls["van"].duplicated()
    last = (calls["kind"] == DEPOT) & ~first
    table = pd.DataFrame(
        {
            "Van": calls["van"],
            "Round": calls["round"],
            "Task": calls["kind"].map(_TASKS).mask(first, "Leave").mask(last, "Return"),
            "Place": calls["name"].where(calls["name"] != "", calls["id"]),
            "Id": calls["id"],
            "Arrive": calls["arrival"].map(clock).mask(first, ""),
            "Wait (min)": (calls["start"] - calls["arrival"]).round().astype(int),
            "Leave": calls["departure"].map(clock).mask(last, ""),
            "Batteries to exchange": calls["batteries"],
            "Charged batteries on leaving": calls["load"],
            "Km from the last call": calls["km"].round(2),
            "Charge on arrival (%)": calls["charge_in"].round(1),
            "Charge on leaving (%)": calls["charge_out"].round(1),
            "Charge (kWh)": calls["kwh"].round(2),
            "Charger": calls["speed"]
            .map({0: "normal", 1: "fast", 2: "super-fast"})
            .where(calls["kind"] == CHARGER, ""),
            "Latitude": calls["lat"].round(6),
            "Longitude": calls["lon"].round(6),
        }
    )
    return table if plan.settings.charging == "chargers" else table.drop(columns="Charger")


def assumptions(settings: VanSettings, without: Collection[str] = ()) -> list[tuple[str, str]]:
    """The title and the value in words of each setting that counts, but for those named."""
    idle = {name for charging, names in _ONLY_WITH.items() if charging != settings.charging for name in names}
    if settings.stop_file is None:
        idle |= {"stop_file", "keep_stations"}
    if not settings.visits_stations:
        idle.add("restock_percent")
    if settings.new_chargers is None:
        idle.add("new_chargers")
    if settings.purpose == "service":
        idle |= {"restock_percent", "battery_minutes", "load"}
    words = {name: choices[getattr(settings, name)] for name, choices in CHOICES.items()}
    words |= {name: str(value) for name in _LISTS if (value := getattr(settings, name))}
    if settings.depot is None:
        words["depot"] = "in the middle of the stops"
    plain = settings.changed(**dict.fromkeys(_LISTS))
    return [
        (title, words.get(name, value))
        for (name, _), (title, value) in zip(plain, described(plain), strict=True)
        if name not in idle and name not in without
    ]


def _charging(plan: VanPlan) -> str:
    by_van = plan.by_van
    if not plan.charges:
        longest, range_km = by_van["km"].max(), plan.settings.range_km
        said = f"the longest day is {longest:,.1f} km, of a range of {range_km:,g} km."
        if len(plan.left_out):
            said = f"for the stops that are served, {said}"
        if plan.vans > 1 and 2 * longest > range_km:  # so the range may be what keeps two days apart
            return f"No van charges during the day: {said} More range, or more or faster chargers, might save a van."
        return f"No charging is needed during the day: {said} These routes use no charger, and meet no queue."
    return (
        f"{int((by_van['charges'] > 0).sum()):,} of {counted(plan.vans, plan.settings.vehicle)} must charge during "
        f"the day: {counted(plan.charges, 'time')}, for {by_van['kwh'].sum():,.1f} kWh in all. At 0% the range is "
        "used up, so take any reserve off the range."
    )


def labels(places: pd.DataFrame) -> list[str]:
    """Each place's name and id."""
    return [station_label(*place) for place in zip(places["id"], places["name"], strict=True)]


def _named(places: pd.DataFrame) -> str:
    return some_of(dict.fromkeys(labels(places)))
