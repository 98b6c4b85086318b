"""What each map shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.analysis.tables import station_label, station_table
from bexsp.analysis.unserved import REASONS
from bexsp.arrays import Floats
from bexsp.demand.daily import DailyDemand
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome

STATUS_COLOURS = {
    "candidate": palette.BLUE,
    "existing": palette.GREEN,
    "required": palette.ORANGE,
    "forbidden": palette.INK,
}
_HARDLY_SHORT = 0.005  # batteries a day; fewer would read as 0.00
_CELLS = 55  # across the longer side of a density map


def sites_map(streets: Streets, sites: pd.DataFrame | None) -> Drawing:
    if sites is None:
        return Drawing(streets)
    legend = [
        (status.capitalize(), colour, 4)
        for status, colour in STATUS_COLOURS.items()
        if (sites["status"] == status).any()
    ]
    return Drawing(streets, _site_dots(sites, STATUS_COLOURS), legend)


def demand_map(streets: Streets, daily: DailyDemand) -> Drawing:
    trips, nodes = daily.trips.table, daily.streets.nodes
    ends = np.concatenate([trips["origin"], trips["destination"]])
    riders = np.bincount(ends, np.tile(trips["riders"], 2), len(nodes))
    dots = density_dots(streets, nodes["lon"].to_numpy(), nodes["lat"].to_numpy(), riders, palette.RED)
    return Drawing(streets, dots, [("Many trip ends", palette.RED, 8), ("Few", palette.RED, 3)])


def plan_map(streets: Streets, outcome: Outcome, *, statuses: Mapping[str, str] | None = None) -> Drawing:
    stations = station_table(outcome).sort_values("slots", ascending=False)
    largest = int(stations["modules"].max()) if len(stations) else 0
    added = "added slot" if outcome.case.instance.module_slots == 1 else "added module"

    def radius(modules: int) -> float:
        return float(4.5 + 7.5 * modules / max(largest, 4))

    dots = [
        Dot(
            station.lon,
            station.lat,
            radius(station.modules),
            palette.GREEN if station.existing else palette.BLUE,
            "station",
            f"{_heading(station)}\n{counted(station.slots, 'slot')}, {counted(station.modules, added)}\n"
            f"{station.swaps_per_day:.0f} batteries a day",
        )
        for station in stations.itertuples()
    ]
    steps = sorted({0, largest // 2, largest})
    legend = [(counted(n, added), palette.BLUE, radius(n)) for n in steps]
    legend += [("Existing station", palette.GREEN, 6.0)] * bool(stations["existing"].any())
    if statuses is not None:  # show every site, and mark those that the planner has required or forbidden
        sites = outcome.case.sites.assign(
            status=[statuses.get(key, "candidate") for key in outcome.case.sites["site_id"]]
        )
        marked = sites["status"] != "candidate"
        colours = {**STATUS_COLOURS, "candidate": palette.GREY}
        dots = _site_dots(sites[~outcome.plan.open & ~marked], colours) + dots + _site_dots(sites[marked], colours)
        legend += [("Unused site", palette.GREY, 3), ("Required", palette.ORANGE, 5), ("Forbidden", palette.INK, 5)]
    return Drawing(streets, dots, legend)


def density_dots(streets: Streets, lon: Floats, lat: Floats, amount: np.ndarray, colour: str) -> list[Dot]:
    """A dot per grid cell, its area in proportion to the amount in it."""
    used = amount > 0
    if not used.any():
        return []
    cell = np.floor(streets.bounds.to_metres(lon[used], lat[used]) / (np.ptp(streets.metres, axis=0).max() / _CELLS))
    _, group = np.unique(cell @ [1e4, 1], return_inverse=True)
    total = np.bincount(group, amount[used])
    x, y = (np.bincount(group, axis[used] * amount[used]) / total for axis in (lon, lat))
    sizes = 1.5 + 6.5 * np.sqrt(total / total.max())
    return [Dot(*dot, colour) for dot in zip(x.tolist(), y.tolist(), sizes.tolist(), strict=True)]


def _heading(site: Any) -> str:
    """The first lines of a tip: a row's name and id, and its address unless the name holds that."""
    label, address = station_label(site.site_id, site.name), getattr(site, "address", "")
    return label if address in site.name else f"{label}\n{address}"


def _site_dots(sites: pd.DataFrame, colours: dict[str, str]) -> list[Dot]:
    return [
        Dot(
            s.lon,
            s.lat,
            3 if s.status == "candidate" else 5,
            colours[s.status],
            "site",
            f"{_heading(s)}\n{s.status}",
        )
        for s in sites.itertuples()
    ]


