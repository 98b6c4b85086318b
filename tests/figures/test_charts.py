from dataclasses import replace

import numpy as np
import pytest

from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import assignment_table
from bexsp.analysis.unserved import unserved_table
from bexsp.figures import charts
from bexsp.siting import Progress
from tests.support.by_hand import CHOOSY, IN_USE, SWAPPED, by_hour, market_town


def heights(figure):
    return {trace.name: list(trace.y) for trace in figure.data}


def test_the_use_of_one_station_and_of_the_network():
    outcome = market_town()
    assert heights(charts.use_chart(outcome, 2)) == {
        "Slots in use": IN_USE["C"],
        "Batteries swapped": SWAPPED["C"],
        "All 16 slots": [16, 16],
    }
    assert heights(charts.use_chart(outcome)) == {
        "Slots in use": by_hour({0: 4, 1: 4, 7: 4, 8: 14, 9: 26, 10: 22, 11: 12, 23: 4}),
        "Batteries swapped": by_hour({7: 4, 8: 10, 9: 12, 23: 4}),
        "All 31 slots": [31, 31],
    }


def test_the_hours_are_labelled_where_they_lie():
    axis = charts.hourly_chart([], "").layout.xaxis
    assert dict(zip(axis.tickvals, axis.ticktext, strict=True)).items() >= {0: "00:00", 8: "08:00", 20: "20:00"}.items()


def test_each_row_of_the_heat_map_is_its_stations_fill():
    (heat,) = charts.fill_heat_map(market_town()).data
    assert list(heat.y) == ["Market (C)", "Depot (A)", "D"]
    expected = [[100 * used / slots for used in IN_USE[key]] for key, slots in (("C", 16), ("A", 10), ("D", 5))]
    assert np.array(heat.z) == pytest.approx(np.array(expected))
    assert (heat.zmin, heat.zmax) == (0, 100)


@pytest.mark.parametrize(("largest", "top"), [(40, 40), (0, 1)])
def test_a_heat_maps_colours_reach_its_largest_value(largest, top):
    values = np.zeros((4, 24))
    values[2, 9] = largest
    assert charts.station_heat_map(market_town(), values, "Days").data[0].zmax == top


def test_the_detours_are_in_seconds_and_weighted_by_riders():
    (spread,) = charts.detour_chart(assignment_table(market_town()).query("site == 2")).data
    assert (list(spread.x), list(spread.y), spread.histfunc) == ([120, 30, 90], [2, 8, 2], "sum")


def test_unserved_batteries_by_hour():
    figure = charts.unserved_chart(unserved_table(market_town()), ["Out of reach", "Short of slots"])
    assert heights(figure) == {"Out of reach": by_hour({12: 3}), "Short of slots": by_hour({7: 4})}


def test_the_curve_of_refusals_ends_at_the_longest_detour():
    (curve,) = charts.dropout_chart(CHOOSY).data
    assert np.interp([1, 2, 3], curve.x, curve.y) == pytest.approx([75, 50, 25], abs=0.01)
    assert curve.y[-1] < 1
    (curve,) = charts.dropout_chart(CHOOSY.changed(longest_detour_minutes=2.5)).data
    assert np.interp([2, 3], curve.x, curve.y) == pytest.approx([50, 0], abs=0.01)


def test_the_progress_of_a_search_shows_every_plan_and_the_last_bound():
    figure = charts.progress_chart([Progress(1, None, 10), Progress(2, 300, 190), Progress(5, 243, 200)], "EUR")
    assert heights(figure) == {"Best plan": [None, 300, 243], "Proven bound": [10, 190, 200]}
    assert [list(trace.x) for trace in figure.data] == [[1, 2, 5]] * 2
    low, high = figure.layout.yaxis.range
    assert 100 < low < 200 and 300 < high < 350


def test_the_trade_off_marks_a_plan_that_another_beats():
    plan = summarise(market_town())
    summaries = [
        replace(plan, setup_cost=20_000, mean_detour_minutes=0.5),
        replace(plan, setup_cost=15_000, mean_detour_minutes=2),
        plan,
        replace(plan, setup_cost=25_000, mean_detour_minutes=3, coverage=0.9),
    ]
    names = ["Near", "Beaten", "Cheap", "Wide"]
    best, beaten = charts.trade_off_chart(names, summaries, "EUR").data
    assert (list(best.customdata), list(best.x)) == ([2, 0, 3], [12_000, 20_000, 25_000])
    assert list(best.y) == pytest.approx([60 * 30 / 23, 30, 180])
    assert (list(beaten.customdata), list(beaten.x), list(beaten.y)) == ([1], [15_000], [120])
    assert best.text[0].split("<br>") == [
        "Cheap",
        "3 stations, 75.0% coverage",
        "Could save at most: 43.0 EUR/day (20%)",
        "Setup 12,000, detour 78.3 s",
    ]
    assert list(charts.trade_off_chart(names, summaries, "EUR", by_coverage=True).data[0].y) == [75, 75, 90]
