import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bexsp import InputError
from bexsp.export.spreadsheets import dropped_table
from bexsp.inputs.archives import Source
from bexsp.inputs.report import is_warning
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import count_days, read_trips, trip_bounds, trip_totals, trips_by_hour

CASES = Path(__file__).parent / "cases"
ENDS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
START, AT = "start_lon,start_lat,end_lon,end_lat", "16.35,48.2,16.36,48.21"
HOURS = {8: 4, 12: 1, 17: 6, 21: 1}


def read(tmp_path, text, ids=None, **hints):
    """The place with the nth of `ids` lies at longitude n."""
    (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
    rows = "".join(f"{name},{n}.0,48.2\n" for n, name in enumerate(ids or [], 1))
    (tmp_path / "places.csv").write_text("id,lon,lat\n" + rows, encoding="utf-8")
    return read_trips([tmp_path / "trips.csv"], places=ids and tmp_path / "places.csv", hints=Hints(**hints))


def flows(trips):
    return sorted(map(tuple, trips.table[["origin_lon", "destination_lon", "weight"]].to_numpy().tolist()))


def warnings_of(trips):
    return " ".join(filter(is_warning, trips.notes))


def by_hour(trips):
    return {hour: count for hour, count in enumerate(trips_by_hour(trips.table)) if count}


@pytest.mark.parametrize(
    ("name", "places", "total", "hours", "days"),
    [
        ("seoul_trips.csv", "seoul_places.csv", 12, HOURS, 1),
        ("trips_taiwan_pm.csv", None, 12, HOURS, 1),
        ("od_wide.csv", "zones6.csv", 105, {}, 1),
        ("od_value.csv", "zones6.csv", 3300, {}, 1),
        ("od_flowmapper.csv", "zones6.csv", 210, {}, 1),
        ("od_mitma_raw.csv", "zones6.csv", 192, {8: 48, 12: 14.5, 17: 108, 21: 21.5}, 1),
        ("trips_ymd_columns.csv", None, 12, HOURS, 4),
        ("youbike_trips_en.csv", "youbike_places.csv", 12, HOURS, 1),
        ("youbike_trips_nohead.csv", "youbike_places.csv", 12, HOURS, 1),
        ("trips_trailing_zero.csv", "places_trailing_zero.csv", 12, HOURS, 1),
    ],
)
def test_publishers_layouts(name, places, total, hours, days):
    trips = read_trips([CASES / name], places=places and CASES / places)
    assert trip_totals(trips.table) == {"trips": total, "round_trips": 0}
    assert (by_hour(trips), count_days(trips.table)[0], trips.reasons, warnings_of(trips)) == (hours, days, {}, "")


@pytest.mark.parametrize("name", ["mds1.json", "mds2.json", "desire_lines.geojson", "gps_points.csv"])
def test_routes_lines_and_points(name):
    trips = read_trips([CASES / f"trips_{name}"])
    assert (by_hour(trips), warnings_of(trips)) == (HOURS, "")
    assert list(trip_bounds(trips.table)) == [-73.995123, 40.730456, -73.961023, 40.751589]
    assert trips.table[ENDS].iloc[0].tolist() == [-73.995123, 40.730456, -73.994712, 40.751589]


def test_stations_without_a_header_that_match_in_part():
    trips = read_trips([CASES / "trips_seoul_nohead.csv"], places=CASES / "seoul_places.csv")
    assert trips.table[ENDS].iloc[0].tolist() == [126.97, 37.55, 126.978, 37.5502]
    assert (trips.rows, len(trips)) == (12, 8)
    assert "4 of the 12 rows" in warnings_of(trips)


@pytest.mark.parametrize(
    "header",
    [
        "반납일시,반납대여소ID,대여일시,대여대여소ID,이용건수",
        "還車時間,還車場站,借車時間,借車場站,交易次數",
        "结束时间,终点站点编号,开始时间,起点站点编号,订单数",
        "返却日時,返却ポート名,貸出日時,貸出ポート名,利用回数",
    ],
)
def test_east_asian_headers_say_which_end_is_which(header, tmp_path):
    trips = read(tmp_path, f"{header}\n2024-03-18 09:00,B,2024-03-18 08:00,A,7\n", ["A", "B"])
    assert (flows(trips), by_hour(trips), warnings_of(trips)) == ([(1, 2, 7)], {8: 7}, "")


def test_row_numbers_docks_and_minutes_are_not_stations(tmp_path):
    rng = np.random.default_rng(0)
    start, end = rng.integers(1, 401, (2, 300))
    docks = rng.integers(1, 15, (3, 300))
    columns = [range(1, 301), docks[0], "2024-03-18 08:07", start, docks[1], end, docks[2]]
    text = pd.DataFrame(dict(enumerate(columns))).to_csv(index=False, header=False)
    (tmp_path / "trips.csv").write_text(text)
    (tmp_path / "places.csv").write_text("id,lon,lat\n" + "".join(f"{n},{n / 4},48.2\n" for n in range(1, 401)))
    trips = read_trips([tmp_path / "trips.csv"], places=tmp_path / "places.csv")
    assert (4 * trips.table[["origin_lon", "destination_lon"]].to_numpy().T).tolist() == [list(start), list(end)]
    assert not warnings_of(trips)


def test_the_id_and_the_name_of_the_start_are_not_two_ends(tmp_path):
    (tmp_path / "named.csv").write_text("id,name,lon,lat\n11,Ash,1.0,48\n12,Elm,2.0,48\n")
    (tmp_path / "trips.csv").write_text("aa,bb,cc,dd\n11,Ash,12,Elm\n12,Elm,11,Ash\n")
    assert flows(read_trips([tmp_path / "trips.csv"], places=tmp_path / "named.csv")) == [(1, 2, 1), (2, 1, 1)]


def test_loose_spellings_of_ids_never_join_two_places(tmp_path):
    assert flows(read(tmp_path, "from,to\n7.1,7.10\n8.2,7.1\n", ["7.1", "7.10", "8.20"])) == [(1, 2, 1), (3, 1, 1)]
    assert flows(read(tmp_path, "from,to\n台大,公館\n", ["Bike2.0_臺大", "Bike2.0_公館"])) == [(1, 2, 1)]


def test_the_error_says_truly_which_columns_match(tmp_path):
    with pytest.raises(InputError, match="knows 100% of 'aa'"):
        read(tmp_path, "aa,bb\nA,X\nB,Y\n", ["A", "B"])
    with pytest.raises(InputError, match="none of its columns matches"):
        read(tmp_path, "aa,bb\nW,X\nZ,Y\n", ["A", "B"])


@pytest.mark.parametrize(
    ("stamp", "hour"),
    [
        ("2024/3/18 下午 12:14:00", 12),
        ("2024/3/18 上午 12:14:00", 0),
        ("2024. 3. 18. 오후 5:15:00", 17),
        ("2024년 3월 18일 오후 5시 5분", 17),
        ("2024年3月18日 午後5時15分30秒", 17),
        ("2024年3月18日午後0:30", 12),
        ("2024-03-18 05:15:00 下午", 17),
        ("2024年3月18日 晚上9点", 21),
        ("2024年3月18日 中午11:30", 11),
        ("113/03/18 17:15", 17),
        ("18/3/2024 5:15:00 μμ", 17),
    ],
)
def test_clocks_of_other_languages(stamp, hour, tmp_path):
    table = read(tmp_path, f"{START},time\n{AT},{stamp}\n").table
    assert (str(np.datetime64(int(table["day"][0]), "D")), table["hour"][0]) == ("2024-03-18", hour)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("birth_year,start_year,start_month,start_day,start_hour", "1980,2024,3,18,8"),
        ("Day of Week,Day,Month,Year,Time", "1,18,March,2024,08:15"),
        ("年,月,日,時", "2024,3,18,8"),
        ("년,월,일,시간대", "24,03,18.0,0805"),
    ],
)
def test_dates_in_three_columns(header, values, tmp_path):
    table = read(tmp_path, f"{START},{header}\n{AT},{values}\n").table
    assert (str(np.datetime64(int(table["day"][0]), "D")), table["hour"][0]) == ("2024-03-18", 8)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (",1,2,3\n1,0,4,\n2,5,0,6\n3,0,0,0\n", "123"),
        ("1,2,3\n1,0,4,0\n2,5,0,6\n3,0,0,0\n", "123"),
        ("0,1,2,3\n1,0,4,0\n2,5,0,6\n3,0,0,0\n", "123"),
        ("Trips in March\n\nfrom/to,A,B,C,Total\nA,-,4,0,4\nB,5,-,6,11\nC,0,0,-,0\nTotal,5,4,6,15\n", "ABC"),
        ("zone,name,A,B,C\nA,Ash,0,4,0\nB,Elm,5,0,6\n", "ABC"),
        ("destination,A,B,C\nA,0,5,0\nB,4,0,0\nC,0,6,0\n", "ABC"),
        ("a,b,A_to_B,B_to_A\nA,B,4,5\nC,B,0,6\n", "ABC"),
        ("from,to,h6,h7,h8,h9,h10,h11,total\nA,B,0,4,0,0,0,0,4\nB,A,5,0,0,0,0,0,5\nB,C,0,0,0,0,0,6,6\n", "ABC"),
    ],
)
def test_wide_tables(text, ids, tmp_path):
    trips = read(tmp_path, text, list(ids))
    assert (flows(trips), warnings_of(trips)) == ([(1, 2, 4), (2, 1, 5), (2, 3, 6)], "")
    assert set(trips.reasons) <= {"counts no trips"}


