"""Give a problem its queues. The defaults are Keskin's for a Schneider file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.routing.model import DEPOT, RoutingProblem, Variant
from bexsp.routing.queues.data import Prices, RandomQueues, TimedQueues
from bexsp.routing.queues.formulas import Pattern, daily_waits

PRICES = Prices()
#: The minutes after midnight for which a file's day stands.
FILE_DAY = (8 * 60.0, 20 * 60.0)
#: The shares of the usable charge at which the pieces of the charging curve end, and their slopes in `Van.charge_time`.
CURVE_ENDS, CURVE_SLOPES = (0.85, 0.95, 1.0), (0.152, 0.333, 1.0)
#: The ranges from which the stations' utilisations are drawn.
UTILISATIONS = {"low": (0.1, 0.5), "medium": (0.3, 0.7), "high": (0.5, 0.85)}

_REGULAR_SHARE = 10 / 12  # of the day: overtime starts at 18:00
_PUBLIC_CHARGE = 0.4  # of a battery: what another user of a charger takes on average
_UTILISATION_SEED = 0  # part of the problem, so no search's seed may change it


def for_variant(problem: RoutingProblem, variant: Variant) -> RoutingProblem:
    """The problem under a variant's rules, with the default queues if it has any."""
    if variant == "queues":
        return with_timed_queues(problem)
    if variant == "random-queues":
        return with_random_queues(problem)
    return replace(problem, variant=variant, queues=None)


def with_timed_queues(
    problem: RoutingProblem,
    *,
    pattern: Pattern = "steep",
    long: bool = True,
    prices: Prices = PRICES,
    day: tuple[float, float] = FILE_DAY,
    overtime_from: float | None = None,
    curve_ends: tuple[float, ...] = CURVE_ENDS,
    curve_slopes: tuple[float, ...] = CURVE_SLOPES,
) -> RoutingProblem:
    """Every station gets the pattern. The depot's window stands for `day`, in minutes after a midnight.

    `overtime_from` is in the problem's time; by default the last sixth of the day is overtime.
    """
    start, end = float(problem.ready[DEPOT]), float(problem.due[DEPOT])
    if not (start < end < np.inf and day[0] < day[1] and problem.van.battery < np.inf):
        raise InputError("Queues by time of day need a day that ends after it starts, and a battery of limited size.")
    minute = (end - start) / (day[1] - day[0])
    times, waits = daily_waits(pattern, long, *day)
    levels = problem.van.battery * np.array([0.0, *curve_ends])
    queues = TimedQueues(
        prices=prices,
        overtime_from=start + _REGULAR_SHARE * (end - start) if overtime_from is None else overtime_from,
        curve_levels=levels,
        curve_times=problem.van.charge_time * np.concatenate([[0.0], np.cumsum(np.diff(levels) * curve_slopes)]),
        wait_times=start + minute * (times - day[0]),
        waits=np.tile(minute * waits, (len(problem.stations), 1)),
    )
    return replace(problem, variant="queues", queues=queues)


def with_random_queues(
    problem: RoutingProblem,
    *,
    utilisation: tuple[float, float] = UTILISATIONS["medium"],
    prices: Prices = PRICES,
) -> RoutingProblem:
    """Each station's utilisation is drawn from the range, the same at every call. Give equal ends to fix it."""
    mean_charge_time = _PUBLIC_CHARGE * problem.van.charge_time * problem.van.battery
    drawn: Floats = np.random.default_rng(_UTILISATION_SEED).uniform(*utilisation, len(problem.stations))
    queues = RandomQueues(prices, drawn, 1 / mean_charge_time if mean_charge_time else np.inf)
    return replace(problem, variant="random-queues", queues=queues)


def without_waits(problem: RoutingProblem) -> RoutingProblem:
    """The same rules and prices, with every charger always free."""
    queues = problem.queues
    if isinstance(queues, TimedQueues):
        return replace(problem, queues=replace(queues, waits=np.zeros_like(queues.waits)))
    if isinstance(queues, RandomQueues):
        return replace(problem, queues=replace(queues, utilisation=np.zeros_like(queues.utilisation)))
    return problem


def skip_cost(problem: RoutingProblem, prices: Prices, customer: int) -> float:
    """What a van of its own costs for a customer who was skipped: straight there and back, with no charging.

    Where there is no straight way, the longest trip of the problem stands in for it.
    """

    def straight(table: Floats, origin: int, target: int) -> float:
        value = table[origin, target]
        return float(value if np.isfinite(value) else table[np.isfinite(table)].max())

    distance = straight(problem.distance, DEPOT, customer) + straight(problem.distance, customer, DEPOT)
    start = max(straight(problem.time, DEPOT, customer), problem.ready[customer] - problem.ready[DEPOT])
    duration = start + problem.service[customer] + straight(problem.time, customer, DEPOT)
    return float(prices.van + prices.energy * problem.van.consumption * distance + prices.driver * duration)
