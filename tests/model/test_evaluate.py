from dataclasses import replace

import numpy as np
import pytest

from bexsp import BrokenPlanError, Plan, evaluate
from bexsp.model import Assignment
from tests.support.instances import make

SITES = {"open_hours": [[1, 1], [1, 0], [1, 1]], "charging_price": [[1, 2]] * 3}
INSTANCE = make([(0, 0, 1, 2), (0, 1, 2, 1)], [[3, 5, np.inf]], intervals=2, charge_intervals=1, sites=SITES)


def plan(opened=(1, 0, 0), modules=(1, 0, 0), site=(0, 0), riders=(2, 1), objective=125.0, bound=None):
    flows = Assignment(np.array([0, 1]), np.array(site), np.array(riders, float))
    return Plan(np.array(opened, bool), np.array(modules), flows, objective, bound)


def test_figures():
    figures = evaluate(INSTANCE, plan())
    assert (figures.setup_cost, figures.charging_cost, figures.delay, figures.coverage) == (110, 6, 9, 1)
    assert figures.slots_in_use[0].tolist() == [4, 4]
    assert figures.mean_detour == 3


@pytest.mark.parametrize(
    ("instance", "broken", "message"),
    [
        (INSTANCE, plan(modules=(0, 0, 0)), "runs out of slots"),
        (INSTANCE, plan(modules=(3, 0, 0)), "that many modules"),
        (INSTANCE, plan(modules=(1, 1, 0)), "that many modules"),
        (INSTANCE, plan(site=(1, 0)), "has no station"),
        (INSTANCE, plan(opened=(1, 1, 0), site=(0, 1)), "shut"),
        (INSTANCE, plan(opened=(1, 0, 1), site=(0, 2)), "out of reach"),
        (INSTANCE, plan(site=(0, 7)), "does not exist"),
        (INSTANCE, plan(riders=(3, 0.5)), "more riders"),
        (INSTANCE, plan(riders=(1, 1)), "covers 75"),
        (INSTANCE, plan(riders=(np.nan, 1)), "negative"),
        (INSTANCE, plan(objective=120.0), "objective is 125"),
        (INSTANCE, plan(bound=126.0), "lower bound"),
        (INSTANCE.with_limits(modules=1), plan(), "module limit"),
        (INSTANCE.with_limits(stations=0), plan(), "station limit"),
        (INSTANCE.with_limits(budget=109), plan(), "budget"),
        (INSTANCE.with_limits(max_fill=0.9), plan(), "runs out of slots"),
        (replace(INSTANCE, sites=replace(INSTANCE.sites, existing=[0, 1, 0])), plan(), "existing or required"),
        (replace(INSTANCE, sites=replace(INSTANCE.sites, forbidden=[1, 0, 0])), plan(), "forbidden"),
    ],
)
def test_each_rule_is_checked(instance, broken, message):
    with pytest.raises(BrokenPlanError, match=message):
        evaluate(instance, broken)