def test_a_matrix_keeps_its_hours_and_its_row_numbers(tmp_path):
    trips = read(tmp_path, "zone,hour,A,B,X\nA,8,0,4,0\nA,17,0,9,0\nB,8,5,0,1\n", ["A", "B"])
    assert by_hour(trips) == {8: 9, 17: 9}
    lost = dropped_table(trips, [Source.of(tmp_path / "trips.csv")], Hints())
    assert lost[["row", "zone"]].to_numpy().tolist() == [[4, "B"]]


def test_a_matrix_as_a_frame_and_without_places(tmp_path):
    read(tmp_path, "from,to\n1,2\n", ["1", "2"])
    table = frame_table(pd.DataFrame([[0, 4], [5, 0]], pd.Index([1, 2], name="zone"), [1, 2]), "trips", "trips")
    assert flows(read_trips([table], places=tmp_path / "places.csv")) == [(1, 2, 4), (2, 1, 5)]
    with pytest.raises(InputError, match="add a places file"):
        read_trips([CASES / "od_wide.csv"])


def test_a_list_of_numbers_is_no_matrix(tmp_path):
    assert flows(read(tmp_path, "1,2,30\n2,3,40\n3,1,50\n", list("123"))) == [(1, 2, 30), (2, 3, 40), (3, 1, 50)]


