import json
import math
import runpy
import shutil
from typing import get_args

import pytest

from bexsp.cli import main
from bexsp.routing.chargers.files import read_charger_plan, read_chargers
from bexsp.routing.chargers.solving import Method
from tests.support import ROOT, shared

#: Both sites, two rounds in the cold, and in mild weather one round for both customers.
OPTIMUM = 4750 + 2 * (0.25 * 290 + 0.75 * (115 + math.hypot(115, 30) + 30))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/fixtures/v3/chargers.json", "line.json")

    def run(file, *arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["site-chargers", str(file), "--out", "plan.json", *map(str, arguments)])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    return run


def change(file, **changes):
    file.write_text(json.dumps(json.loads(file.read_bytes()) | changes), encoding="utf-8")


@pytest.mark.parametrize("method", get_args(Method))
def test_each_method_writes_a_plan_that_replays_and_only_a_proof_gives_a_bound(run, tmp_path, method):
    said = run("line.json", "--method", method, "--iterations", 2, "--seed", 1).out
    plan, stored = (
        read_charger_plan("plan.json", read_chargers("line.json")),
        json.loads((tmp_path / "plan.json").read_bytes()),
    )
    assert stored["objective"] == plan.objective >= OPTIMUM - 1e-6
    assert f"objective {plan.objective:.2f}, 2 chargers" in said and "Build at S0, S1, for 4750.00" in said
    if method == "milp":
        assert stored["lower_bound"] == pytest.approx(OPTIMUM) and "proven that no plan costs less" in said
    else:
        assert stored["lower_bound"] is None and "best plan found; no bound" in said


@pytest.mark.parametrize(
    ("method", "name"), [("auto", "P-n21-k2-seasons"), ("sigalns", "P-n21-k2-seasons"), ("tabu", "P-n8-k3")]
)
def test_the_independent_checker_accepts_the_plan(run, tmp_path, method, name):
    check, file = (
        runpy.run_path(str(shared("tools/check_chargers.py")))["check"],
        shared(f"bench/chargers/{name}.json"),
    )
    run(file, "--method", method, "--iterations", 2)
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    assert check(json.loads(file.read_bytes()), plan) == pytest.approx(plan["objective"])


def test_it_says_when_no_charger_is_needed(run, tmp_path):
    change(tmp_path / "line.json", start_range=322)
    assert "need no charger" in run("line.json", "--iterations", 2).out
    change(
        tmp_path / "line.json",
        customers={"x": [], "y": [], "weight": []},
        scenarios=[{"probability": 1, "m1": 0, "m2": 1}],
    )
    assert "objective 0.00, 0 chargers" in run("line.json").out


def test_bad_input_and_no_plan_have_their_statuses_and_write_nothing(run, tmp_path):
    assert "Cannot read" in run("none.json", status=2).err
    assert "would replace" in run("./plan.json", status=2).err
    assert "time limit" in run("line.json", "--time-limit", 0, status=2).err
    assert "sigalns" in run("line.json", "--method", "alns", status=2).err
    change(tmp_path / "line.json", start_range=35)
    assert "C0, C1: It is out of the van's range" in run("line.json", status=3).err
    assert not (tmp_path / "plan.json").exists()
