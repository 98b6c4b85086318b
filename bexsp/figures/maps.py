"""What each map shows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.analysis.tables import station_label, station_table
from bexsp.arrays import Floats
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing
from bexsp.inputs.streets import Streets
from bexsp.scenario.case import Outcome
from bexsp.scenario.demand import DailyDemand

STATUS_COLOURS = {
    "candidate": palette.BLUE,
    "existing": palette.GREEN,
    "required": palette.ORANGE,
    "forbidden": palette.INK,
}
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
    trips = daily.trips.table
    ends = np.concatenate([trips["origin"], trips["destination"]])
    riders = np.bincount(ends, np.tile(trips["riders"], 2), len(streets.nodes))
    dots = density_dots(
        streets, streets.nodes["lon"].to_numpy(), streets.nodes["lat"].to_numpy(), riders, palette.RED
    )
    return Drawing(
        streets, dots, [("Many riders start or end here", palette.RED, 8), ("Few", palette.RED, 3)]
    )


def plan_map(streets: Streets, outcome: Outcome, *, other_sites: bool = False) -> Drawing:
    stations = station_table(outcome).sort_values("slots", ascending=False)
    largest = int(stations["modules"].max()) if len(stations) else 0
    unit = "slot" if outcome.case.instance.module_slots == 1 else "module"

    def radius(modules: int) -> float:
        return float(4.5 + 7.5 * modules / max(largest, 4))

    dots = [
        Dot(
            station.lon,
            station.lat,
            radius(station.modules),
            palette.GREEN if station.existing else palette.BLUE,
            "station",
            f"{station_label(station.site_id, station.name)}\n{station.slots} slots, {station.modules} added {unit}s\n"
            f"{station.swaps_per_day:.0f} batteries a day",
        )
        for station in stations.itertuples()
    ]
    steps = sorted({0, largest // 2, largest})
    legend = [(f"{n} added {unit}{'s' * (n != 1)}", palette.BLUE, radius(n)) for n in steps]
    legend += [("Existing station", palette.GREEN, 6.0)] * bool(stations["existing"].any())
    if other_sites:
        closed = outcome.case.sites[~outcome.plan.open]
        dots = _site_dots(closed, {**STATUS_COLOURS, "candidate": palette.GREY}) + dots
        legend += [("Unused site", palette.GREY, 3)] + [("Forbidden", palette.INK, 3)] * bool(
            (closed["status"] == "forbidden").any()
        )
    return Drawing(streets, dots, legend)


def density_dots(
    streets: Streets, lon: Floats, lat: Floats, amount: Floats, colour: str, top: float | None = None
) -> list[Dot]:
    """A dot per grid cell, its area in proportion to the amount in it; `top` is the amount of a full dot."""
    used = amount > 0
    if not used.any():
        return []
    cell = np.floor(
        streets.bounds.to_metres(lon[used], lat[used]) / (np.ptp(streets.metres, axis=0).max() / _CELLS)
    )
    _, group = np.unique(cell @ [1e4, 1], return_inverse=True)
    total = np.bincount(group, amount[used])
    x, y = (np.bincount(group, axis[used] * amount[used]) / total for axis in (lon, lat))
    sizes = 1.5 + 6.5 * np.sqrt(np.minimum(total / (top or total.max()), 1))
    return [Dot(*dot, colour) for dot in zip(x.tolist(), y.tolist(), sizes.tolist(), strict=True)]


def _site_dots(sites: pd.DataFrame, colours: dict[str, str]) -> list[Dot]:
    return [
        Dot(
            s.lon,
            s.lat,
            3 if s.status == "candidate" else 5,
            colours[s.status],
            "site",
            f"{station_label(s.site_id, s.name)}\n{s.status}",
        )
        for s in sites.itertuples()
    ]
