"""From the rounds that the search found to the days of as few vans as can be found."""

from __future__ import annotations

import time

from bexsp.engine.workers import StopRule
from bexsp.routing.model import Route, RoutingProblem
from bexsp.routing.plans import RoutePlan
from bexsp.vans.days import Days
from bexsp.vans.freeing import free_vans
from bexsp.vans.ground import Report
from bexsp.vans.rounds import share_rounds
from bexsp.vans.settings import VanSettings

_GRACE = 2.0  # seconds for the sharing after a search that was stopped, which needs it too
_STOPPED = "Sharing the work among vans was stopped, so fewer vans or kilometres may do."


def van_days(
    problem: RoutingProblem, found: RoutePlan, settings: VanSettings, report: Report, stop: StopRule
) -> tuple[list[Route], list[str]]:
    """A route for each van, and a note if `stop` cut that short.

    `problem` is the `days_problem`, in which reloading has taken the node before the chargers.
    """
    rounds = [
        tuple(visit._replace(node=visit.node + (visit.node >= problem.customers)) for visit in route)
        for route in found.routes
    ]
    if settings.reload_minutes is None:
        return rounds, []
    grace_ends, stopped = time.monotonic() + (_GRACE if stop() else 0), False

    def give_up() -> bool:
        nonlocal stopped
        stopped = stopped or (stop() and time.monotonic() >= grace_ends)
        return stopped

    days = Days(problem, rounds, settings.end - settings.start, settings.depot_charger)
    routes = [route for day in share_rounds(days, give_up, report) if (route := days.route(day))]
    routes = free_vans(days, routes, settings.load, give_up, report)
    return routes, [_STOPPED] if stopped else []
