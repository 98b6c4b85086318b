"""The four families of operators, for each problem."""

from __future__ import annotations

from typing import NamedTuple

from bexsp.routing.published.alns import parameters as published
from bexsp.routing.published.alns import removal, station_removal
from bexsp.routing.published.alns.removal import Removal
from bexsp.routing.published.alns.roulette import Roulette
from bexsp.routing.published.alns.rules import ALL_ARCS, FASTEST, PLANNED, RANDOM, SAFE, SPEEDS, TIMED, Rules
from bexsp.routing.published.alns.station_removal import StationRemoval, highest

ROUTE_REMOVALS = ("random route removal", "greedy route removal")

_REMOVALS: dict[str, Removal] = {
    "random removal": removal.at_random,
    "worst-distance removal": removal.worst_distance,
    "worst-time removal": removal.worst_time,
    "Shaw removal": removal.related(
        published.SHAW_DISTANCE, published.SHAW_TIME, published.SHAW_ROUTE, published.SHAW_DEMAND
    ),
    "proximity removal": removal.related(distance=1.0),
    "time removal": removal.related(time=1.0),
    "demand removal": removal.related(demand=1.0),
    "zone removal": removal.zone,
    "random route removal": removal.random_routes,
    "greedy route removal": removal.smallest_routes,
}
_RANDOM_STATIONS: dict[str, StationRemoval] = {"random station removal": station_removal.at_random}
_FAR_STATIONS = _RANDOM_STATIONS | {"worst-distance station removal": highest(lambda visits: visits.way)}


class Families(NamedTuple):
    """An insertion is a set of rules for the kernels. Any `zone` in them stands for one that is drawn at each use."""

    removals: Roulette[Removal]
    insertions: Roulette[Rules]
    station_removals: Roulette[StationRemoval]
    station_insertions: Roulette[Rules]
    fleet_insertions: tuple[str, ...]  # for the rounds that aim to save a vehicle; without any there are none


def families_for(rules: Rules) -> Families:
    """With equal weights."""
    if rules.charging == RANDOM:
        return _with_random_queues(rules._replace(arcs=ALL_ARCS, opens_last=False))
    insertions = {
        "greedy insertion": rules,
        "regret-2 insertion": rules._replace(regret=2),
        "time-based insertion": rules._replace(by_time=True),
    }
    if rules.charging == TIMED:
        insertions = {name: way._replace(opens_last=way.by_time) for name, way in insertions.items()}
        removals = _REMOVALS | {"expensive-customer removal": removal.expensive}
        return Families(Roulette(removals), Roulette(insertions), Roulette({}), Roulette({}), ())
    insertions["zone insertion"] = rules._replace(by_time=True, zone=0)
    station_insertions = {"greedy station insertion": rules, "best station insertion": rules._replace(arcs=ALL_ARCS)}
    if rules.charging == SPEEDS:
        for_fleet = {f"{name}, fastest charger": way._replace(slowest=FASTEST) for name, way in insertions.items()}
        station_removals = _FAR_STATIONS | {
            "least-used station removal": highest(lambda visits: -visits.taken),
            "dearest station removal": highest(lambda visits: visits.taken * visits.price),
        }
    else:
        for_fleet = insertions | {"regret-3 insertion": rules._replace(regret=3)}
        station_insertions["station insertion with comparison"] = rules._replace(arcs=2)
        station_removals = _FAR_STATIONS | {
            "highest-charge station removal": highest(lambda visits: visits.on_arrival),
            "full-charge station removal": station_removal.filling,
        }
    return Families(
        Roulette(_REMOVALS),
        Roulette(insertions | for_fleet),
        Roulette(station_removals),
        Roulette(station_insertions),
        tuple(for_fleet),
    )


def _with_random_queues(expected: Rules) -> Families:
    planned = expected._replace(risk=PLANNED)
    insertions = {
        "greedy insertion": planned,
        "greedy insertion with recourse": expected,
        "greedy insertion where likely on time": expected._replace(risk=SAFE),
    }
    return Families(
        Roulette(_REMOVALS | {"risk removal": removal.risky}),
        Roulette(insertions),
        Roulette(_RANDOM_STATIONS | {"longest-wait station removal": highest(lambda visits: visits.mean_wait)}),
        Roulette({"best station insertion": planned, "best station insertion with recourse": expected}),
        (),
    )
