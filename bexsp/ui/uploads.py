"""Uploading trips or sites: read at once, show how, and let the planner correct it.

The files and the corrections are saved with the project, as a *draft*, so that they survive a page
switch. A draft that cannot be read leaves the loaded input as it was.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from bexsp.export.spreadsheets import dropped_table, safe_csv
from bexsp.inputs.report import Records
from bexsp.inputs.sites.columns import SITE_MEANINGS
from bexsp.inputs.trips.columns import TRIP_MEANINGS
from bexsp.ui import text, views
from bexsp.ui.forms import bound
from bexsp.ui.shell import callback
from bexsp.workspace.days import other_trips
from bexsp.workspace.drafts import Draft, TableKind, change_draft, read_draft
from bexsp.workspace.project import Kind, Project

_AUTOMATIC, _NO_COLUMN = "From the data", "(none)"


def uploader(
    label: str, key: str, received: Callable[[list[tuple[str, bytes]]], object], *, many: bool = False, help: str
) -> None:
    """Hands new files to `received` once, then empties itself."""
    widget = f"{key}.{st.session_state.get(f'{key}.count', 0)}"
    files: Any = st.file_uploader(label, key=widget, help=help, accept_multiple_files=many)
    if files:
        st.session_state[f"{key}.count"] = st.session_state.get(f"{key}.count", 0) + 1
        with st.spinner("Reading the file", show_time=True):
            callback(lambda: received([(file.name, file.getvalue()) for file in (files if many else [files])]))()
        st.rerun()


def table_uploader(project: Project, kind: TableKind, label: str, help: str) -> None:
    uploader(label, kind, lambda files: change_draft(project, kind, files=files), many=True, help=help)


def reading_options(project: Project, kind: TableKind) -> None:
    draft = read_draft(project, kind)
    if draft is None:
        return
    if draft.error:
        st.error(text.message(draft.error))
        if other_trips(project) if kind == "other_trips" else kind in project.inputs:
            st.caption(f"The {kind.replace('_', ' ')} that were loaded before are still in use.")
    with st.expander("How the file is read", expanded=bool(draft.error)):
        st.text(", ".join(source["name"] for source in draft.sources + draft.places))
        if draft.sample:
            st.dataframe(draft.sample, hide_index=True, height=178)
            _columns(project, kind, draft)
        _hints(project, kind, draft)


def row_report(project: Project, kind: Kind, records: Records) -> None:
    views.metrics(
        {"Rows read": f"{records.rows:,}", "Kept": f"{len(records):,}", "Dropped": f"{len(records.dropped):,}"}
    )
    text.notes(f"{count:,} dropped: {reason}" for reason, count in records.reasons.items())
    if len(records.dropped):
        saved = project.inputs[kind]
        sources, hints = project.sources(saved["sources"]), project.hints(kind)
        area = project.streets().bounds
        views.download(
            "Dropped rows (CSV)", f"dropped_{kind}.csv", lambda: safe_csv(dropped_table(records, sources, hints, area))
        )


def _columns(project: Project, kind: TableKind, draft: Draft) -> None:
    def correct(meaning: str, name: str) -> None:
        columns = {**draft.hints.columns, meaning: "" if name == _NO_COLUMN else name}
        change_draft(project, kind, hints=draft.hints.changed(columns=columns))

    cells = st.columns(2)
    for i, (meaning, title) in enumerate((SITE_MEANINGS if kind == "sites" else TRIP_MEANINGS).items()):
        with cells[i % 2]:
            chosen, options = draft.mapping.get(meaning, _NO_COLUMN), [_NO_COLUMN, *draft.sample]
            bound(
                st.selectbox,
                title,
                f"{kind}.column.{meaning}",
                chosen,
                partial(correct, meaning),
                options=options,
                help="The column that holds this.",
            )


def _hints(project: Project, kind: TableKind, draft: Draft) -> None:
    def correct(name: str, value: Any) -> None:
        hints = draft.hints.changed(**{name: None if value in (_AUTOMATIC, "As written", "") else value})
        change_draft(project, kind, hints=hints)

    fields: list[tuple[str, str, str, list[str] | None]] = [
        (
            "crs",
            "Coordinate system",
            "For coordinates that are not degrees, such as EPSG:27700. For Chinese maps, GCJ-02.",
            None,
        ),
        ("decimal", "Decimal mark", "Whether 1,234 is one or a thousand.", [_AUTOMATIC, ".", ","]),
        ("encoding", "Text encoding", "If names look wrong, try cp1252, cp1250, gbk, big5, shift_jis or cp949.", None),
        (
            "sheet",
            "Sheet or layer",
            "Blank takes the largest visible one. In JSON, the path of a list, such as data.stations.",
            None,
        ),
    ]
    if kind != "sites":
        fields += [
            (
                "date_order",
                "Date order",
                "Whether 02/03 is in March or in February.",
                [_AUTOMATIC, "day-first", "month-first"],
            ),
            (
                "timezone",
                "Time zone",
                "Stamps that carry a zone are converted to this one.",
                ["As written", *sorted(available_timezones())],
            ),
        ]
    cells = st.columns(2)
    for i, (name, title, help, options) in enumerate(fields):
        value, key, save = getattr(draft.hints, name), f"{kind}.hint.{name}", partial(correct, name)
        with cells[i % 2]:
            if options:
                bound(st.selectbox, title, key, value or options[0], save, options=options, help=help)
            else:
                bound(st.text_input, title, key, value or "", save, placeholder=_AUTOMATIC, help=help)
    if kind != "sites" and draft.hints.timezone:
        bound(
            st.checkbox,
            "Times without a zone are UTC",
            f"{kind}.hint.utc",
            draft.hints.unmarked_utc,
            partial(correct, "unmarked_utc"),
            help="Otherwise they are taken as local already.",
        )
