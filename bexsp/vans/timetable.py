"""Replayed days as the table of calls that a `VanPlan` holds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.errors import BrokenPlanError
from bexsp.routing.model import Route, RoutingProblem
from bexsp.routing.replay import TOLERANCE, replay_route
from bexsp.vans.result import CHARGER, RELOAD, STOP
from bexsp.vans.settings import VanSettings
from bexsp.vans.stops import PLACE
from bexsp.vans.travel import Driving


def timetable(
    problem: RoutingProblem, routes: Sequence[Route], nodes: pd.DataFrame, driving: Driving, settings: VanSettings
) -> pd.DataFrame:
    """`routes` are days of a `days_problem`. Each is replayed, and so are the loads and who is served."""
    has_queue = ((nodes["kind"] == CHARGER) & ~nodes["private"].astype(bool)).to_numpy() & problem.has_queues
    days = [_day(problem, route, has_queue, settings) for route in routes]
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


def _day(problem: RoutingProblem, route: Route, has_queue: Flags, settings: VanSettings) -> pd.DataFrame:
    """`has_queue` is by node."""
    day = pd.DataFrame(replay_route(problem, route).calls)
    node = day["node"].to_numpy()
    delays = _delays(day["wait"].to_numpy(), problem.due[node] - day["start"].to_numpy(), has_queue[node])
    day["arrival"] += np.append(delays[0], delays[:-1])
    day["start"] += delays
    day["departure"] += delays
    before = np.append(node[0], node[:-1])
    return day.assign(
        km=problem.distance[before, node],
        drive=problem.time[before, node],
        charge_in=(100 * day["charge_on_arrival"] / settings.battery_kwh).clip(0, 100),
        charge_out=(100 * day["charge_on_leaving"] / settings.battery_kwh).clip(0, 100),
        kwh=[0.0, *(max(visit.charge, 0.0) for visit in route), 0.0],
        speed=[0, *(visit.charger for visit in route), 0],
    )


def _delays(waits: Floats, until_due: Floats, at_queue: Flags) -> Floats:
    """By call, depot to depot: how much later it starts when the van leaves as late as it can.

    Waits use the delay up. No call may become late, or later than it is. The return keeps its time, and so does a
    call at a queue, since its wait and its risk were worked out for that time.
    """
    waited = np.cumsum(np.where(at_queue, 0.0, waits))
    leeway = np.where(at_queue, 0.0, np.maximum(until_due, 0.0))
    leeway[-1] = 0.0
    return np.asarray(np.maximum((waited + leeway).min() - waited, 0.0))
