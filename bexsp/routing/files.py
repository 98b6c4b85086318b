"""Schneider's instance files, and the routes file (docs/formats.md)."""

from __future__ import annotations

import codecs
import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bexsp.errors import BrokenPlanError, InputError
from bexsp.routing.model import DEPOT, RoutingProblem, Van, Variant, Visit
from bexsp.routing.plans import RoutePlan
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.replay import replay

FORMAT, VERSION = "bexsp-routes", 1

_KINDS = ("d", "c", "f")  # depot, customer and station, in the order of their nodes
_ROW = "id, type (d, f or c), x, y, demand, ready, due and service"
_VAN_LINES = {"Q": "battery", "C": "load limit", "r": "energy per distance", "g": "time per energy", "v": "speed"}
_VAN_LINE = re.compile(r".*/([^/]*)/")
_MOST_NODES = 10_000  # two matrices of this size take 1.6 GB


class _Row(NamedTuple):
    id: str
    kind: str
    x: float
    y: float
    demand: float
    ready: float
    due: float
    service: float


def read_schneider(path: Path | str, variant: Variant = "partial") -> RoutingProblem:
    """The problem in a Schneider file. The variants with queues get the published queues and prices."""
    path = Path(path)
    text = _text_of(path)
    try:
        return for_variant(_problem_of(path.stem, *_parse(text)), variant)
    except InputError as error:
        raise InputError(f"Cannot use {path.name}. {error}") from None


def routes_json(problem: RoutingProblem, plan: RoutePlan) -> bytes:
    """The content of a routes file."""

    def stop(visit: Visit) -> dict[str, Any]:
        charging = {"charge": visit.charge, "charger": visit.charger} if visit.node in problem.stations else {}
        return {"id": problem.ids[visit.node], **charging}

    document = {
        "format": FORMAT,
        "version": VERSION,
        "problem": problem.variant,
        "vehicles": plan.vehicles,
        "distance": plan.distance,
        "cost": plan.cost,
        "routes": [[stop(visit) for visit in route] for route in plan.routes],
    }
    return json.dumps(document).encode() + b"\n"


def read_routes(path: Path | str, problem: RoutingProblem) -> RoutePlan:
    """The plan in a routes file, replayed on `problem`. The file's own totals are not trusted."""
    path, nodes = Path(path), {name: node for node, name in enumerate(problem.ids)}
    not_routes = InputError(f"{path.name} is not a routes file, or is damaged. Write it again with `bexsp route`.")
    try:
        document = json.loads(_text_of(path))
        if document["format"] != FORMAT:
            raise not_routes
        if document["version"] > VERSION:
            raise InputError(f"{path.name} was written by a newer bexsp. Upgrade bexsp to read it.")
        routes = []
        for stops in document["routes"]:
            if unknown := [stop["id"] for stop in stops if stop["id"] not in nodes]:
                raise BrokenPlanError(f"It has no stop {unknown[0]}.")
            routes.append([Visit(nodes[s["id"]], s.get("charge", 0.0), s.get("charger", 0)) for s in stops])
        return replay(problem, routes)
    except BrokenPlanError as error:
        raise BrokenPlanError(f"The routes in {path.name} do not fit the problem {problem.name}. {error}") from None
    except (ValueError, TypeError, LookupError, OverflowError):
        raise not_routes from None


def _text_of(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file's name and folder.") from None
    try:
        return content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _parse(text: str) -> tuple[list[_Row], dict[str, float]]:
    """The rows, and the van's numbers by their letters. The header may be missing."""
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if lines and not re.search(r"\s[-+.]?\d|/", lines[0][1]):
        del lines[0]
    rows, van_lines = [], []
    for number, line in lines:
        cells = line.split()
        if closing := _VAN_LINE.fullmatch(line):
            van_lines.append((cells[0], _number(closing[1], number)))
        elif len(cells) == len(_Row._fields) and cells[1].lower() in _KINDS:
            rows.append(_Row(cells[0], cells[1].lower(), *(_number(cell, number) for cell in cells[2:])))
        else:
            raise InputError(
                f"Line {number} is neither a row of {_ROW}, nor a line such as 'Q battery /77.75/'. "
                "Mend it, or give a file in Schneider's format."
            )
    if not rows:
        raise InputError(f"It has no rows of {_ROW}. Give a file in Schneider's format.")
    return rows, _van_numbers(van_lines)


def _van_numbers(lines: list[tuple[str, float]]) -> dict[str, float]:
    """Lines are known by their first letters. Five with other labels are taken in the usual order."""
    by_letter = {label.lower(): value for label, value in lines}
    missing = [f"{letter} ({what})" for letter, what in _VAN_LINES.items() if letter.lower() not in by_letter]
    if len(lines) > len(_VAN_LINES):
        raise InputError(f"It has {len(lines)} lines about the van. Keep one each for {', '.join(_VAN_LINES)}.")
    if not missing:
        return {letter: by_letter[letter.lower()] for letter in _VAN_LINES}
    if len(lines) == len(by_letter) == len(_VAN_LINES):
        return {letter: value for letter, (_, value) in zip(_VAN_LINES, lines, strict=True)}
    raise InputError(f"It has no line for {', '.join(missing)}. End it with one for each, such as 'Q battery /77.75/'.")


def _number(cell: str, line: int) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"Line {line} has '{cell.strip()[:30]}' where a number belongs. Write one such as 12.5.")
    return value


def _problem_of(name: str, rows: list[_Row], numbers: dict[str, float]) -> RoutingProblem:
    kinds = [row.kind for row in rows]
    if kinds.count("d") != 1:
        raise InputError(f"It has {kinds.count('d')} depots. Give it one row of type d.")
    if "c" not in kinds:
        raise InputError("It has no customers. Give it rows of type c.")
    if len(rows) > _MOST_NODES:
        raise InputError(f"It has {len(rows):,} rows, and at most {_MOST_NODES:,} fit in memory. Split it by area.")
    if numbers["v"] <= 0:
        raise InputError("The speed v must be above 0.")
    rows = sorted(rows, key=lambda row: _KINDS.index(row.kind))
    rows = [_open_all_day(row, rows[DEPOT], numbers["v"]) if row.kind == "f" else row for row in rows]
    x, y, demand, ready, due, service = np.array([row[2:] for row in rows]).T.copy()
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    return RoutingProblem(
        name=name,
        ids=tuple(row.id for row in rows),
        customers=kinds.count("c"),
        xy=np.column_stack([x, y]),
        distance=distance,
        time=distance / numbers["v"],
        demand=demand,
        ready=ready,
        due=due,
        service=service,
        van=Van(load_limit=numbers["C"], battery=numbers["Q"], consumption=numbers["r"], charge_time=numbers["g"]),
    )


def _open_all_day(station: _Row, depot: _Row, speed: float) -> _Row:
    """The station with the depot's window, if its own could never turn a van away."""
    drive = math.dist((station.x, station.y), (depot.x, depot.y)) / speed
    if station.ready > depot.ready + drive or station.due < depot.due - drive - station.service:
        raise InputError(
            f"The station {station.id} is open from {station.ready:g} to {station.due:g}, but stations must be open "
            f"all day. Give it the depot's window, {depot.ready:g} to {depot.due:g}, or leave it out."
        )
    return station._replace(ready=depot.ready, due=depot.due)
