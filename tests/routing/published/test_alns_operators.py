"""The parts of the ALNS, each against a value worked out another way."""

import math
from random import Random

import numpy as np
import pytest

from bexsp.engine.halting import new_halt
from bexsp.routing.board import Board
from bexsp.routing.model import Van
from bexsp.routing.published.alns import removal
from bexsp.routing.published.alns.charging import Charging
from bexsp.routing.published.alns.operators import families_for
from bexsp.routing.published.alns.roulette import Roulette
from bexsp.routing.published.alns.rules import ALL_ARCS
from bexsp.routing.published.alns.station_removal import station_visits
from bexsp.routing.published.alns.tours import Workshop, joined
from bexsp.routing.published.alns.waits import on_time_again
from bexsp.routing.published.alns.walk import Walk
from bexsp.routing.queues.defaults import with_random_queues, with_timed_queues
from tests.support.routing import lp_surcharge, problem_of, random_problem


class First(Random):
    """Every biased pick is the head of its list, and every count the least."""

    def random(self):
        return 0.0

    def randrange(self, start, stop=None):
        return 0 if stop is None else start


def shop_of(problem):
    return Workshop(problem, 0, new_halt())


def removed(name, shop, paths):
    tour = shop.mended(joined(paths))
    return tour.nodes[families_for(shop.rules).removals.operators[name](shop, tour, First())].tolist()


@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
def test_a_path_is_sound_exactly_when_the_lp_says_so(variant):
    problem = random_problem(5, 4, variant=variant, battery=85.0, window=260.0, directed=True)
    problem.demand[:] = 0
    shop, random, verdicts = shop_of(problem), Random(0), []
    for _ in range(80):
        path, speeds = [], []
        for customer in sorted(random.sample(range(1, 5), 3), key=problem.due.item):
            speeds.append(random.randrange(3) if variant == "chargers" else 0)
            path += [customer, random.choice(problem.stations) + 3 * speeds[-1]]
        nodes = shop.visits_of(tuple(path))[0]
        tour, surcharge = shop.mended(joined([path])), lp_surcharge(problem, nodes, speeds)
        verdicts.append(tour is not None and tour.paths == [tuple(path)])
        assert verdicts[-1] == (surcharge is not None)
        if verdicts[-1]:
            distance = problem.distance[[0, *nodes], [*nodes, 0]].sum()
            assert distance + surcharge - 1e-6 <= tour.cost <= (1.2 if any(speeds) else 1) * distance + 1e-6
    assert 5 < sum(verdicts) < 75


@pytest.mark.parametrize(("arcs", "path"), [(1, (1, 2, 3, 4)), (2, (1, 2, 5, 3)), (ALL_ARCS, (1, 6, 2, 3))])
def test_station_insertion_compares_as_many_arcs_as_its_rule_says(arcs, path):
    stations = [(-2, 19), (15, 31), (30, 15)]  # each with a shorter detour, and one arc further back
    shop = shop_of(problem_of([(30, 0), (30, 30), (0, 30)], stations, van=Van(9.0, 110.0, 1.0, 1.0)))
    assert shop.mended(joined([[1, 2, 3]]), shop.rules._replace(arcs=arcs)).paths == [path]


@pytest.mark.parametrize(("day", "speed", "premium"), [(200, 0, 0.0), (125, 1, 2.0), (122, 2, 4.0)])
def test_the_slowest_charger_that_fits_is_taken(day, speed, premium):
    shop = shop_of(problem_of([(60, 0)], [(50, 0)], day=day, variant="chargers"))
    tour = shop.mended(joined([[1]]))
    assert tour.paths == [(1, 2 + speed)]
    assert tour.cost == pytest.approx(120 + premium)


@pytest.mark.parametrize(("regret", "groups"), [(1, [{1, 3}, {2, 4}]), (2, [{1, 4}, {2, 3}])])
def test_regret_gives_the_last_seat_to_the_customer_with_most_to_lose(regret, groups):
    shop = shop_of(problem_of([(20, 0), (0, 20), (5, 4), (25, 0)], van=Van(2.0, 500.0, 1.0, 1.0)))
    nodes, _ = shop.inserted(joined([[1], [2]]), np.array([3, 4]), shop.rules._replace(regret=regret), 2)
    assert [set(path) for path in shop.mended(nodes).paths] == groups


