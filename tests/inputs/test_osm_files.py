import subprocess
import sys

import pytest

from bexsp import InputError
from bexsp.inputs.streets.reader import read_streets, sites_in_street_file
from tests.support.osm import node, rides, triangle, way, write_osm

STREET = {"highway": "residential"}


@pytest.mark.parametrize("mark", [{"action": "delete"}, {"visible": "false"}])
def test_what_is_marked_as_deleted_is_left_out(tmp_path, mark):
    fuel = [node(8, 16.35, 48.2, {"amenity": "fuel"}, **mark), node(9, 16.35, 48.2, {"amenity": "fuel"})]
    path = write_osm(tmp_path / "a.osm", [*fuel, *triangle(STREET, **mark)])
    streets = read_streets(path)
    assert (rides(streets), len(streets.nodes)) == ("", 3)
    assert sites_in_street_file(path, ["fuel stations"]).table["site_id"].tolist() == ["node/9"]


def test_an_export_that_timed_out_is_refused(tmp_path):
    path = write_osm(tmp_path / "a.osm", triangle(STREET), 'runtime error: Query timed out in "print" after 26 s.')
    with pytest.raises(InputError, match=r"only part of its area.*Query timed out"):
        read_streets(path)
    assert rides(read_streets(write_osm(path, triangle(STREET), "runtime remark: Timeout is 180."))) == "<>"


@pytest.mark.parametrize("bad", [{"lat": "north"}, {"lon": ""}, {"lat": "1e99"}, {"timestamp": "May"}, {"id": "x"}])
def test_a_bad_value_gives_a_message(tmp_path, bad):
    path = write_osm(tmp_path / "a.osm", [node(9, 16.35, 48.2) | bad, *triangle(STREET)])
    for read in (read_streets, lambda path: sites_in_street_file(path, ["parking"])):
        with pytest.raises(InputError, match=r"a\.osm is a damaged OpenStreetMap file"):
            read(path)


def test_a_point_off_the_globe_is_reported(tmp_path):
    path = write_osm(tmp_path / "a.osm", [node(9, 16.35, 95), *triangle(STREET), way(9, [1, 9], STREET)])
    assert any(note.startswith("1 points of streets") for note in read_streets(path).notes)


@pytest.mark.parametrize("new", [9, -9])
def test_any_order_repeats_and_an_editors_new_nodes(tmp_path, new):
    elements = [*triangle(STREET), node(new, 16.353, 48.2), way(new, [3, new], STREET)]
    streets = read_streets(write_osm(tmp_path / "a.osm", elements[::-1] * 2))
    assert (len(streets.nodes), len(streets.edges), streets.bounds.east) == (4, 8, 16.353)


def test_a_distant_island_does_not_stretch_the_streets(tmp_path):
    island = [node(8, 16, 20), node(9, 16.001, 20), way(9, [8, 9], STREET)]
    streets = read_streets(write_osm(tmp_path / "a.osm", [*triangle(STREET), *island]))
    assert streets.edges["metres"].max() == pytest.approx(148.23, abs=0.05)  # 0.002 degrees east, at 48.2 north


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_widely_spread_ids_take_little_memory(tmp_path):
    ids = [1 + 40_000_000 * i for i in range(150)]
    nodes = [node(number, 16.35 + i / 1e4, 48.2) for i, number in enumerate(ids)]
    script = """if True:
        import re, sys
        from bexsp.inputs.streets.reader import read_streets
        peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        before = peak()
        read_streets(sys.argv[1])
        print(peak() - before)
    """
    path = write_osm(tmp_path / "a.osm", [*nodes, way(1, ids, STREET)])
    kilobytes = int(subprocess.check_output([sys.executable, "-c", script, path]))
    assert kilobytes < 100_000  # a bitmap of these ids takes 600,000
