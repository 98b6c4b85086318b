"""The vans' chargers in a project, in the vans' routes, in the files and on the command line."""

import csv
import io
import json
from functools import partial

import pytest

from bexsp.cli import main
from bexsp.errors import InputError
from bexsp.export.report import html_report
from bexsp.export.van_chargers import chargers_geojson, rounds_csv
from bexsp.vans.planning import plan_vans
from bexsp.vans.siting.planning import study_chargers
from bexsp.workspace.archive import import_project
from bexsp.workspace.handover import run_handover
from bexsp.workspace.van_chargers import VAN_CHARGERS, choose_vehicle, saved_chargers, upload_sites
from bexsp.workspace.vans import VANS
from tests.support import AWKWARD, ROOT
from tests.support.van_chargers import DRIVING, audit

#: The usual case of `tests/support/van_chargers.py`, in which the site Near has an awkward name.
FIXTURE = ROOT / "tests" / "fixtures" / "v3" / "van-chargers.bexsp"


@pytest.fixture
def saved():
    project = import_project(FIXTURE.read_bytes())
    return project, project.runs()[0]


def test_chargers_of_the_third_format_open_whole(saved):
    study = saved_chargers(*saved)
    audit(study, saved[0].streets())
    assert (study.cost, study.mean.cost) == pytest.approx((200 + DRIVING, 320 + DRIVING))
    assert study.settings == VAN_CHARGERS.settings(saved[0]) and study.mean.seasons[1].stranded == ["A"]
    assert study.is_for(study.vans.changed(van_cost=1)) and not study.is_for(study.vans.changed(driver_cost=1))


def test_the_routes_take_the_chargers_and_agree_on_the_money(saved):
    project, run = saved
    study = saved_chargers(project, run)
    vans = study.vans.changed(new_chargers=study.new_chargers)
    plan = plan_vans(project.outcome(run), project.streets(), vans, iterations=1)
    parts = {part: 100 * amount for part, amount in plan.cost_parts.items()}
    at_the_wheel = 100 * 25 * 18 / 60
    assert parts["chargers"] + parts["distance"] + parts["electricity"] + at_the_wheel == pytest.approx(study.cost)
    assert plan.calls.loc[plan.calls["kind"] == "charger", "id"].unique().tolist() == ["Near"] and study.is_for(vans)


def test_each_vehicle_keeps_its_own_figures(saved):
    project = saved[0]
    van = VANS.settings(project), VAN_CHARGERS.settings(project)
    choose_vehicle(project, "cargo bike")
    assert (VANS.settings(project).range_km, VAN_CHARGERS.settings(project).charger_cost) == (10, 6000)
    VANS.change_settings(project, {"range_km": 22})
    choose_vehicle(project, "van")
    assert (VANS.settings(project), VAN_CHARGERS.settings(project)) == van
    choose_vehicle(project, "cargo bike")
    assert VANS.settings(project).range_km == 22


def test_a_file_of_sites_gives_their_own_costs_and_a_wrong_one_changes_nothing(saved):
    upload_sites(*saved, ("sites.csv", b"id,lon,lat,cost\nP,16.35,48.2,900\nQ,16.36,48.2,"))
    with pytest.raises(InputError, match="-5"):
        upload_sites(*saved, ("sites.csv", b"id,lon,lat,cost\nP,16.35,48.2,-5"))
    assert [site.cost for site in VAN_CHARGERS.settings(saved[0]).site_file.places] == [900, None]


def test_the_files_hold_the_chargers_and_keep_names_as_text(saved):
    study = saved_chargers(*saved)
    document = json.loads(chargers_geojson(study))
    charger, *rounds = (feature["properties"] for feature in document["features"])
    assert (charger["kind"], charger["name"], charger["yearly_cost"]) == ("build", AWKWARD, 200)
    assert [(each["season"], each["km"]) for each in rounds] == [("Summer", 3.6), ("Winter", 3.6)]
    assert document["bexsp"]["by_temperature"][0]["cost_of_mean"] is None
    rows = list(csv.DictReader(io.StringIO(rounds_csv(study).decode("utf-8-sig"))))
    assert [(row["Task"], float(row["Range on leaving (km)"])) for row in rows if row["Season"] == "Winter"] == [
        ("Leave", 2.8),
        ("Stop", 1.0),
        ("Charge", 0.82),
        ("Return", 0.02),
    ]
    report = html_report(run_handover(*saved, saved[0].outcome(saved[1]))).decode()
    section = report.partition("<h2>Chargers for the vans")[2]
    assert "1,012 USD a year" in section and "fails in Winter" in section and AWKWARD not in report


def test_the_command_takes_settings_of_both_kinds(saved, capsys, monkeypatch):
    monkeypatch.setattr("bexsp.vans.siting.planning.study_chargers", partial(study_chargers, iterations=4))

    def bexsp(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["van-chargers", saved[1].id, *arguments])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    said = bexsp("--cargo-bike", "--set", "driver_cost=0", "--seasons", "Hot:45:365", "--time-limit", "3000", "--json")
    assert json.loads(said.out)["cost_per_year"] == pytest.approx(3.6 * (0.05 + 0.04 * 0.24) * 100)
    assert "guess for Hot" in said.err and "inferred from a study of cars" in said.err
    assert "beyond the range of 1 km" in bexsp("--set", "range_km=1", status=3).err
    assert "stop_minutes" in bexsp("--set", "stop_length=1", status=2).err
