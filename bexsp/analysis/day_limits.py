"""What a case's limits allow and why they fail, in shares of all its days and not of their representatives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bexsp.analysis.explain import Explanation, Fix, explain
from bexsp.analysis.failures import Failure, failure
from bexsp.analysis.needs import Needs, needs
from bexsp.demand.calendar import Calendar
from bexsp.demand.day_rows import rows_for
from bexsp.demand.representatives import representatives, with_representatives
from bexsp.errors import BexspError, InfeasibleError
from bexsp.model import HOURS, Demand, Instance
from bexsp.scenario.calibration import calibrated, is_pooled, on_all_days, pools_days
from bexsp.scenario.case import Case

_MOST_DAYS = 40  # that are counted one by one; the count's tables grow with their square
_STEPS = 1000  # a coverage is offered in tenths of a per cent
_ROUNDING = 1e-6  # of a step
_OF_FEW = " These figures are for the representative days; all days together can need a little more."


def explain_case(case: Case, reason: str, stop: Callable[[], bool] = lambda: False) -> Explanation:
    """`explain`, for a case whose search found that no plan exists."""
    instance, calendar = _as_asked(case)
    found = explain(instance, reason, stop)
    if calendar is None or not pools_days(instance, calendar):
        return found
    fixes = tuple(_for_all_days(fix, instance, calendar) for fix in found.fixes)
    return Explanation(found.cause + ("" if _only_slots_count(instance) else _OF_FEW), fixes)


def failure_of(case: Case, error: BexspError) -> Failure:
    """`failure`, for one case of a sweep."""
    return failure(_as_asked(case)[0] if isinstance(error, InfeasibleError) else case.instance, error)


def needs_of(case: Case) -> Needs:
    """`needs`, for a case."""
    instance, calendar = case.instance, case.calendar
    if calendar is None or not pools_days(instance, calendar):
        return needs(instance)
    if not _only_slots_count(instance):
        return replace(needs(_as_asked(case)[0]), exact=False)
    found = needs(instance)
    most = on_all_days(instance, calendar, found.most_coverage) if found.most_coverage < 1 else 1.0
    return replace(found, most_coverage=most, warning=found.warning and needs(_as_asked(case)[0]).warning)


def _only_slots_count(instance: Instance) -> bool:
    """With a floor it matters too whose the swaps are."""
    return instance.districts is None and is_pooled(instance)


def _as_asked(case: Case) -> tuple[Instance, Calendar | None]:
    """An instance that asks for the planner's own coverage, and has no plan only if the case has none.

    Where only the number of slots counts, one pair does for all riders, so there is room for many more days.
    """
    instance, calendar = case.scenario.as_goals_of(case.instance), case.calendar
    if calendar is None or not pools_days(instance, calendar):
        return case.instance, calendar
    if not _only_slots_count(instance):
        return instance, calendar
    calendar = with_representatives(calendar, _MOST_DAYS, instance.cyclic)
    of_row, hour = np.divmod(np.arange(len(representatives(calendar)) * HOURS), HOURS)
    ones = np.ones(len(hour))
    demand, days = rows_for(calendar, Demand(np.zeros_like(hour), hour, ones, ones), of_row)
    instance = replace(instance, demand=demand, days=days, detour=np.zeros((1, len(instance.sites))))
    return calibrated(instance, calendar), calendar


def _for_all_days(fix: Fix, instance: Instance, calendar: Calendar) -> Fix:
    if (coverage := fix.limits.get("min_coverage")) is None:
        return fix
    share = math.floor(_STEPS * on_all_days(instance, calendar, coverage) + _ROUNDING) / _STEPS
    return Fix(fix.label.replace(f"{100 * coverage:g}%", f"{100 * share:g}%"), fix.limits | {"min_coverage": share})
