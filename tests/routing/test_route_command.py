import json
import runpy
from typing import get_args

import pytest

from bexsp.cli import main
from bexsp.routing.files import read_routes, read_schneider
from bexsp.routing.model import Variant
from tests.support.routing import BENCH, CHECKER, needs_bench, problem_of, random_problem, schneider_text


@pytest.fixture
def route(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.txt").write_text(schneider_text(random_problem(0, 4, 2)), encoding="utf-8")

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["route", *map(str, arguments)])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    return run


@pytest.mark.parametrize("variant", get_args(Variant))
def test_each_problem_writes_routes_that_replay_to_its_totals(route, tmp_path, variant):
    said = route("town.txt", "--out", "routes.json", "--problem", variant, "--iterations", 20, "--seed", 1)
    plan = read_routes("routes.json", read_schneider("town.txt", variant))
    stored = json.loads((tmp_path / "routes.json").read_bytes())
    assert (stored["vehicles"], stored["distance"], stored["cost"]) == (plan.vehicles, plan.distance, plan.cost)
    assert f"Result: {plan.vehicles} van" in said.out and f"{plan.cost:.2f} (" in said.out


@needs_bench
@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
def test_the_independent_checker_accepts_the_routes(route, tmp_path, variant):
    checker, file = runpy.run_path(str(CHECKER)), BENCH / "instances" / "rc101_21.txt"
    route(file, "--out", "routes.json", "--problem", variant, "--time-limit", 60, "--iterations", 20)
    routes = json.loads((tmp_path / "routes.json").read_bytes())
    assert checker["check"](checker["read_instance"](file), routes, variant)["vehicles"] < 30


def test_bad_input_and_no_plan_have_their_statuses_and_write_nothing(route, tmp_path):
    before = (tmp_path / "town.txt").read_bytes()
    assert "Cannot read" in route("none.txt", "--out", "routes.json", status=2).err
    assert "would replace" in route("town.txt", "--out", "./town.txt", status=2).err
    assert "time limit" in route("town.txt", "--out", "routes.json", "--time-limit", 0, status=2).err
    assert "random-queues" in route("town.txt", "--out", "routes.json", "--problem", "swap", status=2).err
    (tmp_path / "far.txt").write_text(schneider_text(problem_of([(120, 0)], [(80, 0)])), encoding="utf-8")
    said = route("far.txt", "--out", "routes.json", "--problem", "random-queues", status=3).err
    assert "C1: It is out of the van's range" in said and "charges only once" in said
    assert (tmp_path / "town.txt").read_bytes() == before and not (tmp_path / "routes.json").exists()
