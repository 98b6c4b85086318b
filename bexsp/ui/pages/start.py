"""The first page: the demo, a new project, or a saved one."""

import streamlit as st

from bexsp.scenario.city import DEMO_CREDIT, load_demo
from bexsp.ui import shell, text
from bexsp.ui.project_list import show_projects
from bexsp.workspace.project import Project


@shell.page("start")
def show() -> None:
    st.title("Plan battery-swap stations", anchor=False)
    st.write("Find where to put swap stations for electric scooters, and how big to make each.")
    demo, own = st.columns(2, border=True)
    with demo, shell.messages():
        st.subheader("Try it on Manhattan", anchor=False)
        st.write(
            "Real streets and one day of taxi trips, which stand in for "
            "scooter trips. The sites are 500 street corners."
        )
        if st.button("Open the demo", type="primary"):
            with st.spinner("Loading Manhattan"):
                city = load_demo()
                project = Project.create("Manhattan demo")
                project.set_city(city, "Manhattan demo")
            shell.switch_project(project)
            shell.go_to("scenario")
        text.notes([DEMO_CREDIT])
    with own, shell.messages():
        st.subheader("Plan your own city", anchor=False)
        name = st.text_input("Project name", "My city", help="Your work is saved on this computer under this name.")
        if st.button("Start a project"):
            shell.switch_project(Project.create(name))
            shell.go_to("city")
        st.caption("You need streets, candidate sites and trips. With no trips yet, a rider survey can choose sites.")
    show_projects()
