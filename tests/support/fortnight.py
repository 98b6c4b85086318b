"""The synthetic town with two weeks of uneven trips, and what a network serves of them, by plain LPs."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from tests.support.town import trips_table

TRIPS_A_DAY = (60, 70, 65, 80, 150, 200, 40, 55, 75, 60, 110, 130, 170, 45)
SWAPS_A_TRIP = 0.5 * 1.4 * 2
DAYS = Scenario(
    plan_for="days",
    coverage_percent=95,
    demand={"swap_rule": "share", "swap_percent": 50, "rides_per_record": 2},
    days={"representatives": 3},
    alpha_delay=0.01,
    solver={"iterations": 2},
)


def fortnight_trips():
    """From Monday 2 March 2026. Each day has a peak at its own hour; the first and last trips are at midnight."""
    rng, table = np.random.default_rng(1), trips_table(sum(TRIPS_A_DAY), 1)
    day = np.repeat(np.arange(len(TRIPS_A_DAY)), TRIPS_A_DAY)
    peak = rng.normal(rng.integers(7, 20, len(TRIPS_A_DAY))[day], 1.5)
    hour = np.where(rng.random(len(day)) < 0.6, peak, rng.uniform(0, 24, len(day))) % 24
    hour[0], hour[-1] = 0.01, 23.99
    return table.assign(
        start_time=pd.Timestamp("2026-03-02") + pd.to_timedelta(((24 * day + hour) * 60).round(), "min")
    )


def with_trips(city, table, folder):
    table.to_csv(folder / "fortnight.csv", index=False)
    return City(city.streets, city.sites, read_trips([folder / "fortnight.csv"]))


def swaps_by_hour(table):
    """[date, hour], as a spreadsheet's pivot table would have it."""
    times = table["start_time"].dt
    return SWAPS_A_TRIP * pd.crosstab(times.date, times.hour).reindex(columns=range(24), fill_value=0).to_numpy()


def served_by_day(swaps, slots, recharge=2, open_hours=None):
    """`slots` and `open_hours` have an entry per station. Every rider reaches each."""
    slots = np.atleast_1d(slots)
    is_open = np.ones((len(slots), 24)) if open_hours is None else open_hours
    served = []
    for wanted, hours in zip(swaps, np.broadcast_to(recharge, len(swaps)), strict=True):
        windows = sum(np.roll(np.eye(24), back, axis=0) for back in range(hours + 1))
        rules = np.vstack([np.kron(np.eye(len(slots)), windows), np.tile(np.eye(24), len(slots))])
        bounds = [(0, None if each else 0) for each in is_open.ravel()]
        served.append(-linprog(-np.ones(is_open.size), rules, [*np.repeat(slots, 24), *wanted], bounds=bounds).fun)
    return np.array(served)


def share_served(swaps, slots, recharge=2, open_hours=None):
    return served_by_day(swaps, slots, recharge, open_hours).sum() / swaps.sum()
