import json
import math

import pytest

from bexsp.errors import BrokenPlanError, InputError
from bexsp.routing.chargers.files import plan_json, read_charger_plan, read_chargers
from tests.support import ROOT

INSTANCE, PLAN = (ROOT / "tests/fixtures/v3" / name for name in ("chargers.json", "charger-plan.json"))
DAY = {"probability": 1, "m1": 0, "m2": 1}


@pytest.fixture
def changed(tmp_path):
    def write(source, *, without=(), **changes):
        document = {
            key: value for key, value in (json.loads(source.read_bytes()) | changes).items() if key not in without
        }
        (tmp_path / "mine.json").write_text(json.dumps(document), encoding="utf-8-sig")
        return tmp_path / "mine.json"

    return write


def test_the_saved_files_open_whole_and_the_plan_is_written_alike():
    problem = read_chargers(INSTANCE)
    assert problem.demand.tolist() == [[0, 100, 200, 0, 0, 0], [0, 300, 200, 0, 0, 0]]
    assert (problem.load_limit, problem.longest_tour, problem.revisits) == (417, 400, False)
    assert [(each.probability, each.m2, each.range, each.start_range) for each in problem.scenarios] == [
        (0.75, 0.6925, 322, 150),
        (0.25, 0.4366, 322, 150),
    ]
    plan = read_charger_plan(PLAN, problem)
    assert plan.objective == 2750 + 2000 + 2 * (230 + 60)
    assert json.loads(plan_json(problem, plan)) == json.loads(PLAN.read_bytes())


def test_optional_keys_have_their_defaults(changed):
    optional = ("name", "start_range", "cost_per_distance", "revisits")
    problem = read_chargers(changed(INSTANCE, without=optional, longest_tour=None))
    assert (problem.name, problem.scenarios[0].start_range, problem.cost_per_distance) == ("mine", 322, 1)
    assert (problem.revisits, problem.longest_tour) == (False, math.inf)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": "bexsp-instance"}, "another kind of file"),
        ({"version": 2}, "Upgrade bexsp"),
        ({"without": ["range"]}, "lacks the key 'range'"),
        ({"depot": [1]}, "list of x and y"),
        ({"customers": {"x": [1], "y": [1]}}, "'customers' lacks the key 'weight'"),
        ({"sites": {"x": [1, 2], "y": [1], "cost": [1, 1]}}, "2 x, 1 y and 2 cost"),
        ({"sites": {"x": [1], "y": [math.nan], "cost": [1]}}, r"'sites.y\[0\]' is NaN"),
        ({"sites": {"x": [1], "y": [1], "cost": 5}}, "'sites.cost' is 5. Write a list"),
        ({"sites": {"x": [1], "y": [1], "cost": [-5]}}, "S0 costs -5"),
        ({"load_limit": "417"}, "'load_limit' is \"417\""),
        ({"range": 10**400}, "'range' is 1000"),
        ({"start_range": 400}, "'start_range' 400"),
        ({"revisits": "false"}, "without quotes"),
        ({"longest_tour": -1}, "longest tour"),
        ({"cost_per_distance": -1}, "cost per distance"),
        ({"scenarios": []}, "no scenario"),
        ({"scenarios": DAY}, "must be a list"),
        ({"scenarios": [DAY, DAY]}, "add up to 2"),
        ({"scenarios": [DAY | {"m1": 17.2}]}, "not percentages"),
        ({"scenarios": [DAY | {"weight": [1]}]}, "1 weights for 2 customers"),
        ({"scenarios": [DAY | {"weight": [1, -1]}]}, "C1 has the weight -1"),
    ],
)
def test_a_faulty_instance_is_refused_with_its_cause(changed, changes, words):
    with pytest.raises(InputError, match=rf"mine\.json.*{words}"):
        read_chargers(changed(INSTANCE, **changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"built": [1]}, "not built"), ({"built": [0, 1, 7]}, "unknown"), ({"routes": [[["C9"]]] * 2}, "no stop C9")],
)
def test_a_plan_that_does_not_fit_is_refused(changed, changes, words):
    with pytest.raises(BrokenPlanError, match=words):
        read_charger_plan(changed(PLAN, **changes), read_chargers(INSTANCE))
