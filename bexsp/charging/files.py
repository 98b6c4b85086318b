"""A charging problem as a JSON file (docs/charging.md)."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.problem import ChargingProblem, Stay
from bexsp.disk import write_atomically
from bexsp.errors import InputError


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _BatteryEntry(_Part):
    kwh: float = Field(gt=0)
    curve: list[tuple[float, float]]
    start: float
    target: float
    arrival: int = Field(default=0, ge=0)
    due: int


class _ProblemFile(_Part):
    format: Literal["bexsp-charging"]
    version: Literal[1]
    step_minutes: float = Field(gt=0)
    grid_kw: float | None = Field(default=None, gt=0)
    efficiency: float = Field(default=1.0, gt=0, le=1)
    prices: list[float]
    batteries: list[_BatteryEntry] = Field(min_length=1)


def read_problem(path: Path) -> ChargingProblem:
    try:
        file = _ProblemFile.model_validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValidationError as error:
        # Another kind of file has many faults, of which its format says the most.
        fault = min(error.errors(), key=lambda fault: fault["loc"] != ("format",))
        where = ".".join(map(str, fault["loc"])) or "its text"
        raise InputError(
            f"{path.name} is no charging problem ({where}: {fault['msg']}). See docs/charging.md for the format."
        ) from None
    stays = []
    for number, entry in enumerate(file.batteries):
        try:
            stays.append(_stay(entry, len(file.prices)))
        except InputError as error:
            raise InputError(f"{path.name}, battery {number}: {error}") from None
    step, grid_kw = file.step_minutes / 60, file.grid_kw or math.inf
    return ChargingProblem(tuple(stays), np.array(file.prices), step, grid_kw, file.efficiency)


def write_problem(problem: ChargingProblem, path: Path) -> None:
    """For a problem whose stays are single batteries and end within its prices, as the generated ones do."""
    batteries = [
        _BatteryEntry(
            kwh=stay.battery.kwh,
            curve=list(zip(stay.battery.curve.soc, stay.battery.curve.value, strict=True)),
            start=stay.start,
            target=stay.target,
            arrival=stay.arrival,
            due=stay.due,
        )
        for stay in problem.stays
    ]
    file = _ProblemFile(
        format="bexsp-charging",
        version=1,
        step_minutes=60 * problem.step,
        grid_kw=problem.grid_kw if math.isfinite(problem.grid_kw) else None,
        efficiency=problem.efficiency,
        prices=problem.prices.tolist(),
        batteries=batteries,
    )
    write_atomically(path, file.model_dump_json().encode())


def _stay(entry: _BatteryEntry, steps: int) -> Stay:
    if entry.due <= entry.arrival:
        raise InputError(f"It arrives at step {entry.arrival} and is due at step {entry.due}. Make it due later.")
    if entry.due > steps:
        raise InputError(f"It is due at step {entry.due}, but there are prices for {steps} steps. Add prices.")
    curve = Piecewise(tuple(soc for soc, _ in entry.curve), tuple(kw for _, kw in entry.curve))
    return Stay(Battery(entry.kwh, curve), entry.start, entry.target, entry.due, entry.arrival)
