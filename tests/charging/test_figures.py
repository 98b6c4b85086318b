"""Every charging figure of the page, the report and the command, against `simulation.py`."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.loads import Load
from bexsp.charging.notes import load_notes
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import cost_by_connection, plan_charging
from bexsp.cli import main
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.figures.charging import connection_chart, power_chart, ready_chart
from bexsp.workspace.archive import import_project
from bexsp.workspace.charging import CHARGING, saved_charging
from tests.charging import simulation
from tests.support import ROOT, wait_until
from tests.support.town import SCENARIO, make_project, run_in, solve_town
from tests.ui.test_pages import visit

CURVE, PRICES = ((0, 1), (1, 1)), np.array([0.1] * 6 + [0.3] * 11 + [0.4] * 4 + [0.2] * 3)
SETTINGS = ChargingSettings(
    battery_kwh=2, curve=CURVE, prices=tuple(np.repeat(PRICES, 4)), step_minutes=60, peak_price=7.3
)
PEAK_PRICE, KWH, KW = 0.24, 1.5 / 0.9, 1 / 0.9  # a day; and of a battery, from the grid
PAIRS = [("peak_kw", "cost"), ("peak_kw_on_arrival", "cost_on_arrival"), ("least_kw", "least_cost")]
THREE_STATIONS = SCENARIO.changed(site_status={"S4": "required", "S8": "required"})


@pytest.fixture(scope="module")
def outcome(city):
    return solve_town(city, THREE_STATIONS)


@pytest.fixture(scope="module")
def plan(outcome):
    return plan_charging(outcome, SETTINGS)


def by_lp(outcome, site, **options):
    swaps, slots = outcome.figures.swaps[site], outcome.figures.slots[site]
    return simulation.by_lp(swaps, slots, PRICES, kwh=KWH, kw=KW, peak_price=PEAK_PRICE, **options)


@pytest.fixture(scope="module")
def right(outcome):
    """A row per station, the busiest first."""
    rows = {}
    for site in np.flatnonzero(outcome.plan.open):
        swaps, found = outcome.figures.swaps[site], by_lp(outcome, site)
        kw = simulation.on_arrival(swaps, CURVE, 2)[0].reshape(24, 60).mean(axis=1)
        rows[site] = {
            "energy_kwh": KWH * swaps.sum(),
            "peak_kw": found.cheapest.kw,
            "cost": found.cheapest.cost,
            "peak_kw_on_arrival": kw.max(),
            "cost_on_arrival": kw @ PRICES + PEAK_PRICE * kw.max(),
            "least_kw": found.least.kw,
            "least_cost": found.least.cost,
            "kw_on_arrival": kw,
        }
    assert len(rows) >= 3
    return pd.DataFrame(list(rows.values()), list(rows)).sort_values("energy_kwh", ascending=False)


def numbers(texts):
    return np.array([float(re.search(r"[\d.]+", re.sub(r"[\\,]", "", text))[0]) for text in texts])


def check_shown(right, plan, headlines, totals, stations):
    network = plan.steps.pivot(index="site", columns="minute", values="kw").sum().max()
    assert list(headlines) == [
        *("Electricity, scheduled", "Peak, scheduled", "Electricity, on arrival", "Peak, on arrival", "Energy")
    ]
    sums = right.sum()
    wanted = [sums["cost"], network, sums["cost_on_arrival"], sums["kw_on_arrival"].max(), sums["energy_kwh"]]
    assert (np.abs(numbers(headlines.values()) - wanted) <= [0.011, 0.051, 0.011, 0.051, 0.5]).all()
    assert [row[0] for row in totals] == ["Scheduled", "On arrival", "Least connection"]
    for row, pair in zip(totals, PAIRS, strict=True):
        assert numbers(row[1:]) == pytest.approx(sums[list(pair)].tolist(), abs=0.051)
    assert np.array(stations) == pytest.approx(right[np.ravel(PAIRS)].to_numpy(), abs=0.011)
    assert (np.array(stations)[:, 4] >= right["least_kw"] - 1e-6).all()


def rows_of(report, name):
    table = re.search(f'<table class="{name}">(.*?)</table>', report, re.DOTALL)[1]
    return [cells for row in table.split("</tr>") if (cells := re.findall(r"<td[^>]*>(.*?)</td>", row))]


def test_the_report_pairs_each_power_with_its_own_cost(city, outcome, plan, right):
    report = html_report(Handover("Town", outcome, city.streets, plan)).decode()
    headlines = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", report.split("<h2>Charging</h2>")[1].split("<h2>")[0]))
    stations = rows_of(report, "connections")
    assert [row[1] for row in stations] == [f"S{site}" for site in right.index]
    check_shown(right, plan, headlines, rows_of(report, "schedules"), [numbers(row[2:]) for row in stations])
    charges = numbers(re.search(r"peak: (\S+) a day when scheduled, and (\S+) on arrival", report).groups())
    assert charges == pytest.approx(PEAK_PRICE * right[["peak_kw", "peak_kw_on_arrival"]].sum().to_numpy(), abs=0.006)
    assert "batteries of 2 kWh at up to 1 kW" in report
    assert "Prices:</span> an uploaded file, from 0.1 to 0.4 USD per kWh" in report
    assert "Charging curve:</span> an uploaded file of 2 points" in report
    assert "Peak price (per kW and month):</span> 7.3" in report
    assert '<a href="https://www.openstreetmap.org/copyright">' in report and "(ODbL)" in report


def test_the_page_pairs_each_power_with_its_own_cost(city, plan, right):
    project = make_project(city)
    run = run_in(project, THREE_STATIONS)
    CHARGING.change_settings(project, dict(SETTINGS.changed(peak_price=0)))
    visit("charging", project).number_input(f"{project.id}.charging.peak_price").set_value(7.3).run()
    CHARGING.start(project, run)
    wait_until(lambda: CHARGING.under_way(project, run) is None)
    app = visit("charging", project)
    totals, stations = (table.value for table in app.dataframe)
    headlines = {metric.label: metric.value for metric in app.metric}
    check_shown(right, plan, headlines, totals.to_numpy().tolist(), stations.iloc[:, 2:8])
    assert stations.columns[6:].tolist() == ["Least connection (kW)", "Least connection (USD/day)", "kWh/day"]
    assert stations["kWh/day"].tolist() == pytest.approx(right["energy_kwh"].tolist())
    assert not any("earlier bexsp" in caption.value for caption in app.caption)


def test_the_command_pairs_each_power_with_its_own_cost(city, plan, right, tmp_path, capsys):
    run, prices, out = run_in(make_project(city), THREE_STATIONS), tmp_path / "prices.csv", tmp_path / "out.csv"
    pd.DataFrame({"hour": range(24), "price": PRICES}).to_csv(prices, index=False)
    (tmp_path / "curve.csv").write_text("soc,kw\n0,1\n1,1\n")

    def charge(*more):
        flags = ["--battery-kwh", 2, "--step-minutes", 60, "--peak-price", 7.3, "--prices", prices, *more]
        with pytest.raises(SystemExit):
            main(["charge", run.id, "--curve", str(tmp_path / "curve.csv"), *map(str, flags)])
        return capsys.readouterr().out

    sums, totals = right.sum(), json.loads(charge("--json", "--out", out))
    assert totals == pytest.approx(
        {
            "stations": len(right),
            "energy_kwh": sums["energy_kwh"],
            "cost": sums["cost"],
            "peak_kw": plan.steps.groupby("minute")["kw"].sum().max(),
            "connections_kw": sums["peak_kw"],
            "cost_on_arrival": sums["cost_on_arrival"],
            "peak_kw_on_arrival": sums["kw_on_arrival"].max(),
            "connections_kw_on_arrival": sums["peak_kw_on_arrival"],
            "cost_at_smallest_connection": sums["least_cost"],
            "smallest_connections_kw": sums["least_kw"],
            "largest_connection_kw": right["least_kw"].max(),
        },
        rel=1e-4,
    )
    least = pd.read_csv(out)[["smallest_connection_kw", "charging_cost_at_smallest_connection"]]
    assert least.to_numpy() == pytest.approx(right[["least_kw", "least_cost"]].to_numpy(), rel=1e-4)
    text = charge()
    printed = {name: float(value) for name, value in re.findall(r"(\w+): (.*)", text)}
    assert printed == pytest.approx(totals, rel=1e-5)
    assert re.findall(r"(\w+):", text.split("Least connection")[1]) == [
        *("cost_at_smallest_connection", "smallest_connections_kw", "largest_connection_kw")
    ]


def test_the_charts_and_the_schedule_file_show_the_schedule_that_is_priced(city, outcome, plan, right):
    site = right.index[1]
    for chosen, wanted in ((site, right.loc[site]), (None, right.sum())):
        scheduled, plain, price = (np.array(trace.y[:-1]) for trace in power_chart(plan, chosen, "USD").data)
        assert plain == pytest.approx(wanted["kw_on_arrival"], abs=2e-3) and price == pytest.approx(PRICES)
        assert scheduled @ PRICES + PEAK_PRICE * wanted["peak_kw"] == pytest.approx(wanted["cost"], rel=1e-4)
    file = pd.read_csv(io.BytesIO(Handover("Town", outcome, city.streets, plan).csv("charging_schedule")))
    own = file[file["site_id"] == f"S{site}"]
    assert own["time"].tolist() == [f"{hour:02}:00" for hour in range(24)]
    assert own["kw"].max() == pytest.approx(right["peak_kw"][site])
    assert list(power_chart(plan, site, "USD").data[0].x) == list(range(25))
    assert ready_chart(plan, site).data[0].y[:-1] == pytest.approx(own["batteries_ready"].tolist(), abs=1e-4)
    ready = file.groupby("time")["batteries_ready"].sum().tolist()
    assert ready_chart(plan, None).data[0].y[:-1] == pytest.approx(ready, abs=1e-4)

    (curve,) = connection_chart(*cost_by_connection(outcome, plan, site, points=3), "USD").data
    sizes = np.linspace(right["least_kw"][site], max(right["peak_kw"][site], 1.2 * right["least_kw"][site]), 3)
    assert list(curve.x) == pytest.approx(sizes, abs=0.011)
    costs = [by_lp(outcome, site, grid_kw=size + 1e-7).cheapest.cost for size in sizes]
    assert list(curve.y) == pytest.approx(costs, abs=1e-3)


def test_ready_batteries_are_the_slots_less_those_that_wait(outcome):
    # A reserve of all slots has every battery ready two hours after the end of its hour, which this charger needs.
    settings = ChargingSettings(battery_kwh=2, curve=((0, 0.75), (1, 0.75)), keep_ready=999, step_minutes=60)
    plan = plan_charging(outcome, settings.changed(prices=(0.0,) * 96, peak_price=1))
    for site, ready in plan.steps.groupby("site")["batteries_ready"]:
        swaps = outcome.figures.swaps[site]
        assert ready.tolist() == pytest.approx(outcome.figures.slots[site] - swaps - np.roll(swaps, 1))
    assert f"At {len(plan.stations)} of the stations the reserve is used" in plan.notes[1]
    assert "tariff is flat" in plan.notes[2]


def test_the_notes_add_up_the_stations():
    stepped, day = Battery(2, Piecewise((0, 0.5, 0.6, 1), (2, 2, 1, 1))), Load(np.ones(24), np.zeros(24), 5, 0, 4.75)
    notes = " ".join(load_notes(ChargingSettings(), stepped, [day, day], [replace(day, late=1.5)] * 2))
    assert "3.0 batteries a day not ready" in notes and "proven within 0.50 a day" in notes


def test_a_result_of_the_first_version_opens_and_says_what_it_lacks():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    run = project.runs()[0]
    plan = saved_charging(project, run)
    handover = Handover(run.name, project.outcome(run), project.streets(run.inputs), plan)
    report = html_report(handover).decode()
    assert rows_of(report, "schedules")[2][2] == rows_of(report, "connections")[0][-1] == "not known"
    assert "overstates the peak on arrival" in report and "Prices:</span> each site" in report
    collection = json.loads(handover.geojson())
    assert collection["features"][0]["properties"]["charging_cost_at_smallest_connection"] is None
    assert collection["bexsp"]["charging"]["energy_kwh"] == pytest.approx(105)
    app = visit("charging", project)
    assert not app.exception and any("earlier bexsp" in caption.value for caption in app.caption)
