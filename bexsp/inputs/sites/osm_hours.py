"""OpenStreetMap's rules for opening hours, such as Mo-Fr 06:00-22:00; PH off, as a usual week."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
from opening_hours import OpeningHours, State, validate

from bexsp.arrays import Flags

DAYS, HOURS, MINUTES = 7, 24, 60
_WEEKS = 52
_FIRST_MONDAY = dt.datetime(2029, 1, 1)  # of a fixed year, so that a plan does not depend on when it is made
_MINUTE = dt.timedelta(minutes=1)
_COMMENT = re.compile(r'"[^"]*"')
_STATES_HOURS = re.compile(r"\d:\d\d|24/7|sun(rise|set)|dawn|dusk|open|off|closed|unknown")


def usual_week(rules: str, step: int = MINUTES) -> Flags | None:
    """[weekday, step of so many minutes]: open for half of the step or more, in half of the year's weeks or more.

    Holidays are ignored. None if the text is no rule, or one that gives no hours without saying "closed".
    """
    rules = _without_comments(rules)
    if "||" in rules or not validate(rules):  # the library misses the changes of a rule that has a fallback
        return None
    minutes = np.zeros(_WEEKS * DAYS * HOURS * MINUTES, bool)
    year = OpeningHours(rules).intervals(_FIRST_MONDAY, _FIRST_MONDAY + dt.timedelta(weeks=_WEEKS))
    for start, end, state, _ in year:
        if state == State.OPEN:
            minutes[(start - _FIRST_MONDAY) // _MINUTE : (end - _FIRST_MONDAY) // _MINUTE] = True
    if not minutes.any() and rules not in ("closed", "off"):
        return None
    steps = 2 * minutes.reshape(_WEEKS, DAYS, -1, step).sum(axis=3) >= step
    return np.asarray(2 * steps.sum(axis=0) >= _WEEKS)


def _without_comments(rules: str) -> str:
    """Days that have only a comment, as in Sa "by appointment", are not counted on. The library would open them."""
    rules = re.sub(r'\|\|\s*""\s*$', "", _COMMENT.sub('""', rules))
    kept = []
    for rule in rules.split(";"):
        if bare := rule.replace('""', "").strip():
            kept.append(f"{bare} unknown" if '""' in rule and not _STATES_HOURS.search(bare) else bare)
    return "; ".join(kept)
