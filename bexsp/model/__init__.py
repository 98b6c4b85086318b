"""The planning problem, its plans and their files. Depends on numpy only, the generators on scipy too."""

from bexsp.model.days import Days
from bexsp.model.districts import Districts
from bexsp.model.evaluate import Evaluation, checked_plan, evaluate
from bexsp.model.files import read_instance, read_plan, write_instance, write_plan
from bexsp.model.gaps import avoidable_gap, relative_gap, unavoidable_cost
from bexsp.model.instance import HOURS, Instance
from bexsp.model.plan import Assignment, Plan
from bexsp.model.rules import Dropout, Limits, Weights
from bexsp.model.tables import Demand, Sites

__all__ = [
    "HOURS",
    "Assignment",
    "Days",
    "Demand",
    "Districts",
    "Dropout",
    "Evaluation",
    "Instance",
    "Limits",
    "Plan",
    "Sites",
    "Weights",
    "avoidable_gap",
    "checked_plan",
    "evaluate",
    "read_instance",
    "read_plan",
    "relative_gap",
    "unavoidable_cost",
    "write_instance",
    "write_plan",
]