def test_insertion_by_time_uses_idle_time_and_by_zone_keeps_to_the_zone():
    shop = shop_of(problem_of([(20, 0), (0, 20, 1, 500, 600, 0), (15, 1, 1, 0, 900, 30)]))

    def companion(**rules):
        nodes, _ = shop.inserted(joined([[1], [2]]), np.array([3]), shop.rules._replace(**rules), 2)
        return next(min(path) for path in shop.mended(nodes).paths if 3 in path)

    assert companion() == 1
    assert companion(by_time=True) == 2
    assert companion(by_time=True, zone=int(shop.fleet.zones[1])) == 1


def test_each_ranked_removal_takes_its_own_worst():
    shop = shop_of(problem_of([(5, 0), (40, 0, 1, 40, 900, 0), (6, 0), (0, 5)]))
    paths = [[1, 2, 3], [4]]
    assert removed("worst-distance removal", shop, paths) == [2]
    assert removed("worst-time removal", shop, paths) == [3]
    assert removed("greedy route removal", shop, paths) == [4]


@pytest.mark.parametrize(("name", "partner"), [("proximity", 2), ("time", 3), ("demand", 4), ("Shaw", 3)])
def test_related_removals_take_the_customer_most_alike(name, partner):
    alike = [(10, 0, 5, 100, 900, 0), (11, 0, 9, 300, 900, 0), (0, 30, 9, 101, 900, 0), (0, 40, 5, 500, 900, 0)]
    shop = shop_of(problem_of(alike + 16 * [(-40, 0, 20, 700, 900, 0)]))
    assert removed(f"{name} removal", shop, [[node] for node in range(1, 21)]) == [1, partner]


def test_a_customer_goes_alone_or_with_the_station_on_one_side():
    shop = shop_of(problem_of([(10, 0)], [(5, 0), (6, 0)]))
    tour, random = shop.mended(joined([[2, 1, 3]])), Random(0)
    rests = {tuple(removal.without(shop, tour, np.array([2]), random)[1:-1]) for _ in range(30)}
    assert rests == {(2, 3), (2,), (3,)}


def test_station_removals_rank_the_visits():
    shop = shop_of(problem_of([(60, 0), (0, 70)], [(55, 0), (0, 40)]))
    tour = shop.mended(joined([[3, 1], [4, 2]]))
    visits = station_visits(shop, tour, Charging(shop).routes(tour))
    assert visits.on_arrival == pytest.approx([0.45, 0.6])
    assert visits.taken == pytest.approx([0.2, 0.4])
    operators = families_for(shop.rules).station_removals.operators
    for name in ("worst-distance", "highest-charge", "full-charge"):
        assert tour.nodes[operators[f"{name} station removal"](visits, Random(0))].tolist() == [4]


def test_removals_for_queues_look_at_the_station():
    problem = problem_of([(10, 0), (45, 0), (60, 0, 1, 0, 100, 0), (30, 0)], [(40, 0)])
    paths = [[1, 5, 2, 3, 4]]
    assert removed("expensive-customer removal", shop_of(with_timed_queues(problem)), paths) == [1]
    assert removed("risk removal", shop_of(with_random_queues(problem)), paths) == [2]


def test_a_longer_assumed_wait_moves_the_customer_who_would_be_late():
    problem = problem_of([(60, 0, 1, 0, 130, 0)], [(40, 0)])
    shop = shop_of(with_random_queues(problem, utilisation=(0.5, 0.5)))  # the mean wait is 40
    tour = shop.mended(joined([[2, 1]]))
    assert on_time_again(shop, tour).paths == [(2, 1)]
    shop.assumed = 1.5
    assert on_time_again(shop, tour).paths == [(1, 2)]


def test_weights_move_a_quarter_of_the_way_to_the_mean_score():
    roulette = Roulette(dict.fromkeys("abc"))
    for name, score in [("a", 25), ("a", 0), ("b", 0)]:
        roulette.reward(name, score)
    roulette.end_segment()
    roulette.end_segment()
    assert roulette.weights == {"a": 0.75 + 12.5 / 4, "b": 0.75, "c": 1.0}


def test_a_plan_five_percent_worse_is_at_first_taken_half_of_the_time():
    problem = problem_of([(10, 0)])
    shop = shop_of(problem)
    start = shop.mended(joined([[1]]))
    walk, scores = Walk(Board(problem, 1), shop, start, Random(0), timed=False), []
    for _ in range(2000):
        walk.current = start
        scores.append(walk._judge(start._replace(cost=21.0), walk._first_temperature))
    assert set(scores) == {0, 21}
    assert math.isclose(scores.count(21), 1000, abs_tol=70)
