import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from bexsp.routing.charges import with_charges
from bexsp.routing.files import read_schneider
from bexsp.routing.model import Van
from bexsp.routing.replay import replay, replay_route
from tests.support.routing import (
    BENCH,
    best_by_enumeration,
    lp_surcharge,
    needs_bench,
    problem_of,
    random_problem,
)


def random_paths(seed, count, variant):
    """Problems with slow, instant or fast charging, and paths of which about a third can be driven."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        if index % 20 == 0:
            problem = random_problem(rng.integers(10**6), 8, variant=variant, window=200, directed=index % 40 == 0)
            service = np.where(np.arange(len(problem.ids)) > 8, rng.choice([0.0, 4.0]), problem.service)
            van = Van(1000, rng.uniform(70, 110), 1, rng.choice([0, 0.5, 1.5, 3]))
            problem = replace(problem, van=van, service=service)
        path = sorted(rng.choice(range(1, 9), rng.integers(1, 5), replace=False), key=lambda node: problem.due[node])
        for _ in range(rng.integers(1, 5)):
            path.insert(rng.integers(len(path) + 1), rng.choice(problem.stations))
        yield problem, path


@pytest.mark.parametrize(("variant", "count"), [("partial", 500), ("full", 100)])
def test_a_path_gets_charges_exactly_when_an_lp_finds_some(variant, count):
    driven = 0
    for problem, path in random_paths(0, count, variant):
        route = with_charges(problem, path)
        assert (route is None) == (lp_surcharge(problem, path) is None), path
        if route is not None:
            driven += 1
            home = replay_route(problem, route).calls[-1]
            if variant == "partial" and any(visit.charge for visit in route):
                assert home.charge_on_arrival == pytest.approx(0, abs=1e-9)
    assert count / 8 < driven < count * 7 / 8


def test_a_wait_is_spent_charging_at_the_station_before_it():
    customers = [(50, 0, 1, 80, 80, 0), (70, 0, 1, 0, 130, 0)]
    problem = problem_of(customers, [(40, 0), (60, 0)], van=Van(9, 80, 1, 1))
    assert with_charges(problem, [3, 1, 4, 2]) == ((3, 30, 0), (1, 0, 0), (4, 30, 0), (2, 0, 0))
    assert with_charges(replace(problem, due=problem.due - [0, 0, 0.01, 0, 0]), [3, 1, 4, 2]) is None


def test_an_overloaded_or_cut_path_gets_none():
    problem = problem_of([(1, 0), (2, 0)], van=Van(1, 80, 0, 1))
    assert with_charges(problem, [1]) and with_charges(problem, [1, 2]) is None
    problem.distance[1, 0] = np.inf
    assert with_charges(problem, [1]) is None


@needs_bench
def test_the_best_known_paths_get_charges():
    for name, paths in json.loads((BENCH / "best-known-routes.json").read_bytes()).items():
        problem = read_schneider(BENCH / "instances" / f"{name}.txt")
        routes = [with_charges(problem, [problem.ids.index(stop) for stop in path[1:-1]]) for path in paths]
        assert None not in routes, name
        assert replay(problem, routes).vehicles == len(paths)


def published(table, name):
    with (BENCH / table).open(encoding="utf-8") as file:
        return next(row for row in csv.DictReader(file) if row["instance"] == name)


@needs_bench
def test_enumeration_gives_the_published_optima():
    files = sorted((BENCH / "instances").glob("*C5.txt"))
    assert len(files) == 12
    for file in files:
        row = published("keskin-ch2-small.csv", file.stem)
        for variant, column in (("partial", "partial_mip"), ("full", "full")):
            expected = float(row[f"{column}_vehicles"]), float(row[f"{column}_distance"])
            assert best_by_enumeration(read_schneider(file, variant)) == pytest.approx(expected, abs=0.011), file.stem
    three_chargers = read_schneider(BENCH / "instances" / "c101C5.txt", "chargers")
    assert best_by_enumeration(three_chargers) == pytest.approx((2, 250.69), abs=0.01)
