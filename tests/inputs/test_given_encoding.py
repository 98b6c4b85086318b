"""The command line has one encoding for all its files."""

import pytest

from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints

GEOJSON = """{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"name": "Südbahnhof"},
"geometry": {"type": "Point", "coordinates": [16.38, 48.19]}}]}"""
KML = """<kml><Placemark><name>Südbahnhof</name>
<Point><coordinates>16.38,48.19</coordinates></Point></Placemark></kml>"""


@pytest.mark.parametrize("text", [GEOJSON, KML], ids=["geojson", "kml"])
@pytest.mark.parametrize("saved_as", ["utf-8", "cp850"])
def test_it_holds_for_json_and_xml_only_if_they_are_not_utf8(tmp_path, text, saved_as):
    (tmp_path / "sites").write_text(text, encoding=saved_as)
    assert read_sites([tmp_path / "sites"], hints=Hints(encoding="cp850")).table["name"].tolist() == ["Südbahnhof"]