@pytest.mark.parametrize(
    "line",
    [
        "MULTILINESTRING ((1.5 48, 2 48), (2 48, 3.5 48))",
        "LINESTRING Z (1.5 48 9, 2 48 9, 3.5 48 9)",
        "[[1.5,48.0],[2.0,48.0],[3.5,48.0]]",
        json.dumps({"type": "LineString", "coordinates": [[1.5, 48], [2, 48], [3.5, 48]]}),
    ],
)
def test_lines_in_a_column(line, tmp_path):
    trips = read(tmp_path, pd.DataFrame({"path": [line, line, ""], "trips": [3, 4, 5]}).to_csv(index=False))
    assert (flows(trips), trips.reasons) == ([(1.5, 3.5, 3), (1.5, 3.5, 4)], {"has no readable position": 1})


def test_gps_points_in_any_order_are_all_accounted_for(tmp_path):
    points = [
        "1,v,18 08:00:50,2",
        "1,w,18 08:00:30,5",
        "1,v,18 08:00:10,1",
        "1,w,18 08:09:00,6",
        "1,v,19 23:50:00,3",
        "1,v,20 00:05:00,4",
        "2,v,18 10:00:00,7",
        ",v,18 10:00:00,8",
    ]
    rows = "".join(
        f"{trip},{bike},2024-03-{at},{lon}.0,48.2\n" for trip, bike, at, lon in (p.split(",") for p in points)
    )
    trips = read(tmp_path, "ride_id,bike_id,timestamp,lon,lat\n" + rows)
    assert (flows(trips), by_hour(trips)) == ([(1, 2, 1), (3, 4, 1), (5, 6, 1)], {8: 2, 23: 1})
    assert (trips.rows, sorted(trips.reasons.values())) == (8, [1, 1, 3])


def test_gps_points_under_an_unknown_header_are_asked_about(tmp_path):
    text = "matka,lon,lat\na,1.0,48.2\na,2.0,48.2\n"
    with pytest.raises(InputError, match="GPS points"):
        read(tmp_path, text)
    assert flows(read(tmp_path, text, columns={"trip_id": "matka"})) == [(1, 2, 1)]


def test_a_gpx_track_is_a_trip(tmp_path):
    points = "".join(f'<trkpt lat="48.2" lon="{n}.5"><time>2024-03-18T0{n}:10:00Z</time></trkpt>' for n in (7, 8, 9))
    trips = read(tmp_path, f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>')
    assert (flows(trips), by_hour(trips)) == ([(7.5, 9.5, 1)], {7: 1})
