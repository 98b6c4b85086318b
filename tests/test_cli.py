import json
import re
import subprocess
import sys
import threading

import pandas as pd
import pytest

import bexsp
from bexsp.charging.generate import generate_day
from bexsp.charging.methods import best_schedule
from bexsp.cli import flags, main, progress
from bexsp.workspace.archive import import_project
from tests.support import ROOT
from tests.support.town import end_short, make_project, most_by_lp, run_in


@pytest.fixture
def bexsp_says(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    return run


@pytest.fixture
def files(town_files):
    return ["--streets", town_files.streets, "--trips", town_files.trips, "--sites", town_files.sites]


def test_generate_solve_and_export(bexsp_says, tmp_path):
    bexsp_says("generate", "--sites", 30, "--out", "city.json.gz")
    said = bexsp_says("solve", "city.json.gz", "--out", "plan.json", "--iterations", 30, "--alpha-delay", 0.1)
    instance = bexsp.read_instance("city.json.gz").with_weights(delay=0.1)
    assert f"{bexsp.evaluate(instance, bexsp.read_plan('plan.json')).objective:.10g}" in said.out
    bexsp_says("generate", "--sites", 6, "--recipe", "mbsslp", "--out", "small.json")
    bexsp_says("export-model", "small.json", "--out", "model.lp")
    assert "slots_suffice" in (tmp_path / "model.lp").read_text()


def test_plan_from_files(bexsp_says, files, tmp_path):
    said = bexsp_says(
        "plan", *files, "--out", "plan.geojson", "--max-stations", 2, "--set", "demand.range_km=1", "--report", "r.html"
    )
    plan = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))
    assert f"Stations: {len(plan['features'])}" in said.out
    assert "240 rows read" in said.err
    assert (plan["bexsp"]["settings"]["demand"]["range_km"], plan["bexsp"]["coverage"]) == (1, pytest.approx(1))
    assert "What to build where" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_impossible_limits_print_the_cause_and_a_cure(bexsp_says, files):
    said = bexsp_says("plan", *files, "--out", "p.geojson", "--max-modules", 1, "--set", "growth=40", status=3)
    assert "infeasible" in said.err and "slots;" in said.err and "Allow" in said.err
    assert "add --set cover_most=true" in said.err


def test_the_avoidable_gap_leaves_out_the_charging(bexsp_says, files, tmp_path):
    said = bexsp_says("plan", *files, "--out", "p.geojson", "--set", "growth=40", "--iterations", 1)
    plan = json.loads((tmp_path / "p.geojson").read_text(encoding="utf-8"))["bexsp"]
    # Every site has one tariff and every battery is swapped, so all plans pay the same for charging.
    avoidable = plan["objective"] - plan["charging_cost"]
    assert plan["avoidable_gap"] == pytest.approx((plan["objective"] - plan["lower_bound"]) / avoidable)
    assert "Proven: " in said.out and "Best plan so far" in said.err and "Working out the detours" in said.err


def test_cover_most(bexsp_says, files, tmp_path):
    tight = ["--max-modules", 1, "--set", "growth=40", "--iterations", 20, "--instance-out", "i.json"]
    said = bexsp_says("plan", *files, *tight, "--set", "cover_most=true", "--out", "p.geojson")
    plan = json.loads((tmp_path / "p.geojson").read_text(encoding="utf-8"))["bexsp"]
    most = most_by_lp(bexsp.read_instance("i.json"), slots=6)
    assert (plan["coverage"], plan["short"]) == (pytest.approx(most, abs=1e-3), False)
    assert plan["settings"]["cover_most"] and "no plan covers more" in said.out
    assert "add --cover-most" in bexsp_says("solve", "i.json", "--out", "p.json", status=3).err
    bexsp_says("solve", "i.json", "--out", "p.json", "--cover-most", "--iterations", 20)
    assert json.loads((tmp_path / "p.json").read_text())["coverage"] == pytest.approx(most, abs=1e-3)


def test_a_plan_that_falls_short_is_written_and_the_status_is_3(bexsp_says, files, tmp_path, monkeypatch):
    end_short(monkeypatch, 0.75)
    words = "covers 75.0% of the swaps, and 100% was asked"
    assert words in bexsp_says("plan", *files, "--out", "p.geojson", "--instance-out", "i.json", status=3).err
    assert json.loads((tmp_path / "p.geojson").read_text(encoding="utf-8"))["bexsp"]["short"]
    assert words in bexsp_says("solve", "i.json", "--out", "p.json", status=3).err
    written, lowered = json.loads((tmp_path / "p.json").read_text()), bexsp.read_instance("i.json")
    coverage = bexsp.evaluate(lowered.with_limits(min_coverage=0), bexsp.read_plan("p.json")).coverage
    assert (written["short"], written["coverage"], written["asked_coverage"]) == (True, coverage, 1)
    said = bexsp_says("sweep", *files, "--parameter", "max_stations", "--values", "3,4", "--out", "s", status=3)
    assert words in said.err and words in (tmp_path / "s" / "sweep.csv").read_text(encoding="utf-8-sig")


