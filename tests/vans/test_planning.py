"""On the grid town a block is 200 m and takes a minute, so every day here can be worked out on paper."""

import math

import pytest

from bexsp.analysis.tables import station_table
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.vans import wording
from bexsp.vans.calls import open_spans
from bexsp.vans.planning import plan_vans
from bexsp.vans.settings import VanSettings
from tests.support.vans import corner, listed, place, vans_for


@pytest.fixture
def vans(outcome, city):
    return lambda *stops, **settings: vans_for(outcome, city.streets, *stops, **settings)


def at_stops(plan):
    return plan.calls[plan.calls["kind"] == "stop"]


def test_a_day_and_its_money_by_hand(vans):
    plan = vans(place("A", 5, 5, batteries=250), days_a_year=100)
    # Three rounds of 4 km and 20 min. Calls take 60, 60 and 35 min, and two reloadings 40: 255 min in all.
    assert sorted(at_stops(plan)["batteries"]) == [50, 100, 100]
    assert (plan.vans, plan.rounds, plan.km, plan.hours) == pytest.approx((1, 3, 12, 4.25))
    assert plan.cost_parts == pytest.approx({"vans": 50, "drivers": 106.25, "distance": 1.2, "electricity": 0.864})
    assert plan.yearly_cost == pytest.approx(15_831.4)
    said = " ".join(wording.findings(plan))
    assert "back at 11:15" in said and "No charging is needed" in said and "need no daily round" in said


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({"shift_hours": 4.25}, 1),
        ({"shift_hours": 4.24}, 2),
        ({"reload_minutes": None}, 3),
        ({"range_km": 8, "depot_charger": False}, 2),
        ({"range_km": 8}, 1),
        ({"range_km": 8, "charger_kw": 0.1}, 2),
    ],
)
def test_a_van_drives_more_rounds_only_if_shift_and_battery_allow(vans, settings, count):
    assert vans(place("A", 5, 5, batteries=250), **settings).vans == count


def test_rounds_of_over_half_a_shift_are_cut_to_save_a_van(vans):
    # Three full rounds take 4.5 h or more each, so no two fit one shift. Two vans can make three calls each.
    stops = [place(name, 2, 2, batteries=50, minutes=110) for name in "ABCDEF"]
    plan = vans(*stops)
    assert (plan.vans, plan.rounds, plan.km) == pytest.approx((2, 4, 4 * 1.6))
    assert vans(*stops, range_km=2, depot_charger=False).vans == 3


def test_a_range_that_costs_a_van_is_not_called_enough(vans):
    said = " ".join(wording.findings(vans(place("A", 5, 5, batteries=250), range_km=8, depot_charger=False)))
    assert "save a van" in said and "No charging is needed" not in said


@pytest.mark.parametrize(("charging", "kwh"), [("partial", 0.3), ("full", 0.6), ("chargers", 0.3)])
def test_charging_on_the_way(vans, charging, kwh):
    chargers = listed(place("C", 5, 5))
    plan = vans(place("A", 5, 5), range_km=3, charger_file=chargers, charging=charging)
    assert (plan.charges, plan.calls["kwh"].sum(), plan.km) == pytest.approx((1, kwh, 4))
    assert plan.hours * 60 == pytest.approx(20 + 10 + 5 + 60 * kwh / 11)


def test_a_faster_charger_costs_more(vans):
    slow = {"range_km": 3, "charger_kw": 0.1, "shift_hours": 1.15, "kwh_price": 1}  # 0.3 kWh take 180, or 32.4 min
    plan = vans(place("A", 5, 5), charger_file=listed(place("C", 5, 5)), charging="chargers", **slow)
    assert plan.cost_parts["electricity"] == pytest.approx(0.9 + 0.3 * 1.1)
    assert "fast" in wording.drivers_list(plan)["Charger"].tolist()


