"""The three plans of "Prove the gain", with their figures worked out another way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bexsp import InputError
from bexsp.analysis.gain import GainSettings, _verdict, prove_gain
from bexsp.analysis.running_cost import cost_per_swap
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.replay import replay
from tests.support.calendars import calendar, case_of
from tests.support.instances import make
from tests.support.town import ACROSS, SCENARIO, SOUTH, UP, WEST, trips_table

SLOT_BY_SLOT = SCENARIO.changed(coverage_percent=98, equipment={"single_slots": True}, solver={"iterations": 3})
RIDERS = [10, 10, 30, 30, 10, 10, 20, 20]  # at 08:00 of each day, with one battery each


@pytest.fixture
def week(city, tmp_path):
    trips = trips_table(sum(RIDERS))
    trips["start_time"] = pd.Timestamp("2026-03-16 08:30") + pd.to_timedelta(np.repeat(np.arange(8), RIDERS), "D")
    trips.to_csv(tmp_path / "week.csv", index=False)
    demand = {"swap_rule": "share", "swap_percent": 100, "battery_mix": (100, 0, 0, 0), "days": 8}
    return replace(city, trips=read_trips([tmp_path / "week.csv"])), SLOT_BY_SLOT.changed(demand=demand)


def test_each_plan_is_made_without_the_held_out_days_and_judged_on_them(week):
    city, scenario = week
    days = build_case(city, scenario.changed(days={"held_out_percent": 50})).calendar
    assert days.swaps[:, 8] == pytest.approx(RIDERS)
    held, planned = np.array(RIDERS)[days.held_out], np.array(RIDERS)[~days.held_out]
    steps = []
    gain = prove_gain(city, scenario, GainSettings(held_out_percent=50), doing=steps.append)
    table = gain.table.set_index("way")
    assert table["share"].tolist() == pytest.approx([np.minimum(held, n).sum() / held.sum() for n in table["slots"]])
    assert table.loc["average", "slots"] == np.ceil(0.98 * planned.mean()) < 20
    assert table.loc["days", "slots"] >= 29
    assert table.loc["headroom", "share"] >= table.loc["days", "share"] - 0.0005
    assert table.loc["headroom", "fill_percent"] == pytest.approx(
        98 * planned.mean() / table.loc["days", "slots"], abs=2.5
    )
    assert steps.count("Planning for the average day with headroom") == 1
    assert "made on 4 days, and judged on the 4 held out" in gain.notes[0]
    assert gain.shown("EUR").columns[-2:].tolist() == ["Cost a day (EUR)", "Swaps served"]


def test_another_files_days_judge(week):
    city, scenario = week
    gain = prove_gain(city, scenario, GainSettings(), calendar([{8: 100}]))
    assert gain.table["share"].tolist() == pytest.approx(gain.table["slots"] / 100)
    assert gain.table["slots"][0] == np.ceil(0.98 * np.mean(RIDERS))
    assert "over a point below a target of 98%" in gain.verdict


def test_held_out_days_bring_their_own_trips(week):
    """Their riders are all out of reach, which the plans cannot know."""
    city, scenario = week
    days, table = build_case(city, scenario.changed(days={"held_out_percent": 25})).calendar, city.trips.table.copy()
    held = table["day"].isin(days.dates[days.held_out].astype(int))
    for end in ("origin", "destination"):
        table[f"{end}_lon"] = WEST + ACROSS * np.where(held, 7, 1)
        table[f"{end}_lat"] = SOUTH + UP * np.where(held, 0, 1 + (end == "origin"))
    city = replace(city, trips=replace(city.trips, table=table))
    gain = prove_gain(city, scenario.changed(longest_detour_minutes=0.1), GainSettings())
    assert gain.table["share"].tolist() == [0, 0, 0]


def test_it_can_be_stopped_in_a_search_and_refuses_a_fixed_network(week):
    city, scenario = week
    steps = []

    def advance(_):
        if "Planning" in steps[-1]:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        prove_gain(
            city, scenario.changed(solver={"iterations": 10**6}), GainSettings(), advance=advance, doing=steps.append
        )
    with pytest.raises(InputError, match="fixed network"):
        prove_gain(city, scenario.changed(fixed_network={"S0": 1}), GainSettings())


def test_the_cost_of_a_swap_by_hand():
    """Two swaps cost 1 at the near site and two more cost 5. The busy day's last two are not served."""
    instance, layout = make([(0, 8, 1, 1)], [[1, 5]], intervals=24, limits={"max_fill": 0.5}), np.zeros(2, int)
    days = calendar([{8: 2}, {8: 6}, {}], 0, [3, 1, 1])
    cost = cost_per_swap(instance, layout, days, replay(case_of(instance), layout, days), lambda _: None)
    assert cost == pytest.approx((3 * 2 + 12) / (3 * 2 + 4), rel=1e-4)


@pytest.mark.parametrize(
    ("cost", "said"), [(90, "10.0 USD a day (10.0%) less"), (105, "5.0 USD a day (5.0%) more"), (100, "the same")]
)
def test_the_verdict_owns_up_to_a_dearer_plan(cost, said):
    table = pd.DataFrame(
        {
            "way": ["average", "headroom", "days"],
            "share": [0.8, 0.98, 0.9799],
            "cost_a_day": [70, 100, cost],
            "fill_percent": 60,
        }
    )
    assert said in _verdict(table, SLOT_BY_SLOT) and "serves 97.9%" in _verdict(table, SLOT_BY_SLOT)
