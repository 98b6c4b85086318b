"""A synthetic grid town, small enough to plan in a moment."""

from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import linprog

from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Outcome
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from bexsp.siting import solve
from bexsp.siting.result import ShortPlanError
from bexsp.workspace.jobs import solving
from bexsp.workspace.planning import current_runs, job_key, start_run
from bexsp.workspace.project import Project
from tests.support import AWKWARD, wait_until

SIDE, WEST, SOUTH, ACROSS, UP = 8, 16.35, 48.20, 0.0027, 0.0018  # blocks of 200 m
SCENARIO = Scenario(demand={"swap_rule": "share", "swap_percent": 50}, alpha_delay=1, solver={"iterations": 20})


def grid(side=SIDE):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for i, j in nx.grid_2d_graph(side, side):
        graph.add_node(f"{i}-{j}", x=WEST + i * ACROSS, y=SOUTH + j * UP)
    for a, b in nx.grid_2d_graph(side, side).to_directed().edges:
        graph.add_edge("{}-{}".format(*a), "{}-{}".format(*b), length=200.0, highway="residential")
    return graph


def trips_table(count=240, seed=0):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, SIDE - 1, (2, 2, count))
    return pd.DataFrame(
        {
            "start_time": pd.Timestamp("2026-03-16") + pd.to_timedelta(rng.integers(0, 2880, count), "min"),
            "start_lon": (WEST + x[0] * ACROSS).round(6),
            "start_lat": (SOUTH + y[0] * UP).round(6),
            "end_lon": (WEST + x[1] * ACROSS).round(6),
            "end_lat": (SOUTH + y[1] * UP).round(6),
        }
    )


def sites_table():
    spots = [(i, j) for i in (1, 3, 6) for j in (1, 4, 6)]
    return pd.DataFrame(
        {
            "id": [f"S{n}" for n in range(len(spots))],
            "name": [AWKWARD, *(f"Stop {i}/{j}" for i, j in spots[1:])],
            "lon": [WEST + i * ACROSS for i, _ in spots],
            "lat": [SOUTH + j * UP for _, j in spots],
            "status": ["required"] + ["candidate"] * (len(spots) - 1),
        }
    )


def write_files(folder):
    files = SimpleNamespace(streets=folder / "town.graphml", sites=folder / "sites.csv", trips=folder / "trips.csv")
    nx.write_graphml(grid(), files.streets)
    sites_table().to_csv(files.sites, index=False)
    trips_table().to_csv(files.trips, index=False)
    return files


def read_city(files):
    return City(read_streets(files.streets), read_sites([files.sites]), read_trips([files.trips]))


def solve_town(city, scenario=SCENARIO):
    case = build_case(city, scenario)
    return Outcome(case, solve(case.instance, scenario.solver))


def most_by_lp(instance, slots):
    """The largest share of the town's batteries that so many slots can swap, each blocking one for three hours."""
    wanted = np.bincount(instance.demand.interval, instance.demand.swaps, 24)
    windows = sum(np.roll(np.eye(24), back, axis=0) for back in range(3))
    return -linprog(-np.ones(24), windows, np.full(24, slots), bounds=[(0, w) for w in wanted]).fun / wanted.sum()


def end_short(monkeypatch, coverage):
    """Let every search run out of time with a plan for this coverage."""

    def short(instance, options, **_):
        lowered = instance.with_limits(min_coverage=coverage)
        result = solve(lowered, SCENARIO.solver)
        result = replace(result, plan=replace(result.plan, lower_bound=None), status="time limit")
        raise ShortPlanError("Time ran out.", lowered, result)

    monkeypatch.setattr("bexsp.scenario.searching.solve", short)


def make_project(city, name="Town"):
    project = Project.create(name)
    project.set_city(city, "Grid town")
    project.change_scenario(lambda _: SCENARIO)
    return project


def finish(project, run):
    wait_until(lambda: solving.get(job_key(project, run)) is None)
    return next(other for other in current_runs(project) if other.id == run.id)


def run_in(project, scenario=SCENARIO, **details):
    return finish(project, start_run(project, scenario, **details))
