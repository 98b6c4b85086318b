"""How a plan fares on each real day, and what planning for those days gains."""

from __future__ import annotations

from functools import lru_cache, partial

import pandas as pd
import streamlit as st

from bexsp.analysis.by_day import day_table, replay_headlines, replay_notes, short_table, worst_days
from bexsp.analysis.proof import reached
from bexsp.demand.calendar import Calendar
from bexsp.demand.day_settings import PRESETS, DaySettings
from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.charts import short_heat_map
from bexsp.figures.days import calendar_chart, served_chart
from bexsp.figures.maps import short_map
from bexsp.inputs.report import is_warning
from bexsp.scenario.case import Outcome
from bexsp.scenario.days import weather_notes
from bexsp.scenario.replay import Replay, replay_plan
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.fixes import change_and_run
from bexsp.ui.forms import Form
from bexsp.ui.job_panel import job_panel
from bexsp.ui.picking import pick_run, warn_about
from bexsp.workspace import days
from bexsp.workspace.drafts import upload_other_trips
from bexsp.workspace.gain import GAIN
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_OWN, _WRITTEN, _OTHER = "The days of its trips", "Days written by hand", "Another file"
_ROWS_IN_VIEW, _ROW_PIXELS = 6, 35
_replay = lru_cache(maxsize=4)(replay_plan)


@shell.page("real_days")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    seeing, proving = st.tabs(["Day by day", "Prove the gain"], key="real_days.tab", on_change="rerun")
    with proving if proving.open else seeing:
        (_prove if proving.open else _day_by_day)(project, run)


def _day_by_day(project: Project, run: Run) -> None:
    source, settings = _choose_days(project, run)
    if source == _OTHER:
        _other_file(project)
    with st.spinner("Replaying the days"):
        outcome = days.outcome_with_days(project, run)
        if source != _OTHER and (own := days.own_days(project, run, settings)):
            calendar, replay = own, _replay(outcome, own)
        elif source == _OTHER and (other := days.other_days(project, run, settings)):
            calendar, replay = other.calendar, days.replay_on_other(project, run, other)
        else:
            return
    table = day_table(calendar, replay)
    views.metrics(replay_headlines(calendar, replay))
    text.notes([*replay_notes(replay), *weather_notes(calendar, run.scenario.changed(plan_for="days", days=settings))])
    made_for_these = run.scenario.plan_for == "days" and calendar is outcome.case.calendar
    if source != _OTHER and not made_for_these:
        _offer_plan(project, run, settings)
    _days(calendar, table)
    if replay.short_at.any():
        _stations(project, run, outcome, replay)
    with st.container(horizontal=True):
        views.download("Days (CSV)", "days.csv", partial(safe_csv, table))
        views.download("Stations by hour (CSV)", "short_by_hour.csv", lambda: safe_csv(short_table(outcome, replay)))


def _choose_days(project: Project, run: Run) -> tuple[str, DaySettings]:
    """Where the days come from, and the settings under which they do."""
    has_dates = days.dated_days(project.records("trips", run.inputs), run.scenario.demand) > 1
    sources = [_OWN] * has_dates + [_WRITTEN, _OTHER]
    help = "Written days are those on the Scenario page, or else the presets."
    usual = sources.index(_WRITTEN) if run.scenario.days.written else 0
    source = st.radio("Replay the plan on", sources, usual, horizontal=True, help=help)
    settings, present = run.scenario.days, project.scenario.days
    present = present.changed(**settings.model_dump(include={"representatives", "held_out_percent", "smooth"}))
    help = "They have changed since this run, whose own count otherwise."
    if present != settings and st.checkbox("With the scenario's present temperatures and written days", help=help):
        settings = present
    if source != _WRITTEN:
        return source, settings.changed(written=())
    if not settings.written:
        one_day = "" if has_dates else "The trips have one day only. "
        st.info(f"{one_day}These days are presets, and so assumptions. Write your own on the Scenario page.")
    return source, settings.changed(written=settings.written or PRESETS)


