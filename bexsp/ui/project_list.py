"""The saved projects."""

import streamlit as st

from bexsp.ui import shell
from bexsp.workspace.project import Project


def show_projects() -> None:
    for project in Project.all():
        with st.container(border=True, horizontal=True), shell.messages():
            st.text(project.name, width="stretch")
            if st.button("Open", f"open.{project.id}"):
                shell.switch_project(project)
                shell.go_to("plan")
