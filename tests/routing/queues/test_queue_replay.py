import pytest

from bexsp.errors import BrokenPlanError
from bexsp.routing.model import Visit
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.replay import replay
from tests.support.routing import problem_of


def line(variant, due=100, day=720.0):
    """The customer lies at 80, and the station at 70. With the default day, a unit of time is a minute."""
    return for_variant(problem_of([(80, 0, 1, 0, due, 440)], [(70, 0)], day=day), variant)


def test_a_day_with_queues_costs_what_is_worked_out_by_hand():
    plan = replay(line("queues"), [[Visit(2, 60.0), Visit(1)]])
    charging = 55 * 0.152 + 5 * 0.333  # from 30 to 90, after a wait of 40 at 09:10
    served = 70 + 40 + charging + 10
    back = served + 440 + 80
    assert plan.cost == pytest.approx(1200 + 0.4 * 160 + 600 + 11 / 6 * (back - 600) + (served - 100))
    assert plan.timelines[0].calls[1][1:7] == pytest.approx((70, 40, 110, 110 + charging, 30, 90))


@pytest.mark.parametrize(
    ("problem", "route", "words"),
    [
        (line("queues"), [Visit(2, 59.0), Visit(1)], "empty before D0"),
        (line("queues"), [Visit(2, 71.0), Visit(1)], "does not fit"),
        (line("queues", day=620.0), [Visit(2, 60.0), Visit(1)], "D0 is reached late"),
        (line("random-queues"), [Visit(2, 60.0), Visit(1)], "C1 is reached late"),
        (line("random-queues", due=700), [Visit(2, 30.0), Visit(1), Visit(2, 30.0)], "more than once"),
    ],
)
def test_broken_routes_are_refused(problem, route, words):
    with pytest.raises(BrokenPlanError, match=words):
        replay(problem, [route])
