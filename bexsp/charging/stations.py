"""Plan the charging of every station of a plan."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from bexsp.analysis.tables import station_label, station_table
from bexsp.arrays import Floats
from bexsp.charging.curves import Battery
from bexsp.charging.loads import Load
from bexsp.charging.notes import input_notes, load_notes
from bexsp.charging.plan import ChargingPlan
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.sizing import Station, fits
from bexsp.charging.stays import rounded_up, station_problem, usable_battery
from bexsp.errors import InputError
from bexsp.model import HOURS
from bexsp.scenario.case import Outcome

__all__ = ["ChargingPlan", "cost_by_connection", "plan_charging"]

_LEAST_RANGE = 1.2  # the chart of connections runs to at least this multiple of the smallest


def plan_charging(
    outcome: Outcome, settings: ChargingSettings, advance: Callable[[float], object] = lambda _: None
) -> ChargingPlan:
    """Raises InputError if the charger or the grid limit is too small. `advance` gets the share that is done."""
    named = station_table(outcome)
    if named.empty:
        raise InputError("This plan has no station. Choose another run.")
    battery = usable_battery(outcome, settings)
    stations = {site: _station(outcome, site, settings, battery) for site in named.index}
    least, best = {}, {}
    for done, (site, station) in enumerate(stations.items()):
        advance(done / len(stations) / 2)
        least[site] = station.least_connection
    _check_grid(settings.grid_kw or np.inf, named, least)
    for done, (site, station) in enumerate(stations.items()):
        advance((1 + done / len(stations)) / 2)
        best[site] = station.cheapest(station.problem.grid_kw)

    table = pd.DataFrame(_figures(site, station, best[site]) for site, station in stations.items())
    steps = pd.concat([_steps(site, station, best[site]) for site, station in stations.items()], ignore_index=True)
    notes = (
        *input_notes(outcome, settings, battery, steps),
        *load_notes(settings, battery, list(best.values()), [station.on_arrival for station in stations.values()]),
    )
    return ChargingPlan(settings, table, steps, notes)


def cost_by_connection(outcome: Outcome, plan: ChargingPlan, site: int, points: int = 7) -> tuple[Floats, Floats]:
    """One station's least daily cost, from its smallest workable connection to one that no longer binds."""
    station = _station(outcome, site, plan.settings, usable_battery(outcome, plan.settings))
    least = station.least_connection.peak_kw
    sizes = np.linspace(least, max(station.cheapest(np.inf).peak_kw, _LEAST_RANGE * least), points)
    return sizes, np.array([station.least_connection.cost, *(station.cheapest(size).cost for size in sizes[1:])])


def _station(outcome: Outcome, site: int, settings: ChargingSettings, battery: Battery) -> Station:
    figures = outcome.figures
    return Station(station_problem(outcome, site, settings, battery), figures.swaps[site], figures.slots[site])


def _check_grid(grid_kw: float, named: pd.DataFrame, least: dict[int, Load]) -> None:
    short = {site: load.peak_kw for site, load in least.items() if not fits(load, grid_kw)}
    if short:
        worst = max(short, key=short.__getitem__)
        raise InputError(
            f"A grid limit of {grid_kw:g} kW is too small for {len(short)} of {len(least)} stations. "
            f"{station_label(named['site_id'][worst], named['name'][worst])} needs the most. "
            f"A limit of {rounded_up(short[worst]):g} kW works for all."
        )


def _figures(site: int, station: Station, best: Load) -> dict[str, float]:
    # On a curve that is not concave, the search for the least cost can come upon the lower peak.
    least = min(station.least_connection, best, key=lambda load: load.peak_kw)
    return {
        "site": site,
        "energy_kwh": best.kw.sum() * station.problem.step,
        "cost": best.cost,
        "peak_kw": best.peak_kw,
        "cost_on_arrival": station.on_arrival.cost,
        "peak_kw_on_arrival": station.on_arrival.peak_kw,
        "cost_at_smallest_connection": least.cost,
        "smallest_connection_kw": least.peak_kw,
    }


def _steps(site: int, station: Station, best: Load) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "site": site,
            "minute": np.arange(0, 60 * HOURS, round(60 * station.problem.step)),
            "price": station.problem.prices,
            "kw": best.kw,
            "kw_on_arrival": station.on_arrival.kw,
            "batteries_ready": station.slots - best.waiting,
        }
    )
