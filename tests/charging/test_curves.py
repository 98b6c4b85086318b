import numpy as np
import pytest

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.generate import synthetic_batteries


def test_the_envelope_is_the_highest_chord():
    rng = np.random.default_rng(0)
    for points in range(2, 30):
        soc, value = np.sort(rng.random(points)), rng.random(points)
        highest = value.copy()
        for left, right in zip(*np.triu_indices(points, 1), strict=True):
            ends = [left, right]
            highest = np.maximum(highest, np.interp(soc, soc[ends], value[ends], left=0, right=0))
        assert Piecewise(tuple(soc), tuple(value)).envelope()(soc) == pytest.approx(highest)


def test_the_envelope_of_a_straight_line_is_its_ends():
    assert Piecewise((0, 0.25, 0.5, 1), (2, 2, 2, 2)).envelope() == Piecewise((0, 1), (2, 2))


@pytest.mark.parametrize("rule", ["steady", "exact"])
def test_the_most_energy_takes_the_whole_step_or_fills_the_battery(rule):
    battery, step = synthetic_batteries(concave=False)[0], 0.25
    top = battery.curve.soc[-1]
    soc = np.linspace(battery.curve.soc[0], top, 200)
    end = soc + battery.most_energy(soc, step, rule) / battery.kwh
    least_kw = battery.curve(np.clip(battery.curve.soc, soc[:, None], end[:, None])).min(axis=1)
    hours = battery.kwh * (end - soc) / least_kw if rule == "steady" else battery.hours(soc, end)
    full = end > top - 1e-12
    assert 0 < full.sum() < len(soc) and (hours[full] <= step).all()
    assert hours[~full] == pytest.approx(step, abs=1e-11)


def test_a_set_point_lies_between_the_average_power_and_the_peak():
    battery = Battery(2, Piecewise((0, 0.5, 0.9), (2, 2, 0.4)))
    assert battery.set_point(0.1, 0.25, 0.25, "exact") == pytest.approx(1)  # never throttled
    assert battery.set_point(0.5, 0.45, 0.25, "exact") == 2  # more than the curve gives
    assert battery.set_point(0.5, 0, 0.25, "exact") == 0
