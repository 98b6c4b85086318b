"""Explanations and tables of an instance with days."""

import numpy as np
import pytest

from bexsp.analysis.explain import explain
from bexsp.analysis.needs import needs
from bexsp.analysis.tables import station_table
from bexsp.analysis.unserved import REASONS, unserved_table
from bexsp.model import Assignment, checked_plan
from bexsp.scenario.case import Case, Outcome
from bexsp.siting import Result
from tests.support.by_hand import PAIRS, SCENARIO, SITES
from tests.support.days import three_days, with_days


def test_the_cause_names_the_day_and_the_hours():
    assert str(explain(three_days(limits={"modules": 2}), "")) == (
        "09:00-10:59 on Busy needs 6 slots; 2 modules give at most 4. Allow 3 modules, or cover 95.3%."
    )


def test_a_cold_days_window_is_longer():
    one = three_days(limits={"modules": 1}).of_day(0)
    instance = with_days(one, [[2, 2], [2, 2]], [0.5, 0.5], [1, 3])
    assert needs(instance).warning.startswith("07:00-10:59 on day 2 needs 4 slots;")


def test_the_needs_are_those_of_all_days():
    found = needs(three_days(limits={"modules": 1, "min_coverage": 0.95}))
    assert (found.least, found.exact) == ({"modules": 2, "stations": 1, "budget": 110}, True)
    assert found.most_coverage == pytest.approx(3.5 / 4.3)
    assert found.warning.startswith("Covering 95% over all days needs 4 slots;")


def test_a_station_is_full_or_not_on_the_riders_own_day():
    """Four slots. At 10:00 the busy day's fill them; on the usual day one rider is left, though there is room."""
    instance = three_days(limits={"min_coverage": 0.5})
    riders = np.array([2, 1, 1, 4, 2, 2]) * instance.days.weight[instance.days.of_row]
    flows = Assignment(np.arange(6), np.zeros(6, int), riders)
    plan = checked_plan(instance, np.array([True, False]), np.array([1, 0]), flows)
    outcome = Outcome(Case(instance, SCENARIO, SITES[:2], PAIRS[:1]), Result(plan, "finished", 1.0, ()))
    expected = dict.fromkeys(REASONS, 0) | {"Short of slots": 0.1 * 2, "Beyond the target": 0.7}
    assert unserved_table(outcome)[list(REASONS)].sum().to_dict() == pytest.approx(expected)
    assert station_table(outcome)["peak_fill_percent"].tolist() == pytest.approx([100])
