"""Synthetic prices in the layouts of real markets. The true price is 10 + the local hour: per MWh, or yen per kWh."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bexsp import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.prices import ZoneError, currency_notes, read_prices
from bexsp.inputs.report import is_warning
from bexsp.inputs.tables.hints import Hints

CASES = Path(__file__).parent / "cases"
TRUE = np.repeat(10 + np.arange(24), 4) / 1000
SPRING, AUTUMN, SUMMER = "2025-03-29", "2025-10-25", "2025-07-14"


def moments(first=SUMMER, minutes=60, zone="Europe/Berlin", days=3):
    """Each interval's start, its end, its number in its day, and its price per MWh."""
    last = pd.Timestamp(first) + pd.Timedelta(days=days)
    for start in pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left"):
        step = pd.Timedelta(minutes=minutes)
        yield start, start + step, (start - start.normalize()) // step + 1, 10 + start.hour


def table(header, row, *when, **more):
    return "\n".join([header, *(row(*moment) for moment in moments(*when, **more))]) + "\n"


def utc(moment):
    return moment.tz_convert("UTC")


def hours(form, sep=",", count=24):
    return sep.join(form(hour) for hour in range(count))


@pytest.fixture
def read(tmp_path):
    def read(text, unit=None, *, zone=None, stamps=None, currency=None, **hints):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        source = Source.of(tmp_path / "p.csv")
        return read_prices(source, Hints(**hints), unit, zone=zone, stamps=stamps, currency=currency)

    return read


def warnings(tariff):
    return " ".join(filter(is_warning, tariff.notes))


