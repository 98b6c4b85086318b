import json
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest

from bexsp import InputError, load_city, plan_city
from bexsp.cli import flags
from bexsp.cli.planning import plan
from bexsp.cli.stages import StageFlags
from bexsp.cli.sweeping import sweep
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.synthetic import SYNTHETIC, commuting_trips, street_corners
from bexsp.inputs.tables.numbers import parse_numbers
from tests.support import AWKWARD
from tests.support.town import SCENARIO, sites_table

TRUTH = sites_table()
POINTS = geopandas.GeoDataFrame(
    TRUTH[["id", "name", "status"]], geometry=geopandas.points_from_xy(TRUTH["lon"], TRUTH["lat"]), crs=4326
)


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, file.name)


def shapefile(path):
    POINTS.to_crs(31256).to_file(path.with_name("s.shp"))
    zipped(path, path.parent.glob("s.*"))


def gtfs(path):
    TRUTH.add_prefix("stop_").to_csv(path.with_name("stops.txt"), index=False)
    path.with_name("agency.txt").write_text("agency_name,url\nA,b\n")
    zipped(path, path.parent.glob("*.txt"))


WRITERS = {
    "wkt.csv": lambda path: POINTS.to_wkt(rounding_precision=8).to_csv(path, index=False),
    "pair.csv": lambda path: (
        TRUTH.drop(columns=["lon", "lat"])
        .assign(location=[f"({s.lat}, {s.lon})" for s in TRUTH.itertuples()])
        .to_csv(path)
    ),
    "sites.xlsx": lambda path: TRUTH.to_excel(path, index=False),
    "sites.geojson": lambda path: POINTS.to_file(path),
    "sites.gpkg": lambda path: POINTS.to_crs(3857).to_file(path),
    "sites.parquet": lambda path: POINTS.to_crs(32633).to_parquet(path),
    "shapefile.zip": shapefile,
    "gtfs.zip": gtfs,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_sites(name, tmp_path):
    WRITERS[name](tmp_path / name)
    table = read_sites([tmp_path / name]).table
    assert table[["lon", "lat"]].to_numpy() == pytest.approx(TRUTH[["lon", "lat"]].to_numpy(), abs=1e-6)
    assert table.loc[0, ["site_id", "name", "status"]].tolist() == ["S0", AWKWARD, "required"]


def read(tmp_path, text):
    (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
    return read_sites([tmp_path / "sites.csv"])


def test_costs_slots_hours_and_blanks(tmp_path):
    header = "Lat;Lon;Setup cost;Module cost;Slots;Max modules;Opening hours;Night price;Existing\n"
    table = read(tmp_path, header + "48,2;16,3;6.500 €;2.000,50;4;1;18:00-08:00;0,1;yes\n48,3;16,4;;;;;;;no\n").table
    assert table.iloc[0][["setup_cost", "module_cost", "base_slots", "max_modules", "night_price"]].tolist() == [
        6500,
        2000.5,
        4,
        1,
        0.1,
    ]
    assert table[["hours", "status"]].to_numpy().tolist() == [["18:00-08:00", "existing"], ["", "candidate"]]
    assert np.isnan(table["setup_cost"][1])


@pytest.mark.parametrize(
    ("column", "good", "bad", "message"),
    [
        ("setup_cost", "5", "dear", "Row 4 .* 'dear'"),
        ("status", "existing", "maybe", "one of candidate"),
        ("base_slots", "5", "-1", "whole number"),
    ],
)
def test_a_bad_value_names_its_place(column, good, bad, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"lon,lat,{column}\n16.3,48.2,{good}\n16.4,48.2,{good}\n16.5,48.2,{bad}\n")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 234,5", 1234.5),
        ("$1,234.50", 1234.5),
        ("\u221273.9", -73.9),
        ("1e3", 1000),
        ("73°54'W", -73.9),
        ("1'234.5", 1234.5),
    ],
)
def test_number_spellings(text, value):
    assert parse_numbers(pd.Series([text], dtype="str"), None, angles=True) == pytest.approx([value])


def test_stand_ins_are_spread_and_labelled(city):
    corners = street_corners(city.streets, 4).table
    assert np.ptp(corners["lon"]) > 0.015 and np.ptp(corners["lat"]) > 0.01
    trips = commuting_trips(city.streets, 2001)
    assert (len(trips), trips.notes) == (2001, (SYNTHETIC,))
    assert np.bincount(trips.table["hour"]).argmax() in (7, 8)


def test_ids_that_bexsp_makes_do_not_depend_on_the_other_rows(tmp_path):
    rows = ["A,16.3,48.2", "B,-73.98765,-4.5", "C,16.4,48.2", "D,16.4,48.2"]

    def ids(lines):
        table = read(tmp_path, "\n".join(["name,lon,lat", *lines])).table
        return dict(zip(table["name"], table["site_id"], strict=True))

    first = ids(rows)
    assert (first["A"], first["B"], len(set(first.values()))) == ("N48.20000-E16.30000", "S4.50000-W73.98765", 4)
    assert ids(rows[::-1]) == first
    assert ids(rows[1:]).items() < first.items() < ids(["E,16.5,48.2", *rows]).items()


@pytest.mark.parametrize("by_position", [False, True])
def test_scripts_get_row_numbers_as_ids_and_can_give_either_id(by_position, town_files, tmp_path):
    TRUTH[:4].drop(columns="id").to_csv(tmp_path / "a.csv", index=False)
    TRUTH[4:].drop(columns="id").to_csv(tmp_path / "b.csv", index=False)
    sites = [tmp_path / "a.csv", tmp_path / "b.csv"]
    numbers = ["1", "2", "3", "4", "1 (2)", "2 (2)", "3 (2)", "4 (2)", "5"]
    ids = [f"N{site.lat:.5f}-E{site.lon:.5f}" for site in TRUTH.itertuples()] if by_position else numbers

    files = flags.CityFiles(streets=town_files.streets, trips=[town_files.trips], sites=sites)
    marks = json.dumps({ids[0]: "forbidden", ids[2]: "required"})
    settings = [f"site_status={marks}", "solver.iterations=2", "max_stations=1"]
    common = {"files": files, "context": flags.TripContext(), "effort": flags.Effort(), "settings": settings}
    groups = {"limits": flags.Limits(), "algorithm": flags.Algorithm(), "stand_ins": flags.StandIns()}
    plan(out=tmp_path / "plan_0.geojson", reading=flags.Reading(), staging=StageFlags(), **groups, **common)
    sweep(out=tmp_path, parameter="alpha_delay", values="1,2", **common)
    for number in range(3):
        stations = geopandas.read_file(tmp_path / f"plan_{number}.geojson")
        assert stations[["site_id", "name"]].to_numpy().tolist() == [["3", "Stop 1/6"]]

    city = load_city(streets=town_files.streets, trips=town_files.trips, sites=sites)
    fixed = plan_city(city, SCENARIO.changed(fixed_network={ids[1]: 1, ids[5]: 0, ids[8]: 0})).stations
    assert sorted(fixed[["site_id", "name", "modules"]].to_numpy().tolist()) == [
        ["2", "Stop 1/4", 1],
        ["2 (2)", "Stop 3/6", 0],
        ["5", "Stop 6/6", 0],
    ]
