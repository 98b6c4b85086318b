"""Vans on the synthetic grid town, and an audit of their day that takes its ways from NetworkX."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from bexsp.routing.solving import solve_routes
from bexsp.vans import planning
from bexsp.vans.planning import plan_vans
from bexsp.vans.settings import Place, PlaceFile, VanSettings
from tests.support.town import ACROSS, SOUTH, UP, WEST

ITERATIONS = 3


def corner(i, j):
    return WEST + i * ACROSS, SOUTH + j * UP


def place(name, i, j, **more):
    lon, lat = corner(i, j)
    return Place(id=name, lon=lon, lat=lat, **more)


def listed(*places):
    return PlaceFile(name="list.csv", places=places)


def vans_for(outcome, streets, *stops, **settings):
    """From a depot at the corner 0, 0, at 12 km/h: a block takes a minute. The day is audited."""
    usual = {"depot": corner(0, 0), "speed_kmh": 12, "time_limit": 600, "stop_file": listed(*stops) if stops else None}
    plan = plan_vans(outcome, streets, VanSettings(**usual | settings), iterations=ITERATIONS)
    audit(plan, streets)
    return plan


def street_graph(streets, speed):
    graph = nx.MultiDiGraph()
    for edge in streets.edges.itertuples():
        minutes = edge.metres / 1000 / min(edge.speed_limit, speed) * 60
        graph.add_edge(edge.start, edge.end, minutes=minutes, km=edge.metres / 1000)
    return graph


def fastest(graph, origin, target):
    """Minutes and kilometres."""
    minutes, nodes = nx.bidirectional_dijkstra(graph, origin, target, weight="minutes")
    return minutes, sum(min(graph[a][b].values(), key=lambda edge: edge["minutes"])["km"] for a, b in pairwise(nodes))


def audit(plan, streets, has_shapes=True):
    """Drive each van's calls again: the ways, the clock, the load and the battery.

    Streets without shapes are drawn straight, and so shorter than they are.
    """
    settings, graph = plan.settings, street_graph(streets, plan.settings.speed_kmh)
    points = streets.nodes[["lon", "lat"]].to_numpy()
    squeeze = [math.cos(math.radians(points[:, 1].mean())), 1]

    def nearest(call):
        return int(np.linalg.norm((points - [call.lon, call.lat]) * squeeze, axis=1).argmin())

    for _, day in plan.calls.groupby("van"):
        calls, left_km = list(day.itertuples()), settings.range_km
        assert calls[0].departure >= settings.start and calls[-1].arrival <= settings.latest_return + 1e-5
        assert (calls[0].lon, calls[0].lat) == (calls[-1].lon, calls[-1].lat) == plan.depot
        for last, call in pairwise(calls):
            ends = nearest(last), nearest(call)
            minutes, km = fastest(graph, *ends)
            assert (call.arrival - last.departure, call.km) == pytest.approx((minutes, km), abs=1e-3)
            path = call.path.reshape(-1, 2)
            assert path[[0, -1]] == pytest.approx(points[list(ends)], abs=1e-9)
            drawn = 111.2 * np.linalg.norm(np.diff(path, axis=0) * squeeze, axis=1).sum()
            assert drawn <= 1.01 * km and (drawn >= 0.97 * km or not has_shapes)
            left_km -= km
            assert left_km >= -1e-4 and call.charge_in == pytest.approx(100 * left_km / settings.range_km, abs=0.01)
            left_km += call.kwh / settings.kwh_per_100_km * 100
            assert left_km <= settings.range_km + 1e-4 and call.start >= call.arrival
            stay = call.departure - call.start + 1e-6
            if call.kind == "charger":
                assert stay >= settings.plug_minutes + 60 * call.kwh / settings.charger_kw * (1, 0.18, 0.08)[call.speed]
            elif call.kind == "reload":
                assert stay >= settings.reload_minutes and last.load == 0 and call.load <= settings.load
            else:
                assert stay >= settings.battery_minutes * call.batteries
                assert settings.load >= last.load == call.load + call.batteries


def count_iterations(monkeypatch):
    """Behind a job or a command, too, the search for routes then ends by its iterations, however slow the machine."""
    effort = {"time_limit": math.inf, "iterations": ITERATIONS}
    monkeypatch.setattr(planning, "solve_routes", lambda problem, **given: solve_routes(problem, **given | effort))
