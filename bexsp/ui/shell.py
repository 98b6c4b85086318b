"""What every page shares: the frame, the open project, and errors as messages."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps

import streamlit as st

from bexsp.engine.pausing import pause
from bexsp.siting.warmup import compile_kernels
from bexsp.ui import text
from bexsp.workspace.jobs import describe
from bexsp.workspace.planning import current_runs
from bexsp.workspace.project import Project

PAGES = {
    "start": ("app.py", "Start", "home"),
    "city": ("pages/1_City.py", "City and sites", "location_city"),
    "trips": ("pages/2_Trips.py", "Trips and demand", "route"),
    "scenario": ("pages/3_Scenario.py", "Scenario", "tune"),
    "plan": ("pages/4_Plan.py", "Plan", "map"),
    "survey": ("pages/13_Rider_survey.py", "Rider survey", "how_to_vote"),
    "what_if": ("pages/5_What_if.py", "What if", "edit_location_alt"),
    "compare": ("pages/6_Compare.py", "Compare", "compare_arrows"),
    "trade_offs": ("pages/7_Trade_offs.py", "Trade-offs", "scatter_plot"),
    "real_days": ("pages/10_Real_days.py", "Real days", "calendar_month"),
    "stress": ("pages/8_Stress_test.py", "Stress test", "speed"),
    "charging": ("pages/9_Charging.py", "Charging", "ev_station"),
    "vans": ("pages/12_Service_vans.py", "Service vans", "local_shipping"),
    "business": ("pages/11_Business_case.py", "Business case", "payments"),
}
_MAIN_PATH = ("city", "trips", "scenario", "plan")
#: The sidebar's captions, by the first page under each.
_GROUPS = {"survey": "No trips yet?", "what_if": "Explore a plan", "real_days": "Test it", "charging": "Operate it"}
_STYLE = """<style>
[data-testid="stSidebarHeader"] {height: 1.5rem; margin: .5rem 0 0}
[data-testid="stSidebar"] [data-testid="stCaptionContainer"] {padding: .6rem 0 .2rem .5rem}
[data-testid="stSidebar"] [data-testid="stText"] {padding-left: .5rem}
.st-key-main_path {background: #FFFFFF; padding: .2rem .3rem .7rem}
.st-key-main_path a p {font-weight: 600}
[data-testid="stMainBlockContainer"] {padding: 2.6rem 2.5rem 3rem; max-width: 1500px}
[data-testid="stMetricValue"] {font-size: 1.45rem}
h1 {font-size: 2rem !important; padding-bottom: .3rem !important}
h3 {font-size: 1.25rem !important}
</style>"""


class TooEarlyError(Exception):
    """A page cannot show anything until something is done on another."""

    def __init__(self, advice: str, page: str) -> None:
        self.advice, self.page = advice, page


def page(key: str) -> Callable[[Callable[[], None]], Callable[[], None]]:
    """Make a function a page: give it the frame, and show whatever it raises as a message."""

    def decorate(body: Callable[[], None]) -> Callable[[], None]:
        @wraps(body)
        @pause.during()
        def show() -> None:
            compile_kernels(apart=True)  # `streamlit run app.py` has no earlier moment for it
            st.set_page_config(f"{PAGES[key][1]} | bexsp", layout="wide")
            st.html(_STYLE)
            if "project" in st.query_params:
                st.session_state["project"] = st.query_params["project"]
            elif "project" in st.session_state:
                st.query_params["project"] = st.session_state["project"]
            _sidebar()
            if key != "start":
                st.title(PAGES[key][1], anchor=False)
            with st.container():
                if complaint := st.session_state.pop("complaint", None):
                    st.error(text.message(complaint))
            with messages():
                body()

        return show

    return decorate


@contextmanager
def messages() -> Iterator[None]:
    """End the block at an error and show it there. Streamlit's own rerun signals are no Exceptions."""
    try:
        yield
    except TooEarlyError as early:
        st.info(early.advice)
        link(early.page, f"Go to {PAGES[early.page][1]}")
    except Exception as error:
        st.error(text.message(describe(error)))


def callback(action: Callable[[], object]) -> Callable[[], None]:
    """For widgets' callbacks, which run before the page: an error is shown at its top."""

    def run() -> None:
        try:
            action()
        except Exception as error:
            st.session_state["complaint"] = describe(error)

    return run


def tabs(key: str, parts: Mapping[str, Callable[..., None]], *arguments: object) -> None:
    """A tab for each part. Only the open one is drawn, with these arguments."""
    for tab, draw in zip(st.tabs(list(parts), key=key, on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab, messages():
                draw(*arguments)


def link(key: str, label: str | None = None, **query: str) -> None:
    script, title, icon = PAGES[key]
    st.page_link(script, label=label or title, icon=f":material/{icon}:", query_params={**_address(), **query})


def go_to(key: str, **query: str) -> None:
    st.switch_page(PAGES[key][0], query_params={**_address(), **query})


def open_project() -> Project | None:
    """This tab's project. Its id is in the address, so a refresh finds it again."""
    return Project.open(st.session_state["project"]) if "project" in st.session_state else None


def need_project() -> Project:
    project = open_project()
    if project is None:
        raise TooEarlyError("First open a project: try the demo, or start one with your own files.", "start")
    return project


def switch_project(project: Project | None) -> None:
    st.session_state.clear()
    st.query_params.clear()
    if project is not None:
        st.session_state["project"] = st.query_params["project"] = project.id


def need_inputs(project: Project, *kinds: str) -> None:
    loaded = project.inputs
    for kind in kinds:
        if kind not in loaded:
            raise TooEarlyError(f"First load the {kind}.", "trips" if kind == "trips" else "city")


def _address() -> dict[str, str]:
    return {"project": st.session_state["project"]} if "project" in st.session_state else {}


def _sidebar() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        text.heading("bexsp", 2)
        link("start")
        with st.container(border=True, key="main_path", gap="xsmall"):
            st.caption("Make a plan")
            for key in _MAIN_PATH:
                link(key)
        for key in PAGES:
            if key in _GROUPS:
                st.caption(_GROUPS[key])
            if key not in ("start", *_MAIN_PATH):
                link(key)
        try:
            project = open_project()
            name, active = (
                (project.name, sum(run.active for run in current_runs(project))) if project else ("None open", 0)
            )
        except Exception:  # the page itself says what is wrong
            name, active = "Cannot be opened", 0
        st.caption("Project")
        st.text(name)
        if active:
            link("scenario", "See the running job")
