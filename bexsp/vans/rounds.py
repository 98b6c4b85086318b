"""Share rounds out among as few vans as can be found."""

from __future__ import annotations

import math
import random

from bexsp.engine.workers import StopRule
from bexsp.routing.replay import TOLERANCE
from bexsp.vans.days import Day, Days
from bexsp.vans.ground import Report

_EFFORT = 2_000_000  # of `Days.effort`, after the first sharing; a second or two
_TRIES = 200  # orders in which the rounds are taken
_SHUFFLE = 0.3  # the share by which a round's length may be misjudged, to vary the order
_DOING = "Sharing the rounds among vans"


def share_rounds(days: Days, stop: StopRule = lambda: False, report: Report = lambda doing, done: None) -> list[Day]:
    """First fit in several orders, each followed by attempts to free a van. The first is made whatever `stop` says."""
    report(_DOING, 0)
    numbers, chance = range(len(days.rounds)), random.Random(0)
    minutes = [each.minutes + days.reload_minutes for each in days.rounds]
    fewest = math.ceil(sum(min(each / (days.shift + days.reload_minutes), 1) for each in minutes) - TOLERANCE)
    best = _first_fit(days, sorted(numbers, key=lambda number: -minutes[number]))
    limit = days.effort + _EFFORT

    def spent() -> bool:
        report(_DOING, min(1 - (limit - days.effort) / _EFFORT, 1))
        return days.effort > limit or stop()

    vans = best
    for attempt in range(_TRIES):
        while len(vans) > fewest and (fewer := _without_a_van(days, vans, spent)):
            vans = fewer
        best = min(best, vans, key=len)
        if len(best) <= fewest or spent():
            break
        keys = [-each * chance.uniform(1 - _SHUFFLE, 1 + _SHUFFLE) for each in minutes]
        if attempt == 0:  # the most pressing first, which suits narrow windows
            keys = [each.latest_start for each in days.rounds]
        vans = _first_fit(days, sorted(numbers, key=keys.__getitem__))
    return best


def _first_fit(days: Days, order: list[int]) -> list[Day]:
    vans: list[Day] = []
    for number in order:
        if not _place(days, vans, number):
            vans.append((number,))
    return vans


def _place(days: Days, vans: list[Day], number: int) -> bool:
    """Give the round to the first van that can take it."""
    for van, day in enumerate(vans):
        if longer := _with_round(days, day, number):
            vans[van] = longer
            return True
    return False


def _with_round(days: Days, day: Day, number: int) -> Day | None:
    """The round takes the place in the day that promises the earliest end."""
    if not day:
        return (number,)
    if days.least_minutes((*day, number)) > days.shift + TOLERANCE:
        return None
    orders = ((*day[:place], number, *day[place:]) for place in range(len(day), -1, -1))
    ends = {order: round(days.earliest_end(order), 6) for order in orders}
    possible = sorted((order for order in ends if ends[order] <= days.shift + TOLERANCE), key=ends.__getitem__)
    return next(filter(days.route, possible), None)


def _without_a_van(days: Days, vans: list[Day], spent: StopRule) -> list[Day] | None:
    """Hand the idlest van's rounds to the others, if need be in exchange for shorter ones."""
    idlest, *others = sorted(vans, key=days.least_minutes)
    waiting = list(idlest)
    while waiting and not spent():
        number = waiting.pop()
        if not _place(days, others, number):
            shorter = _exchange(days, others, number)
            if shorter is None:
                return None
            waiting.append(shorter)
    return None if waiting else others


def _exchange(days: Days, vans: list[Day], number: int) -> int | None:
    """Put the round in the place of the shortest that makes room for it, and return that one."""
    length = days.rounds[number].minutes
    places = sorted((days.rounds[other].minutes, van, other) for van, day in enumerate(vans) for other in day)
    for minutes, van, other in places:
        if minutes >= length - TOLERANCE:
            break
        if changed := _with_round(days, tuple(each for each in vans[van] if each != other), number):
            vans[van] = changed
            return other
    return None
