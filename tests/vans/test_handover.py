"""The vans in a project, its business case, its files and the command."""

import csv
import io
import json
from dataclasses import replace

import formulas
import pytest

from bexsp.business.case import BusinessCase
from bexsp.cli import main
from bexsp.export.report import html_report
from bexsp.export.vans import drivers_csv, vans_geojson
from bexsp.export.workbook import business_workbook
from bexsp.workspace.archive import import_project
from bexsp.workspace.business import business_case
from bexsp.workspace.handover import run_handover
from bexsp.workspace.vans import VANS, count_vans, saved_vans, upload_places
from tests.business.test_workbook import stored_results
from tests.support import AWKWARD, ROOT
from tests.support.market import by_hand
from tests.support.vans import audit, count_iterations

#: The fixture's day is that of `test_a_day_and_its_money_by_hand`, on 100 days a year. A second stop is shut.
YEARLY = 15_831.4


@pytest.fixture
def saved(monkeypatch):
    count_iterations(monkeypatch)
    project = import_project((ROOT / "tests" / "fixtures" / "v3" / "vans.bexsp").read_bytes())
    return project, project.runs()[0]


def test_vans_of_the_third_format_open_whole(saved):
    plan = saved_vans(*saved)
    audit(plan, saved[0].streets())
    assert (plan.vans, plan.rounds, plan.yearly_cost) == pytest.approx((1, 3, YEARLY))
    assert plan.settings == VANS.settings(saved[0]) and plan.left_out["id"].tolist() == ["B"]


def test_the_job_saves_its_routes_or_says_why_there_are_none(saved):
    project, run = saved
    upload_places(project, run, "stop_file", ("new.csv", b"id,lon,lat,batteries\nN,16.3554,48.2036,7"))
    for range_km in (2, 1):  # the stop is 1.6 km there and back
        VANS.change_settings(project, {"range_km": range_km})
        assert VANS.start(project, run).finished.wait(300)
        assert saved_vans(project, run).km == pytest.approx(1.6)
    assert VANS.failure(project, run).startswith("No van can serve the stop. N: It is out of the van's range")


def test_the_business_case_counts_the_vans_once_unless_told_not_to(saved):
    project, run = saved
    outcome = project.outcome(run)
    counted = business_case(project, run, outcome).accounts
    count_vans(project, run, False)
    without = business_case(project, run, outcome).accounts
    assert counted.parts == pytest.approx(without.parts | {"vans": YEARLY}) and "vans" not in without.parts
    annuity = (1 - 1.08**-counted.years) / 0.08
    assert without.net_present_value - counted.net_present_value == pytest.approx(YEARLY * annuity)
    assert run_handover(project, run, outcome).business.accounts == without


def test_the_workbooks_formulas_count_the_vans(saved, tmp_path):
    content = business_workbook(BusinessCase.of(by_hand(), vans=saved_vans(*saved)), "Market")
    (tmp_path / "case.xlsx").write_bytes(content)
    found, stored = (
        formulas.ExcelModel().loads(str(tmp_path / "case.xlsx")).finish().calculate(),
        stored_results(content),
    )
    assert {cell: found[cell].value[0, 0] for cell in stored} == pytest.approx(stored, abs=1e-6)
    assert pytest.approx(YEARLY) in stored.values()


def test_the_files_hold_the_routes_and_keep_names_as_text(saved):
    plan = saved_vans(*saved)
    line, *points = json.loads(vans_geojson(plan))["features"]
    assert (line["properties"]["km"], len(line["geometry"]["coordinates"])) == (12, 61)
    kinds = ["depot", "stop", "reload", "stop", "reload", "stop", "depot", "left out"]
    assert [point["properties"]["kind"] for point in points] == kinds
    named = replace(plan, calls=plan.calls.assign(name="=1+1"))
    rows = list(csv.DictReader(io.StringIO(drivers_csv(named).decode("utf-8-sig"))))
    assert (rows[0]["Leave"], rows[1]["Arrive"], rows[1]["Place"], rows[6]["Arrive"]) == (
        "07:00",
        "07:10",
        "'=1+1",
        "11:15",
    )
    assert rows[7]["Task"].startswith("Not served. It is shut")
    report = html_report(run_handover(*saved, saved[0].outcome(saved[1]))).decode()
    section = report[report.index("<h2>Service vans") :]
    assert "158 USD" in section and "15,831" in section.partition("<h2>Business case")[2] and AWKWARD not in report


def test_the_command_starts_from_the_projects_settings(saved, capsys, tmp_path):
    def bexsp(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["vans", *map(str, arguments)])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    quick = [saved[1].id, "--time-limit", 600]
    said = bexsp(*quick, "--set", "reload_minutes=null", "--json", "--out", tmp_path / "vans.geojson")
    assert json.loads(said.out)["vans"] == json.loads((tmp_path / "vans.geojson").read_bytes())["bexsp"]["vans"] == 3
    assert "no van can serve" in said.err
    assert "range is 1 km" in bexsp(*quick, "--set", "range_km=1", status=3).err
    assert "no position" in bexsp(*quick, "--depot", "here", status=2).err
    assert "saved run or --demo" in bexsp(status=2).err


@pytest.mark.parametrize("flag", ["--stops", "--chargers"])
def test_the_command_never_writes_over_a_file_that_it_reads(saved, capsys, tmp_path, flag):
    file, content = tmp_path / "list.csv", "lon,lat\n16.3554,48.2036\n"
    file.write_text(content)
    (tmp_path / "link.csv").symlink_to(file)
    for out in (file, tmp_path / "link.csv"):
        with pytest.raises(SystemExit) as ended:
            main(["vans", saved[1].id, flag, str(file), "--out", str(out)])
        assert (ended.value.code, file.read_text()) == (2, content)
        assert "would replace" in capsys.readouterr().err
