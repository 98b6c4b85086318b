import copy
import datetime as dt

import geopandas
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pytest
import shapely

import bexsp
from tests.support import AWKWARD, town

UTM = "EPSG:32633"
ENDS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
TRIPS, SITES = town.trips_table(), town.sites_table()
TIME = TRIPS["start_time"]
UNTIMED = TRIPS.drop(columns="start_time")
STARTS, FINISHES = (
    geopandas.GeoSeries.from_xy(TRIPS[f"{e}_lon"], TRIPS[f"{e}_lat"], crs=4326) for e in ("start", "end")
)
SPOTS = geopandas.GeoSeries.from_xy(SITES["lon"], SITES["lat"], crs=4326)


def load(**given):
    return bexsp.load_city(**{"streets": town.grid(), "sites": SITES, "trips": TRIPS, **given})


def assert_same_trips(loaded, city):
    assert loaded.trips.table[ENDS].to_numpy() == pytest.approx(city.trips.table[ENDS].to_numpy(), abs=1e-7)
    pd.testing.assert_frame_equal(loaded.trips.table[["day", "hour"]], city.trips.table[["day", "hour"]])


def lines(kind=shapely.LineString):
    bent = [kind([start, (town.WEST, town.SOUTH), end]) for start, end in zip(STARTS, FINISHES, strict=True)]
    return geopandas.GeoDataFrame({"time": TIME}, geometry=bent, crs=4326)


def test_paths_and_frames_give_the_same_city(town_files, city):
    for loaded in (load(), load(streets=str(town_files.streets), sites=town_files.sites, trips=str(town_files.trips))):
        assert_same_trips(loaded, city)
        pd.testing.assert_frame_equal(loaded.sites.table.drop(columns="row"), city.sites.table.drop(columns="row"))
        pd.testing.assert_frame_equal(loaded.streets.nodes, city.streets.nodes)
        assert loaded.dropped.empty and "Trips: 240 rows read, 240 kept." in repr(loaded)


def test_a_list_mixes_files_and_frames(town_files):
    assert len(load(trips=[town_files.trips, TRIPS.head(10)]).trips) == 250


@pytest.mark.parametrize("crs", [UTM, "+proj=laea +lat_0=48 +lon_0=16 +datum=WGS84"])
def test_a_projected_graph_gives_the_same_streets(city, crs):
    graph = osmnx.project_graph(nx.convert_node_labels_to_integers(town.grid()), to_crs=crs)
    streets = load(streets=graph).streets
    same = streets.snap(city.streets.nodes["lon"].to_numpy(), city.streets.nodes["lat"].to_numpy(), within=0.01)
    assert sorted(same) == list(range(len(streets.nodes)))  # projecting reorders the nodes
    assert (streets.graph()[same][:, same] != city.streets.graph()).nnz == 0


def test_merged_junctions_that_lack_degrees_are_kept():
    graph = osmnx.project_graph(nx.convert_node_labels_to_integers(town.grid()))
    graph.nodes[0].update(lon=town.WEST, lat=town.SOUTH)
    assert len(load(streets=graph).streets.nodes) == town.SIDE**2


