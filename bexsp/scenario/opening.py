"""The day of the week whose opening hours a plan takes."""

from __future__ import annotations

import pandas as pd

from bexsp.inputs.sites.hours import DAY_NAMES, differs_by_day, parse_hours
from bexsp.scenario.settings import WEEKDAYS, Scenario

#: Begins the note that names the day.
PLANNED_DAY = "The plan takes the opening hours of a "
_MOST_ORDINARY_FIRST = ("Wed", "Tue", "Thu", "Mon", "Fri", "Sat", "Sun")


def planned_weekday(scenario: Scenario) -> int:
    """Monday is 0. Unless the planner names a day, it is the most ordinary of those whose trips count."""
    if scenario.equipment.hours_day != "automatic":
        return WEEKDAYS.index(scenario.equipment.hours_day)
    counted = scenario.demand.weekdays or WEEKDAYS
    return WEEKDAYS.index(next(day for day in _MOST_ORDINARY_FIRST if day in counted))


def opening_notes(hours: pd.Series, weekday: int) -> tuple[str, ...]:
    """Say which day is planned for if that matters, and how many sites are shut throughout it."""
    varying = sum(map(differs_by_day, hours))
    shut = sum(not parse_hours(text, weekday).any() for text in hours)
    if not varying and not shut:
        return ()
    said = [f"{PLANNED_DAY}{DAY_NAMES[weekday]}."]
    if varying:
        said.append(f"Other days differ at {varying:,} of {len(hours):,} sites.")
    if shut:
        said.append(f"{shut:,} of {len(hours):,} sites {'is' if shut == 1 else 'are'} shut all that day.")
    return (" ".join(said),)
