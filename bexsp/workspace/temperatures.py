"""A project's temperatures: taking them from a file, and what they do to its days."""

from __future__ import annotations

import numpy as np

from bexsp.analysis.proof import counted
from bexsp.demand.weather import recharge_hours, temperatures_on
from bexsp.inputs.temperatures import read_temperatures
from bexsp.scenario.settings import Scenario
from bexsp.workspace.days import covered_days
from bexsp.workspace.drafts import Upload
from bexsp.workspace.project import Project

_KEY = "draft/temperatures"


def upload_temperatures(project: Project, upload: Upload) -> None:
    """The file's temperatures replace those by date. If it cannot be read, they stay."""
    found = read_temperatures(project.keep_file(*upload))
    project.change_scenario(lambda old: old.changed(days=old.days.changed(temperatures=found.by_date)))
    project.store.update(_KEY, lambda _: {"by_date": found.by_date, "notes": found.notes})


def dated_notes(project: Project, scenario: Scenario) -> list[str]:
    """How the file in use was read, how many of the trips' days have a temperature, and their recharge times."""
    settings, read = scenario.days, project.store.read(_KEY)
    if not settings.temperatures and not settings.seasons:
        return []
    dates = covered_days(project.records("trips"), scenario.demand).dates.astype("datetime64[D]")
    celsius = temperatures_on(dates, settings)
    hours = recharge_hours(scenario.equipment.recharge_hours, celsius, settings)
    times = [
        f"{time} h on {counted(days, 'day')}" for time, days in zip(*np.unique(hours, return_counts=True), strict=True)
    ]
    return [
        *(read["notes"] if read and read["by_date"] == settings.temperatures else ()),
        f"Of the trips' {len(dates):,} dates, temperatures are given for {np.isfinite(celsius).sum():,}. "
        f"Recharge time, by an assumed curve: {', '.join(times)}.",
    ]


def written_notes(scenario: Scenario) -> list[str]:
    """The written days whose recharge time the cold lengthens, and by how much the days' mean demand differs."""
    days, usual = scenario.days.written, scenario.equipment.recharge_hours
    hours = recharge_hours(usual, np.array([day.temperature for day in days], float), scenario.days)
    longer = [f"{time} h on {day.name}" for day, time in zip(days, hours, strict=True) if time > usual]
    factor = np.average([day.demand_factor for day in days], weights=[day.days_a_year for day in days])
    notes = [f"Together they average {factor:.2f} times the trips' demand."]
    if longer:
        notes.append(f"By an assumed curve, a recharge takes {', '.join(longer)}, in place of {usual} h.")
    return notes
