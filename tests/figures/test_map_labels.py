import numpy as np

from bexsp.analysis.compare import station_changes
from bexsp.figures.maps import changes_map, plan_map, stress_map
from tests.support.by_hand import market_town


def tips(drawing):
    return [dot.tip for dot in drawing.dots]


def test_the_plans_map_tells_each_stations_size_and_use(city):
    drawing = plan_map(city.streets, market_town())
    assert tips(drawing)[0] == "Market (C)\n16 slots, 2 added modules\n16 batteries a day"
    assert tips(drawing)[2].startswith("D\n5 slots, 1 added module") and tips(drawing)[2].endswith(
        "\n4 batteries a day"
    )
    assert (drawing.dots[2].lon, drawing.dots[2].lat) == (16.354, 48.204)


def test_the_map_of_changes_tells_the_slots_and_counts_each_kind(city):
    after = market_town(modules=(1, 0, 3, 2), bound=None)
    drawing = changes_map(city.streets, station_changes(market_town(), after))
    assert "Market (C)\nLarger: 16 to 20 slots" in tips(drawing)
    assert [label for label, _, _ in drawing.legend] == ["Added (1)", "Larger (2)", "Unchanged (1)"]


def test_the_stress_map_tells_each_stations_worst_hour(city):
    empty_days = np.zeros((4, 24))
    empty_days[2, [8, 9]], empty_days[0, 23], empty_days[3, 9] = (0.1, 0.4), 0.06, 0.04
    drawing = stress_map(city.streets, market_town(), empty_days)
    assert tips(drawing)[0] == "Market (C)\nAt 09:00 it runs empty on 40% of days"
    band = {radius: label for label, _, radius in drawing.legend}
    assert [band[dot.radius] for dot in drawing.dots] == ["Over 25%", "5-25% of days", "Rarely empty"]
