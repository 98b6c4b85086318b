"""Run an optimiser in the background, while the caller's thread watches the clock and the stop rule."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import Protocol

from bexsp.engine.halting import HaltedError
from bexsp.engine.progress import Progress
from bexsp.engine.run import Run

#: Asked many times a second whether the run should end now.
StopRule = Callable[[], bool]

POLL = 0.02  # seconds between two looks at another thread
_GRACE = 0.7  # seconds that a halted worker gets to wind up


def supervise(run: Run, work: Callable[[], None], stop: StopRule, on_progress: Callable[[Progress], None]) -> None:
    """Do `work` until it ends, the time is up, `stop()` says so or Ctrl-C is pressed. `run.status` then says which.

    `stop` and `on_progress` are called in this thread, and the work's error is raised in it.
    """
    worker = in_background(run, work)
    reported = None
    try:
        while run.status is None or reported is not run.latest:
            latest = run.latest
            if latest is not None and latest is not reported:
                reported = latest
                on_progress(latest)
            if wait([worker], POLL).done:
                run.finish("finished")
            elif stop():
                run.finish("stopped")
            elif not run.seconds_left:
                run.finish("time limit")
    except KeyboardInterrupt:
        pass
    finally:
        run.finish("stopped")
    if wait([worker], _GRACE).done:
        worker.result()


def in_background(run: Run, work: Callable[[], None]) -> Future[None]:
    """Start `work` in a thread. Being halted is no error; any other ends the run, and is kept in the future."""
    future: Future[None] = Future()

    def guarded() -> None:
        try:
            work()
            future.set_result(None)
        except HaltedError:
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)
            run.finish("finished")

    threading.Thread(target=guarded, name="bexsp-solver").start()
    return future


def take_turns(run: Run, iterations: int | None, *workers: Iterator[None]) -> None:
    """Let each worker take a step in turn, until the run halts, one is done, or each has taken `iterations`."""
    taken = 0
    try:
        while not run.halt[0]:
            for worker in workers:
                next(worker)
            taken += 1
            if iterations is not None and taken >= iterations:
                run.finish("iteration limit")
    except (StopIteration, HaltedError):
        run.finish("finished")


class Worker(Protocol):
    """One of a search's equals."""

    def work(self) -> Iterator[None]:
        """Yield after each short step."""

    def hand_in(self) -> None:
        """Hand in what has been found, once the run halts."""


def side_by_side(run: Run, iterations: int | None, workers: Sequence[Worker]) -> None:
    """Give each worker a thread. With `iterations` they take turns in this one instead, so that the run repeats."""

    def drive(*mine: Worker) -> None:
        take_turns(run, iterations, *(worker.work() for worker in mine))
        for worker in mine:
            worker.hand_in()

    if iterations is not None:
        drive(*workers)
        return
    others = [in_background(run, partial(drive, worker)) for worker in workers[1:]]
    drive(workers[0])
    for other in others:
        other.result()
