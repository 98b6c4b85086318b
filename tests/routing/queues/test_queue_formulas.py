from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import InputError
from bexsp.routing.queues.data import Prices
from bexsp.routing.queues.defaults import for_variant, with_random_queues, with_timed_queues
from bexsp.routing.queues.formulas import PATTERNS, daily_waits, mean_wait
from tests.support.routing import problem_of

PROBLEM = problem_of([(10, 0)], [(5, 0), (0, 5)], day=360.0)


def simulated_waits(gaps, charges):
    """Lindley's recursion, in its closed form."""
    walk = np.concatenate([[0], np.cumsum(charges - gaps)])
    return walk - np.minimum.accumulate(walk)


@pytest.mark.parametrize("busy", [0.3, 0.7])
def test_the_mean_wait_is_that_of_a_simulated_queue(busy):
    random, count = np.random.default_rng(0), 500_000
    waits = simulated_waits(random.exponential(20 / busy, count), random.uniform(0, 40, count))
    assert mean_wait(busy, 20) == pytest.approx(waits.mean(), rel=0.02)


def test_random_waits_are_those_of_a_simulated_queue():
    queues = with_random_queues(PROBLEM, utilisation=(0.6, 0.6)).queues
    random, count = np.random.default_rng(0), 500_000
    waits = simulated_waits(random.exponential(40 / 0.6, count), random.exponential(40, count))
    assert queues.mean_waits == pytest.approx([waits.mean()] * 2, rel=0.03)
    assert 0.6 * np.exp(-queues.wait_rates[0] * 50) == pytest.approx((waits > 50).mean(), rel=0.03)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("long", [False, True])
def test_to_come_later_never_means_to_leave_earlier(pattern, long):
    times, waits = daily_waits(pattern, long, 300, 3500)
    assert (np.diff(times) > 0).all()
    assert (np.diff(times + waits) >= -1e-9).all()


def test_the_steep_long_pattern_has_the_published_corners_on_a_files_day():
    queues = for_variant(PROBLEM, "queues").queues
    assert (8 * 60 + 2 * queues.wait_times).tolist() == [480, 570, 600, 930, 16 * 60 + 20, 1140, 19 * 60 + 40, 1200]
    assert (2 * queues.waits[1]).tolist() == [40, 40, 100, 100, 50, 50, 10, 10]
    assert queues.overtime_from == pytest.approx(300)
    assert queues.charging_time(80, 20) == pytest.approx(5 * 0.152 + 10 * 0.333 + 5)


def test_a_night_shift_meets_the_next_mornings_queue():
    queues = with_timed_queues(PROBLEM, day=(27 * 60, 33 * 60)).queues
    assert [queues.wait(0, minutes) for minutes in (0, 255, 360)] == [10, 25, 40]


def test_a_files_utilisations_are_always_the_same():
    first, second = (for_variant(PROBLEM, "random-queues").queues.utilisation for _ in range(2))
    assert first.tolist() == second.tolist()
    assert 0.3 <= first.min() < first.max() <= 0.7


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Prices(van=-1), "0 or more"),
        (lambda: Prices(driver=2, overtime=1), "Overtime"),
        (lambda: mean_wait(1, 20), "never end"),
        (lambda: with_random_queues(PROBLEM, utilisation=(1, 1)), "never end"),
        (lambda: with_random_queues(replace(PROBLEM, van=replace(PROBLEM.van, charge_time=0))), "some time"),
        (lambda: with_timed_queues(PROBLEM, day=(600, 600)), "ends after"),
        (lambda: with_timed_queues(PROBLEM, curve_slopes=(1, 0.5, 1)), "faster"),
        (lambda: replace(with_timed_queues(PROBLEM).queues, wait_times=np.arange(8.0)), "leave earlier"),
    ],
)
def test_impossible_queues_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
