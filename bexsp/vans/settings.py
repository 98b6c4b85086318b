"""What a planner sets for the service vans."""

from __future__ import annotations

import re
from typing import Literal

from pydantic import field_validator

from bexsp.errors import InputError
from bexsp.inputs.sites.hours import parse_hours
from bexsp.routing.model import Variant
from bexsp.scenario.business_settings import MOST_MONEY
from bexsp.scenario.settings import DAYS_A_YEAR
from bexsp.settings import Settings, setting

HOUR = 60  # minutes
DAY = 24 * HOUR
#: A planner's words for the values of the settings that are choices.
CHOICES = {
    "vehicle": {"van": "Van", "cargo bike": "Cargo bike"},
    "purpose": {"restock": "Bring charged batteries", "service": "A service visit"},
    "charging": {
        "partial": "As much as is needed",
        "full": "Always to full",
        "chargers": "Three charger speeds",
        "queues": "Queues by time of day",
        "random-queues": "Random queues",
    },
}
Vehicle = Literal["van", "cargo bike"]
_CLOCK = re.compile(r"\s*([01]?\d|2[0-3])(?:[:.]([0-5]\d))?\s*")


class Place(Settings):
    """A row of an uploaded file. What it leaves blank comes from the settings."""

    id: str
    name: str = ""
    lon: float
    lat: float
    hours: str = ""
    batteries: int | None = None
    minutes: float | None = None
    cost: float | None = None  # of building a charger there

    @field_validator("hours")
    @classmethod
    def _readable(cls, text: str) -> str:
        parse_hours(text or "24/7", weekday=0)
        return text


class PlaceFile(Settings):
    """An uploaded file of stops or chargers. `notes` account for its rows."""

    name: str
    places: tuple[Place, ...]
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{len(self.places):,} from {self.name}"


class NewChargers(PlaceFile):
    """Chargers that are yet to be built, with what they cost a year in all."""

    yearly_cost: float