def test_progress_goes_on_while_nothing_changes(monkeypatch):
    lines, said = [], threading.Semaphore(0)
    monkeypatch.setattr(progress, "EVERY", 0.01)
    monkeypatch.setattr(flags, "tell", lambda line: (lines.append(line), said.release()))
    with progress.Reporter() as reporter:
        reporter.stage("Looking for a first plan")
        assert all(said.acquire(timeout=60) for _ in range(4))
    assert all(line.endswith("Looking for a first plan") for line in lines[1:])


def test_inspect(bexsp_says, town_files):
    trips, sites, streets = (
        json.loads(bexsp_says("inspect", kind, getattr(town_files, kind), "--json").out)
        for kind in ("trips", "sites", "streets")
    )
    assert (trips["rows"], trips["kept"], trips["dropped"], trips["days"], sum(trips["by_hour"])) == (
        240,
        240,
        {},
        2,
        240,
    )
    assert sites == {"rows": 9, "kept": 9, "dropped": {}, "bounds": [16.3527, 48.2018, 16.3662, 48.2108]}
    assert (streets["nodes"], streets["edges"]) == (64, 224)
    assert "origin_lon = start_lon" in bexsp_says("inspect", "trips", town_files.trips).out


def test_sweep(bexsp_says, files, tmp_path):
    bexsp_says("sweep", *files, "--parameter", "coverage_percent", "--values", "50,100", "--out", "sweep")
    assert sorted(path.name for path in (tmp_path / "sweep").iterdir()) == [
        "plan_100.geojson",
        "plan_50.geojson",
        "sweep.csv",
    ]


def test_charge_a_saved_run(bexsp_says, city):
    run = run_in(make_project(city))
    assert run.id in bexsp_says("runs").out
    totals = json.loads(bexsp_says("charge", run.id, "--json").out)
    assert totals["energy_kwh"] == pytest.approx(1.25 * run.summary.swaps_per_day, rel=1e-5)
    assert totals["cost"] < totals["cost_on_arrival"] and totals["peak_kw"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere.json --out p.json", "Cannot read"),
        ("solve x --out no/folder/p.json", "folder does not exist"),
        ("solve x --out p.json --method best", "'auto'"),
        ("solve x --out p.json --time-limit -1", "greater than 0"),
        ("plan --out p.geojson", "try --demo"),
        ("plan --demo --out p.geojson --set colour=red", "no setting 'colour'"),
        ("inspect trips x --timezone Mars/Base", "no known time zone"),
        ("charge nothing", "bexsp runs"),
        ("charge --demo --method rolling", "--method is for a problem file"),
        ("charge --problem nowhere.json", "Cannot read"),
        ("generate --batteries 5 --out p.json", "Add --charging"),
        ("generate --charging day --sites 5 --out p.json", "are for siting"),
        ("generate --charging day --kw-each 0 --out p.json", "above 0"),
    ],
)
def test_a_mistake_ends_with_status_2(bexsp_says, arguments, message):
    said = bexsp_says(*arguments.split(), status=2)
    assert message in said.err and not said.out


def test_help_loads_no_heavy_library():
    script = "import sys, bexsp.cli; bexsp.cli.app(['plan', '--help'], standalone_mode=False); print(*sys.modules)"
    said = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "--motorways" in said and not {"numpy", "bexsp.settings"} & set(said.split())


def test_the_flags_of_each_group_reach_the_plan(bexsp_says, files, tmp_path):
    given = "--seed 3 --iterations 2 --method lns --nu 2 --tabu --alpha-delay 0.5 --max-stations 4 --set max_stations=1"
    bexsp_says("plan", *files, *given.split(), "--out", "p.geojson")
    settings = json.loads((tmp_path / "p.geojson").read_text(encoding="utf-8"))["bexsp"]["settings"]
    assert [settings["solver"][name] for name in ("seed", "iterations", "method", "nu", "tabu")] == [
        3,
        2,
        "lns",
        2,
        True,
    ]
    assert (settings["alpha_delay"], settings["max_stations"]) == (0.5, 4)
    for wrong, message in (
        ("--timezone Mars/Base", "no known time zone"),
        ("--encoding morse", "no known text encoding"),
        ("--vehicle tram", "Vehicle cannot be"),
        ("--column time=Nowhen", "Nowhen"),
    ):
        assert message in bexsp_says("plan", *files, *wrong.split(), "--out", "p.geojson", status=2).err


def test_charge_takes_its_settings_and_files(bexsp_says, tmp_path):
    run = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes()).runs()[0]
    (tmp_path / "prices.csv").write_text("hour,price\n" + "".join(f"{hour},50\n" for hour in range(24)))
    (tmp_path / "curve.csv").write_text("soc,kw\n0,5\n1,5\n")
    files = ["--prices", "prices.csv", "--price-unit", "cents per kWh", "--curve", "curve.csv"]
    said = bexsp_says("charge", run.id, "--json", "--battery-kwh", 3, *files, "--out", "stations.csv")
    totals = json.loads(said.out)
    assert totals["cost"] == pytest.approx(0.5 * totals["energy_kwh"]) and "3 kWh at up to 5 kW" in said.err
    assert len(pd.read_csv(tmp_path / "stations.csv")) == totals["stations"]


