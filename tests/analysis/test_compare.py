import numpy as np
import pytest

from bexsp.analysis.compare import changed_settings, described, non_dominated, same_weights, station_changes
from tests.support.by_hand import CLOSED, SCENARIO, SITES, market_town


def network(*modules, sites=SITES):
    return market_town(modules=modules, flows=[], sites=sites, bound=None)


def changes(before, after):
    table = station_changes(before, after)
    return {row.site_id: (row.change, row.slots_before, row.slots_after) for row in table.itertuples()}


def test_each_stations_slots_before_and_after():
    first, second = network(1, CLOSED, 2, 1), network(1, 0, 3, 0)
    assert changes(first, second) == {
        "A": ("Unchanged", 10, 10),
        "B": ("Added", 0, 6),
        "C": ("Larger", 16, 20),
        "D": ("Smaller", 5, 1),
    }
    assert changes(second, first)["B"] == ("Removed", 6, 0)


def test_a_station_stays_the_same_when_an_export_has_rounded_its_position():
    exact = SITES.assign(lon=[16.35100046, 16.35200054, 16.35300146, 16.35400154])
    exported = exact.round({"lon": 7}).assign(site_id=list("abcd"))
    found = changes(network(0, 0, 0, 0, sites=exact), network(0, 0, 0, 0, sites=exported))
    assert {key: change for key, (change, _, _) in found.items()} == dict.fromkeys("abcd", "Unchanged")


def test_a_station_across_the_street_is_another_whatever_its_id():
    moved = SITES.assign(lat=SITES["lat"] + [0.0001, 0, 0, 0])
    table = station_changes(network(0, CLOSED, CLOSED, CLOSED), network(0, CLOSED, CLOSED, CLOSED, sites=moved))
    assert table["change"].tolist() == ["Removed", "Added"]
    assert table["lat"].tolist() == pytest.approx([48.201, 48.2011], abs=1e-7)


def test_stations_on_one_spot_count_together():
    together = SITES.assign(lon=16.35, lat=48.2)
    before, after = network(0, 0, CLOSED, CLOSED, sites=together), network(1, CLOSED, CLOSED, CLOSED, sites=together)
    assert changes(before, after) == {"A": ("Smaller", 12, 10)}


def test_a_plan_with_no_station_can_be_compared():
    sites = SITES.assign(status="candidate")
    nothing, one = network(*[CLOSED] * 4, sites=sites), network(0, CLOSED, CLOSED, CLOSED, sites=sites)
    assert changes(nothing, one) == {"A": ("Added", 0, 6)}
    assert changes(one, nothing) == {"A": ("Removed", 6, 0)}
    assert changes(nothing, nothing) == {}


def test_changed_settings_in_words():
    other = SCENARIO.changed(
        alpha_delay=0.125,
        max_stations=12,
        day_wraps=False,
        site_status={"D": "required", "B": "forbidden"},
        equipment=SCENARIO.equipment.changed(setup_cost=12_500.5),
    )
    assert changed_settings([SCENARIO, other]) == {
        "Detour weight": ["0.5", "0.125"],
        "Most new stations": ["none", "12"],
        "The day wraps round": ["yes", "no"],
        "Sites set on the map": ["none", "B: forbidden, D: required"],
        "Cost of a station": ["8,000", "12,500.5"],
    }


def test_large_amounts_are_written_in_full():
    budgets = [SCENARIO.changed(budget=amount) for amount in (1_500_000_000, 1_500_000_025)]
    assert changed_settings(budgets) == {"Budget": ["1,500,000,000", "1,500,000,025"]}


def test_no_setting_hides_another_by_sharing_its_title():
    titles = [title for title, _ in described(SCENARIO)]
    assert len(titles) == len(set(titles))


def test_objectives_compare_under_the_same_weights_and_currency():
    assert same_weights([SCENARIO, SCENARIO.changed(budget=5)])
    assert not same_weights([SCENARIO, SCENARIO.changed(equipment=SCENARIO.equipment.changed(currency="CHF"))])


def test_rounding_noise_neither_makes_nor_saves_a_dominated_plan():
    assert non_dominated(np.array([[1, 2], [1 + 1e-12, 2]])).tolist() == [True, True]
    assert non_dominated(np.array([[1, 3], [1 + 1e-12, 2]])).tolist() == [False, True]
