"""Synthetic trips over several days in the grid town, and what pooled slots serve of them, worked out by hand."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from tests.support.town import SCENARIO, trips_table

TRIPS_A_DAY = (120, 130, 110, 300, 125, 60, 240, 120)
#: Detours count so little that no slot is built to spare.
AVERAGE = SCENARIO.changed(
    alpha_delay=0.001, demand=SCENARIO.demand.changed(battery_mix=(100, 0, 0, 0)), solver={"iterations": 1}
)
FOR_DAYS = AVERAGE.changed(plan_for="days", coverage_percent=98)


def trips_on(counts=TRIPS_A_DAY, first="2026-03-16"):
    """So many trips on each day, spread over all its hours."""
    day = np.repeat(np.arange(len(counts)), counts)
    minute = np.concatenate([np.linspace(0, 1439, count).astype(int) for count in counts])
    return trips_table(sum(counts)).assign(start_time=pd.Timestamp(first) + pd.to_timedelta(1440 * day + minute, "min"))


def served_by_hand(trips, slots, blocked=3):
    """Each day's wanted and served swaps, where half the trips swap one battery that blocks a slot for some hours."""
    time = trips["start_time"].dt
    wanted = 0.5 * pd.crosstab(time.date, time.hour).reindex(columns=range(24), fill_value=0).to_numpy()
    served = []
    for day, hours in zip(wanted, np.broadcast_to(blocked, len(wanted)), strict=True):
        windows = sum(np.roll(np.eye(24), back, axis=0) for back in range(hours))
        served.append(-linprog(-np.ones(24), windows, np.full(24, slots), bounds=[(0, w) for w in day]).fun)
    return wanted.sum(axis=1), np.array(served)
