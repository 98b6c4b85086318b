"""Why demand goes unserved."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.scenario.case import Outcome
from bexsp.siting.count.reachable import best_share

_SHORT_SHARE = 1e-6  # of a row's riders; fewer missing ones are the solver's rounding
_SLOT_TOLERANCE = 1e-5  # a station with less room than this is full
_HARDLY_ANYONE = 0.01  # a station that a smaller share of the riders would ride to is out of reach
_NO_BATTERIES = 1e-9

REASONS = {
    "Out of reach": "No station lies within the longest detour.",
    "Shut": "The stations within reach are shut at that hour.",
    "Short of slots": "The open stations within reach are full.",
    "Refused the detour": "Riders were sent to a station, and did not go.",
    "Beyond the target": "A station has room, but the coverage target is met without them.",
}


def unserved_table(outcome: Outcome) -> pd.DataFrame:
    """A row per demand row that is not served in full: its start, its hour, and its batteries by reason.

    With days, a station is full or not on the row's own day, and the batteries are those of the average day.
    """
    instance, plan, figures = outcome.case.instance, outcome.plan, outcome.figures
    demand, flows = instance.demand, plan.assignment
    sent = np.bincount(flows.demand, flows.riders, len(demand))
    share = instance.arriving_share(instance.detour[demand.pair[flows.demand], flows.site])
    refused = np.bincount(flows.demand, flows.riders * (1 - share), len(demand)) * demand.batteries
    left = np.where(sent < demand.riders * (1 - _SHORT_SHARE), demand.riders - sent, 0) * demand.batteries

    unfolded, in_use = instance.unfolded, np.hstack(list(figures.slots_in_use_by_day))
    full = in_use >= instance.limits.max_fill * figures.slots[:, None] - _SLOT_TOLERANCE
    has_room = unfolded.sites.open_hours & (full @ unfolded.blocking.T == 0)
    conditions = [
        best_share(unfolded, plan.open, hours) < _HARDLY_ANYONE for hours in (np.ones_like(full), None, has_room)
    ]
    reason = np.select(conditions, ["Out of reach", "Shut", "Short of slots"], "Beyond the target")
    table = pd.DataFrame({name: left * (reason == name) for name in REASONS} | {"Refused the detour": refused})
    start = outcome.case.pairs.iloc[demand.pair].reset_index(drop=True)
    return table.assign(lon=start["origin_lon"], lat=start["origin_lat"], hour=demand.interval)[
        left + refused > _NO_BATTERIES
    ]
