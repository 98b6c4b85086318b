"""The shared engine's run and workers, with a made-up optimiser."""

import itertools
import threading

import pytest

from bexsp.engine.halting import check_halt
from bexsp.engine.run import Run
from bexsp.engine.workers import supervise, take_turns


def until_halted(run):
    while True:
        check_halt(run.halt)
        threading.Event().wait(0.001)


@pytest.mark.parametrize(("time_limit", "stop", "status"), [(600, True, "stopped"), (0, False, "time limit")])
def test_the_stop_rule_and_the_clock_halt_the_work(time_limit, stop, status):
    run = Run(time_limit)
    supervise(run, lambda: until_halted(run), lambda: stop, lambda _: None)
    assert run.status == status and run.halt[0]


def test_the_last_progress_is_reported_in_the_callers_thread():
    run, seen = Run(600), []
    supervise(
        run, lambda: run.record(3.0, 2.0), lambda: False, lambda now: seen.append((now.bound, threading.get_ident()))
    )
    assert (run.status, seen) == ("finished", [(2.0, threading.get_ident())])


def test_the_works_error_is_raised_in_the_caller():
    with pytest.raises(ZeroDivisionError):
        supervise(Run(600), lambda: 1 / 0, lambda: False, lambda _: None)


def test_workers_take_turns_up_to_the_iteration_limit():
    run, steps = Run(600), []
    take_turns(run, 2, *(map(steps.append, itertools.repeat(name)) for name in "ab"))
    assert (run.status, "".join(steps)) == ("iteration limit", "abab")


def test_the_history_keeps_every_plan_but_only_the_last_of_quick_bounds(monkeypatch):
    monkeypatch.setattr(Run, "seconds", 0.0)
    run = Run(600)
    for objective, bound in [(9, 1), (9, 2), (9, 3), (8, 3)]:
        run.record(objective, bound)
    assert [(point.objective, point.bound) for point in run.history] == [(9, 1), (9, 3), (8, 3)]
