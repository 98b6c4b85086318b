"""Solve one case for several values of a weight or a limit, on local threads or on a Dask cluster."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from bexsp.errors import BexspError, InputError, NoPlanError
from bexsp.model import Instance
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.searching import Found, search
from bexsp.scenario.settings import Scenario

PARAMETERS = (
    "alpha_delay",
    "alpha_setup",
    "alpha_charging",
    "max_modules",
    "max_stations",
    "budget",
    "coverage_percent",
)
MOST_VALUES = 50
_NO_WORKERS_SECONDS = 60


def swept_scenarios(scenario: Scenario, parameter: str, values: str) -> list[Scenario]:
    """`values` is a list as a planner types it, such as "40, 50, 60"."""
    if parameter not in PARAMETERS:
        raise InputError(f"'{parameter}' cannot be swept. Choose from: {', '.join(PARAMETERS)}.")
    try:
        numbers = list(dict.fromkeys(float(value) for value in values.replace(",", " ").replace(";", " ").split()))
    except ValueError:
        raise InputError(f"'{values}' is not a list of numbers. Write it like 0.1, 0.2, 0.4.") from None
    if not 2 <= len(numbers) <= MOST_VALUES:
        raise InputError(f"A sweep needs 2 to {MOST_VALUES} different values, such as 0.1, 0.2, 0.4.")
    if parameter == "coverage_percent":  # each value is a target
        scenario = scenario.changed(cover_most=False)
    return [scenario.changed(**{parameter: number}, fixed_network=None) for number in numbers]


def sweep(
    case: Case, scenarios: Sequence[Scenario], scheduler: str | None = None, stop: Callable[[], bool] = lambda: False
) -> Iterator[tuple[int, Outcome | BexspError]]:
    """Yield each scenario's number with its outcome, or with why it has none, as soon as it is there."""
    with _cluster(scheduler) if scheduler else _threads(stop) as (submit, give_up):
        pending = dict(enumerate(submit(case.instance, scenarios)))
        while pending:
            for number in [number for number, future in pending.items() if future.done()]:
                try:
                    result = pending.pop(number).result()
                except Exception as error:
                    if not scheduler:
                        raise
                    result = NoPlanError(f"The cluster lost this run ({type(error).__name__}). Run it again.")
                # Making the Outcome checks a worker's plan against the model here.
                yield (
                    number,
                    result if isinstance(result, BexspError) else case.with_goals(scenarios[number]).outcome(result),
                )
            if reason := give_up(stop()):
                yield from ((number, NoPlanError(reason)) for number in pending)
                return
            time.sleep(0.05)


def solve_point(instance: Instance, scenario: Scenario, stop: Callable[[], bool] = lambda: False) -> Found | BexspError:
    try:
        if stop():
            raise NoPlanError("The sweep was stopped before this run.")
        return search(scenario.as_goals_of(instance), scenario.solver, scenario.cover_most, stop=stop)
    except BexspError as error:
        return error


# A backend is a way to submit the runs, and a rule that says, given the stop flag, why to give up on the rest.
Backend = tuple[Callable[[Instance, Sequence[Scenario]], list[Any]], Callable[[bool], str | None]]


@contextmanager
def _threads(stop: Callable[[], bool]) -> Iterator[Backend]:
    """The solver releases the GIL, and each run takes two cores. Stopped runs hand in their best plan."""
    abandoned: list[bool] = []

    def submit(instance: Instance, scenarios: Sequence[Scenario]) -> list[Any]:
        return [pool.submit(solve_point, instance, each, lambda: bool(abandoned) or stop()) for each in scenarios]

    with ThreadPoolExecutor(max((os.cpu_count() or 2) // 2, 1)) as pool:
        try:
            yield submit, lambda _: None
        finally:
            abandoned.append(True)


@contextmanager
def _cluster(address: str) -> Iterator[Backend]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Sweeps on a cluster need Dask. Install it with: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Start one, or leave the address out.") from None
    seen_worker = time.monotonic()

    def submit(instance: Instance, scenarios: Sequence[Scenario]) -> list[Any]:
        # A task, not scattered data: the scheduler can then replace it when the worker that holds it dies.
        with warnings.catch_warnings(action="ignore"):
            shared = client.submit(_same, instance, pure=False)
        return [client.submit(solve_point, shared, each, pure=False) for each in scenarios]

    def give_up(stopped: bool) -> str | None:
        nonlocal seen_worker
        with suppress(OSError):
            if client.status == "running" and client.nthreads():
                seen_worker = time.monotonic()
        if time.monotonic() - seen_worker > _NO_WORKERS_SECONDS:
            return "The cluster has no workers left. Start some, and run this again."
        return "The sweep was stopped before this run." if stopped else None

    with client:
        yield submit, give_up


def _same(instance: Instance) -> Instance:
    return instance
