"""Solve one case for several values of a weight or a limit, on local threads or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bexsp.engine.cluster import INSTALL, connected, workers_of
from bexsp.errors import BexspError, InputError, NoPlanError
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.searching import Found
from bexsp.scenario.settings import Scenario
from bexsp.scenario.sweep_progress import NOT_STARTED, solve_point
from bexsp.scenario.sweep_values import parse_values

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
_POLL = 0.05  # seconds


def swept_scenarios(scenario: Scenario, parameter: str, values: str) -> list[Scenario]:
    """`values` is a list as a planner types it, such as "40, 50, 60"."""
    if parameter not in PARAMETERS:
        raise InputError(f"'{parameter}' cannot be swept. Choose from: {', '.join(PARAMETERS)}.")
    numbers = parse_values(values, parameter)
    if not 2 <= len(numbers) <= MOST_VALUES:
        raise InputError(f"A sweep needs 2 to {MOST_VALUES} different values, such as 0.1, 0.2, 0.4.")
    if parameter == "coverage_percent":  # each value is a target
        scenario = scenario.changed(cover_most=False)
    return [scenario.changed(**{parameter: number}, fixed_network=None) for number in numbers]


def sweep(
    case: Case,
    scenarios: Sequence[Scenario],
    scheduler: str | None = None,
    stop: Callable[[], bool] = lambda: False,
    on_plan: Callable[[int, Outcome], object] | None = None,
) -> Iterator[tuple[int, Outcome | BexspError]]:
    """Yield each scenario's number with its outcome, or with why it has none, as soon as it is there.

    Until then `on_plan` gets its number and its best plan so far, every few seconds.
    """

    def checked(number: int, result: Found | BexspError) -> Outcome | BexspError:
        """Making the Outcome checks a worker's plan against the model here."""
        return result if isinstance(result, BexspError) else case.with_goals(scenarios[number]).outcome(result)

    with _cluster(scheduler) if scheduler else _threads(stop) as backend:
        pending = dict(enumerate(backend.submit(replace(case, merge_check=None), scenarios)))
        best: dict[int, Found] = {}
        while pending:
            for number, found in backend.news().items():
                if number in pending:
                    best[number] = found
                    if on_plan:
                        on_plan(number, case.with_goals(scenarios[number]).outcome(found))
            for number in [number for number, future in pending.items() if future.done()]:
                best.pop(number, None)
                try:
                    result = pending.pop(number).result()
                except Exception as error:
                    if not scheduler:
                        raise
                    result = NoPlanError(f"The cluster lost this run ({type(error).__name__}). {INSTALL} Run it again.")
                yield number, checked(number, result)
            if reason := backend.give_up(stop()):
                yield from ((number, checked(number, best.get(number, NoPlanError(reason)))) for number in pending)
                return
            time.sleep(_POLL)


@dataclass(frozen=True)
class _Backend:
    submit: Callable[[Case, Sequence[Scenario]], list[Any]]  # gives a future per run
    news: Callable[[], dict[int, Found]]  # the plans that runs have posted since it was last asked
    give_up: Callable[[bool], str | None]  # given the stop flag, why not to wait for the rest


@contextmanager
def _threads(stop: Callable[[], bool]) -> Iterator[_Backend]:
    """The solver releases the GIL, and each run takes two cores. Stopped runs hand in their best plan."""
    abandoned: list[bool] = []
    posted: dict[int, Found] = {}

    def submit(case: Case, scenarios: Sequence[Scenario]) -> list[Any]:
        return [
            pool.submit(solve_point, case, each, partial(posted.__setitem__, n), lambda: bool(abandoned) or stop())
            for n, each in enumerate(scenarios)
        ]

    with ThreadPoolExecutor(max((os.cpu_count() or 2) // 2, 1)) as pool:
        try:
            yield _Backend(submit, lambda: {number: posted.pop(number) for number in list(posted)}, lambda _: None)
        finally:
            abandoned.append(True)


@contextmanager
def _cluster(address: str) -> Iterator[_Backend]:
    seen_worker = time.monotonic()

    def submit(case: Case, scenarios: Sequence[Scenario]) -> list[Any]:
        # A task, not scattered data: the scheduler can then replace it when the worker that holds it dies.
        with warnings.catch_warnings(action="ignore"):
            shared = client.submit(_same, case, pure=False)
        return [
            client.submit(solve_point, shared, each, partial(_post, posted.name, n), pure=False)
            for n, each in enumerate(scenarios)
        ]

    def news() -> dict[int, Found]:
        with suppress(OSError):
            if client.status == "running" and (waiting := posted.qsize()):
                return dict(pickle.loads(message) for message in posted.get(batch=waiting))
        return {}

    def give_up(stopped: bool) -> str | None:
        nonlocal seen_worker
        if workers_of(client):
            seen_worker = time.monotonic()
        if time.monotonic() - seen_worker > _NO_WORKERS_SECONDS:
            return "The cluster has no workers left. Start some, and run this again."
        return NOT_STARTED if stopped else None

    with connected(address, solve_point.__module__) as client:
        from distributed import Queue

        posted = Queue(client=client)
        try:
            yield _Backend(submit, news, give_up)
        finally:
            with suppress(OSError):
                posted.close()


def _post(queue: str, number: int, found: Found) -> None:
    """On a worker. A run goes on even if its plan cannot be sent."""
    from distributed import Queue, get_client

    with suppress(OSError):
        posted = Queue(queue, get_client())
        posted.put(pickle.dumps((number, found)))
        posted.close()


def _same(case: Case) -> Case:
    return case
