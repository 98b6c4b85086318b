"""Work on the same scenarios round after round, on local threads or on a Dask cluster.

A task carries all that it needs beside its scenario, and changes nothing. So it gives the same answer wherever it
runs, and can be repeated when its worker dies.
"""

from __future__ import annotations

import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar

from bexsp.arrays import Flags
from bexsp.engine.cluster import workers_of
from bexsp.engine.halting import check_halt, new_halt

Scenario = TypeVar("Scenario")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

NO_WORKERS_SECONDS = 5.0  # that a cluster may be without workers, before local threads take its tasks
_POLL = 0.005  # seconds between two looks at the answers
_ROLL_CALL = 0.5  # seconds between two questions about the workers

_log = logging.getLogger(__name__)


class Pool(Generic[Scenario]):
    """Get one from `open_pool`. Whatever the cluster fails to do, local threads do."""

    def __init__(self, scenarios: Sequence[Scenario], halt: Flags, threads: ThreadPoolExecutor, client: Any) -> None:
        self._scenarios, self._halt, self._threads, self._client = scenarios, halt, threads, client
        self._seen_worker = self._asked = time.monotonic()
        # Tasks, not scattered data: the scheduler can then replace a scenario when the worker that holds it dies.
        self._sent = [self._submit(_same, scenario) for scenario in scenarios]

    def start(
        self, work: Callable[[Scenario, Task, Flags], Answer], tasks: Sequence[Task]
    ) -> Callable[[], list[Answer]]:
        """Begin `work(scenario, task, halt)` for each scenario and its task. Return what waits for the answers.

        That raises HaltedError as soon as the run halts.
        """

        def here(number: int) -> Future[Answer]:
            return self._threads.submit(work, self._scenarios[number], tasks[number], self._halt)

        remote = [self._submit(work, sent, task, new_halt()) for sent, task in zip(self._sent, tasks, strict=True)]
        local = {number: here(number) for number, future in enumerate(remote) if future is None}

        def gather() -> list[Answer]:
            answers: dict[int, Answer] = {}
            while len(answers) < len(tasks):
                check_halt(self._halt)
                time.sleep(_POLL)
                for number in set(range(len(tasks))) - answers.keys():
                    if number in local:
                        if local[number].done():
                            answers[number] = local[number].result()
                    elif fetched := self._fetch(remote[number]):
                        answers[number] = fetched[0]
                    elif self._client is None:
                        local[number] = here(number)
            return [answers[number] for number in range(len(tasks))]

        return gather

    def _submit(self, *call: Any) -> Any:
        """A future of the cluster; None without one."""
        if self._client is not None:
            try:
                with warnings.catch_warnings(action="ignore"):  # about large tasks
                    return self._client.submit(*call, pure=False)
            except Exception as error:  # Dask has no common class for a client that has lost its scheduler
                self._leave_cluster(type(error).__name__)
        return None

    def _fetch(self, future: Any) -> list[Any]:
        """The future's answer in a list, which is empty while there is none."""
        if self._client is None:
            return []
        if future.done():
            try:
                with suppress(TimeoutError):  # its worker has just died, and another will repeat it
                    return [future.result(NO_WORKERS_SECONDS)]
            except Exception as error:  # if the fault is the task's, it is raised again by the local thread
                self._leave_cluster(type(error).__name__)
        elif (now := time.monotonic()) > self._asked + _ROLL_CALL:
            self._asked = now
            if workers_of(self._client):
                self._seen_worker = now
            elif now > self._seen_worker + NO_WORKERS_SECONDS:
                self._leave_cluster("no workers")
        return []

    def _leave_cluster(self, reason: str) -> None:
        if not self._halt[0]:
            _log.warning("The cluster does not do its tasks (%s), so the run goes on with local threads.", reason)
        self._client = None


@contextmanager
def open_pool(scenarios: Sequence[Scenario], halt: Flags, client: Any = None) -> Iterator[Pool[Scenario]]:
    """A pool on the cluster of a Dask `client` or, without one, of a thread for each core."""
    threads = ThreadPoolExecutor(os.cpu_count(), "bexsp-scenario")
    try:
        yield Pool(scenarios, halt, threads, client)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def prepare_workers(client: Any, prepare: Callable[[], object], stop: Callable[[], bool]) -> None:
    """Have each worker call `prepare`, such as to compile. Return when they have, have died, or `stop()` says so."""
    pending = {worker: client.submit(prepare, workers=[worker], pure=False) for worker in workers_of(client)}
    while pending and not stop():
        time.sleep(_ROLL_CALL / 10)
        alive = workers_of(client)
        pending = {worker: future for worker, future in pending.items() if worker in alive and not future.done()}


def _same(scenario: Scenario) -> Scenario:
    return scenario
