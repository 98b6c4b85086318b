import json
from dataclasses import replace

import pytest

from bexsp import plan_city
from bexsp.export.geojson import plan_geojson
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.synthetic import street_corners
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.drafts import add_existing_network, change_draft, read_draft, set_made_input
from bexsp.workspace.site_work import can_discard, discard_work, edit_sites
from tests.support import ROOT
from tests.support.town import SCENARIO, SOUTH, WEST, make_project, sites_table, solve_town

SITES = sites_table().assign(name=[f"Stop {n}" for n in range(9)], status="candidate")
PLAIN = SITES.drop(columns="id")
DEPOT = ("depot.csv", f"name,lon,lat,slots\nDepot,{WEST},{SOUTH},12\n".encode())


@pytest.fixture
def project(city):
    return make_project(city)


def upload(project, table):
    change_draft(project, "sites", files=[("sites.csv", table.to_csv(index=False).encode())])
    assert not read_draft(project, "sites").error


def reread(project, **hints):
    change_draft(project, "sites", hints=read_draft(project, "sites").hints.changed(**hints))
    assert not read_draft(project, "sites").error


def by_name(project):
    return project.records("sites").table.set_index("name")


def edit(project, name, **cells):
    table = project.records("sites").table
    edit_sites(project, table[table["name"] == name].assign(**cells))


def forbid(project, name):
    site = by_name(project)["site_id"][name]
    project.change_scenario(lambda old: old.changed(site_status={site: "forbidden"}))


def forbidden(project):
    sites = by_name(project)
    return sites.index[sites["site_id"].isin(project.scenario.site_status)].tolist()


def as_version_1(project, table, **columns):
    """Row numbers for ids, edits made in place, and no record of what was read."""
    upload(project, table)
    sites, saved = project.records("sites"), project.inputs["sites"]
    old = sites.table.drop(columns="row_id", errors="ignore").assign(site_id=list("123456789"), **columns)
    project.set_input("sites", replace(sites, table=old), "sites.csv", project.sources(saved["sources"]))


def test_a_plan_takes_the_place_of_the_stations_that_it_was_made_from(project, city, tmp_path):
    # The sixth decimal makes a position round one way as it is, and the other way once it is exported.
    standing = SITES.assign(status=["existing"] * 3 + ["candidate"] * 6, lon=SITES["lon"] + 0.00000499)
    upload(project, standing)
    network = {"S0": 1, "S1": 0, "S2": 0, "S4": 0, "S8": 2}
    plan = plan_city(project.city(project.inputs), SCENARIO.changed(fixed_network=network))
    plan.write_geojson(tmp_path / "plan.geojson")
    (tmp_path / "sites.csv").write_text(standing.to_csv(index=False))
    files = [tmp_path / "sites.csv", tmp_path / "plan.geojson"]
    for _ in range(2):
        add_existing_network(project, ("plan.geojson", files[1].read_bytes()))
    for sites in (project.records("sites"), read_sites(files), read_sites(files[::-1])):
        stations = sites.table[sites.table["status"] == "existing"]
        assert dict(zip(stations["site_id"], stations["base_slots"], strict=True)) == {
            site: 6 + 8 * modules for site, modules in network.items()
        }
        assert len(sites) == 9


def test_two_cabinets_of_one_file_may_share_a_spot(project):
    twins = ("twins.csv", DEPOT[1] + DEPOT[1].splitlines()[1].replace(b"Depot", b"Twin"))
    for _ in range(2):
        add_existing_network(project, twins)
        assert by_name(project).query("status == 'existing'").index.tolist() == ["Depot", "Twin"]


def test_a_reading_option_keeps_added_stations(project):
    upload(project, SITES)
    add_existing_network(project, DEPOT)
    reread(project, encoding="cp1252")
    assert by_name(project).loc["Depot", ["status", "base_slots"]].tolist() == ["existing", 12]
    assert project.inputs["sites"]["label"] == "sites.csv and depot.csv"


