import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from bexsp import InputError
from bexsp.export.spreadsheets import dropped_table
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import TEMPLATE, count_days, read_trips, trips_by_hour
from tests.support import shared
from tests.support.town import trips_table

TRUTH = trips_table(40)
ENDS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
HEADERS = [
    ["start_time", "start_lon", "start_lat", "end_lon", "end_lat"],
    ["tpepPickupDateTime", "PICKUP_LONGITUDE", "pickup latitude", "dropoffLng", "Dropoff Lat"],
    ["Abfahrt", "Start Längengrad", "Start Breitengrad", "Ziel Längengrad", "Ziel Breitengrad"],
    ["when", "lon1", "lat1", "lon2", "lat2"],
    ["starttime", "ox", "oy", "dx", "dy"],
]
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000+01:00",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M",
    "%a, %d %B %Y %H:%M",
    "%Y%m%dT%H%M%S",
    "%Y/%m/%d %H:%M",
]
START = "start_lon,start_lat,end_lon,end_lat"


def read(tmp_path, text, area=None, places=None, **hints):
    (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
    return read_trips([tmp_path / "trips.csv"], hints=Hints(**hints), area=area, places=places)


def with_times(*times):
    return f"{START},time\n" + "".join(f"16.35,48.2,16.36,48.21,{time}\n" for time in times)


def assert_truth(trips, copies=1):
    assert trips.reasons == {}
    assert trips.table[ENDS].to_numpy() == pytest.approx(np.tile(TRUTH.iloc[:, 1:].to_numpy(), (copies, 1)), abs=2e-6)
    assert trips.table["hour"].tolist() == TRUTH["start_time"].dt.hour.tolist() * copies
    assert set(trips.table["day"].to_numpy().astype("datetime64[D]").astype(str)) == {"2026-03-16", "2026-03-17"}


@pytest.mark.parametrize("seed", range(40))
def test_any_spelling_of_the_same_trips_reads_the_same(seed, tmp_path):
    rng = np.random.default_rng(seed)
    table, spellings = TRUTH.copy(), rng.choice(SPELLINGS, rng.integers(1, 4))
    table["start_time"] = [time.strftime(rng.choice(spellings)) for time in table["start_time"]]
    table.columns = HEADERS[seed % len(HEADERS)]
    table = table.assign(Notiz='Größe, "süß"', passenger_count=2)
    table = table[rng.permutation(table.columns)]
    text = table.to_csv(index=False, sep=rng.choice(list(",;\t|")), decimal=rng.choice([".", ","]), lineterminator="\n")
    text = rng.choice(["", "Trips in March\n\n", "# exported\n# by the city\n"]) + text.replace(
        "\n", "\n\n", rng.integers(3)
    )
    content = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    )
    (tmp_path / "trips").write_bytes(gzip.compress(content) if seed % 3 == 0 else content)
    assert_truth(read_trips([tmp_path / "trips"]))


def test_workbooks_parquet_and_archives(tmp_path):
    TRUTH.to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    TRUTH.to_parquet(tmp_path / "b.parquet")
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        for name in ("one.csv", "../two.csv", "__MACOSX/._one.csv", "README.txt"):
            archive.writestr(name, TRUTH.to_csv(index=False) if name.endswith(("/two.csv", "e.csv")) else "text")
    assert_truth(read_trips([tmp_path / name for name in ("a.xlsx", "b.parquet", "c.zip")]), copies=4)
    assert not (tmp_path.parent / "two.csv").exists()


