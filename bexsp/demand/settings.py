"""The planner's settings for turning trips into swaps."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field, field_validator

from bexsp.errors import InputError
from bexsp.settings import Settings, setting

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
Share = Annotated[float, Field(ge=0)]


class DemandSettings(Settings):
    """How trips become swaps."""

    swap_rule: Literal["range", "share"] = setting(
        "range", "Riders swap by", "By range, a long trip is more likely to need a swap. By share, all are alike."
    )
    range_km: float = setting(40.0, "Range per charge (km)", "How far a scooter rides between two swaps.", gt=0)
    swap_percent: float = setting(
        10.0, "Trips that swap (%)", "The share of trips on which the rider swaps.", gt=0, le=100
    )
    rides_per_record: float = setting(
        1.0, "Rides per record", "Scooter rides that one trip in the file stands for: 10 for a 10% sample.", gt=0
    )
    battery_mix: tuple[Share, Share, Share, Share] = setting(
        (60.0, 40.0, 0.0, 0.0), "Vehicles with 1 to 4 batteries (%)", "For trips that give no battery count."
    )
    profile: Literal["commuting", "daytime", "flat"] = setting(
        "commuting", "Daily profile", "Spreads trips without a time: peaks at 08:00 and 18:00, one broad peak, or none."
    )
    days: float | None = setting(
        None,
        "Days covered",
        "By the whole file, before any filter. Leave blank to count the time that it covers.",
        gt=0,
    )
    weekdays: tuple[Weekday, ...] = setting(WEEKDAYS, "Weekdays", "Plan for these days of the week only.")
    first_date: dt.date | None = setting(None, "First date", "Leave out trips before this date.")
    last_date: dt.date | None = setting(None, "Last date", "Leave out trips after this date.")
    speed_kmh: float = setting(
        25.0, "Scooter speed (km/h)", "The average in traffic. A lower speed limit on a street counts.", ge=1, le=150
    )
    snap_metres: float = setting(
        250.0, "Farthest from a street (m)", "Sites and trip ends farther than this from a street are set aside.", gt=0
    )

    @field_validator("battery_mix")
    @classmethod
    def _some_vehicles(cls, mix: tuple[float, ...]) -> tuple[float, ...]:
        if not sum(mix):
            raise InputError("The battery mix is all zeros. Give at least one kind of vehicle a share.")
        return mix
