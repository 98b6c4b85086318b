import pytest

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.vans.places import read_chargers, read_stops


def written(tmp_path, *lines):
    (tmp_path / "list.csv").write_text("\n".join(lines), encoding="utf-8")
    return Source.of(tmp_path / "list.csv")


def test_a_stops_own_numbers_stay_with_it_and_dropped_rows_are_named(tmp_path):
    file = read_stops(
        written(
            tmp_path,
            "id;name;lon;lat;Batteries;service minutes;hours;status",
            "A;Café;16,35;48,2;12;7,5;08:00-12:00;broken",
            "B;Lost;;;5;1;;",
            "C;Shop;16,36;48,21;;;;fine",
            "D;Yard;16,37;48,21;2,5;0;;fine",
        )
    )
    assert [(stop.id, stop.batteries, stop.minutes, stop.hours) for stop in file.places] == [
        ("A", 12, 7.5, "08:00-12:00"),
        ("C", None, None, ""),
        ("D", 3, 0, ""),
    ]
    assert {"Row 3 of list.csv has no readable position.", "Opening hours were read for 1 of 3 stops."} <= set(
        file.notes
    )


@pytest.mark.parametrize("value", ["-1", "many", "1e9"])
def test_a_wrong_number_of_batteries_is_refused(tmp_path, value):
    with pytest.raises(InputError, match=f"Row 3 of list.csv has '{value}' under 'batteries'"):
        read_stops(written(tmp_path, "lon,lat,batteries", "16.35,48.2,1", f"16.36,48.2,{value}"))


@pytest.mark.parametrize("read", [read_stops, read_chargers])
def test_positions_are_enough(tmp_path, read):
    assert [place.lon for place in read(written(tmp_path, "lon,lat", "16.35,48.2", "16.4,48.2")).places] == [
        16.35,
        16.4,
    ]
    with pytest.raises(InputError, match="no usable location"):
        read(written(tmp_path, "name,batteries", "A,1"))


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("mean_detour_minutes", 3),
        ("minutes per battery", 2),
        ("battery_type", "LFP"),
        ("Load (kW)", 9),
        ("duration", 1),
    ],
)
def test_a_header_that_only_looks_alike_is_named_and_not_used(tmp_path, header, value):
    file = read_stops(written(tmp_path, f"lon,lat,{header}", f"16.35,48.2,{value}"))
    assert [(stop.batteries, stop.minutes) for stop in file.places] == [(None, None)]
    assert any(note.startswith(f"Not used: '{header}'.") for note in file.notes)


def test_of_two_headers_the_plainer_counts(tmp_path):
    file = read_stops(written(tmp_path, "lon,lat,demand,BATTERIES,ServiceTime_min", "16.35,48.2,1,2,3"))
    assert [(stop.batteries, stop.minutes) for stop in file.places] == [(2, 3)]
    assert any(note.startswith("Not used: 'demand'.") for note in file.notes)
