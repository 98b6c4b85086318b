"""Making a plan serve a share, where Poisson's distribution says what that takes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from bexsp.analysis.reinforce import SENT_AS_BEFORE, make_it_serve
from bexsp.analysis.stress import stress_test
from bexsp.analysis.stress_settings import ServeSettings
from bexsp.analysis.top_up import topped_up
from bexsp.model import Assignment, checked_plan, evaluate
from bexsp.scenario.case import Outcome
from bexsp.siting import Result
from tests.support.calendars import case_of
from tests.support.days import three_days
from tests.support.instances import make


def planned(sent=20.0, room=30, **settings):
    """20 riders at 08:00 fill site 0. Site 1 has 20 slots for one rider, and site 2 no station. A module is a slot."""
    instance = make(
        [(0, 8, 1, 20), (1, 8, 1, 1)],
        [[1, np.inf, 0], [np.inf, 1, 0]],
        intervals=24,
        charge_intervals=2,
        module_slots=1,
        sites={"base_slots": [20] * 3, "max_modules": [room] * 3},
        limits={"min_coverage": 0.5},
    )
    flows = Assignment(np.arange(2), np.arange(2), np.array([sent, 1]))
    plan = checked_plan(instance, np.array([True, True, False]), np.zeros(3, int), flows)
    return Outcome(case_of(instance, **settings), Result(plan, "optimal", 0, ()))


def share_with(slots):
    return (poisson(20).expect(lambda n: np.minimum(n, slots)) + 1) / 21


@pytest.mark.parametrize("behaviour", ["sent", "nearest"])
def test_it_adds_what_poisson_says_and_only_where_riders_go_without(behaviour):
    outcome, settings = planned(max_modules=5, budget=240), ServeSettings(percent=98, behaviour=behaviour)
    found = make_it_serve(outcome, settings)
    least = next(added for added in range(30) if share_with(20 + added) >= 0.98)
    assert least <= found.added[0] <= least + 2 and not found.added[1:].any()
    larger = found.outcome
    assert larger.case.scenario.fixed_network == {"S0": found.added[0], "S1": 0}
    assert (SENT_AS_BEFORE in larger.case.notes) == (behaviour == "sent")
    again = stress_test(larger.case.instance, larger.plan, settings.changed(seed=found.seed))
    assert found.seed != settings.seed and again.served == found.verified.served >= 0.98
    assert f"for {10 * found.added[0]} USD" in found.sentence
    assert ["limit of 5" in found.warnings[0], "budget of 240" in found.warnings[1]] == [True, True]


def test_a_site_without_the_room_is_filled_and_the_miss_is_told():
    found = make_it_serve(planned(room=2), ServeSettings(percent=99))
    assert found.added.tolist() == [2, 0, 0]
    assert found.verified.served == pytest.approx(share_with(22), abs=0.02)
    (warning,) = found.warnings
    assert "cannot make these stations serve 99%" in warning and "find no battery" in warning


def test_stations_that_are_full_size_already_give_no_new_plan():
    found = make_it_serve(planned(sent=15.0, room=0), ServeSettings(percent=99))
    assert found.outcome is None and found.verified.served < 16.5 / 21
    assert "Each is as large as its site allows" in found.warnings[0]


def test_riders_whom_the_plan_left_out_are_sent_too():
    found = make_it_serve(planned(sent=15.0), ServeSettings(percent=95))
    assert found.outcome.figures.coverage == pytest.approx(1)
    assert found.verified.served >= 0.95 and not found.warnings


def test_a_plan_that_serves_enough_is_left_alone():
    found = make_it_serve(planned(), ServeSettings(percent=80))
    assert (found.outcome, found.added.any(), found.warnings) == (None, False, ())


def test_topping_up_fills_each_days_own_slots():
    """Two slots at each site: the usual day fits, the busy day's 10:00 does not, and the cold day just does."""
    instance = three_days(limits={"min_coverage": 0})
    empty = checked_plan(instance, np.ones(2, bool), np.zeros(2, int), Assignment.empty())
    swaps = evaluate(instance, topped_up(instance, empty)).swaps_by_day
    assert swaps.sum(axis=2) == pytest.approx(np.array([[4, 0], [3, 2], [2, 2]]))
    nowhere = replace(empty, open=np.zeros(2, bool), objective=0.0)
    assert not topped_up(instance, nowhere).assignment.riders.size
