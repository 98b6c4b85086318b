"""Streets that the City page downloads, from a stand-in for the servers."""

from types import SimpleNamespace

import pytest
import shapely

from bexsp.inputs.report import is_warning
from bexsp.inputs.streets import servers
from bexsp.inputs.streets.network import StreetRules
from bexsp.vans.roads import van_streets
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.downloads import download_into
from bexsp.workspace.project import Project
from bexsp.workspace.vans import streets_for_vans
from tests.inputs.test_downloads import selected
from tests.support.osm import BOX, node, osm_server, rides, triangle, way
from tests.ui.test_pages import visit
from tests.ui.test_rerunning import press


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(servers, "PAUSE_SECONDS", 0)
    with osm_server(monkeypatch, []) as server:
        yield server


def for_vans(project):
    return streets_for_vans(project, SimpleNamespace(inputs=project.inputs), "van")


@pytest.mark.parametrize(
    ("vehicle", "tags", "scooter", "van"),
    [
        ("kick scooter", {"highway": "cycleway"}, "<>", ""),
        ("moped", {"highway": "motorway"}, "", ">"),
        ("moped", {"highway": "track", "motorcar": "yes"}, "", "<>"),
    ],
)
def test_vans_have_their_own_rules_on_a_download(server, vehicle, tags, scooter, van):
    beyond_the_box = [node(4, 16.4, 48.2), way(4, [3, 4], {"highway": "residential"})]
    server.replies["POST"] = selected([*triangle(tags), *beyond_the_box])
    project = Project.create("Town")
    download_into(project, BOX, StreetRules(vehicle=vehicle))
    copy = import_project(export_project(project))
    own = for_vans(copy)
    assert (rides(copy.streets()), rides(own), len(own.nodes)) == (scooter, van, 3)
    assert len(server.requests) == 1 and not any(map(is_warning, own.notes))


def test_the_page_keeps_a_download_and_still_asks_the_server_for_sites(server):
    server.replies["GET"] = [{"geojson": shapely.geometry.mapping(shapely.box(*BOX))}]
    shelter = node(9, 16.351, 48.201, {"highway": "bus_stop", "shelter": "yes"})
    streets = triangle({"highway": "residential", "motorcar": "no"})
    server.replies["POST"] = lambda query: {"elements": [shelter] if "nwr" in query else streets}
    project = Project.create("Town")
    app = visit("city", project).radio[0].set_value("A place name").run()
    next(field for field in app.text_input if field.label == "Place").set_value("Town").run()
    press(app, "Download streets")
    assert (rides(project.streets()), rides(for_vans(project))) == ("<>", "")
    next(radio for radio in app.radio if radio.label == "Sites from").set_value("OpenStreetMap").run()
    press(app, "Find sites")
    assert project.records("sites").table["site_id"].tolist() == ["node/9"]


def test_streets_without_a_file_get_a_warning_with_its_cure(city):
    (note,) = van_streets(city.streets, None).notes
    assert is_warning(note) and "download the streets again" in note
