import networkx as nx
import numpy as np
import pandas as pd
import pytest

from bexsp import InputError
from bexsp.demand import lengths
from bexsp.demand.daily import daily_demand
from bexsp.demand.settings import DemandSettings
from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import read_trips
from tests.support.town import ACROSS, SOUTH, UP, WEST, grid

SIDE, RANGE = 16, 40_000
ENDS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]


def river_town():
    """A river runs between columns 7 and 8, with one bridge in the far south. One street is one-way."""
    graph = grid(SIDE)
    graph.remove_edges_from((f"{a}-{j}", f"{b}-{j}") for j in range(1, SIDE) for a, b in ((7, 8), (8, 7)))
    graph.remove_edges_from((f"3-{j}", f"3-{j + 1}") for j in range(SIDE - 1))
    return graph


def demand_of(corners, columns=None, **more):
    frame = pd.DataFrame(np.array(corners) * [ACROSS, UP, ACROSS, UP] + [WEST, SOUTH, WEST, SOUTH], columns=ENDS)
    trips = read_trips([frame_table(frame.assign(**more), "trips", "trips")], hints=Hints(columns=columns or {}))
    return daily_demand(streets_of_graph(river_town(), StreetRules(), "town", None), trips, DemandSettings())


def metres_of(demand):
    return demand.trips.table["riders"].to_numpy() * RANGE


def by_networkx(corners):
    blocks = dict(nx.all_pairs_shortest_path_length(river_town()))
    return np.array([max(200 * blocks[f"{a}-{b}"][f"{c}-{d}"], 300) for a, b, c, d in corners])


def on_their_bank(count):
    corners = np.random.default_rng(0).integers(0, [8, SIDE, 8, SIDE], (count, 4))
    corners[::2, [0, 2]] += 8
    return corners


def test_each_trip_is_as_long_as_its_own_route():
    corners = [*on_their_bank(500), (7, 15, 8, 15), (3, 0, 3, 9), (3, 9, 3, 0)]
    metres = metres_of(demand_of(corners))
    assert metres == pytest.approx(by_networkx(corners))
    assert metres[-3:] == pytest.approx([6200, 2200, 1800])


def test_too_many_starts_are_sampled_and_the_total_holds(monkeypatch):
    monkeypatch.setattr(lengths, "MOST_WORK", 0)
    monkeypatch.setattr(lengths, "_FEWEST_SEARCHES", 60)
    corners = [*on_their_bank(3000), *[(7, 15, 8, 15)] * 300]  # one busy start, unlike all others
    demand, exact = demand_of(corners), by_networkx(corners)
    assert metres_of(demand)[3000:] == pytest.approx(6200)
    assert metres_of(demand)[:3000].sum() == pytest.approx(exact[:3000].sum(), rel=0.02)
    assert any("estimated" in note for note in demand.trips.notes)


@pytest.mark.parametrize(("meaning", "unit"), [("distance_km", 1000), ("distance_m", 1), ("distance_miles", 1609.344)])
def test_the_files_own_distance_counts_once_it_is_picked(meaning, unit):
    corners, distance = [(0, 0, 0, 0), (0, 0, 0, 5), (0, 0, 0, 4), (0, 0, 0, 3)], np.array([5000, 1500, 0, np.nan])
    unpicked = demand_of(corners, distance=distance / unit)
    assert metres_of(unpicked) == pytest.approx([300, 1000, 800, 600])
    assert any("25% of the trips end where they began" in note for note in unpicked.trips.notes)
    picked = demand_of(corners, {meaning: "distance"}, distance=distance / unit)
    assert metres_of(picked) == pytest.approx([5000, 1500, 800, 600])
    assert any("2 rows have no 'distance'" in note for note in picked.trips.notes)
    assert not any("Check" in note for note in picked.trips.notes)


@pytest.mark.parametrize(("meaning", "value"), [("distance_km", 1200), ("distance_m", 1.2)])
def test_a_wrong_unit_is_pointed_out(meaning, value):
    assert "its unit" in demand_of([(0, 0, 0, 5)], {meaning: "far"}, far=value).trips.notes[-1]


def test_a_distance_needs_one_unit_and_some_numbers():
    with pytest.raises(InputError, match="more than one unit"):
        demand_of([(0, 0, 0, 5)], {"distance_km": "far", "distance_m": "far"}, far=1)
    with pytest.raises(InputError, match="no distance above zero"):
        demand_of([(0, 0, 0, 5)], {"distance_km": "far"}, far="long")