def _other_file(project: Project) -> None:
    saved = days.other_trips(project)
    with st.expander(text.plain(saved["label"]) if saved else "Load other trips", expanded=not saved):
        help = "Another period in the same city, in any format that the trips may have. No plan is made for it."
        uploads.uploader("Other trip files", "other_trips", partial(upload_other_trips, project), many=True, help=help)
        if saved:
            text.notes(note for note in saved["account"][1:] if not is_warning(note))
            st.button("Drop this file", on_click=shell.callback(partial(days.drop_other_trips, project)))
    uploads.reading_options(project, "other_trips")
    if saved:
        text.warnings(saved["account"])
        text.notes(saved["account"][:1])


def _offer_plan(project: Project, run: Run, settings: DaySettings) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        help = "The share of all these days' swaps that the new plan must serve."
        usual = days.coverage_for_days(run.scenario)
        coverage = st.number_input("Coverage (%)", 0.0, 100.0, usual, 0.5, "%g", help=help, width=160)
        help = "Turn the present scenario to these days at this coverage, and run it."
        if st.button("Plan for these days", help=help, type="primary"):
            changes = {"plan_for": "days", "days": settings, "coverage_percent": coverage, "cover_most": False}
            change_and_run(project, lambda scenario: scenario.changed(**changes), f"For the days, {coverage:g}%")
            shell.go_to("scenario")


def _days(calendar: Calendar, table: pd.DataFrame) -> None:
    if calendar.written:
        views.show_chart(served_chart(table), "served")
    else:
        left, right = st.columns(2, vertical_alignment="center")
        with left:
            views.show_chart(calendar_chart(calendar, table), "calendar")
        with right:
            views.show_chart(served_chart(table), "served")
    worst = worst_days(table)
    if worst.empty:
        st.success("Every swap of every day is served.")
        return
    st.subheader("The worst days", anchor=False)
    shown = {
        "Day": (worst["weekday"] + " " + worst["day"]).str.strip(),
        "Served": worst["share"].map(reached),
        "Batteries wanted": worst["wanted"],
        "Batteries short": worst["short"],
        "Worst hour": worst["worst_hour"].map("{:02}:00".format),
    }
    if worst["temperature"].notna().any():
        shown |= {"Temperature (°C)": worst["temperature"], "Recharge time (h)": worst["recharge_hours"]}
    if calendar.held_out.any():
        shown["Held out"] = worst["held_out"]
    amounts = dict.fromkeys(("Batteries wanted", "Batteries short"), st.column_config.NumberColumn(format="%,.1f"))
    height = _ROW_PIXELS * (min(len(worst), _ROWS_IN_VIEW) + 1) + 3  # with the header and the border
    st.dataframe(pd.DataFrame(shown), hide_index=True, column_config=amounts, height=height)


def _stations(project: Project, run: Run, outcome: Outcome, replay: Replay) -> None:
    st.subheader("Where and when it runs short", anchor=False)
    st.caption("Averaged over all the days, and put down to the station that those riders would have used.")
    left, right = st.columns([4, 5])
    with left:
        views.show_map(short_map(project.streets(run.inputs), outcome, replay.short_at), "short")
    with right:
        views.show_chart(short_heat_map(outcome, replay.short_at), "short_hours")


def _prove(project: Project, run: Run) -> None:
    goal = "" if run.scenario.cover_most else f" and a coverage of {days.coverage_for_days(run.scenario):g}%"
    st.caption(
        f"Makes three plans with this run's settings{goal}: for the average day, for that day with headroom, and for "
        "the days. It then judges them on days that none was made for, unless the days are written by hand."
    )
    settings = GAIN.settings(project)
    form = Form(f"{project.id}.gain", settings, partial(GAIN.change_settings, project))
    has_other = days.other_trips(project) is not None
    has_dates = days.dated_days(project.records("trips", run.inputs), run.scenario.demand) > 1
    holds_out = has_dates and not run.scenario.days.written and not (has_other and settings.on_other_file)
    form.row("time_limit", *["held_out_percent"] * holds_out, columns=4)
    if has_other:
        form.field("on_other_file")
    if gain := job_panel(GAIN, project, run, start="Make and judge the plans", again="Make the plans again."):
        st.info(text.plain(gain.verdict))
        st.dataframe(gain.shown(run.scenario.equipment.currency), hide_index=True)
        text.notes(gain.notes)
        views.download("Table (CSV)", "gain.csv", partial(safe_csv, gain.table))