NEW_YORK = "America/New_York"
LAYOUTS = {
    "entsoe": (
        table(
            '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"',
            lambda s, e, n, p: f'"{s:%d/%m/%Y %H:%M:%S} - {e:%d/%m/%Y %H:%M:%S (%Z)}","BZN|AT","Without","{p}.00",""',
            AUTUMN,
            15,
        ),
        {"zone": "AT", "timezone": "Europe/Vienna"},
    ),
    "entsoe in UTC": (
        table(
            "MTU (UTC),Day-ahead Price [EUR/MWh],Currency,BZN|AT",
            lambda s, e, n, p: f"{utc(s):%d.%m.%Y %H:%M} - {utc(e):%d.%m.%Y %H:%M},{p},EUR",
            SPRING,
        ),
        {"timezone": "Europe/Vienna"},
    ),
    "nord pool for Helsinki": (
        table(
            "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);FI Price (EUR)",
            lambda s, e, n, p: f"{s:%d.%m.%Y %H:%M:%S};{e:%d.%m.%Y %H:%M:%S};99.5;{10 + (s.hour + 1) % 24}",
        ),
        {"zone": "FI", "timezone": "Europe/Helsinki"},
    ),
    "energi data service": (
        table(
            "TimeUTC;TimeDK;PriceArea;DayAheadPriceDKK;DayAheadPriceEUR",
            lambda s, e, n, p: "\n".join(
                f"{utc(s):%Y-%m-%d %H:%M};{s:%Y-%m-%d %H:%M};{area};{7 * each},5;{each},0"
                for area, each in (("DK1", 99), ("DK2", p))
            ),
            AUTUMN,
        ),
        {"zone": "dk2", "currency": "€"},
    ),
    "smard": (
        table(
            "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Österreich [€/MWh];Ungarn [€/MWh]",
            lambda s, e, n, p: f"{s:%d.%m.%Y;%H:%M};{e:%H:%M};1.099,00;{p},00;-",
            SPRING,
        ),
        {"zone": "Österreich"},
    ),
    "agile without a header": (
        table(
            "",
            lambda s, e, n, p: f"{utc(s):%Y-%m-%dT%H:%M:%SZ},{s:%H:%M},C,London,{p / 10}",
            SUMMER,
            30,
            "Europe/London",
        ).lstrip(),
        {"unit": "p/kWh"},
    ),
    "british settlement periods": (
        table(
            "SettlementDate,SettlementPeriod,Price (£/MWh),Volume (MWh)",
            lambda s, e, n, p: f"{s:%Y-%m-%d},{n},{p},{n}00",
            SPRING,
            30,
            "Europe/London",
        ),
        {},
    ),
    "jepx": (
        table(
            "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)",
            lambda s, e, n, p: f"{s:%Y/%m/%d},{n},1700{n},9.5,{p}",
            SUMMER,
            30,
        ),
        {"zone": "東京"},
    ),
    "ercot day-ahead": (
        table(
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
            lambda s, e, n, p: "\n".join(
                f"{s:%m/%d/%Y},{s.hour + 1:02}:00,{hub}, {each},{'NY'[s.fold]}"
                for hub, each in (("HB_NORTH", 99), ("LZ_HOUSTON", p))
            ),
            "2025-11-01",
            zone="America/Chicago",
        ),
        {"zone": "houston"},
    ),
    "ercot real-time": (
        table(
            "Delivery Date,Delivery Hour,Delivery Interval,Settlement Point Name,Type,Settlement Point Price",
            lambda s, e, n, p: "\n".join(
                f"{s:%m/%d/%Y},{s.hour + 1},{s.minute // 15 + 1},{point},{each}"
                for point, each in (("HB_A,HU", 99), ("LZ_B,LZ", p), ("LZ_B,LZEW", 98))
            ),
            "2025-03-08",
            15,
            "America/Chicago",
        ),
        {"zone": "LZ"},
    ),
    "nyiso real-time": (
        table(
            "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)",
            lambda s, e, n, p: f"{e:%m/%d/%Y %H:%M:%S},N.Y.C.,61761,{p},1,0\n{e:%m/%d/%Y %H:%M:%S},WEST,61752,99,2,0",
            SUMMER,
            5,
            days=1,
        ),
        {"zone": "61761"},
    ),
    "pjm": (
        table(
            "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_da,total_lmp_da,"
            "congestion_price_da,row_is_current,version_nbr",
            lambda s, e, n, p: f"{utc(s):%m/%d/%Y %I:%M:%S %p},{s:%m/%d/%Y %I:%M:%S %p},1,PJM-RTO,9,{p},2,True,1",
            "2025-01-01",
            zone=NEW_YORK,
        ),
        {"timezone": NEW_YORK},
    ),
    "aemo": (
        table(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
            lambda s, e, n, p: f"NSW1,{e:%Y/%m/%d %H:%M:%S},70{n}.25,{p},TRADE",
            SUMMER,
            30,
        ),
        {"zone": "NSW1"},
    ),
    "omie": (
        table("MARGINALPDBC;", lambda s, e, n, p: f"{s:%Y;%m;%d};{n};99.5;{p};", AUTUMN, 15) + "*\n",
        {"zone": "Spain"},
    ),
    "omie in rows": (
        "OMIE - Mercado de electricidad;Fecha;;15/07/2025;Precio del mercado diario (EUR/MWh);;;;\n\n"
        f";{hours(lambda h: str(h + 1), ';')};\n"
        f"Precio marginal en el sistema español (EUR/MWh);{hours(lambda h: f'  {10 + h},00', ';')};\n"
        f"Precio marginal en el sistema portugués (EUR/MWh);{hours(lambda h: '  99,00', ';')};\n",
        {"zone": "español"},
    ),
    "gme in spring": (
        table("Data;Ora;PUN;NORD", lambda s, e, n, p: f"{s:%Y%m%d};{n};{p},000000;99,5", SPRING),
        {},
    ),
    "gme in quarters": (
        table("Data;Ora;Periodo;€/MWh", lambda s, e, n, p: f"{s:%d/%m/%Y};{(n + 3) // 4};{n};{p},00", AUTUMN, 15),
        {},
    ),
    "hours ending as columns": (
        f"Node,Type,Value,{hours(lambda h: f'HE {h + 1}')},Average\n"
        f"HUB,Hub,LMP,{hours(lambda h: str(10 + h))},21.5\nHUB,Hub,MCC,{hours(lambda h: '1')},1.0\n",
        {"zone": "LMP"},
    ),
    "clock times as columns": (
        f"Prices in ct/kWh\nDate,{hours(lambda h: f'{h:02}:00')}\n2025-07-14,{hours(lambda h: str(1 + h / 10))}\n",
        {},
    ),
    "a date and an hour ending": (
        table("Date (HE),Price ($)", lambda s, e, n, p: f"{s:%m/%d/%Y} {n:02},{p}"),
        {"unit": "per MWh"},
    ),
    "a row of units": (
        table("Date (GMT+1),Day Ahead Auction\n,Price (EUR/MWh)", lambda s, e, n, p: f"{s.isoformat()},{p}"),
        {},
    ),
    "epoch times in JSON": (
        json.dumps(
            {
                "data": [
                    {"start_timestamp": s.value // 10**6, "end_timestamp": e.value // 10**6, "marketprice": p}
                    | {"unit": "Eur/MWh"}
                    for s, e, _, p in moments()
                ]
            }
        ),
        {"timezone": "Europe/Vienna"},
    ),
    "24:00 ends the day": (table("time,price EUR/MWh", lambda s, e, n, p: f"{n:02}:00,{p}", days=1), {}),
    "clock times without a colon": (
        table("date,time,price EUR/MWh", lambda s, e, n, p: f"{s:%Y-%m-%d},{s.hour * 100 + s.minute},{p}", SUMMER, 30),
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_markets_layout(layout, read):
    text, choices = LAYOUTS[layout]
    tariff = read(text, **choices)
    assert tariff.prices == pytest.approx(TRUE * (1000 if layout == "jepx" else 1))
    assert not warnings(tariff)


@pytest.mark.parametrize(
    ("name", "choices", "usual", "peak"),
    [
        ("utc_and_local.csv", {"unit": "per MWh"}, 0.15, 0.6),
        ("two_zones.csv", {"zone": "CITY"}, 0.06, 0.12),
        ("two_zones.csv", {"zone": "RURAL"}, 0.01, 0.01),
        ("hour_ending.csv", {}, 0.02, 0.08),
        ("ore.csv", {}, 0.2, 0.8),
        ("two_countries.csv", {"hints": Hints(columns={"price": "Land B [€/MWh]"})}, 0.07, 0.13),
        ("nordpool.csv", {"zone": "SYS"}, 0.02, 0.08),
        ("agile_api.csv", {"unit": "cents per kWh", "hints": Hints(timezone="Europe/London")}, 0.0525, 0.21),
        ("jepx.csv", {}, 5, 20),
        ("wide_hours.csv", {}, 0.02, 0.08),
        ("quoted_rows.csv", {}, 0.02, 0.08),
        ("html.xls", {}, 0.02, 0.08),
    ],
)
def test_the_small_cases(name, choices, usual, peak):
    tariff = read_prices(Source.of(CASES / f"prices_{name}"), **choices)
    assert tariff.by_hour == pytest.approx([usual] * 17 + [peak] * 3 + [usual] * 4)
    assert not warnings(tariff)


def test_zones_are_asked_about():
    with pytest.raises(ZoneError, match="2 zones, by 'Name': CITY, RURAL") as asked:
        read_prices(Source.of(CASES / "prices_two_zones.csv"))
    assert asked.value.zones == ["CITY", "RURAL"]
    with pytest.raises(ZoneError, match="no zone 'TOWN'"):
        read_prices(Source.of(CASES / "prices_two_zones.csv"), zone="TOWN")
    with pytest.raises(ZoneError, match="no zone 'DK1'"):
        read_prices(Source.of(CASES / "prices_utc_and_local.csv"), zone="DK1")
    with pytest.raises(InputError, match="SYS, AA1, BB2"):
        read_prices(Source.of(CASES / "prices_nordpool.csv"))
    assert "Land B" in warnings(read_prices(Source.of(CASES / "prices_two_countries.csv")))


def test_a_zone_far_down_the_file_or_in_other_days_is_found(read):
    long = table("time,area,price EUR/MWh", lambda s, e, n, p: f"{s:%Y-%m-%d %H:%M},A,{p}", days=140)
    with pytest.raises(ZoneError, match="A, B"):
        read(long + table("", lambda s, e, n, p: f"{s:%Y-%m-%d %H:%M},B,99", "2024-01-01"))


def test_neither_a_tax_rate_nor_a_counter_is_taken_for_the_price(read):
    assert read("hour,vat,price\n" + hours(lambda h: f"{h},0.25,0.1", "\n")).prices[0] == 0.1
    with pytest.raises(InputError, match="OPR_INTERVAL, MW"):
        read("OPR_HR,OPR_INTERVAL,MW\n" + hours(lambda h: f"{h + 1},0,{30 + h}.5", "\n"))


def test_the_bands_of_a_tariff_are_no_zones(read):
    assert (
        read("hour,zone,EUR/MWh\n" + hours(lambda h: f"{h},{'day' if h > 6 else 'night'},{10 + h}", "\n")).zones == []
    )


def test_days_of_hours_and_of_quarters_weigh_the_same(read):
    for header, time in (("time", "{0:%Y-%m-%d %H:%M}"), ("date,period", "{0:%Y-%m-%d},{1}")):
        text = table(f"{header},EUR/MWh", lambda s, e, n, p, t=time: f"{t.format(s, n)},{p - 5}", days=1)
        text += table("", lambda s, e, n, p, t=time: f"{t.format(s, n)},{p + 5}", "2025-07-15", 15, days=1)
        assert read(text).prices == pytest.approx(TRUE)


def test_the_one_day_on_which_the_clocks_go_forward(read):
    for header, time in (("time", "{0:%Y-%m-%d %H:%M}"), ("date,hour", "{0:%Y-%m-%d},{1}")):
        text = table(f"{header},EUR/MWh", lambda s, e, n, p, t=time: f"{t.format(s, n)},{p}", "2025-03-30", days=1)
        assert read(text).by_hour[:5] == pytest.approx([0.010, 0.011, 0.011, 0.013, 0.014])


def test_unlabelled_ends_and_utc_are_doubted(read):
    ends = table("time,EUR/MWh", lambda s, e, n, p: f"{e:%Y-%m-%d %H:%M},{p}")
    assert read(ends).prices == pytest.approx(TRUE) and "--stamps start" in warnings(read(ends))
    assert read(ends, stamps="start").prices == pytest.approx(np.roll(TRUE, 4))
    in_utc = table("HourUTC,EUR/MWh", lambda s, e, n, p: f"{utc(s):%Y-%m-%d %H:%M},{p}")
    assert "--timezone" in warnings(read(in_utc))


@pytest.mark.parametrize(
    ("header", "cell", "price"),
    [
        *(
            (f"Price ({unit}/kWh)", "20", 0.2)
            for unit in ("öre", "øre", "ore", "snt", "ct", "c", "p", "Rp.", "gr", "¢")
        ),
        ("price_ct_kwh", "20", 0.2),
        ("centsPerKWh", "20", 0.2),
        ("Price (p)", "20", 0.2),
        ("Precio c€/kWh", "20", 0.2),
        ("price", "20 öre/kWh", 0.2),
        ("price;unit", "20;øre/kWh", 0.2),
        ("price per kWh;currency", "20;pence", 0.2),
        ("Tarif (Rp/kWh)", "1444", 1444),
        ("Price (JPY)", "20", 20),
        ("SMP (원/kWh)", "140", 140),
        ("Zone C price (EUR/kWh)", "0.2", 0.2),
        ("Central price ($/MWh)", "20", 0.02),
        ("SEK_per_kWh", "2.5", 2.5),
    ],
)
def test_units(header, cell, price, read):
    tariff = read(f"hour;{header}\n" + hours(lambda h: f"{h};{cell}", "\n"))
    assert tariff.prices[0] == pytest.approx(price) and not warnings(tariff)


@pytest.mark.parametrize(
    ("price", "stated", "scenario", "doubt"),
    [
        (20, "EUR", "EUR", "high"),
        (20, None, "USD", "high"),
        (20, None, None, "high"),
        (0.0002, None, "EUR", "low"),
        (0.02, "JPY", "JPY", "low"),
        (20, None, "¥", None),
        (140, None, "KRW", None),
        (20, "JPY", "USD", None),
        (-0.05, "EUR", "EUR", None),
        (500, None, "XYZ", None),
    ],
)
def test_a_price_is_judged_in_its_currency(price, stated, scenario, doubt):
    doubts = list(filter(is_warning, currency_notes([price] * 96, stated, scenario)))
    assert [f"implausibly {doubt}" in each for each in doubts] == [True] * bool(doubt)


def test_daily_files_in_a_zip_are_joined(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        for day, more in (("2025-07-14", -5), ("2025-07-15", 5)):
            rows = hours(lambda h, day=day, more=more: f"{day} {h:02}:00,{10 + h + more}", "\n")
            archive.writestr(f"{day}.csv", f"time,EUR/MWh\n{rows}")
    assert read_prices(Source.of(tmp_path / "month.zip")).prices == pytest.approx(TRUE)
