"""The files are synthetic, in the layouts of weather services' exports."""

import pytest

from bexsp.errors import InputError
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.temperatures import read_temperatures

LAYOUTS = {
    "plain": "date,temperature\n2026-01-14,-5\n2026-01-15,10\n",
    "unnamed": "When,Outside\n2026-01-14,-5\n2026-01-15,10\n",
    "meteostat": "date,tavg,tmin,tmax,prcp\n2026-01-14 00:00:00,-5,-9,0,1\n2026-01-15 00:00:00,,6,14,0\n",
    "open-meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "55.95,-3.19,70.0,0,GMT,GMT\n\n"
        "time,temperature_2m_max (°C),apparent_temperature_mean (°C),temperature_2m_mean (°C)\n"
        "2026-01-14,1,-11,-5\n2026-01-15,12,3,10\n"
    ),
    "open-meteo, wide": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "55.95,-3.19,70.0,0,GMT,GMT\n\n"
        "time,a,b,c,d,e,f,temperature_2m_mean (°C)\n2026-01-14,1,1,1,1,1,1,-5\n2026-01-15,1,1,1,1,1,1,10\n"
    ),
    "hourly": "time,temperature_2m (°C)\n2026-01-14T00:00,-8\n2026-01-14T12:00,-2\n2026-01-15T00:00,10\n",
    "noaa": (
        '"STATION","NAME","DATE","PRCP","TMAX","TMAX_ATTRIBUTES","TMIN"\n'
        '"X1","PARK, NY US","2026-01-14","0.1","30",",,W","16"\n"X1","PARK, NY US","2026-01-15","0","55",",,W","45"\n'
    ),
    "fahrenheit": "Date,Avg Temp (°F)\n01/14/2026,23\n01/15/2026,50\n",
    "dwd": "STATIONS_ID;MESS_DATUM;RSK; TMK; TXK; TNK;eor\n1;20260114;0.0;-5.0;1;-9;eor\n1;20260115;0;10.0;14;2;eor\n",
    "german": "Datum;Temperatur\n14.01.2026;-5,0\n15.01.2026;10,0\n",
    "nasa": "YEAR,MO,DY,T2M\n2026,1,14,-5\n2026,1,15,10\n2026,1,16,-999\n",
    "kelvin": "date,temp\n2026-01-14,268.15\n2026-01-15,283.15\n",
}


def read(folder, text, **hints):
    (folder / "weather.csv").write_text(text, encoding="utf-8")
    return read_temperatures(folder / "weather.csv", Hints(**hints))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exports_give_each_dates_mean_in_celsius(tmp_path, layout):
    assert read(tmp_path, LAYOUTS[layout]).by_date == {"2026-01-14": -5, "2026-01-15": 10}


def test_bad_rows_are_named(tmp_path):
    found = read(tmp_path, "date,temp (C)\n2026-01-14,1\nsoon,2\n2026-01-16,n/a\n2026-01-17,88\n2026-01-18,3\n")
    assert found.by_date == {"2026-01-14": 1, "2026-01-18": 3}
    said = " ".join(found.notes)
    assert "row 3 (has no readable date)" in said and "row 4 (has no readable temperature)" in said
    assert "row 5 (has a temperature outside" in said


def test_a_guessed_unit_is_a_warning(tmp_path):
    assert any(note.startswith("Check this") for note in read(tmp_path, LAYOUTS["noaa"]).notes)
    assert read(tmp_path, "date,TG\n2026-07-14,180\n2026-07-15,215\n").by_date == {"2026-07-14": 18, "2026-07-15": 21.5}


def test_a_column_can_be_named(tmp_path):
    found = read(tmp_path, LAYOUTS["meteostat"], columns={"temperature": "tmin"})
    assert found.by_date == {"2026-01-14": -9, "2026-01-15": 6}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rain,wind\n2026-01-14,1,2\n", "no column of temperatures"),
        ("station,temperature\nA,1\n", "no column of dates"),
        ("date,temperature\n2026-01-14,warm\n", "no row with both"),
        ("date,temperature\n", "no rows"),
    ],
)
def test_a_wrong_file_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
