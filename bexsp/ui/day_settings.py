"""The days on the Scenario page: whether to plan for them, the ones written by hand, and their temperatures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from bexsp.demand.day_settings import MOST_DAYS, PRESETS, DaySettings, WrittenDay
from bexsp.errors import InputError
from bexsp.scenario.settings import Scenario
from bexsp.ui import shell, text, uploads
from bexsp.ui.forms import Form, bound
from bexsp.workspace.days import dated_days
from bexsp.workspace.drafts import Upload
from bexsp.workspace.project import Project
from bexsp.workspace.temperatures import dated_notes, upload_temperatures, written_notes

_WAYS = {"average": "The average day", "days": "The days, busy ones included"}
_COLUMNS = {"name": 6.5, "days_a_year": 2.7, "demand_factor": 3, "temperature": 3.8}  # with their widths
_EXAMPLES = {"seasons": "winter: -2\nJul: 19", "temperatures": "2026-01-30: -4\n2026-01-31: 1.5"}
_NEW_DAY_OCCURS = 10  # days a year


def choose_days(project: Project, scenario: Scenario) -> None:
    """The choice between the average day and the days. Where those are written by hand, their editor follows."""
    dated = dated_days(project.records("trips"), scenario.demand)
    form = Form.of_scenario(project, scenario)
    form.field("plan_for", st.radio, options=list(_WAYS), format_func=_WAYS.__getitem__, horizontal=True)
    if _plans_for_written(scenario, dated):
        with st.container(border=True):
            _written_days(project, scenario, dated)
    elif scenario.plan_for == "days":
        held = scenario.days.held_out_percent
        but = f", but for the {held:g}% that are held out" if held else ""
        st.caption(f"One network for the {dated:,} days of the trips{but}. The coverage is over all of them.")
    elif dated > 1:
        st.caption(f"The mean of {dated:,} days. On the busier ones such a network runs short.")


def advanced_days(project: Project, scenario: Scenario) -> None:
    """The rest of the days' settings, folded away."""
    dated, settings = dated_days(project.records("trips"), scenario.demand), scenario.days
    form, has_dates = Form.of_scenario(project, scenario, "days"), dated > 1 and not settings.written
    with st.expander("Advanced: cold"):
        if has_dates:
            _temperatures(project, scenario, form)
        else:
            st.caption("The cold lengthens the recharge time. Give each day that is written by hand its temperature.")
        form.field("heated")
        form.row("range_loss_percent", "curve_base", "curve_per_degree")
    if has_dates or not _plans_for_written(scenario, dated):
        with st.expander("Advanced: which days"):
            if has_dates:
                form.row("representatives", "held_out_percent")
                form.field("smooth")
            _written_days(project, scenario, dated)


def _plans_for_written(scenario: Scenario, dated: int) -> bool:
    return scenario.plan_for == "days" and (dated <= 1 or bool(scenario.days.written))


def _written_days(project: Project, scenario: Scenario, dated: int) -> None:
    needed = scenario.plan_for == "days" and dated <= 1  # the presets then stand in for an empty list
    days, save = scenario.days.written or PRESETS * needed, partial(_save_written, project)
    if not days:
        help = "Start from four assumed kinds of day. They take the place of the trips' own days."
        st.button("Write days by hand", help=help, on_click=shell.callback(partial(save, PRESETS)))
        return
    origin = f"These take the place of the trips' own {dated:,} days." if dated > 1 else "The trips have one day only."
    st.caption(f"{origin} The presets are assumptions: replace them with what you know of your city.")
    for number, day in enumerate(days):
        _written_day(f"{project.id}.written.{number}", number, day, days, save)
    with shell.messages():
        text.notes(written_notes(scenario.changed(days=scenario.days.changed(written=days))))
    with st.container(horizontal=True):
        name = next(name for n in count(len(days) + 1) if (name := f"Day {n}") not in {day.name for day in days})
        more = (*days, WrittenDay(name=name, days_a_year=_NEW_DAY_OCCURS))
        st.button("Add a day", on_click=shell.callback(partial(save, more)), disabled=len(days) >= MOST_DAYS)
        if days != PRESETS:
            st.button("Go back to the presets", on_click=shell.callback(partial(save, PRESETS)))
        if not needed:
            st.button("Drop the written days", on_click=shell.callback(partial(save, ())))


def _written_day(
    key: str, number: int, day: WrittenDay, days: tuple[WrittenDay, ...], save: Callable[[Any], None]
) -> None:
    before, after = days[:number], days[number + 1 :]
    form = Form(key, day, lambda changes: save((*before, day.changed(**changes), *after)))
    *cells, last = st.columns([*_COLUMNS.values(), 1], gap="xsmall", vertical_alignment="bottom")
    for name, cell in zip(_COLUMNS, cells, strict=True):
        with cell:
            form.field(name, label_visibility="collapsed" if number else "visible")
    remove = shell.callback(partial(save, before + after))
    last.button(
        ":material/delete:", f"{key}.remove", "Remove this day.", remove, type="tertiary", disabled=len(days) == 1
    )


def _save_written(project: Project, days: tuple[WrittenDay, ...]) -> None:
    project.change_scenario(lambda scenario: scenario.changed(days=scenario.days.changed(written=days)))


def _temperatures(project: Project, scenario: Scenario, form: Form) -> None:
    """Far down the page, so a refusal is shown here. What was typed stays, to be corrected."""
    refused: dict[str, tuple[str, str]] = st.session_state.setdefault("temperatures.refused", {})

    def attempt(name: str, typed: str, action: Callable[[], object]) -> None:
        try:
            action()
            refused.pop(name, None)
        except InputError as error:
            refused[name] = (typed, str(error))

    def save(name: str, lines: str) -> None:
        attempt(name, lines, partial(form.save, {name: ";".join(lines.splitlines())}))

    def take_file(files: list[Upload]) -> None:
        refused.pop("temperatures", None)
        attempt("file", "", partial(upload_temperatures, project, files[0]))

    for (name, example), cell in zip(_EXAMPLES.items(), st.columns(2), strict=True):
        field, saved = DaySettings.model_fields[name], getattr(scenario.days, name)
        with cell:
            bound(
                st.text_area,
                str(field.title),
                f"{form.key}.{name}",
                refused[name][0] if name in refused else _as_lines(saved),
                partial(save, name),
                placeholder=example,
                help=f"{field.description} Write one to a line.",
            )
    help = "A table with a date and a temperature in each row. It replaces the temperatures by date."
    uploads.uploader("Temperatures file", "temperatures", take_file, help=help)
    for _, message in refused.values():
        st.error(f"{text.message(message)}  \nThe temperatures from before are still in use.")
    refused.pop("file", None)
    with shell.messages():
        text.notes(dated_notes(project, scenario))


def _as_lines(temperatures: Mapping[str, float]) -> str:
    return "\n".join(f"{when}: {celsius:g}" for when, celsius in temperatures.items())
