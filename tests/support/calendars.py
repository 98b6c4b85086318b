"""Calendars and cases made from bare arrays."""

import numpy as np
import pandas as pd

from bexsp.demand.calendar import Calendar
from bexsp.scenario.case import Case
from bexsp.scenario.settings import Scenario


def calendar(swaps, recharge=2, weights=None, stands_for=0, **others):
    """`swaps` is [day, hour], or a dict of hours for each day."""
    swaps = np.array([[day.get(h, 0) for h in range(24)] if isinstance(day, dict) else day for day in swaps], float)
    count = len(swaps)
    weights = np.ones(count) if weights is None else np.array(weights, float)
    return Calendar(
        labels=tuple(map(str, range(count))),
        dates=np.datetime64("2026-01-01") + np.arange(count),
        weights=weights / weights.sum(),
        swaps=swaps,
        recharge_hours=np.zeros(count, int) + recharge,
        temperature=np.full(count, np.nan),
        held_out=np.zeros(count, bool),
        stands_for=np.zeros(count, int) + stands_for,
        **others,
    )


def case_of(instance, days=None, **settings):
    sites = pd.DataFrame({"site_id": [f"S{site}" for site in range(len(instance.sites))]})
    return Case(instance, Scenario(**settings), sites, pd.DataFrame(), calendar=days)
