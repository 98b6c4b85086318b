"""The calendar of some trips under a scenario, and what a planner must know about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bexsp.arrays import Floats
from bexsp.demand.calendar import DAYS_NOTE, Calendar
from bexsp.demand.daily import RealDays, daily_demand
from bexsp.demand.day_settings import PRESETS, WrittenDay
from bexsp.demand.representatives import nearest_representatives, with_representatives
from bexsp.demand.sampling import as_covered, hold_out, smoothed, whole_days
from bexsp.demand.weather import extra_swapping, recharge_hours, temperatures_on
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import Streets
from bexsp.model import HOURS
from bexsp.model.temperature import FITTED_RANGE, MILD
from bexsp.scenario.settings import Scenario

_SEVERAL = 1.5  # observed days; a single day's trips often spill into a second date
_MOSTLY = 0.5
_LISTED = 3  # days that a note names


def calendar_of(streets: Streets, trips: Records, scenario: Scenario, like: Calendar | None = None) -> Calendar:
    """Every day of any trips, such as another file's, as it is: none is written, smoothed or held out.

    The scenario's dates and days covered describe its own file, so they do not apply; its weekdays do.
    `like` is the calendar of the case to replay, whose representatives then stand for these days.
    """
    demand = scenario.demand.changed(first_date=None, last_date=None, days=None)
    real = as_covered(daily_demand(streets, trips, demand).real_days())
    calendar = _dated(real, real.swaps, scenario)
    return calendar if like is None else replace(calendar, stands_for=nearest_representatives(calendar, like))


def has_several_days(real: RealDays) -> bool:
    """Whether the trips have days of their own to plan for."""
    return bool(real.observed[~np.isnat(real.dates)].sum() > _SEVERAL * HOURS)


def planning_calendar(real: RealDays, scenario: Scenario) -> tuple[Calendar | None, tuple[str, ...]]:
    """The calendar of a case, and its notes. There is none for an average-day plan on one day of trips."""
    settings, for_days = scenario.days, scenario.plan_for == "days"
    calendar: Calendar | None
    if settings.written or (for_days and not has_several_days(real)):
        calendar = _written(settings.written or PRESETS, real.weights @ real.swaps, scenario)
        notes = _written_notes(real, scenario)
    elif has_several_days(real):
        calendar, notes = _own_days(real, scenario)
    else:
        calendar, notes = None, []
        if settings.temperatures or settings.seasons or settings.held_out_percent:
            notes = ["The trips are of one day, so temperatures and held-out days do not apply. Write days by hand."]
    if calendar is not None:
        notes += weather_notes(calendar, scenario)
    return calendar, tuple(DAYS_NOTE + note for note in notes)


def weather_notes(calendar: Calendar, scenario: Scenario) -> list[str]:
    """What the temperatures do to these days, and where they are missing or beyond the curve."""
    settings, celsius, usual = scenario.days, calendar.temperature, scenario.equipment.recharge_hours
    notes = []
    if (settings.temperatures or settings.seasons) and not calendar.written and np.isnan(celsius).any():
        missing = _listed(calendar.only(np.isnan(celsius)).labels)
        notes.append(f"No temperature is given for {missing}, so the usual recharge time counts there.")
    if np.isnan(celsius).all():
        return notes
    if settings.range_loss_percent:
        notes.append(f"It is assumed that batteries lose {settings.range_loss_percent:g}% of their range at 0 °C.")
    if settings.heated:
        return [*notes, "The cabinets are heated, so the cold does not lengthen the recharge time."]
    if (longer := calendar.recharge_hours > usual).any():
        notes.append(
            f"The cold lengthens the recharge time on {_listed(calendar.only(longer).labels)}, from {usual} h at "
            f"{MILD:g} °C to at most {calendar.recharge_hours.max()} h, rounded to the nearest hour. That is an "
            "assumption, from a curve for cars' fast charging."
        )
        if scenario.plan_for == "average":
            notes.append("A plan for the average day is made for the usual recharge time. Plan for the days instead.")
    else:
        notes.append(f"Rounded to the nearest hour, no day is cold enough to lengthen the recharge time of {usual} h.")
    coldest, hottest = FITTED_RANGE
    if (beyond := (celsius < coldest) | (celsius > hottest)).any():
        notes.append(
            f"The charging curve was measured from {coldest:g} to {hottest:g} °C, so it is a guess for "
            f"{_listed(calendar.only(beyond).labels)}."
        )
    return notes


def _own_days(real: RealDays, scenario: Scenario) -> tuple[Calendar, list[str]]:
    settings, for_days = scenario.days, scenario.plan_for == "days"
    all_dates, real = real.dates, as_covered(real)
    held_out = hold_out(real, settings.held_out_percent)
    even, chance = smoothed(real, ~held_out)
    calendar = replace(_dated(real, even if settings.smooth else real.swaps, scenario), held_out=held_out)
    if not settings.smooth:
        calendar = replace(calendar, riders_per_record=real.riders_per_record * scenario.growth)
    if not calendar.planned.swaps.any():
        raise InputError("No rider swaps on the days that are left to plan on. Hold out fewer days.")
    notes = []
    if held_out.any():
        notes.append(f"The planning leaves out {_listed(calendar.only(held_out).labels)}, to test the plan on.")
    elif settings.held_out_percent:
        notes.append("No day is held out, since the trips cover fewer than two whole days.")
    if for_days and (partial := ~whole_days(real) & ~np.isnat(real.dates)).any():
        notes.append(
            f"The trips cover only part of {_listed(calendar.only(partial).labels)}. The rest of such a day is filled "
            "in from the average, and it counts for as much as is covered."
        )
    if for_days and len(real.dates) < len(all_dates):
        first, last = all_dates[~np.isnat(all_dates)][[0, -1]]
        notes.append(f"The hours that the trips cover of {first} and of {last} fit together, and count as one day.")
    if settings.smooth and chance:
        notes.append(f"The planned days are smoothed: chance in the sample explains {chance:.0%} of their unevenness.")
    elif for_days and chance > _MOSTLY:
        notes.append(
            f"Each record stands for many rides, and chance in so thin a sample explains {chance:.0%} of how the days' "
            "hours differ from the usual. Real peaks are probably lower; smoothing them gives a smaller network."
        )
    if for_days:
        calendar = with_representatives(calendar, settings.representatives, scenario.day_wraps)
    return calendar, notes


def _written_notes(real: RealDays, scenario: Scenario) -> list[str]:
    settings, notes = scenario.days, []
    if not settings.written:
        notes.append(
            "The trips are of one day and no days are written, so the plan is for the presets, which are assumptions: "
            f"{'; '.join(map(str, PRESETS))}."
        )
    elif has_several_days(real):
        notes.append("The written days take the place of the trips' own, as multiples of their average day.")
    if settings.temperatures or settings.seasons or settings.held_out_percent:
        notes.append("Written days have no dates: each has its own temperature, and none is held out.")
    return notes


def _dated(real: RealDays, swaps: Floats, scenario: Scenario) -> Calendar:
    labels = tuple("Undated days" if np.isnat(date) else str(date) for date in real.dates)
    return _calendar(labels, real.dates, real.weights, swaps, temperatures_on(real.dates, scenario.days), scenario)


def _written(days: Sequence[WrittenDay], average: Floats, scenario: Scenario) -> Calendar:
    calendar = _calendar(
        tuple(day.name for day in days),
        np.full(len(days), np.datetime64("NaT", "D")),
        np.array([day.days_a_year for day in days]),
        np.outer([day.demand_factor for day in days], average),
        np.array([day.temperature for day in days], float),
        scenario,
    )
    return replace(calendar, stands_for=np.arange(len(days))) if scenario.plan_for == "days" else calendar


def _calendar(
    labels: tuple[str, ...], dates: np.ndarray, weights: Floats, swaps: Floats, celsius: Floats, scenario: Scenario
) -> Calendar:
    return Calendar(
        labels=labels,
        dates=dates,
        weights=weights / weights.sum(),
        swaps=swaps * scenario.growth * extra_swapping(celsius, scenario.days)[:, None],
        recharge_hours=recharge_hours(scenario.equipment.recharge_hours, celsius, scenario.days),
        temperature=celsius,
        held_out=np.zeros(len(labels), bool),
        stands_for=np.zeros(len(labels), np.int64),
    )


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _LISTED
    return ", ".join(labels[:_LISTED]) + (f" and {more:,} more day{'s' * (more > 1)}" if more > 0 else "")