def test_edits_and_marks_outlast_reading_options_that_change_ids_and_positions(project):
    upload(project, SITES.assign(cost=5000, x2=SITES["lon"] + 0.0005))
    add_existing_network(project, DEPOT)
    edit(project, "Stop 2", setup_cost=1234.0, hours="06:00-22:00")
    edit(project, "Stop 3", setup_cost=float("nan"))
    edit(project, "Depot", base_slots=20.0)
    forbid(project, "Stop 5")
    for columns in ({"site_id": ""}, {"site_id": "", "lon": "x2"}, {}):
        reread(project, columns=columns)
        sites = by_name(import_project(export_project(project)))
        assert sites["setup_cost"].fillna(-1).tolist() == [5000, 5000, 1234, -1, *[5000] * 5, -1]
        assert (sites["hours"]["Stop 2"], sites["base_slots"]["Depot"]) == ("06:00-22:00", 20)
        assert forbidden(project) == ["Stop 5"]


def test_a_new_file_keeps_an_edit_unless_it_changes_that_cell_too(project):
    upload(project, PLAIN.assign(cost=5000))
    for name in ("Stop 1", "Stop 2", "Stop 3"):
        edit(project, name, setup_cost=1.0)
    newer = PLAIN.assign(cost=[5000, 5000, 7000, *[5000] * 6])
    upload(project, newer.drop(3))
    assert by_name(project)["setup_cost"][["Stop 1", "Stop 2", "Stop 4"]].tolist() == [1, 7000, 5000]
    assert sum(note.startswith("Edited") and note.endswith(": 1.") for note in project.records("sites").notes) == 3
    upload(project, newer)
    assert by_name(project)["setup_cost"][["Stop 1", "Stop 2", "Stop 3"]].tolist() == [1, 7000, 1]


def test_stations_that_were_added_first_stay_when_candidates_come(project):
    project.store.update("input/sites", lambda _: None)
    add_existing_network(project, DEPOT)
    set_made_input(project, "sites", street_corners(project.streets(), 4), "Street corners")
    assert sorted(by_name(project)["status"]) == ["candidate"] * 4 + ["existing"]


def test_a_forbidden_site_stays_the_same_one_whatever_happens_to_the_rows(project):
    as_version_1(project, PLAIN)
    forbid(project, "Stop 4")
    renumbered = PLAIN.drop(0).assign(id=range(1, 9))
    for table in (PLAIN.drop(1), PLAIN[::-1].drop(0), renumbered, renumbered.assign(id=range(8, 0, -1))):
        upload(project, table)
        assert forbidden(project) == ["Stop 4"]


def test_the_mark_of_a_deleted_site_falls_on_no_other_and_returns_with_it(project):
    as_version_1(project, PLAIN)
    forbid(project, "Stop 4")
    upload(project, PLAIN.drop(4).assign(id=range(1, 9)))
    assert forbidden(project) == []
    upload(project, PLAIN)
    assert forbidden(project) == ["Stop 4"]


def test_a_site_that_moves_is_known_by_its_own_id(project):
    upload(project, SITES)
    forbid(project, "Stop 4")
    edit(project, "Stop 4", setup_cost=1.0)
    upload(project, SITES.assign(lat=SITES["lat"] + 0.001 * (SITES["id"] == "S4")))
    assert (forbidden(project), by_name(project)["setup_cost"]["Stop 4"]) == (["Stop 4"], 1)


def test_edits_that_version_1_saved_are_found_and_kept(project):
    as_version_1(project, PLAIN, module_cost=[77.0] + [float("nan")] * 8)
    reread(project, encoding="cp1252")
    assert by_name(project)["module_cost"].dropna().to_dict() == {"Stop 0": 77}


def test_a_saved_version_1_project_reads_its_sites_again_unchanged():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    before = project.records("sites")
    reread(project, encoding="utf-8")
    after = project.records("sites")
    assert after.table[before.table.columns].equals(before.table) and after.notes == before.notes


def test_discarding_goes_back_to_the_file(project, city):
    upload(project, SITES)
    before = project.records("sites").table
    assert not can_discard(project.inputs["sites"])
    add_existing_network(project, ("plan.geojson", plan_geojson(solve_town(city))))
    edit(project, "Stop 1", setup_cost=1.0)
    assert can_discard(project.inputs["sites"])
    discard_work(project)
    assert project.records("sites").table.equals(before)
    assert "plan.geojson" not in json.dumps(project.inputs["sites"])