TRIP_FORMS = {
    "lines": lambda: lines().to_crs(UTM),
    "lines in parts": lambda: lines(
        lambda p: shapely.MultiLineString([shapely.LineString(p[:2]), shapely.LineString(p[1:])])
    ),
    "two systems": lambda: geopandas.GeoDataFrame(
        {"to": FINISHES.to_crs(3857), "geometry": STARTS.to_crs(UTM), "t": TIME}
    ),
    "plain shapes": lambda: pd.DataFrame({"a": list(STARTS), "b": list(FINISHES), "t": TIME}),
    "numbers beside a geometry": lambda: geopandas.GeoDataFrame(TRIPS, geometry=STARTS).to_crs(UTM),
    "time as index": lambda: UNTIMED.set_axis(TIME.rename(None)),
    "concatenated": lambda: pd.concat([TRIPS[:100], TRIPS[100:]], keys=["a", "b"]),
    "own zone": lambda: TRIPS.assign(start_time=TIME.dt.tz_localize("America/St_Johns")),
    "pyarrow": lambda: TRIPS.assign(start_time=TIME.dt.tz_localize("Asia/Kolkata")).convert_dtypes(
        dtype_backend="pyarrow"
    ),
    "objects": lambda: TRIPS.astype(object),
    "categories": lambda: TRIPS.astype("category"),
    "date and clock": lambda: UNTIMED.assign(date=TIME.dt.date, time=TIME.dt.time),
    "date and hour": lambda: UNTIMED.assign(
        date=TIME.dt.normalize(), hour=TIME.dt.hour, length=dt.timedelta(minutes=9)
    ),
    "since midnight": lambda: UNTIMED.assign(date=TIME.dt.normalize(), departure=TIME - TIME.dt.normalize()),
}


@pytest.mark.parametrize("form", TRIP_FORMS)
def test_typed_trips_read_as_the_file_does(form, city):
    assert_same_trips(load(trips=TRIP_FORMS[form]()), city)


def test_zones_are_converted_across_a_change_of_clocks():
    stamps = pd.to_datetime(["2026-03-28 23:30", "2026-03-29 06:30"])
    for given in (
        {"trips": UNTIMED[:2].assign(time=stamps.tz_localize("UTC").tz_convert("America/St_Johns"))},
        {"trips": UNTIMED[:2].assign(time=stamps), "unmarked_utc": True},
    ):
        table = load(**given, timezone="Europe/Vienna").trips.table
        assert table["hour"].tolist() == [0, 8]
        assert table["day"].to_numpy().astype("datetime64[D]").astype(str).tolist() == ["2026-03-29"] * 2
    assert "(timezone=)" in repr(load(trips=TRIPS.assign(start_time=TIME.dt.tz_localize("UTC"))))


def test_stamps_that_are_all_at_midnight_are_dates():
    table = load(trips=UNTIMED.assign(day=TIME.dt.normalize())).trips.table
    assert (set(table["hour"]), table["day"].nunique()) == ({-1}, 2)
    many = UNTIMED.sample(4000, replace=True, random_state=0).assign(time=pd.Timestamp("2026-03-16"))
    table = load(trips=pd.concat([many, UNTIMED[:1].assign(time=pd.Timestamp("2026-03-16 09:00"))])).trips.table
    assert set(table["hour"]) == {0, 9}


def test_typed_numbers_ignore_the_decimal_mark():
    assert set(load(trips=TRIPS.assign(weight=1.234), decimal=",").trips.table["weight"]) == {1.234}


def test_trips_name_places_by_ids_in_the_indexes():
    ids = 12_345_678_900 + np.arange(len(SPOTS))
    zones = geopandas.GeoDataFrame(geometry=SPOTS.to_crs(UTM).buffer(50)).set_axis(ids)
    flows = pd.DataFrame({"origin": ids[[0, 4]].astype(float), "destination": ids[[8, 2]], "trips": [3, 5]})
    with_starts = geopandas.GeoDataFrame(flows, geometry=SPOTS[[0, 4]].array)
    for trips in (flows.set_index(["origin", "destination"]), with_starts):
        table = load(trips=trips, places=zones).trips.table
        assert table["origin_lon"].tolist() == pytest.approx(SITES["lon"][[0, 4]].tolist(), abs=1e-6)
        assert table["destination_lat"].tolist() == pytest.approx(SITES["lat"][[8, 2]].tolist(), abs=1e-6)
        assert table["weight"].tolist() == [3, 5]


