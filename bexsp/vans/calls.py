"""From stops to calls: how many a stop needs, how long each takes, and when it may start.

Times are minutes from the start of the shift.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.inputs import limits
from bexsp.inputs.report import some_of
from bexsp.inputs.sites.hours import weekly_hours
from bexsp.vans.places import MOST_CALLS
from bexsp.vans.settings import DAY, HOUR, VanSettings
from bexsp.vans.travel import Travel
from bexsp.vans.wording import clock, labels

_ROUNDING = 1e-9  # of a minute


class Span(NamedTuple):
    """A time for which a stop is open."""

    opens: float
    closes: float


class Calls(NamedTuple):
    """`table` has the stops' columns, a call's own `batteries`, its `service` time and its window from `ready` to
    `due`. `reasons` say, by the id of a stop, why it has no call."""

    table: pd.DataFrame
    reasons: dict[str, str]
    notes: list[str]


def calls_of(stops: pd.DataFrame, depot: int, travel: Travel, settings: VanSettings, weekday: int) -> Calls:
    """Each stop has a `corner`. It is served within the span of its hours that leaves a van the most time there.

    A call brings what fits both the van and that time, and is over before the stop closes.
    """
    day, home = settings.latest_return - settings.start, travel.at(depot)
    rows: list[dict[str, Any]] = []
    reasons, with_choice = {}, []
    for stop in stops.to_dict("records"):
        at = travel.at(stop["corner"])
        there, back = float(travel.minutes[home, at]), float(travel.minutes[at, home])
        spans = open_spans(stop["hours"], weekday, settings.start, day)
        room = {span: min(span.closes, day - back) - max(span.opens, there) + _ROUNDING for span in spans}
        fixed = settings.visit_minutes if math.isnan(stop["minutes"]) else stop["minutes"]
        shortest = fixed + settings.battery_minutes * min(stop["batteries"], 1)
        usable = [span for span in spans if room[span] >= shortest]
        if not usable:
            reasons[stop["id"]] = _why_no_time(stop["hours"], bool(spans), there + back, shortest, settings)
            continue
        if len(usable) > 1:
            with_choice.append(stop["id"])
        span = max(usable, key=room.__getitem__)
        in_time = (room[span] - fixed) / settings.battery_minutes if settings.battery_minutes else math.inf
        full, rest = divmod(stop["batteries"], size := max(int(min(settings.load, in_time)), 1))
        limits.refuse_beyond(
            MOST_CALLS,
            len(rows) + full + bool(rest or not full),
            "The stops need at least {} calls a day",
            "Raise the load, lengthen the shift, or restock fewer of the swaps.",
        )
        for batteries in [size] * full + [rest] * bool(rest or not full):
            service = fixed + settings.battery_minutes * batteries
            window = {"ready": span.opens, "due": max(span.closes - service, span.opens)}
            rows.append({**stop, "batteries": batteries, "service": service, **window})
    table = pd.DataFrame(rows, columns=[*stops.columns, "service", "ready", "due"])
    notes = []
    if with_choice:
        notes.append(
            f"At {counted(len(with_choice), 'stop')} the shift meets several spans of opening hours, and only the one "
            f"that leaves most time is used: {some_of(labels(stops[stops['id'].isin(with_choice)]))}."
        )
    return Calls(table, reasons, notes)


@lru_cache(maxsize=1024)
def open_spans(hours: str, weekday: int, start: int, length: float) -> tuple[Span, ...]:
    """Within a shift of this length that begins at the minute `start` of the weekday. Monday is 0."""
    week = weekly_hours(hours, step=1)
    assert week is not None, "hours are checked when they are read"
    is_open = week.ravel().take(weekday * DAY + start + np.arange(math.ceil(length)), mode="wrap")
    changes = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
    return tuple(Span(float(opens), min(float(closes), length)) for opens, closes in changes)


def _why_no_time(hours: str, opens: bool, driving: float, call: float, settings: VanSettings) -> str:
    shift = f"{clock(settings.start)} to {clock(settings.latest_return)}"
    if not opens:
        return f"It is shut throughout the shift, {shift}: its hours are {hours}. Move the shift."
    day = settings.latest_return - settings.start
    needs = f"a call of {round(call, 1):,g} min and the drive of {driving:,.0f} min there and back"
    if driving + call > day:
        return f"It needs {needs}, more than the shift of {day / HOUR:.4g} h. Lengthen the shift, or move the depot."
    return f"In the shift, {shift}, its hours ({hours}) leave no time for {needs}. Move or lengthen the shift."
