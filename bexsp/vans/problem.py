"""The vans' day as a routing problem, in kilometres, kWh and minutes from the start of the shift."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.routing.model import RoutingProblem, Van
from bexsp.routing.queues.data import Prices, RandomQueues, TimedQueues
from bexsp.routing.queues.defaults import CURVE_SLOPES, UTILISATIONS, with_random_queues, with_timed_queues
from bexsp.vans.result import CHARGER, DEPOT, OVERTIME_FACTOR, RELOAD, STOP
from bexsp.vans.settings import HOUR, VanSettings
from bexsp.vans.stops import DEPOT_ID, DEPOT_NAME, PLACE
from bexsp.vans.travel import Travel

_COLUMNS = ["kind", *PLACE, "corner", "batteries", "service", "ready", "due", "private"]


def node_table(
    depot: tuple[float, float], corner: int, calls: pd.DataFrame, chargers: pd.DataFrame, settings: VanSettings
) -> pd.DataFrame:
    """A row per node: the depot, the calls, the reloading at the depot, and the chargers, of which the depot's is
    the first. That one is `private`, and has no queue."""
    home = pd.DataFrame([{"id": DEPOT_ID, "name": DEPOT_NAME, "lon": depot[0], "lat": depot[1], "corner": corner}])
    all_day = {"batteries": 0, "ready": 0.0, "due": settings.latest_return - settings.start, "private": False}
    at_charger = {**all_day, "kind": CHARGER, "service": settings.plug_minutes}
    parts = [
        home.assign(**all_day, kind=DEPOT, service=0.0),
        calls.assign(kind=STOP, private=False),
        home.assign(**all_day, kind=RELOAD, service=settings.reload_minutes or 0.0),
        home.assign(**{**at_charger, "private": True}).head(int(settings.depot_charger)),
        chargers.assign(**at_charger),
    ]
    return pd.concat([part[_COLUMNS] for part in parts if len(part)], ignore_index=True)


def rounds_problem(nodes: pd.DataFrame, travel: Travel, settings: VanSettings) -> RoutingProblem:
    """What the search solves: each route is one round, and there is no reloading."""
    return _problem(nodes[nodes["kind"] != RELOAD], travel, settings, settings.load)


def days_problem(nodes: pd.DataFrame, travel: Travel, settings: VanSettings) -> RoutingProblem:
    """Each route is a van's day. Reloading is the last customer, and the load is left to the rounds."""
    return _problem(nodes, travel, settings, max(int(nodes["batteries"].sum()), settings.load))


def _problem(nodes: pd.DataFrame, travel: Travel, settings: VanSettings, load: int) -> RoutingProblem:
    at = travel.at(nodes["corner"].to_numpy(int))
    lon, lat = nodes["lon"].to_numpy(float), nodes["lat"].to_numpy(float)
    problem = RoutingProblem(
        name="Service vans",
        ids=tuple(f"{kind} {number}" for number, kind in enumerate(nodes["kind"])),
        customers=int(nodes["kind"].isin([STOP, RELOAD]).sum()),
        xy=np.column_stack([lon * np.cos(np.radians(lat[0])), lat]),
        distance=travel.km[np.ix_(at, at)],
        time=travel.minutes[np.ix_(at, at)],
        demand=nodes["batteries"].to_numpy(float, copy=True),
        ready=nodes["ready"].to_numpy(float, copy=True),
        due=nodes["due"].to_numpy(float, copy=True),
        service=nodes["service"].to_numpy(float, copy=True),
        van=Van(float(load), settings.battery_kwh, settings.kwh_per_km, HOUR / settings.charger_kw),
    )
    public = ~nodes.loc[nodes["kind"] == CHARGER, "private"].to_numpy(bool)
    if settings.charging == "queues":
        problem = with_timed_queues(
            problem,
            pattern=settings.queue_pattern,
            long=settings.queue_length == "long",
            prices=_prices(settings),
            day=(settings.start, settings.latest_return),
            overtime_from=settings.end - settings.start,
            curve_slopes=tuple(slope / CURVE_SLOPES[0] for slope in CURVE_SLOPES),  # full power, and then a taper
        )
        assert isinstance(problem.queues, TimedQueues)
        return replace(problem, queues=replace(problem.queues, waits=problem.queues.waits * public[:, None]))
    if settings.charging == "random-queues":
        problem = with_random_queues(problem, utilisation=UTILISATIONS[settings.charger_use], prices=_prices(settings))
        assert isinstance(problem.queues, RandomQueues)
        return replace(problem, queues=replace(problem.queues, utilisation=problem.queues.utilisation * public))
    return replace(problem, variant=settings.charging)


def _prices(settings: VanSettings) -> Prices:
    return Prices(
        van=settings.van_cost,
        energy=settings.kwh_price + settings.km_cost / settings.kwh_per_km,
        driver=settings.driver_cost / HOUR,
        overtime=OVERTIME_FACTOR * settings.driver_cost / HOUR,
        lateness=settings.late_cost / HOUR,
    )
