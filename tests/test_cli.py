import json
import threading

import pytest

import bexsp
from bexsp.cli import flags, main, progress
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
    ],
)
def test_a_mistake_ends_with_status_2(bexsp_says, arguments, message):
    said = bexsp_says(*arguments.split(), status=2)
    assert message in said.err and not said.out
