import threading

import numpy as np
import pytest

from bexsp import InfeasibleError, InputError, NoPlanError, Options, evaluate, solve
from bexsp.siting.board import Board
from bexsp.siting.search import moves
from bexsp.siting.search.neighbourhoods import NEIGHBOURHOODS
from tests.support.instances import make


@pytest.fixture(scope="module")
def hard():
    """Too large to be proven optimal in a moment."""
    rng = np.random.default_rng(1)
    sites, riders = rng.random((80, 2)), rng.random((300, 2))
    rows = [(pair, t, 1, rng.random()) for pair in range(300) for t in rng.choice(6, 2, replace=False)]
    return make(rows, 200 * np.linalg.norm(riders[:, None] - sites, axis=2), intervals=6, charge_intervals=1)


def test_the_same_seed_and_iterations_give_the_same_plan(hard):
    first, second = (solve(hard, Options(seed=3, iterations=40)) for _ in range(2))
    assert first.status == "iteration limit"
    assert (first.plan.objective, first.plan.lower_bound) == (second.plan.objective, second.plan.lower_bound)
    assert np.array_equal(first.plan.assignment.riders, second.plan.assignment.riders)


def test_stop_keeps_the_best_plan_and_every_report_is_valid(hard):
    plans = []
    result = solve(
        hard,
        Options(time_limit=600),
        stop=lambda: len(plans) > 1,
        on_progress=lambda _, plan: plan and plans.append(plan),
    )
    assert result.status == "stopped"
    assert result.plan.objective <= min(evaluate(hard, plan).objective for plan in plans)
    objectives = [point.objective for point in result.history if point.objective]
    bounds = [point.bound for point in result.history if point.bound]
    assert (objectives, bounds) == (sorted(objectives, reverse=True), sorted(bounds))


def test_the_time_limit_ends_the_run_and_its_threads(hard, monkeypatch):
    offer = Board.offer

    def offer_and_shorten_the_limit(board, *given, **named):
        """However slow the machine, there is a plan by the time limit."""
        plan = offer(board, *given, **named)
        if board.plan is not None:
            board.time_limit = 0.5
        return plan

    monkeypatch.setattr(Board, "offer", offer_and_shorten_the_limit)
    assert solve(hard, Options(time_limit=600, iterations=10**9)).status in ("time limit", "optimal")
    for thread in threading.enumerate():
        if thread.name == "bexsp-solver":
            thread.join(30)
            assert not thread.is_alive()


def test_no_plan_in_time_is_not_called_infeasible(hard):
    with pytest.raises(NoPlanError, match="may exist") as caught:
        solve(hard, Options(time_limit=1e-6, method="milp"))
    assert not isinstance(caught.value, InfeasibleError)


def test_a_run_starts_from_an_earlier_plan(hard):
    earlier = solve(hard, Options(iterations=60)).plan
    assert solve(hard, Options(iterations=1, seed=9), initial=earlier).plan.objective <= earlier.objective + 1e-6


def test_an_earlier_plan_may_break_the_new_limits(hard):
    earlier = solve(hard, Options(iterations=5)).plan
    tighter = hard.with_limits(stations=int(earlier.open.sum()) - 2, min_coverage=0.8)
    assert evaluate(tighter, solve(tighter, Options(iterations=5), initial=earlier).plan).coverage >= 0.8 - 1e-6


def test_a_fault_in_a_worker_reaches_the_caller(hard, monkeypatch):
    def broken(_):
        raise ZeroDivisionError

    monkeypatch.setitem(NEIGHBOURHOODS, "move a module", NEIGHBOURHOODS["move a module"]._replace(move=broken))
    monkeypatch.setattr(moves, "cover_shortfall", broken)
    with pytest.raises(ZeroDivisionError):
        solve(hard, Options(time_limit=600))


def test_milp_refuses_a_model_that_would_not_fit(hard, monkeypatch):
    monkeypatch.setattr("bexsp.siting.exact.formulation._BYTES_PER_VARIABLE", 1e9)
    with pytest.raises(InputError, match=r"48,000 variables.*'auto'"):
        solve(hard, Options(method="milp"))


def test_riders_without_an_open_site_are_named_as_the_cause():
    instance = make([(0, 0, 1, 3), (0, 1, 1, 1)], [[1]], intervals=2, sites={"open_hours": [[1, 0]]})
    with pytest.raises(InfeasibleError, match="At most 75%"):
        solve(instance)


def test_wrong_options_name_the_choices():
    with pytest.raises(InputError, match="'auto'"):
        Options(method="best")
