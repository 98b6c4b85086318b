import numpy as np
import pytest

from bexsp.routing.model import RoutingProblem, Van, Visit
from bexsp.vans.days import Days
from bexsp.vans.rounds import share_rounds


def days_of(minutes, shift, windows=None):
    """Rounds of one call each, with no driving and no time to reload."""
    size = len(minutes) + 2
    ready, due = np.array([(0, shift), *(windows or [(0, shift)] * len(minutes)), (0, shift)], float).T
    nothing, ids = np.zeros((size, size)), tuple(map(str, range(size)))
    service = np.array([0, *minutes, 0], float)
    problem = RoutingProblem(
        "", ids, size - 1, nothing[:, :2], nothing, nothing, nothing[0], ready, due, service, Van(1, 1, 1, 1)
    )
    return Days(problem, [(Visit(node),) for node in range(1, size - 1)], shift, depot_charger=False)


@pytest.mark.parametrize("minutes", [[5, 4, 3, 3, 3, 2], [6, 5, 5, 4, 4, 4, 3, 3, 2, 2, 2], [4, 4, 4] + [3] * 6])
def test_rounds_that_fill_whole_shifts_do(minutes):
    vans = share_rounds(days_of(minutes, 10))
    assert sorted(number for day in vans for number in day) == list(range(len(minutes)))
    assert [sum(minutes[number] for number in day) for day in vans] == [10] * len(vans)


def test_windows_decide_the_order_and_who_cannot_share_a_van():
    assert share_rounds(days_of([3, 2, 1], 10, [(6, 7), (0, 0), (2, 4)])) == [(1, 2, 0)]
    assert len(share_rounds(days_of([3, 2, 1], 10, [(1, 1), (0, 0), (1, 1.5)]))) == 3
