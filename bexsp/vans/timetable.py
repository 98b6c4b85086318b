"""Replayed days as the table of calls that a `VanPlan` holds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bexsp.errors import BrokenPlanError
from bexsp.routing.model import Route, RoutingProblem
from bexsp.routing.replay import TOLERANCE, replay_route
from bexsp.vans.result import RELOAD, STOP
from bexsp.vans.settings import VanSettings
from bexsp.vans.stops import PLACE
from bexsp.vans.travel import Driving


def timetable(
    problem: RoutingProblem, routes: Sequence[Route], nodes: pd.DataFrame, driving: Driving, settings: VanSettings
) -> pd.DataFrame:
    """`routes` are days of a `days_problem`. Each is replayed, and so are the loads and who is served."""
    days = [_day(problem, route, settings) for route in routes]
    days.sort(key=lambda day: (day["departure"].iloc[0], -day["arrival"].iloc[-1]))
    calls = pd.concat([day.assign(van=van) for van, day in enumerate(days, 1)], ignore_index=True)
    calls = calls.join(nodes[["kind", *PLACE, "corner", "batteries", "due"]], on="node")
    calls["round"] = 1 + (calls["kind"] == RELOAD).groupby(calls["van"]).cumsum()
    in_round = calls.groupby(["van", "round"])["batteries"]
    calls["load"] = in_round.transform("sum") - in_round.cumsum()
    at_stop = calls["kind"] == STOP
    if calls["load"].max() > settings.load or sorted(calls["node"][at_stop]) != list(range(1, problem.customers)):
        raise BrokenPlanError("The vans' days overload a van, or do not make each call once.")

    late = calls["start"] - calls["due"]
    calls["late"] = late.where(at_stop & (late > TOLERANCE), 0.0)
    calls[["arrival", "start", "departure"]] += settings.start
    origins = calls.groupby("van")["corner"].shift().fillna(calls["corner"]).astype(int)
    legs = list(zip(origins.tolist(), calls["corner"].tolist(), strict=True))
    courses = {
        leg: driving.course(*leg, minutes) for leg, minutes in dict(zip(legs, calls["drive"], strict=True)).items()
    }
    calls["path"] = pd.Series([courses[leg] for leg in legs], dtype=object)
    times, charge = ["arrival", "start", "departure", "late"], ["charge_in", "charge_out", "kwh", "speed"]
    return calls[["van", "round", "kind", *PLACE, *times, "batteries", "load", *charge, "km", "path"]]


def _day(problem: RoutingProblem, route: Route, settings: VanSettings) -> pd.DataFrame:
    """A van that would wait for its first stop to open leaves so much later."""
    day = pd.DataFrame(replay_route(problem, route).calls)
    if route[0].node <= problem.customers:
        day.loc[0, ["arrival", "start", "departure"]] += day.loc[1, "wait"]
        day.loc[1, "arrival"] = day.loc[1, "start"]
    node = day["node"].to_numpy()
    before = np.append(node[0], node[:-1])
    return day.assign(
        km=problem.distance[before, node],
        drive=problem.time[before, node],
        charge_in=(100 * day["charge_on_arrival"] / settings.battery_kwh).clip(0, 100),
        charge_out=(100 * day["charge_on_leaving"] / settings.battery_kwh).clip(0, 100),
        kwh=[0.0, *(max(visit.charge, 0.0) for visit in route), 0.0],
        speed=[0, *(visit.charger for visit in route), 0],
    )