def test_sites_may_be_areas_with_ids_in_the_index():
    areas = geopandas.GeoDataFrame(
        {"entrance": SPOTS.translate(0.001), "name": SITES["name"], "existing": SITES.index == 1, "tags": [[1, 2]] * 9},
        geometry=SPOTS.to_crs(UTM).buffer(30),
    )
    table = load(sites=areas.set_axis(SITES["id"].rename("kiosk"))).sites.table
    assert table["site_id"].tolist() == SITES["id"].tolist() and table["name"][0] == AWKWARD
    assert table["lon"].tolist() == pytest.approx(SITES["lon"].tolist(), abs=1e-6)
    assert table["status"][:2].tolist() == ["candidate", "existing"]
    assert load(sites=SPOTS[[7, 2]]).sites.table["site_id"].tolist() == ["7", "2"]


def test_crs_and_columns_correct_the_guess():
    projected = SPOTS.to_crs(31256)
    sites = geopandas.GeoDataFrame({"a": projected.x, "b": projected.y}, geometry=SPOTS.translate(1).to_crs(UTM))
    loaded = load(sites=sites, crs=31256, columns={"lon": "a", "lat": "b", "time": None})
    assert loaded.sites.table["lat"].tolist() == pytest.approx(SITES["lat"].tolist(), abs=1e-6)
    assert set(loaded.trips.table["hour"]) == {-1}


def test_dropped_rows_cause_a_warning_and_are_listed_by_position():
    trips = lines().set_axis(range(1000, 1240))
    trips.loc[1003, "time"] = pd.NaT
    trips.loc[1005, "geometry"] = shapely.Point(town.WEST, town.SOUTH)
    trips.loc[1007, ["time", "geometry"]] = [pd.NaT, None]
    with pytest.warns(UserWarning, match="240 rows read, 237 kept"):
        dropped = load(trips=trips).dropped
    assert dropped[["row", "reason"]].to_numpy().tolist() == [
        [3, "has no readable time"],
        [5, "has no readable position"],
        [7, "has no readable position"],
    ]


def test_the_callers_objects_are_not_changed():
    graph, trips = town.grid(), lines().to_crs(UTM).set_index("time")
    sites = geopandas.GeoDataFrame(geometry=[*SPOTS, shapely.Polygon()], crs=4326)
    before = copy.deepcopy((graph, sites, trips))
    with pytest.warns(UserWarning, match="Sites: 10 rows read, 9 kept"):
        load(streets=graph, sites=sites, trips=trips)
    assert nx.utils.graphs_equal(graph, before[0])
    for frame, earlier in ((sites, before[1]), (trips, before[2])):
        assert frame.crs == earlier.crs
        pd.testing.assert_frame_equal(frame.to_wkt(), earlier.to_wkt())


REFUSED = {
    "it has no lines": {"streets": geopandas.GeoDataFrame(geometry=SPOTS)},
    "have no coordinates": {"streets": nx.path_graph(3)},
    "Cannot read nowhere.csv": {"sites": "nowhere.csv"},
    "sites cannot be a dict": {"sites": {"lon": [1]}},
    "empty list": {"trips": []},
    "DataFrame 'trips' is empty": {"trips": TRIPS[:0]},
    'columns={"origin_point": NAME}': {"trips": geopandas.GeoDataFrame({"time": TIME}, geometry=STARTS)},
    "both start and end": {"trips": geopandas.GeoDataFrame({"lon": STARTS.x, "lat": STARTS.y}, geometry=STARTS)},
    "(places=)": {"trips": pd.DataFrame({"origin": ["a"], "destination": ["b"]})},
    'columns={"lat": NAME}': {"sites": SITES.drop(columns="lat")},
    "cannot mean 'start_time'": {"columns": {"start_time": "time"}},
    "has no column 'when'": {"columns": {"time": "when"}},
    "no known time zone": {"timezone": "Vienna"},
    "no known coordinate system": {"crs": "flat"},
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_refused_in_pythons_words(message):
    with pytest.raises(bexsp.InputError) as refusal:
        load(**REFUSED[message])
    assert message in str(refusal.value) and "(--" not in str(refusal.value)
