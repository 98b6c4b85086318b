from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest

from bexsp.analysis.districts import NO_DISTRICT, by_district, days_of_floor
from bexsp.analysis.floor_cost import cost_range, cost_sentences
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import assignment_table
from bexsp.errors import InputError
from bexsp.inputs.districts import read_districts
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from tests.support import town
from tests.support.districts import districts_frame, write_districts

PARTLY = town.SCENARIO.changed(coverage_percent=60)
FLOORED = PARTLY.changed(district_coverage_percent=55)
SWAPS_PER_TRIP = 0.5 * 1.4 / 2  # half swap, 1.4 batteries each, over two days


@pytest.fixture(scope="module")
def divided(city, tmp_path_factory):
    return replace(city, districts=read_districts(write_districts(tmp_path_factory.mktemp("districts"))))


@pytest.fixture
def merging(monkeypatch, divided):
    """The same city, not yet routed, with room for so few rows that trips are merged."""
    monkeypatch.setattr("bexsp.demand.merging.MOST_ROWS", 100)
    return replace(divided)


def trips_by_geopandas(city):
    table = city.trips.table
    starts = geopandas.points_from_xy(table["origin_lon"], table["origin_lat"], crs=4326)
    joined = geopandas.GeoDataFrame(table, geometry=starts).sjoin(districts_frame(), how="left")
    return joined.assign(district=joined["name"].fillna(NO_DISTRICT))


def wanted_by_geopandas(city):
    return (trips_by_geopandas(city)["district"].value_counts() * SWAPS_PER_TRIP).to_dict()


def test_a_plan_made_without_districts_is_shown_by_each_trips_own_start(city, divided):
    outcome = solve_case(build_case(city, PARTLY))
    found = by_district(outcome, divided)
    trips, flows = trips_by_geopandas(city), assignment_table(outcome)
    ends = []
    for end in ("origin", "destination"):
        for axis, zero, block in (("lon", town.WEST, town.ACROSS), ("lat", town.SOUTH, town.UP)):
            ends.append(f"{end}_{axis}")
            for table in (trips, flows):
                table[ends[-1]] = ((table[ends[-1]] - zero) / block).round().astype(int)
    trips["part"] = 1 / trips.groupby([*ends, "hour"])["row"].transform("size")
    rides = trips[[*ends, "hour", "district", "part"]].merge(flows, on=[*ends, "hour"])
    rides["riders"] = rides["part"] * rides["riders_per_day"]

    table, wanted = found.with_trips.set_index("district"), wanted_by_geopandas(city)
    assert table["swaps_wanted_per_day"].to_dict() == pytest.approx(wanted)
    assert rides["district"].nunique() == len(table)
    for name, own in rides.groupby("district"):
        row, own = table.loc[name], own.sort_values("detour_minutes")
        assert row["coverage_percent"] == pytest.approx(100 * own["riders"] @ own["batteries"] / wanted[name])
        assert row["mean_detour_minutes"] == pytest.approx(np.average(own["detour_minutes"], weights=own["riders"]))
        long = own["detour_minutes"][own["riders"].cumsum() >= 0.95 * own["riders"].sum()].iloc[0]
        assert (row["p95_detour_minutes"], row["longest_detour_minutes"]) == (long, own["detour_minutes"].max())
    assert found.table["district"].iloc[-1] == "Suburb"
    assert found.table["stations"].sum() == outcome.plan.open.sum()
    assert found.sentences[0] == "Trips start in 4 of 5 districts."
    assert "start in no district" in found.sentences[-1]


def test_districts_without_a_floor_leave_the_instance_as_it_is(city, merging):
    plain, other = (build_case(each, PARTLY).instance for each in (replace(city), merging))
    assert other.districts is None
    assert np.array_equal(plain.detour, other.detour)
    assert pd.DataFrame(vars(plain.demand)).equals(pd.DataFrame(vars(other.demand)))


@pytest.mark.parametrize("plan_for", ["average", "days"])
@pytest.mark.parametrize("scenario", [PARTLY, FLOORED], ids=["no floor", "floor"])
def test_merging_moves_no_demand_between_districts(merging, scenario, plan_for):
    outcome = solve_case(build_case(merging, scenario.changed(plan_for=plan_for, solver={"iterations": 2})))
    found = by_district(outcome, merging)
    assert outcome.case.merge_check is not None
    wanted = found.with_trips.set_index("district")["swaps_wanted_per_day"]
    assert wanted.to_dict() == pytest.approx(wanted_by_geopandas(merging))
    assert found.table["swaps_served_per_day"].sum() == pytest.approx(outcome.figures.swaps.sum())
    assert ("the plan's 2 days together" in found.notes[0]) == (plan_for == "days")
    if districts := outcome.case.instance.districts:
        assert found.ranked["coverage_percent"].min() >= 55 - 1e-3
        in_model = dict(zip(districts.names, districts.total(outcome.case.instance.demand.swaps), strict=True))
        assert in_model == pytest.approx(wanted.drop(NO_DISTRICT).to_dict())


def test_a_day_that_comes_to_stand_for_itself_keeps_its_districts(divided, tmp_path):
    trips = town.trips_table()
    trips["start_time"] += pd.to_timedelta(2 * (trips.index % 2), "D")
    trips.to_csv(tmp_path / "trips.csv", index=False)
    four_days = replace(divided, trips=read_trips([tmp_path / "trips.csv"]))
    case = build_case(four_days, FLOORED.changed(plan_for="days", days={"representatives": 2}))
    assert "2 representative days together" in days_of_floor(case)
    case = case.with_own_days((0, 1, 2, 3))
    districts = case.instance.districts
    assert len(case.instance.days) == 4
    named = np.array([*districts.names, ""])[districts.of_row]
    assert named.tolist() == case.pairs["district"].fillna("").iloc[case.instance.demand.pair].tolist()


def test_a_floor_needs_districts_with_trips(city, divided):
    with pytest.raises(InputError, match="needs districts, and none are loaded"):
        build_case(city, FLOORED)
    suburb = replace(divided.districts, table=divided.districts.table.tail(1))
    with pytest.raises(InputError, match="No trip starts in any of the districts"):
        build_case(replace(city, districts=suburb), FLOORED)


def test_a_fixed_network_that_misses_the_floor_says_where(divided):
    scenario = FLOORED.changed(fixed_network={"S0": 0}, longest_detour_minutes=0.5)
    outcome = solve_case(build_case(divided, scenario))
    assert "North" in by_district(outcome, divided).shortfall
    assert "misses its floor" in summarise(outcome).shortfall


def test_the_cost_of_a_floor_allows_for_both_gaps(outcome):
    summary, cases = summarise(outcome), (outcome.case.with_goals(PARTLY),) * 2
    without, floored = (replace(summary, objective=a, lower_bound=b) for a, b in ((100, 98), (110, 105)))
    assert cost_range(without, floored) == (5, 12)
    assert cost_sentences(without, floored, cases)[0].startswith("Proven: the floor adds between 5.00 and 12.00")
    lucky = replace(floored, objective=99, lower_bound=97)
    assert cost_range(without, lucky) == (0, 1)
    assert "cannot make the best plan cheaper" in cost_sentences(without, lucky, cases)[-1]
    assert "no proven bound" in cost_sentences(without, replace(floored, lower_bound=None), cases)[0]
    assert "not the floor's alone" in cost_sentences(without, floored, (cases[0], outcome.case))[0]
    assert "costs nothing" in cost_sentences(without, floored, (outcome.case, outcome.case))[0]
