"""A doubt about one input must reach the planner, whichever way the plan is made."""

from dataclasses import replace

import geopandas
import pytest
import shapely

import bexsp
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.inputs.report import WARNING
from tests.support import town
from tests.ui.test_pages import visit

DOUBT = "Trips may be <b>misread</b>"


@pytest.fixture(scope="module")
def doubted(city):
    return replace(city, trips=city.trips.warning(DOUBT))


def test_the_report_begins_with_it(doubted, outcome):
    report = html_report(Handover("Town", town.solve_town(doubted), doubted.streets)).decode()
    top = report[report.index("<h1>") : report.index("<dl>", report.index("<h1>"))]
    assert f"{WARNING}Trips may be &lt;b&gt;misread" in top


def test_the_pages_show_it_in_a_box(doubted):
    project = town.make_project(doubted)
    town.run_in(project)
    for key in ("trips", "scenario", "plan"):
        assert sum("Trips may be" in box.value for box in visit(key, project).warning) == 1, key


def test_python_warns_in_its_own_words(town_files):
    graph = town.grid()
    spots = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    lines = [shapely.LineString([spots[start], spots[end]]) for start, end in graph.edges()]
    streets = geopandas.GeoDataFrame({"oneway": ["7"] * len(lines)}, geometry=lines, crs=4326)
    files = {"streets": streets, "sites": town_files.sites, "trips": town_files.trips}
    with pytest.warns(UserWarning, match=r'codes of unknown meaning.*columns=\{"street_oneway": NAME\}'):
        bexsp.load_city(**files)
    city = bexsp.load_city(**files, columns={"street_oneway": None})
    assert WARNING not in repr(city) and len(city.streets.edges) == len(lines)