@pytest.mark.parametrize(
    "times",
    [
        lambda t: {"date": t.dt.strftime("%d/%m/%Y"), "time": t.dt.strftime("%H:%M")},
        lambda t: {"day": t.dt.strftime("%Y-%m-%d"), "hour": t.dt.hour * 1.0},
        lambda t: {"start": t.astype("datetime64[s]").astype(int)},
        lambda t: {"start_ts": t.astype("datetime64[ms]").astype(int)},
        lambda t: {"end_time": t + pd.Timedelta(hours=2), "start_time": t},
        lambda t: {"start_time": (t - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
    ],
)
def test_ways_to_give_the_time(times, tmp_path):
    assert_truth(read(tmp_path, TRUTH.iloc[:, 1:].assign(**times(TRUTH["start_time"])).to_csv(index=False)))


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32633", "EPSG:31256"])
def test_an_unstated_system_is_settled_by_the_streets_or_asked_for(crs, city, tmp_path):
    table, project = TRUTH.copy(), Transformer.from_crs(4326, crs, always_xy=True).transform
    for end in ("start", "end"):
        table[f"{end}_lon"], table[f"{end}_lat"] = project(table[f"{end}_lon"], table[f"{end}_lat"])
    trips = read(tmp_path, table.to_csv(index=False), city.streets.bounds)
    assert trips.table[ENDS].to_numpy() == pytest.approx(TRUTH.iloc[:, 1:].to_numpy(), abs=2e-5)
    assert "name no system" in trips.notes[0]
    with pytest.raises(InputError, match="--crs"):
        read(tmp_path, table.to_csv(index=False))
    assert_truth(read(tmp_path, table.to_csv(index=False), crs=crs))


def test_swapped_axes_are_put_right_and_reported(city, tmp_path):
    swapped = TRUTH.set_axis(["start_time", "start_lat", "start_lon", "end_lat", "end_lon"], axis=1)
    trips = read(tmp_path, swapped.to_csv(index=False), city.streets.bounds)
    assert_truth(trips)
    assert "wrong way round" in trips.notes[0]


def test_the_date_order_is_settled_noted_or_asked_for(tmp_path):
    def first_day(*times, **hints):
        return str(np.datetime64(int(read(tmp_path, with_times(*times), **hints).table["day"][0]), "D"))

    assert first_day("02/03/2026 08:00", "13/03/2026 08:00") == "2026-03-02"
    assert first_day("03/02/2026 08:00", "03/03/2026 08:00", "03/04/2026 08:00") == "2026-03-02"
    assert first_day("02/03/2026 08:00", date_order="month-first") == "2026-02-03"
    assert "unclear" in read(tmp_path, with_times("02/03/2026 08:00")).notes[0]
    with pytest.raises(InputError, match="both orders"):
        first_day("13/03/2026 08:00", "03/14/2026 08:00", "02/03/2026 08:00")


def test_utc_stamps_stay_as_written_until_a_zone_is_picked(tmp_path):
    text = with_times("2026-07-01T23:30:00Z", "2026-01-01 12:00 -0500")
    written, local = read(tmp_path, text), read(tmp_path, text, timezone="Europe/Vienna")
    assert (written.table["hour"].tolist(), local.table["hour"].tolist()) == ([23, 12], [1, 18])
    assert "UTC" in written.notes[0]


def test_every_row_is_kept_or_dropped_for_a_reason(tmp_path):
    bad = ["0,0,16.3,48.2,2026-03-16 08:00", "", "x,48.2,16.3,48.2,2026-03-16 08:00", "16.3,48.2,16.3,48.2,soon"]
    bad += [f"{START},time", "16.3,48.2", "16.3,48.2,16.3,48.2,2026-03-16 08:00,1,2"]
    trips = read(tmp_path, with_times(*["2026-03-16 08:00"] * 20) + "\n".join(bad))
    assert (trips.rows, len(trips)) == (26, 20)
    table = dropped_table(trips, [Source.of(tmp_path / "trips.csv")], Hints())
    assert table[["row", "reason", "start_lon"]].to_numpy().tolist() == [
        [22, "lies at 0, 0", "0"],
        [24, "has no readable position", "x"],
        [25, "has no readable time", "16.3"],
        [26, "repeats the header", "start_lon"],
        [27, "has no readable position", "16.3"],
        [28, "has more values than the header", "16.3"],
    ]


def test_stray_dates_do_not_count_as_days(tmp_path):
    trips = read(
        tmp_path, with_times(*["2026-03-16 08:00", "2026-03-17 09:00"] * 30, "2001-01-01 00:00", "2088-01-01 00:00")
    )
    assert count_days(trips.table) == (2, 2)


def test_counts_between_named_places(tmp_path):
    (tmp_path / "places.csv").write_text("fid;Station No;lat;lon\n7;001;48,2;16,3\n1;007;48,3;16,4\n")
    trips = read(
        tmp_path,
        "from_station,to_station,hour,trips\n1,7.0,8.0,5\n7,1,17,2.5\n9,1,3,1\n",
        places=tmp_path / "places.csv",
    )
    assert trips.table["origin_lon"].tolist() == [16.3, 16.4]
    assert trips_by_hour(trips.table)[[8, 17]].tolist() == [5, 2.5]
    assert trips.reasons == {"names a place that the places file lacks": 1}


def test_the_template_and_a_corrected_column(tmp_path):
    assert read(tmp_path, TEMPLATE).table["batteries"].tolist() == [2, 1]
    assert read(tmp_path, TEMPLATE, columns={"count": "Batteries", "batteries": ""}).table["weight"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (f"{START},time\n", "no rows"),
        ("start_lon,start_lat,end_lon\n16.3,48.2,16.4\n", "latitude of the trip's end"),
        ("origin,destination\nA,B\n", "places file"),
        (
            f'{START},trips\n16.3,48.2,16.3,48.2,"1,234"\n16,48,"16,35",48,1\n'.replace("16.3,48.2", "16,48").replace(
                '"16,35"', "16"
            ),
            "decimal",
        ),
        (with_times('"2026-03-16 08:00', *["2026-03-16 08:00"] * 5), "never closed"),
        ("\0\1\2\3binary\4\5" * 50, "not a kind of file"),
    ],
)
def test_bad_files_name_the_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "ROWS"])
def test_limits_refuse_at_once(limit, tmp_path, monkeypatch):
    (tmp_path / "trips.gz").write_bytes(gzip.compress(TRUTH.to_csv().encode()))
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="the limit is 10"):
        read_trips([tmp_path / "trips.gz"])


