"""The planner's settings for the days that a plan is made for and judged on."""

from __future__ import annotations

import datetime as dt
import re
from typing import Annotated, Any

from pydantic import Field, field_validator

from bexsp.errors import InputError
from bexsp.model.temperature import COLDEST, HOTTEST, ChargingCurve
from bexsp.settings import Settings, setting

MOST_DAYS = 31  # that one instance is built with
MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
#: As north of the equator. Elsewhere a planner names the months.
SEASONS = {"winter": "Dec-Feb", "spring": "Mar-May", "summer": "Jun-Aug", "autumn": "Sep-Nov", "year": "Jan-Dec"}
Celsius = Annotated[float, Field(ge=COLDEST, le=HOTTEST)]
_CURVE = ChargingCurve()
_SHORTEST_MONTH_NAME = 3
_INFERRED = "Inferred from a study of cars' fast charging, so an assumption for scooters."


class WrittenDay(Settings):
    """A kind of day that the planner describes by hand."""

    name: str = setting("Day", "Name", "What the day is called in tables and charts.", min_length=1, max_length=60)
    days_a_year: float = setting(365.0, "Days a year", "How often it occurs. Only the proportions count.", gt=0, le=366)
    demand_factor: float = setting(1.0, "Demand factor", "Its trips, as a multiple of the average day's.", gt=0, le=100)
    temperature: float | None = setting(
        None, "Temperature (°C)", "Blank means the usual recharge time.", ge=COLDEST, le=HOTTEST
    )

    def __str__(self) -> str:
        weather = "" if self.temperature is None else f", {self.temperature:g} °C"
        return f"{self.name} ({self.days_a_year:g} days a year, demand x {self.demand_factor:g}{weather})"


#: Assumptions for a temperate city, not measurements. Their demand averages that of the trips.
PRESETS = (
    WrittenDay(name="Ordinary day (assumed)", days_a_year=215, demand_factor=1.0, temperature=18),
    WrittenDay(name="Busy day (assumed)", days_a_year=50, demand_factor=1.4, temperature=22),
    WrittenDay(name="Quiet day (assumed)", days_a_year=60, demand_factor=0.8, temperature=15),
    WrittenDay(name="Cold day (assumed)", days_a_year=40, demand_factor=0.8, temperature=-5),
)


