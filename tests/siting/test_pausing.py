import numpy as np

from bexsp import Options, generate_instance, solve
from bexsp.engine.pausing import Pause, pause


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_pause_ends_soon_after_its_page():
    pause = Pause(clock := Clock())
    assert not pause.active
    with pause.during():
        clock.now = 0.3
        assert pause.active
    clock.now = 0.6
    assert not pause.active


def test_neither_a_slow_page_nor_many_visitors_stop_the_solver_for_good():
    pause, working = Pause(clock := Clock()), []
    with pause.during():
        for clock.now in np.arange(0, 20, 0.01):
            with pause.during():
                working.append(not pause.active)
    assert np.mean(working) > 0.05


def test_a_pause_does_not_change_the_plan():
    instance, options = generate_instance(20, 40), Options(iterations=5)
    with pause.during():
        paused = solve(instance, options).plan
    assert paused.objective == solve(instance, options).plan.objective
