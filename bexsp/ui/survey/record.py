"""Every reply that came in, for the planner: who has answered, what was refused, and what is in conflict."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from bexsp.export.spreadsheets import safe_csv
from bexsp.survey.evidence import conflicts_of
from bexsp.survey.record import Survey
from bexsp.survey.tables import delivery_table, reply_table, rider_table
from bexsp.survey.wording import several
from bexsp.ui import shell, views
from bexsp.workspace.project import Project
from bexsp.workspace.survey import withdraw_delivery

_ROWS, _HEIGHT = 7, 283  # from which a table scrolls, and their pixels


def show(project: Project, survey: Survey) -> None:
    """The page shows counts. The answers themselves are a download, since it may be on a wall."""
    replies = reply_table(survey)
    riders, deliveries = st.columns([2, 3], gap="large")
    with riders:
        st.subheader("Riders", anchor=False)
        _table(rider_table(survey).sort_values("open", ascending=False, kind="stable"))
    with deliveries:
        st.subheader("Deliveries", anchor=False)
        if not survey.deliveries:
            st.caption("No answers have come in yet.")
            return
        _table(delivery_table(survey))
        _withdrawing(project, survey)
    st.caption("Rows: " + "; ".join(f"{count:,} {what}" for what, count in replies["outcome"].value_counts().items()))
    views.download("Every reply (CSV)", "replies.csv", partial(safe_csv, replies), help="Each row as it was written.")
    if len(refused := replies[replies["outcome"] == "refused"]):
        with st.expander(several(len(refused), "refused row")):
            st.caption("Correct them in their file, and read it again.")
            _table(refused[["source", "row", "fault"]])
    if conflicts := conflicts_of(survey):
        with st.expander(several(len(conflicts), "conflict")):
            st.text("\n".join(conflict.text for conflict in conflicts))


def _table(table: pd.DataFrame) -> None:
    titled = table.rename(columns=lambda name: name.replace("_", " ").capitalize())
    st.dataframe(titled, hide_index=True, height=_HEIGHT if len(table) > _ROWS else "content")


def _withdrawing(project: Project, survey: Survey) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox(
            "Delivery",
            range(len(survey.deliveries), 0, -1),
            format_func=lambda number: f"{number}: {survey.deliveries[number - 1].source}",
            help="A file, or an answer in the form. A withdrawn one is kept, but its answers do not count.",
        )
        withdrawn = survey.deliveries[number - 1].withdrawn
        change = shell.callback(partial(withdraw_delivery, project, number, not withdrawn))
        st.button("Count it again" if withdrawn else "Withdraw it", on_click=change)
