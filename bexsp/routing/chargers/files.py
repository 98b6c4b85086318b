"""The instance and plan files of charger siting (docs/formats.md)."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import BrokenPlanError, InputError
from bexsp.model.files import Document, reading
from bexsp.routing.chargers.model import ChargerProblem, ChargerScenario
from bexsp.routing.chargers.replay import ChargerPlan, replay

INSTANCE_FORMAT, PLAN_FORMAT, VERSION = "bexsp-chargers", "bexsp-charger-plan", 1

_MOST_NODES = 5_000  # a matrix of this size takes 0.2 GB, and a search holds several
_LARGEST = 1e100  # so that no sum or product overflows
_MOST_QUOTED = 30  # characters of a faulty value


def read_chargers(path: Path | str) -> ChargerProblem:
    """The problem in an instance file. Raises InputError if it is not a valid one."""
    path = Path(path)
    with reading(path, INSTANCE_FORMAT, VERSION) as document:
        try:
            return _problem_of(document, str(document.get("name") or path.stem))
        except InputError as error:
            raise InputError(f"Cannot use {path.name}. {error}") from None


def plan_json(problem: ChargerProblem, plan: ChargerPlan, bound: float | None = None) -> bytes:
    """The content of a plan file. `bound` must be proven."""
    names = _names(problem.customers, len(problem.site_nodes))
    document = {
        "format": PLAN_FORMAT,
        "version": VERSION,
        "objective": plan.objective,
        "lower_bound": bound,
        "built": plan.built,
        "routes": [[[names[node] for node in route] for route in routes] for routes in plan.routes],
    }
    return json.dumps(document).encode() + b"\n"


def read_charger_plan(path: Path | str, problem: ChargerProblem) -> ChargerPlan:
    """The plan in a file, replayed on `problem`. The file's own objective is not trusted."""
    path = Path(path)
    nodes = {name: node for node, name in enumerate(_names(problem.customers, len(problem.site_nodes)))}

    def node_of(name: str) -> int:
        if name not in nodes:
            raise BrokenPlanError(f"It has no stop {name}.")
        return nodes[name]

    with reading(path, PLAN_FORMAT, VERSION) as document:
        try:
            routes = [[[node_of(name) for name in route] for route in each] for each in document["routes"]]
            return replay(problem, routes, document["built"])
        except BrokenPlanError as error:
            raise BrokenPlanError(f"The plan in {path.name} does not fit the problem {problem.name}. {error}") from None


def _names(customers: int, sites: int) -> tuple[str, ...]:
    return ("D0", *(f"C{i}" for i in range(customers)), *(f"S{j}" for j in range(sites)))


def _problem_of(document: Document, name: str) -> ChargerProblem:
    depot = _numbers(document["depot"], "depot")
    if len(depot) != 2:
        raise InputError("'depot' must be a list of x and y, such as [0, 0].")
    customer_x, customer_y, weight = _columns(document, "customers", "weight")
    site_x, site_y, cost = _columns(document, "sites", "cost")
    x, y = np.r_[depot[0], customer_x, site_x], np.r_[depot[1], customer_y, site_y]
    if len(x) > _MOST_NODES:
        raise InputError(f"It has {len(x):,} places, and at most {_MOST_NODES:,} fit in memory. Split it by area.")
    revisits = _optional(document, "revisits", False)
    if revisits not in (True, False):
        raise InputError(f"'revisits' is {_quoted(revisits)}. Write true or false, without quotes.")
    return ChargerProblem(
        name=name,
        ids=_names(len(weight), len(cost)),
        customers=len(weight),
        xy=np.column_stack([x, y]),
        distance=np.hypot(x[:, None] - x, y[:, None] - y),
        site_cost=cost,
        load_limit=_number(document["load_limit"], "load_limit"),
        scenarios=_scenarios_of(document, weight),
        cost_per_distance=_number(_optional(document, "cost_per_distance", 1), "cost_per_distance"),
        revisits=bool(revisits),
        longest_tour=_number(_optional(document, "longest_tour", 0), "longest_tour") or math.inf,
    )


def _scenarios_of(document: Document, weight: Floats) -> tuple[ChargerScenario, ...]:
    full = _number(document["range"], "range")
    start = _number(_optional(document, "start_range", full), "start_range")
    if not 0 <= start <= full or not full:
        raise InputError(
            f"'range' is {full:g} and 'start_range' {start:g}. "
            "Make the first above 0, and the second from 0 to the first."
        )
    if not isinstance(document["scenarios"], list):
        raise InputError("'scenarios' must be a list. Put it in square brackets.")
    scenarios = []
    for number, entry in enumerate(document["scenarios"]):
        where = f"scenarios[{number}]"
        probability, m1, m2 = (
            _number(_member(entry, where, key), f"{where}.{key}") for key in ("probability", "m1", "m2")
        )
        own = weight if entry.get("weight") is None else _numbers(entry["weight"], f"{where}.weight")
        scenarios.append(ChargerScenario(probability, own, m1, m2, full, start))
    return tuple(scenarios)


def _columns(document: Document, table: str, third: str) -> list[Floats]:
    x, y, last = (_numbers(_member(document[table], table, key), f"{table}.{key}") for key in ("x", "y", third))
    if not len(x) == len(y) == len(last):
        raise InputError(f"'{table}' has {len(x)} x, {len(y)} y and {len(last)} {third}. Make the lists equally long.")
    return [x, y, last]


def _optional(document: Document, key: str, default: Any) -> Any:
    return default if document.get(key) is None else document[key]


def _member(part: Any, where: str, key: str) -> Any:
    if not isinstance(part, dict) or key not in part:
        raise InputError(f"'{where}' lacks the key '{key}'. Add it; see docs/formats.md.")
    return part[key]


def _numbers(values: Any, where: str) -> Floats:
    if not isinstance(values, list):
        raise InputError(f"'{where}' is {_quoted(values)}. Write a list of numbers, such as [12.5, 3].")
    return np.array([_number(value, f"{where}[{index}]") for index, value in enumerate(values)], float)


def _number(value: Any, where: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise InputError(f"'{where}' is {_quoted(value)}. Write a number such as 12.5, of at most {_LARGEST:g}.")
    return float(value)


def _quoted(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}…"
