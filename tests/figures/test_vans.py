"""The map and the timelines of a day that is written out by hand."""

from dataclasses import replace

import pandas as pd
import pytest

from bexsp.figures.canvas import standalone_map
from bexsp.figures.vans import battery_chart, day_chart, places_map, routes_map
from bexsp.vans.result import VanPlan
from bexsp.vans.settings import VanSettings

DEPOT, MARKET, PLUG, HILL = (16.35, 48.2), (16.36, 48.21), (16.35, 48.21), (16.4, 48.3)
CORNER = (16.36, 48.2)
COLUMNS = "van round kind id name arrival start departure batteries charge_in charge_out km"
#: The shift starts at 22:00. Van 1 waits at the market, charges after midnight, and drives a second round.
CALLS = [
    ((1, 1, "depot", "depot", "Depot", 1320, 1320, 1320, 0, 100, 100, 0), DEPOT),
    ((1, 1, "stop", "M", "<b>Market", 1350, 1380, 1410, 40, 60, 60, 4), DEPOT + CORNER + MARKET),
    ((1, 1, "charger", "P", "", 1440, 1440, 1500, 0, 30, 90, 3), MARKET + PLUG),
    ((1, 2, "reload", "depot", "Depot", 1530, 1530, 1545, 0, 80, 80, 1), PLUG + DEPOT),
    ((1, 2, "stop", "M", "<b>Market", 1560, 1560, 1575, 5, 40, 40, 4), DEPOT + MARKET),
    ((1, 2, "depot", "depot", "Depot", 1590, 1590, 1590, 0, 0, 0, 4), MARKET + DEPOT),
    ((2, 1, "depot", "depot", "Depot", 1380, 1380, 1380, 0, 100, 100, 0), DEPOT),
    ((2, 1, "stop", "Q", "Quay", 1395, 1395, 1410, 0, 90, 90, 1), DEPOT + PLUG),
    ((2, 1, "depot", "depot", "Depot", 1425, 1425, 1425, 0, 80, 80, 1), PLUG + DEPOT),
]


def place(key, name, position, **more):
    return pd.DataFrame([{"id": key, "name": name, "lon": position[0], "lat": position[1], **more}])


@pytest.fixture
def plan():
    calls = pd.DataFrame([row for row, _ in CALLS], columns=COLUMNS.split())
    paths = [path for _, path in CALLS]
    calls = calls.assign(path=paths, lon=[path[-2] for path in paths], lat=[path[-1] for path in paths], kwh=0.0)
    settings = VanSettings(shift_start="22:00", shift_hours=4)
    chargers = pd.concat([place("depot", "Depot", DEPOT), place("P", "", PLUG)])
    return VanPlan(settings, "EUR", DEPOT, calls, chargers, place("H", "Hill", HILL, reason="Too far."))


def test_the_map_follows_the_paths_and_tells_every_call(plan, city):
    drawing = routes_map(city.streets, plan)
    first, second = drawing.lines
    assert [48.2, 16.36] in first.points and first.points[0] == first.points[-1] == [48.2, 16.35]
    assert (first.tip, second.tip) == ("Van 1: 16.0 km", "Van 2: 2.0 km") and first.colour != second.colour
    assert [(dot.kind, (dot.lon, dot.lat), dot.tip) for dot in drawing.dots] == [
        ("depot", DEPOT, "Depot, with a charger"),
        ("charger", PLUG, "Charger: P"),
        ("charging", PLUG, "A van charges at P"),
        ("stop", MARKET, "<b>Market (M)\nVan 1 at 23:00, batteries: 40\nVan 1 at 02:00 (+1), batteries: 5"),
        ("stop", PLUG, "Quay (Q)\nVan 2 at 23:15"),
        ("left-out", HILL, "Hill (H)\nCannot be served"),
    ]
    assert drawing.view == pytest.approx((16.346, 48.196, 16.364, 48.214))  # the hill is out of town
    assert "<b>Market" not in standalone_map(drawing).get_root().render()


def test_one_van_is_shown_alone_in_its_own_colour(plan, city):
    drawing = routes_map(city.streets, plan, 2)
    assert drawing.lines == routes_map(city.streets, plan).lines[1:]
    assert [dot.tip[:4] for dot in drawing.dots if dot.kind == "stop"] == ["Quay"]
    assert [line.line.color for line in battery_chart(plan, 2).data] == [drawing.lines[0].colour]
    assert {row for bar in day_chart(plan, 2).data for row in bar.y} == {"Van 2"}


def test_new_places_are_shown_over_the_earlier_routes(plan, city):
    stops = place("M", "Market", MARKET, batteries=45)
    drawing = places_map(city.streets, CORNER, stops, plan.chargers[:0], plan)
    assert [((dot.lon, dot.lat), dot.tip) for dot in drawing.dots] == [
        (CORNER, "Depot"),
        (MARKET, "Market (M)\nBatteries to bring: 45"),
    ]
    assert [label for label, _, _ in drawing.legend] == ["Depot", "Stop", "Earlier routes"]


def test_the_timeline_accounts_for_every_minute_past_midnight(plan):
    figure = day_chart(plan)
    spans = sorted(
        (begin, begin + hours, bar.name)
        for bar in figure.data
        for van, begin, hours in zip(bar.y, bar.base, bar.x, strict=True)
        if van == "Van 1"
    )
    assert spans == [
        (22, 22.5, "Driving"),
        (22.5, 23, "Waiting"),
        (23, 23.5, "At a stop"),
        (23.5, 24, "Driving"),
        (24, 25, "Charging"),
        (25, 25.5, "Driving"),
        (25.5, 25.75, "Reloading"),
        (25.75, 26, "Driving"),
        (26, 26.25, "At a stop"),
        (26.25, 26.5, "Driving"),
    ]
    assert figure.layout.xaxis.ticktext == ("22:00", "23:00", "00:00", "01:00", "02:00", "03:00")
    assert not any("<b>" in tip for bar in figure.data for tip in bar.hovertext)


def test_the_charge_falls_on_the_road_and_rises_only_after_the_queue(plan):
    calls = plan.calls.copy()
    calls.loc[2, "start"] = 1470
    line = battery_chart(replace(plan, calls=calls)).data[0]
    points = list(dict.fromkeys(zip(line.x, line.y, strict=True)))
    assert points[:7] == [(22, 100), (22.5, 60), (23, 60), (23.5, 60), (24, 30), (24.5, 30), (25, 90)]
    assert points[-1] == (26.5, 0)