@pytest.mark.parametrize(
    ("name", "places", "rows", "kept", "days"),
    [
        ("manhattan/trips_yellow_2016-01_5k.csv", None, 5000, 4902, 30),
        ("manhattan/trips_yellow_2015-01_webmercator_10k.csv", None, 10000, 10000, 31),
        ("manhattan/trips_yellow_2026-01_zones_100k.csv", "manhattan/taxi_zones.zip", 100000, 99297, 31),
        ("trips/louisville_dockless.csv", None, 1000, 1000, 1),
        ("trips/london_cycle_hire.csv", "trips/london_cycle_hire_stations.csv", 200, 195, 1),
        ("trips/od_census_edinburgh.csv", "trips/od_census_edinburgh_zones.geojson", 49, 49, 1),
    ],
)
def test_publishers_files(name, places, rows, kept, days):
    trips = read_trips([shared(f"data/{name}")], places=places and shared(f"data/{places}"))
    assert (trips.rows, len(trips), count_days(trips.table)[0]) == (rows, kept, days)


@pytest.mark.parametrize(
    ("header", "values", "weight"),
    [
        ("time,total", "2026-03-16 08:00,14.5", 1),
        ("time,total", "2026-03-16 08:07,14", 1),
        ("time,Trip Total", "2026-03-16T08:07:00,14", 1),
        ("start,total", "1773648421,14", 1),
        ("time,riders", "2026-03-16 08:07,2", 1),
        ("hour,total", "8,14.00", 1),
        ("hour,total", "8,$14", 1),
        ("fare,total", "12,14", 1),
        ("time,total,trips", "2026-03-16 08:07,14.5,3", 3),
        ("time,total_trips", "2026-03-16 08:07,14", 14),
        ("time,n_trips", "2026-03-16 08:07,14", 14),
        ("time,weight", "2026-03-16 08:07,14.5", 14.5),
        ("time,total", "2026-03-16 08:15,14", 14),
        ("hour,total", "8,14", 14),
        ("hour,demand", "8,14.5", 14.5),
    ],
)
def test_a_fare_is_not_taken_for_a_count(header, values, weight, tmp_path):
    text = f"{START},{header}\n16.35,48.2,16.36,48.21,{values}\n"
    trips = read(tmp_path, text)
    assert trips.table["weight"].tolist() == [weight]
    assert any("Each row counts as one trip" in note for note in trips.notes) == (weight == 1)
    assert any("may be a fare" in note for note in trips.notes) == (weight > 1 and header.endswith(",total"))


def test_a_total_counts_trips_once_it_is_picked(tmp_path):
    text = f"{START},time,total\n16.35,48.2,16.36,48.21,2026-03-16 08:07,14.5\n"
    assert read(tmp_path, text, columns={"count": "total"}).table["weight"].tolist() == [14.5]