def catchment_map(streets: Streets, outcome: Outcome, site: int, riders: pd.DataFrame) -> Drawing:
    """Where one station's riders come from and go to. `riders` are its rows of the assignment table."""
    station, amount = outcome.case.sites.loc[site], riders["riders_per_day"].to_numpy()
    dots, legend = [], [("The station", palette.INK, 7.0)]
    for end, label, colour in (("origin", "Riders start", palette.BLUE), ("destination", "Riders end", palette.ORANGE)):
        dots += density_dots(streets, riders[f"{end}_lon"].to_numpy(), riders[f"{end}_lat"].to_numpy(), amount, colour)
        legend.append((label, colour, 5))
    tip = station_label(station["site_id"], station["name"])
    return Drawing(streets, [*dots, Dot(station["lon"], station["lat"], 7, palette.INK, "station", tip)], legend)


def unserved_map(streets: Streets, table: pd.DataFrame, reasons: list[str]) -> Drawing:
    """Where the unserved riders start."""
    lon, lat, colours = (
        table["lon"].to_numpy(),
        table["lat"].to_numpy(),
        dict(zip(REASONS, palette.SERIES, strict=False)),
    )
    dots = [
        dot for reason in reasons for dot in density_dots(streets, lon, lat, table[reason].to_numpy(), colours[reason])
    ]
    return Drawing(streets, dots, [(reason, colours[reason], 5) for reason in reasons])


def changes_map(streets: Streets, changes: pd.DataFrame) -> Drawing:
    colours = {
        "Added": palette.BLUE,
        "Removed": palette.RED,
        "Larger": palette.GREEN,
        "Smaller": palette.PINK,
        "Unchanged": palette.GREY,
    }
    radius = dict.fromkeys(colours, 7.0) | {"Unchanged": 4.0}
    dots = [
        Dot(
            s.lon,
            s.lat,
            radius[s.change],
            colours[s.change],
            "station",
            f"{station_label(s.site_id, s.name)}\n{s.change}: {s.slots_before:.0f} to {s.slots_after:.0f} slots",
        )
        for s in changes.itertuples()
    ]
    counts = changes["change"].value_counts()
    return Drawing(
        streets, dots, [(f"{name} ({counts[name]})", colours[name], radius[name]) for name in colours if name in counts]
    )


def short_map(streets: Streets, outcome: Outcome, short_at: Floats) -> Drawing:
    """Stations by the batteries a day that their riders do not get. `short_at` is [site, hour]."""
    short = short_at.sum(axis=1)
    most, dots = float(short.max()), []

    def radius(batteries: float) -> float:
        return 4.5 + 7.5 * math.sqrt(batteries / most)

    for station in station_table(outcome).itertuples():
        lacking, hour = short[station.Index], short_at[station.Index].argmax()
        if lacking >= _HARDLY_SHORT:
            tip = f"{_heading(station)}\n{lacking:,.2f} batteries short a day, most at {hour:02}:00"
            dots.append(Dot(station.lon, station.lat, radius(lacking), palette.RED, "station", tip))
        else:
            dots.append(Dot(station.lon, station.lat, 4, palette.BLUE, "station", f"{_heading(station)}\nNot short"))
    sizes = [size for size in (most, most / 4) if size >= _HARDLY_SHORT]
    legend = [(f"{size:,.2f} batteries short a day", palette.RED, radius(size)) for size in sizes]
    return Drawing(streets, sorted(dots, key=lambda dot: -dot.radius), [*legend, ("Not short", palette.BLUE, 4)])


def stress_map(streets: Streets, outcome: Outcome, empty_days: Floats) -> Drawing:
    """Stations by the share of days on which they run empty in their worst hour."""
    bands = (
        (0.05, "Rarely empty", palette.BLUE, 4.5),
        (0.25, "5-25% of days", palette.ORANGE, 6.5),
        (2, "Over 25%", palette.INK, 8.5),
    )
    dots = []
    for station in station_table(outcome).itertuples():
        share, hour = empty_days[station.Index].max(), empty_days[station.Index].argmax()
        _, _, colour, radius = next(band for band in bands if share < band[0])
        tip = f"{_heading(station)}\nAt {hour:02}:00 it runs empty on {share:.0%} of days"
        dots.append(Dot(station.lon, station.lat, radius, colour, "station", tip))
    return Drawing(streets, dots, [band[1:] for band in bands])