def test_queues_add_their_wait_and_its_cost(vans):
    short = {"range_km": 3, "charger_file": listed(place("C", 5, 5)), "driver_cost": 60, "shift_hours": 0.75}
    plan = vans(place("A", 5, 5), charging="queues", queue_pattern="constant", queue_length="long", **short)
    minutes = 20 + 10 + 20 + 5 + 60 * 0.3 / 11
    assert (plan.cost_parts["drivers"], plan.cost_parts["overtime"]) == pytest.approx((minutes, (minutes - 45) * 5 / 6))
    plan = vans(place("A", 5, 5), charging="random-queues", **short | {"shift_hours": 8})
    mean_charge = 0.4 * 0.9 / 11 * 60  # the mean wait is r / (1 - r) of it, with r from 0.3 to 0.7
    assert 3 / 7 * mean_charge < plan.cost_parts["queue_risk"] < 7 / 3 * mean_charge


def test_the_stations_get_the_plans_swaps(vans, outcome):
    swaps = station_table(outcome).set_index("site_id")["swaps_per_day"]
    brought = at_stops(vans(restock_percent=50, days_a_year=73)).groupby("id")["batteries"].sum()
    assert brought.to_dict() == {site: math.ceil(2.5 * count - 1e-6) for site, count in swaps.items()}
    visits = at_stops(vans(place("A", 5, 5, batteries=9), purpose="service", keep_stations=True, depot=None))
    assert sorted(visits["id"]) == sorted(["A", *swaps.index]) and not visits["batteries"].any()


def test_calls_keep_within_the_opening_hours_to_the_minute(vans):
    plan = vans(place("A", 5, 5, batteries=30, hours="07:00-07:15,09:20-09:40"))
    # Only 20 batteries can be exchanged in those 20 min, so a second van comes. Neither leaves before it must.
    calls = at_stops(plan)
    assert calls["start"].min() == 9 * 60 + 20 and calls["departure"].max() <= 9 * 60 + 40 + 1e-6
    assert sorted(calls["batteries"]) == [10, 20] and plan.by_van["leaves"].tolist() == pytest.approx([550, 550])


@pytest.mark.parametrize(
    ("hours", "spans"),
    [
        ("24/7", [(0, 480)]),
        ("23:10-01:45", [(70, 225)]),
        ("08:00-22:30, 05:00-06:30", [(0, 30), (420, 480)]),
        ("Su 20:00-23:00; Mo 00:30-02:00", [(0, 60), (150, 240)]),
        ("08:00-20:00", []),
    ],
)
def test_a_night_shift_runs_into_the_next_days_hours(hours, spans):
    assert list(open_spans(hours, 6, 22 * 60, 480)) == spans


def test_each_stop_that_cannot_be_served_is_named_with_its_reason(vans):
    stops = {
        place("Far", 7, 7): "5.6 km there and back, and the range is 5 km",
        place("Shut", 1, 1, hours="20:00-23:00"): "shut throughout the shift",
        place("Early", 5, 5, hours="06:00-07:15"): "leave no time",
        place("Slow", 1, 2, minutes=479): "more than the shift",
        place("Away", 70, 70): "from the streets",
    }
    plan = vans(*stops, place("Near", 2, 2), range_km=5)
    assert at_stops(plan)["id"].tolist() == ["Near"]
    assert all(why in reason for why, reason in zip(stops.values(), plan.left_out["reason"], strict=True))
    assert "Far, Shut, Early, Slow, Away" in wording.warnings(plan)[0]
    with pytest.raises(InfeasibleError, match="Far: It is out of the van's range"):
        vans(*stops, range_km=5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"depot": corner(70, 70)}, "depot at longitude"),
        ({"shift_start": "25:00"}, "cannot start"),
        ({"depot": (48, 116)}, "not on the globe"),
        ({"load": 1}, "at least 5,000 calls"),
    ],
)
def test_impossible_settings_are_refused(vans, settings, message):
    with pytest.raises(InputError, match=message):
        vans(place("A", 5, 5, batteries=5000), **settings)


def test_a_stop_keeps_the_best_routes_so_far(outcome, city):
    said, settings = [""], VanSettings(time_limit=600)
    plan = plan_vans(outcome, city.streets, settings, lambda now, _: said.append(now), lambda: "Best" in "".join(said))
    assert len(at_stops(plan)) >= outcome.plan.open.sum() and "was stopped" in plan.notes[0]
    with pytest.raises(NoPlanError, match="Stopped before"):
        plan_vans(outcome, city.streets, settings, stop=lambda: True)