@pytest.fixture
def charge_problem(bexsp_says):
    return lambda *more: json.loads(bexsp_says("charge", "--problem", "p.json", "--json", *more).out)


def test_a_generated_day_costs_least_with_hindsight_and_most_on_arrival(bexsp_says, charge_problem):
    bexsp_says("generate", "--charging", "day", "--batteries", 5, "--step-minutes", 30, "--seed", 3, "--out", "p.json")
    hindsight = charge_problem("--grid-kw", 40)
    rolling = charge_problem("--grid-kw", 40, "--method", "rolling", "--replan-minutes", 60)
    assert hindsight["missing_kwh"] == rolling["missing_kwh"] == 0 and rolling["peak_kw"] <= 40 + 1e-6
    assert hindsight["cost"] < rolling["cost"] < rolling["cost_on_arrival"] and rolling["lower_bound"] is None
    assert charge_problem()["cost"] == pytest.approx(best_schedule(generate_day(5, 30, seed=3)).cost)
    assert charge_problem("--rule", "exact")["cost"] < charge_problem()["cost"]


def test_on_stepped_curves_the_milps_meet_the_targets_and_the_lps_do_not(bexsp_says, charge_problem):
    bexsp_says(
        "generate", "--charging", "snapshot", "--batteries", 3, "--step-minutes", 30, "--stepped", "--out", "p.json"
    )
    least = charge_problem()["cost"]
    for method in ("static-milp", "row-generation"):
        totals = charge_problem("--method", method)
        assert (totals["cost"], totals["missing_kwh"]) == (pytest.approx(least, rel=2e-4), pytest.approx(0, abs=1e-4))
    for method in ("static-lp", "cutting-planes"):
        totals = charge_problem("--method", method)
        assert totals["lower_bound"] < least and totals["missing_kwh"] > 0.1
    assert "miss their targets" in bexsp_says("charge", "--problem", "p.json", "--method", "static-lp").err


@pytest.fixture
def depot(tmp_path):
    """Write the problem of the manual, with these changes to its battery."""
    (example,) = re.findall(r"```json\n(.*?)```", (ROOT / "docs/charging.md").read_text(encoding="utf-8"), re.DOTALL)

    def write(**changes):
        problem = json.loads(example)
        problem["batteries"][0] |= changes
        (tmp_path / "p.json").write_text(json.dumps(problem))

    return write


def test_the_manuals_problem_gives_its_schedule(depot, charge_problem, tmp_path):
    depot()
    assert charge_problem("--out", "schedule.csv")["cost"] == pytest.approx(25 / 3)
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    assert schedule["step"].tolist() == [0, 1] and schedule["set_point_kw"].tolist() == pytest.approx([4 / 3, 2 / 3])


def test_an_infeasible_problem_names_its_cause_and_a_cure(bexsp_says, depot, charge_problem):
    depot(target=0.74)
    said = bexsp_says("charge", "--problem", "p.json", "--grid-kw", 0.5, status=3)
    assert "0.5 kW is too small. One of 1 kW works" in said.err and charge_problem("--grid-kw", 1)["missing_kwh"] == 0
    depot(target=0.85)
    assert "Battery 0 misses its target" in bexsp_says("charge", "--problem", "p.json", status=3).err


def test_a_static_milp_that_runs_out_of_time_is_not_called_infeasible(bexsp_says, depot, monkeypatch):
    def time_out(programme, seconds):
        programme.timed_out = seconds == 7

    depot()
    monkeypatch.setattr("bexsp.charging.programme.Programme.solve", time_out)
    said = bexsp_says("charge", "--problem", "p.json", "--method", "static-milp", "--milp-seconds", 7, status=3)
    assert "found no schedule in 7 s" in said.err


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"due": 3}, "", "prices for 2 steps"),
        ({"arrival": 2}, "", "Make it due later"),
        ({"kwh": 0}, "", "batteries.0.kwh"),
        ({"curve": []}, "", "battery 0: A charging curve needs two or more points"),
        ({"target": 0.95}, "", "runs from 0% to 90%"),
        ({}, "--method best", "'static-milp'"),
        ({}, "--method rolling", "whole number of steps"),
        ({}, "--keep-ready 2", "--keep-ready is for a plan's stations"),
        ({}, "--demo", "only one"),
        ({}, "--out s.geojson", "ends in .csv"),
    ],
)
def test_a_mistake_with_a_problem_file_ends_with_status_2(bexsp_says, depot, changes, arguments, message):
    depot(**changes)
    assert message in bexsp_says("charge", "--problem", "p.json", *arguments.split(), status=2).err


def test_an_instance_is_no_charging_problem(bexsp_says):
    said = bexsp_says("charge", "--problem", ROOT / "tests/fixtures/v1/instance.json", status=2)
    assert "format: Input should be 'bexsp-charging'" in said.err
