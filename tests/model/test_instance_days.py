"""Instances with days: their parts, their check and their file."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bexsp import InputError, evaluate, read_instance, write_instance
from bexsp.errors import BrokenPlanError
from bexsp.model import Assignment, Days, checked_plan
from bexsp.model.files import instance_document
from tests.support.days import three_days
from tests.support.instances import random_instance

SAVED = Path(__file__).parents[1] / "fixtures" / "v2" / "instance.json"


def all_at_the_near_site(instance, modules, share=1.0):
    rows = np.arange(len(instance.demand))
    flows = Assignment(rows, 0 * rows, share * instance.demand.riders)
    return checked_plan(instance, np.array([True, False]), np.array([modules, 0]), flows)


def test_the_figures_are_the_average_days_and_the_peak_is_the_busiest_days():
    instance = three_days()
    figures = evaluate(instance, all_at_the_near_site(instance, 2))
    assert (figures.objective, figures.coverage) == pytest.approx((120 + 4.3, 1))
    assert figures.swaps[0, [8, 10]] == pytest.approx([1.9, 2.4])
    assert figures.swaps_by_day[:, 0, 10] == pytest.approx([2, 6, 2])
    by_day = [[2, 2, 2, 2, 0, 0, 0], [1, 1, 6, 6, 0, 0, 0], [2, 2, 4, 4, 2, 2, 0]]
    assert figures.slots_in_use_by_day[:, 0, 8:15] == pytest.approx(np.array(by_day))
    assert figures.slots_in_use[0, 8:15] == pytest.approx([1.9, 1.9, 2.8, 2.8, 0.4, 0.4, 0])
    assert figures.peak_slots_in_use == pytest.approx([6, 0])


def test_a_plan_that_overfills_on_one_day_only_is_rejected():
    instance = three_days(limits={"min_coverage": 0})
    all_at_the_near_site(replace(instance, days=None), 1)  # the average day fits
    with pytest.raises(BrokenPlanError, match="Site 0 runs out of slots on Busy"):
        all_at_the_near_site(instance, 1)
    with pytest.raises(BrokenPlanError, match="Site 0 runs out of slots on Cold"):
        all_at_the_near_site(instance, 0, share=np.array([1, 1, 0, 0, 1, 1]))
    with pytest.raises(BrokenPlanError, match="Site 0 runs out of slots"):
        all_at_the_near_site(instance.unfolded, 1)


@pytest.mark.parametrize("cyclic", [True, False])
def test_each_day_wraps_by_itself(cyclic):
    blocking = three_days(cyclic=cyclic).unfolded.blocking
    assert np.flatnonzero(blocking[47]).tolist() == ([24, 47] if cyclic else [47])
    assert blocking[47, 47] == pytest.approx(10)


def test_a_day_on_its_own_has_its_true_riders_and_recharge_time():
    cold = three_days().of_day(2)
    assert (cold.days, cold.charge_intervals, cold.demand.interval.tolist()) == (None, 3, [8, 10])
    assert cold.demand.riders == pytest.approx([2, 2])
    with pytest.raises(InputError, match="There is no day 3"):
        three_days().of_day(3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weight": [0.7, 0.1, 0.1]}, "sums to 0.9"),
        ({"weight": [0.8, 0, 0.2]}, "weight has a 0"),
        ({"charge_intervals": [1, 0, 3]}, "Use 1 or more"),
        ({"charge_intervals": [1, 1]}, "each of 3 days"),
        ({"labels": ["Usual"]}, "each of 3 days"),
        ({"of_row": [0, 1, 2]}, "each of 6 demand rows"),
        ({"of_row": [0, 0, 1, 1, 2, 3]}, "between 0 and 2"),
    ],
)
def test_bad_days_name_their_fault(change, message):
    instance = three_days()
    with pytest.raises(InputError, match=message):
        replace(instance, days=Days(**vars(instance.days) | change))


def test_only_a_file_with_days_has_version_2(tmp_path):
    path = tmp_path / "instance.json"
    write_instance(random_instance(1), path)
    document = json.loads(path.read_text())
    assert (document["version"], "days" in document) == (1, False)
    for instance in (three_days(), three_days().unfolded):
        write_instance(instance, path)
        assert json.loads(path.read_text())["version"] == 2
        np.testing.assert_equal(instance_document(read_instance(path)), instance_document(three_days()))


def test_days_in_a_file_of_version_1_are_not_taken_for_one_day(tmp_path):
    path = tmp_path / "instance.json"
    path.write_text(json.dumps(json.loads(SAVED.read_text()) | {"version": 1}))
    with pytest.raises(InputError, match='Set "version" to 2'):
        read_instance(path)


def test_a_saved_instance_of_version_2_opens():
    instance = read_instance(SAVED)
    assert instance.days.labels == ("Usual", "Busy", "Cold")
    assert evaluate(instance, all_at_the_near_site(instance, 2)).peak_slots_in_use == pytest.approx([6, 0])
