"""A replay as a planner reads it: headline figures, a row per day, and a row per station and hour."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.analysis.day_figures import days_short, share_on
from bexsp.analysis.proof import at_most, reached
from bexsp.analysis.tables import station_table
from bexsp.demand.calendar import Calendar
from bexsp.demand.settings import WEEKDAYS
from bexsp.model import HOURS
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.case import Outcome
from bexsp.scenario.replay import Replay

_ELSEWHERE = 0.005  # batteries a day; fewer would read as 0.00


def day_table(calendar: Calendar, replay: Replay) -> pd.DataFrame:
    """A row per day, in the calendar's order. The share over all days is that of `served` in `wanted`, by `weight`."""
    weekday = pd.Series(calendar.dates.astype("datetime64[s]")).dt.day_of_week
    return pd.DataFrame(
        {
            "day": calendar.labels,
            "weekday": weekday.map(dict(enumerate(WEEKDAYS))).fillna("").astype("str"),
            "weight": replay.weights,
            "temperature": calendar.temperature,
            "recharge_hours": calendar.recharge_hours,
            "held_out": calendar.held_out,
            "wanted": replay.wanted,
            "served": replay.served,
            "short": replay.wanted - replay.served,
            "share": replay.daily_share,
            "worst_hour": pd.Series(replay.short.argmax(axis=1), dtype="Int64").where(replay.short.any(axis=1)),
        }
    )


def worst_days(table: pd.DataFrame) -> pd.DataFrame:
    """Those rows of a `day_table` that run short, the lowest share first."""
    return table[table["share"] < 1 - TOLERANCE].sort_values("share", kind="stable")


def short_table(outcome: Outcome, replay: Replay) -> pd.DataFrame:
    """A row per station and hour, with the batteries a day that its riders do not get."""
    stations = station_table(outcome)
    table = stations.loc[stations.index.repeat(HOURS), ["site_id", "name", "slots"]].reset_index(drop=True)
    return table.assign(
        hour=np.tile(np.arange(HOURS), len(stations)), short_per_day=replay.short_at[stations.index].ravel()
    )


def replay_headlines(calendar: Calendar, replay: Replay) -> dict[str, str]:
    """The headline figures in words, by their labels."""
    worst = int(replay.daily_share.argmin())
    figures = {
        "Swaps served": reached(replay.share),
        "Days that run short": f"{days_short(replay, np.ones(len(calendar), bool)):,} of {len(calendar):,}",
        "On the worst day": reached(replay.daily_share[worst]),
        "Batteries short a day": f"{replay.weights @ (replay.wanted - replay.served):,.1f}",
    }
    if calendar.held_out.any():
        figures["On the planned days"] = reached(share_on(replay, ~calendar.held_out))
        figures["On the held-out days"] = reached(share_on(replay, calendar.held_out))
    return figures


def replay_notes(replay: Replay) -> list[str]:
    """What a reader of those figures must know too."""
    notes = ["Riders are sent in the best way, and every slot may be used. Riders who choose can fare worse."]
    if not replay.exact:
        notes.append(
            f"Not every day is solved exactly: at least {reached(replay.share)} can be served, and at most "
            f"{at_most(replay.share_at_most)}."
        )
    if (elsewhere := replay.weights @ replay.short.sum(axis=1) - replay.short_at.sum()) > _ELSEWHERE:
        notes.append(
            f"{elsewhere:,.2f} batteries a day are put down to no station: their riders refuse the detour, or have no "
            "open station in reach."
        )
    return notes
