import numpy as np
import pandas as pd
import pytest

from bexsp import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.prices import read_curve, read_prices

BY_HOUR = np.repeat(np.arange(24) - 3, 4)


def source(tmp_path, text):
    (tmp_path / "file.csv").write_text(text, encoding="utf-8")
    return Source.of(tmp_path / "file.csv")


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_market_export_with_ranges_gaps_and_a_clock_change(minutes, tmp_path):
    starts = pd.date_range("2025-10-25", "2025-10-28", freq=f"{minutes}min", tz="Europe/Vienna", inclusive="left")
    rows = [
        f'"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta(minutes=minutes):%d.%m.%Y %H:%M}";{t.hour - 3},00;EUR' for t in starts
    ]
    rows[5] = rows[5].split(";")[0] + ";n/e;EUR"
    tariff = read_prices(source(tmp_path, "MTU (CET/CEST);Day-ahead Price [EUR/MWh];Currency\n" + "\n".join(rows)))
    assert tariff.prices == pytest.approx(BY_HOUR / 1000)
    assert "1 has no price" in tariff.notes[0]


@pytest.mark.parametrize("hour", ["{0}", "{1}", "{0:02}:00-{1:02}:00"])
def test_a_table_of_hours(hour, tmp_path):
    text = "hour,price (ct/kWh)\n" + "".join(f"{hour.format(h, h + 1)},{h - 3}\n" for h in range(24))
    assert read_prices(source(tmp_path, text)).prices == pytest.approx(BY_HOUR / 100)


def test_missing_hours_and_an_unclear_unit_are_asked_about(tmp_path):
    with pytest.raises(InputError, match="no price for 05:00"):
        read_prices(source(tmp_path, "hour,price\n" + "".join(f"{h},0.2\n" for h in range(24) if h != 5)))
    unclear = source(tmp_path, "hour,price\n" + "".join(f"{h},80\n" for h in range(24)))
    with pytest.raises(InputError, match="name no unit"):
        read_prices(unclear)
    assert read_prices(unclear, unit="per MWh").prices[0] == pytest.approx(0.08)


def test_a_curve_in_per_cent_and_watts(tmp_path):
    assert read_curve(source(tmp_path, "Power (W);SOC\n800;0\n200;100\n")) == ((0, 0.8), (1, 0.2))
