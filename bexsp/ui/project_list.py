"""The saved projects: open, rename, duplicate, export, import and delete."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.errors import StorageError
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.forms import bound
from bexsp.workspace.archive import duplicate_project, export_project, import_project
from bexsp.workspace.planning import delete_project
from bexsp.workspace.project import Project


def show_projects() -> None:
    st.subheader("Saved projects", anchor=False)
    projects = Project.all()
    if not projects:
        st.caption("None yet. Everything that you do is saved as you go.")
    for project in projects:
        with st.container(border=True, horizontal=True, vertical_alignment="center"), shell.messages():
            _row(project)
    with st.expander("Import a project"):
        uploads.uploader(
            "Project file",
            "import",
            lambda files: import_project(files[0][1]),
            help="A .bexsp file that bexsp exported.",
        )


def _row(project: Project) -> None:
    try:
        name, runs = project.name, project.runs()
    except StorageError as error:
        st.error(text.message(str(error)))
        with st.popover("More", key=f"more.{project.id}"):
            return _delete(project)
    st.text(name, width="stretch")
    st.caption(f"{len(runs)} run{'s' * (len(runs) != 1)}", width="content")
    if st.button("Open", f"open.{project.id}"):
        shell.switch_project(project)
        shell.go_to("plan" if any(run.result for run in runs) else "city")
    with st.popover("More", key=f"more.{project.id}"):
        bound(
            st.text_input,
            "Name of the project",
            f"name.{project.id}",
            name,
            project.rename,
            help="Press Enter to rename it.",
        )
        st.button("Duplicate", f"copy.{project.id}", on_click=shell.callback(partial(duplicate_project, project)))
        views.download(
            "Export as one file", "project.bexsp", partial(export_project, project), key=f"export.{project.id}"
        )
        return _delete(project)


def _delete(project: Project) -> None:
    def delete() -> None:
        delete_project(project)
        if st.session_state.get("project") == project.id:
            shell.switch_project(None)

    sure = st.checkbox(
        "I want to delete this project and its runs for good", key=f"sure.{project.id}", help="This cannot be undone."
    )
    st.button("Delete the project", f"delete.{project.id}", disabled=not sure, on_click=shell.callback(delete))