class VanSettings(Settings):
    """The defaults are assumptions for a mid-sized electric van, not quotations."""

    vehicle: Vehicle = setting(
        "van",
        "Vehicle",
        "A cargo bike may use cycleways and no motorways. Each vehicle has its own load, range, speed and costs, "
        "which come back when you switch back. In the other settings, 'van' means either.",
    )
    purpose: Literal["restock", "service"] = setting(
        "restock",
        "Purpose of a visit",
        "To restock, a van brings a charged battery for each swap and takes an empty one back. On a service visit it "
        "carries none.",
    )
    restock_percent: float = setting(
        100.0,
        "Swaps restocked by van (%)",
        "At the plan's stations, whose cabinets charge the other batteries themselves.",
        gt=0,
        le=100,
    )
    days_a_year: int = setting(
        DAYS_A_YEAR,
        "Days a year with rounds",
        "52 is once a week. With fewer days a station of the plan gets more batteries at each visit. A stop from a "
        "file gets the number in the file.",
        ge=1,
        le=DAYS_A_YEAR,
    )
    visit_minutes: float = setting(10.0, "Time at a stop (min)", "To park, open and check a station.", ge=0, le=DAY)
    battery_minutes: float = setting(
        0.5, "Time per battery (min)", "To exchange one, on top of the time at a stop.", ge=0, le=HOUR
    )
    stop_file: PlaceFile | None = setting(None, "File of stops", "Other stops than the plan's stations.")
    keep_stations: bool = setting(
        False, "Also visit the plan's stations", "Otherwise the file's stops take their place."
    )

    depot: tuple[float, float] | None = setting(
        None, "Depot", "Its longitude and latitude. Blank takes the street corner in the middle of the stops."
    )
    load: int = setting(100, "Load (batteries)", "What one van carries.", ge=1, le=100_000)
    range_km: float = setting(
        150.0, "Range (km)", "On a full battery, loaded, and less any reserve that you keep.", ge=0.1, le=100_000
    )
    kwh_per_100_km: float = setting(
        30.0, "Consumption (kWh per 100 km)", "With the range, it gives the battery's size.", ge=1, le=1000
    )
    speed_kmh: float = setting(
        20.0, "Van's speed (km/h)", "The average in traffic. A lower speed limit counts instead.", ge=1, le=130
    )
    shift_start: str = setting("07:00", "Shift starts at", "No van leaves the depot earlier.")
    shift_hours: float = setting(
        8.0, "Shift (h)", "Every van is back by its end. Leave out the driver's breaks.", ge=0.1, le=24
    )
    reload_minutes: float | None = setting(
        20.0,
        "Time to reload (min)",
        "At the depot, between two rounds of one van. Blank gives each van one round.",
        ge=0,
        le=DAY,
    )

    van_cost: float = setting(
        50.0, "Cost of a van a day", "Lease and insurance, for each day with rounds.", ge=0, le=MOST_MONEY
    )
    driver_cost: float = setting(
        25.0, "Cost of a driver an hour", "From leaving the depot to the last return.", ge=0, le=MOST_MONEY
    )
    km_cost: float = setting(0.1, "Cost per km", "Tyres and upkeep, without electricity.", ge=0, le=MOST_MONEY)
    kwh_price: float = setting(
        0.24, "Price of the van's electricity (per kWh)", "At the depot and at a normal charger.", ge=0, le=MOST_MONEY
    )

    charging: Variant = setting(
        "partial",
        "Charging on the way",
        "How a van charges when its range is too short. The two kinds of queue are what-ifs for public chargers.",
    )
    charger_kw: float = setting(
        11.0,
        "Van charger's power (kW)",
        "With three speeds this is the slowest, and the others are 5.6 and 12.5 times as fast.",
        ge=0.1,
        le=2000,
    )
    plug_minutes: float = setting(5.0, "Time to plug in (min)", "Added to each call at a charger.", ge=0, le=DAY)
    depot_charger: bool = setting(
        True, "Vans can charge at the depot in the day", "They always start the day with a full battery."
    )
    charger_stations: tuple[str, ...] = setting(
        (), "Stations with a van charger", "Those of the plan's stations at which a van can charge."
    )
    charger_file: PlaceFile | None = setting(None, "File of chargers", "More places at which a van can charge.")
    new_chargers: NewChargers | None = setting(
        None, "New chargers", "Those taken over from 'Where to build chargers'. Their cost counts with the vans'."
    )

    queue_pattern: Literal["constant", "smooth", "steep"] = setting(
        "smooth", "Queues over the day", "Constant; or longest from 10:00 to 15:30, by a little or by a lot."
    )
    queue_length: Literal["short", "long"] = setting(
        "short", "Length of the queues", "Short waits are 5 to 50 minutes, by the pattern, and long ones twice that."
    )
    charger_use: Literal["low", "medium", "high"] = setting(
        "medium", "Use of the chargers", "With random queues a charger is busy 10-50%, 30-70% or 50-85% of the time."
    )
    overtime_hours: float = setting(
        2.0,
        "Most overtime (h)",
        "With queues by time of day a van may return so much later. An hour of overtime costs 11/6 of a usual one.",
        ge=0,
        le=12,
    )
    late_cost: float = setting(
        25.0,
        "Cost of an hour's lateness",
        "With queues by time of day a van may come to a stop too late for its hours, at this price.",
        ge=0,
        le=MOST_MONEY,
    )

    time_limit: float = setting(
        10.0, "Time to search for routes (s)", "The best routes found by then are kept.", ge=0.1, le=86_400
    )
    seed: int = setting(0, "Seed of the route search", "Another seed may find other routes.", ge=0, le=2**31 - 1)

    @field_validator("shift_start")
    @classmethod
    def _on_the_clock(cls, text: str) -> str:
        time = _CLOCK.fullmatch(text)
        if time is None:
            raise InputError(f"A shift cannot start at '{text}'. Write a time from 00:00 to 23:59, such as 07:30.")
        return f"{int(time[1]):02}:{time[2] or '00'}"

    @field_validator("depot")
    @classmethod
    def _on_the_globe(cls, depot: tuple[float, float] | None) -> tuple[float, float] | None:
        if depot and (abs(depot[0]) > 180 or abs(depot[1]) > 90):
            raise InputError("The depot is not on the globe. Give its longitude and then its latitude, in degrees.")
        return depot

    @property
    def visits_stations(self) -> bool:
        """Whether the plan's stations are among the stops."""
        return self.stop_file is None or self.keep_stations

    @property
    def start(self) -> int:
        """Of the shift, in minutes after midnight."""
        hours, minutes = self.shift_start.split(":")
        return HOUR * int(hours) + int(minutes)

    @property
    def end(self) -> float:
        """Of the shift, in minutes after the same midnight."""
        return self.start + HOUR * self.shift_hours

    @property
    def latest_return(self) -> float:
        """The end of the shift, and of any overtime."""
        return self.end + (HOUR * self.overtime_hours if self.charging == "queues" else 0)

    @property
    def kwh_per_km(self) -> float:
        """What driving takes from the battery."""
        return self.kwh_per_100_km / 100

    @property
    def battery_kwh(self) -> float:
        """The part of the van's battery that it uses."""
        return self.range_km * self.kwh_per_km