class DaySettings(Settings):
    """Which days there are, how cold each is, and how they are planned for."""

    written: tuple[WrittenDay, ...] = setting(
        (),
        "Days written by hand",
        "They take the place of the trips' own days. Each has a name, days a year, a demand factor and perhaps a "
        "temperature, as in 'Usual:300:1; Cold:65:0.8:-5'. 'presets' gives four assumed ones.",
    )
    temperatures: dict[str, Celsius] = setting(
        {}, "Temperatures by date (°C)", "Each day's mean, by dates such as 2026-01-31."
    )
    seasons: dict[str, Celsius] = setting(
        {},
        "Temperatures by season (°C)",
        "For dates without their own: by month (Jan), months (Nov-Mar), northern season (winter, spring, summer, "
        "autumn) or year, as in 'winter:-2; Jul:19'. The shortest period that holds a date counts.",
    )
    heated: bool = setting(False, "Heated cabinets", "The cold then leaves the recharge time as it is.")
    curve_base: float = setting(
        _CURVE.base, "Charging rate at 0 °C", f"The share of an empty battery gained a minute (L0). {_INFERRED}", gt=0
    )
    curve_per_degree: float = setting(
        _CURVE.per_degree, "Charging rate per °C", f"What each degree adds to that rate (L1). {_INFERRED}", ge=0
    )
    range_loss_percent: float = setting(
        0.0,
        "Range lost at 0 °C (%)",
        "An assumption of your own: riders swap more often in the cold. The loss grows evenly from none at 25 °C.",
        ge=0,
        le=60,
    )
    representatives: int = setting(
        6,
        "Representative days",
        "Similar days are pooled into this many, of which the busiest day is one. Days with different recharge "
        "times are never pooled, which can add a few. More are slower to solve.",
        ge=2,
        le=MOST_DAYS,
    )
    held_out_percent: float = setting(
        0.0, "Days held out (%)", "These are kept out of the planning, to test the plan on.", ge=0, le=50
    )
    smooth: bool = setting(
        False,
        "Smooth a sample's peaks",
        "Where one record stands for many rides, even out each day's hours as far as chance explains their peaks.",
    )

    @property
    def curve(self) -> ChargingCurve:
        """The charging curve with these coefficients."""
        return ChargingCurve(self.curve_base, self.curve_per_degree)

    @field_validator("written", mode="before")
    @classmethod
    def _days_from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.strip().lower() == "presets":
            return PRESETS
        days = _entries(value)
        for parts in days:
            if not 3 <= len(parts) <= len(WrittenDay.model_fields):
                raise InputError(
                    f"'{':'.join(parts)}' is no day. Write its name, days a year, demand factor and perhaps its "
                    "temperature, as in 'Usual:300:1; Cold:65:0.8:-5'."
                )
        return [dict(zip(WrittenDay.model_fields, parts, strict=False)) for parts in days]

    @field_validator("written")
    @classmethod
    def _few_and_distinct(cls, days: tuple[WrittenDay, ...]) -> tuple[WrittenDay, ...]:
        if len(days) > MOST_DAYS:
            raise InputError(f"{len(days)} days are written. Keep at most {MOST_DAYS}, by joining similar ones.")
        names = [day.name for day in days]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"Two written days are called '{twice[0]}'. Give each its own name.")
        return days

    @field_validator("temperatures", "seasons", mode="before")
    @classmethod
    def _temperatures_from_text(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {str(key): celsius for key, celsius in value.items()}
        if not isinstance(value, str):
            return value
        entries = _entries(value)
        if wrong := [parts for parts in entries if len(parts) != 2]:
            raise InputError(
                f"'{':'.join(wrong[0])}' is no temperature. Write when and how warm, as in 'winter:-2; Jul:19' for "
                "seasons, or '2026-01-31:-4' for dates."
            )
        return {parts[0]: parts[1] for parts in entries}

    @field_validator("temperatures")
    @classmethod
    def _dated(cls, temperatures: dict[str, float]) -> dict[str, float]:
        return {_iso_date(date): celsius for date, celsius in temperatures.items()}

    @field_validator("seasons")
    @classmethod
    def _named_periods(cls, seasons: dict[str, float]) -> dict[str, float]:
        for period in seasons:
            months_of(period)
        return seasons


def months_of(period: str) -> list[int]:
    """The months, from 0, of a period such as "Jan", "Nov-Mar" or "winter"."""
    name = period.strip().lower().replace("fall", "autumn")
    ends = [_month(word.strip()) for word in re.split("[-\u2013]", SEASONS.get(name, name).lower(), maxsplit=1)]
    first, last = ends[0], ends[-1]
    if first is None or last is None:
        raise InputError(f"'{period}' is no month or season. Write such as Jan, Nov-Mar, {', '.join(SEASONS)}.")
    return [(first + later) % len(MONTHS) for later in range((last - first) % len(MONTHS) + 1)]


def _month(word: str) -> int | None:
    fitting = (number for number, month in enumerate(MONTHS) if month.lower().startswith(word))
    return next(fitting, None) if len(word) >= _SHORTEST_MONTH_NAME else None


def _iso_date(text: str) -> str:
    try:
        return dt.datetime.fromisoformat(text).date().isoformat()
    except ValueError:
        raise InputError(f"The temperatures have '{text}' for a date. Write dates as in 2026-01-31.") from None


def _entries(text: str) -> list[list[str]]:
    return [[part.strip() for part in entry.split(":")] for entry in text.split(";") if entry.strip()]
