"""Real days from the command line."""

import json

import pandas as pd
import pytest

from bexsp.cli import main
from tests.support.weeks import served_by_hand, trips_on

DEMAND = ["demand.swap_rule=share", "demand.swap_percent=50", "demand.battery_mix=[100,0,0,0]"]


@pytest.fixture
def bexsp(capsys, tmp_path, monkeypatch):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said.err if status else said.out

    monkeypatch.chdir(tmp_path)
    trips_on().to_csv("march.csv", index=False)
    return run


@pytest.fixture
def town(town_files):
    files = ["--streets", town_files.streets, "--sites", town_files.sites, "--trips", "march.csv"]
    return [*files, *(f"--set={entry}" for entry in DEMAND)]


def test_a_plan_for_cold_days_is_replayed_on_its_own_file_and_another(bexsp, town, town_files, tmp_path):
    (tmp_path / "weather.csv").write_text("date,celsius\n2026-03-22,-10\n")
    days = ["--set=plan_for=days", "--set=coverage_percent=98", "--temperatures=weather.csv"]
    days.append("--set=days.representatives=2")
    printed = bexsp("plan", *town, *days, "--method=hedging", "--iterations=1", "--out=plan.geojson")
    member = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))["bexsp"]
    wanted, served = served_by_hand(trips_on(), member["slots"], [3, 3, 3, 3, 3, 3, 5, 3])
    assert 0.98 <= member["coverage"] == pytest.approx(served.sum() / wanted.sum())
    assert "Served on real days" in printed and "Longest detour" in printed

    replay = ["replay", "plan.geojson", "--streets", town_files.streets, "--trips"]
    assert json.loads(bexsp(*replay, "march.csv", "--json"))["share"] == pytest.approx(member["coverage"])
    april = trips_on([100, 900], "2026-04-01")
    april.to_csv("april.csv", index=False)
    assert "Days that run short: 1 of 2" in bexsp(*replay, "april.csv", "--out=days.csv")
    assert pd.read_csv("days.csv")["served"].tolist() == pytest.approx(served_by_hand(april, member["slots"])[1])


def test_the_gain_is_judged_on_a_test_file(bexsp, town):
    april = trips_on([100, 280], "2026-04-01")
    april.to_csv("april.csv", index=False)
    quick = ["--set=solver.iterations=1", "--set=coverage_percent=98"]
    plans = json.loads(bexsp("prove", *town, *quick, "--test-trips=april.csv", "--json"))["plans"]
    assert [plan["way"] for plan in plans] == ["average", "headroom", "days"]
    for plan in plans:
        wanted, served = served_by_hand(april, plan["slots"])
        assert plan["share"] == pytest.approx(served.sum() / wanted.sum())


def test_what_is_no_plan_is_refused(bexsp):
    assert "is no plan" in bexsp("replay", "march.csv", "--demo", status=2)
    assert "Cannot read" in bexsp("replay", "absent.geojson", "--demo", status=2)
