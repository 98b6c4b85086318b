import numpy as np
import pytest

from bexsp.analysis.tables import assignment_table, hourly_table, station_table
from bexsp.analysis.unserved import REASONS, unserved_table
from tests.support.by_hand import IN_USE, SCENARIO, SWAPPED, by_hour, choosy_town, market_town


def assert_columns(table, **expected):
    for name, values in expected.items():
        assert table[name].tolist() == pytest.approx(values), name


def test_the_stations_come_busiest_first():
    table = station_table(market_town())
    assert table.index.tolist() == [2, 0, 3]
    assert_columns(
        table,
        site_id=["C", "A", "D"],
        name=["Market", "Depot", ""],
        hours=["06:00-22:00", "24/7", "24/7"],
        existing=[False, True, False],
        modules=[2, 1, 1],
        slots=[16, 10, 5],
        setup_cost=[8000, 1000, 3000],
        swaps_per_day=[16, 10, 4],
        riders_per_day=[12, 7, 4],
        mean_detour_minutes=[11 / 12, 1, 3],
        peak_slots_in_use=[16, 6, 4],
        peak_fill_percent=[100, 60, 80],
    )


def test_a_station_that_nobody_uses_has_zeros():
    idle = station_table(market_town(flows=[(0, 0, 3)], bound=None)).loc[[2, 3]]
    assert not idle[["swaps_per_day", "riders_per_day", "mean_detour_minutes", "peak_fill_percent"]].to_numpy().any()


def test_the_hourly_use():
    assert_columns(
        hourly_table(market_town()),
        site_id=["C"] * 24 + ["A"] * 24 + ["D"] * 24,
        slots=[16] * 24 + [10] * 24 + [5] * 24,
        hour=list(range(24)) * 3,
        batteries_swapped=SWAPPED["C"] + SWAPPED["A"] + SWAPPED["D"],
        slots_in_use=IN_USE["C"] + IN_USE["A"] + IN_USE["D"],
    )


def test_in_a_day_that_does_not_wrap_the_night_starts_empty():
    table = hourly_table(market_town(SCENARIO.changed(day_wraps=False)))
    assert_columns(table[table["site_id"] == "A"], slots_in_use=by_hour({8: 6, 9: 6, 10: 6, 23: 4}))


def test_who_swaps_where():
    assert_columns(
        assignment_table(market_town()),
        origin_lon=[16.360, 16.360, 16.361, 16.361, 16.360, 16.363],
        destination_lat=[48.205, 48.205, 48.206, 48.206, 48.205, 48.208],
        hour=[8, 8, 9, 9, 23, 7],
        batteries=[2, 2, 1, 1, 1, 2],
        site=[0, 2, 2, 3, 0, 2],
        site_id=list("ACCDAC"),
        riders_per_day=[3, 2, 8, 4, 4, 2],
        riders_lost_to_detour=[0] * 6,
        detour_minutes=[1, 2, 0.5, 3, 1, 1.5],
    )


def test_the_tables_count_the_riders_who_arrive():
    outcome = choosy_town()
    assert_columns(assignment_table(outcome), riders_per_day=[3, 0.5, 2], riders_lost_to_detour=[1, 0.5, 6])
    assert_columns(
        station_table(outcome),
        site_id=["A", "D", "C"],
        swaps_per_day=[6, 2, 1],
        riders_per_day=[3, 2, 0.5],
        mean_detour_minutes=[1, 3, 2],
    )


def test_unserved_batteries_by_reason_hour_and_start():
    """C is full at 9 only. That turns away a swap at 7, which would still be on charge, and not one at 10."""
    table = unserved_table(market_town())
    assert_columns(table, hour=[12, 3, 7, 10], lon=[16.362] + [16.363] * 3, lat=[48.212] + [48.213] * 3)
    reasons = ["Out of reach", "Shut", "Short of slots", "Beyond the target"]
    assert table[reasons].to_numpy() == pytest.approx(np.diag([3, 2, 4, 1]))
    assert not table["Refused the detour"].any()


def test_refusals_are_counted_in_batteries_beside_those_never_sent():
    table = unserved_table(choosy_town())
    assert_columns(table[:2], **{"Refused the detour": [2 * 1.5, 6], "Beyond the target": [0, 4]})
    assert table[list(REASONS)].to_numpy().sum() == pytest.approx(40 - 9)


def test_a_solvers_rounding_is_not_unserved_demand():
    outcome = market_town(flows=[(0, 0, 5 - 1e-7)], bound=None)
    assert 8 not in unserved_table(outcome)["hour"].tolist()


def test_a_station_at_its_fill_limit_is_full():
    outcome = market_town(SCENARIO.changed(max_fill_percent=25), flows=[(5, 2, 2)], bound=None)
    assert unserved_table(outcome).set_index("hour").loc[7, "Short of slots"] == pytest.approx(4)
