import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bexsp.model.temperature import ChargingCurve, outside_fit

CURVE = ChargingCurve()
CELSIUS = (-10, 0, 10, 25, 30)
TABLE = {
    30: (0.5169, 0.2548, 0.3294, 0.4041, 0.5161, 0.5534),
    40: (0.4148, 0.3086, 0.3990, 0.4895, 0.6251, 0.6703),
    75: (0.1920, 0.4260, 0.5509, 0.6757, 0.8630, 0.9255),
    80: (0.1720, 0.4366, 0.5645, 0.6925, 0.8844, 0.9484),
    100: (0.1108, 0.4688, 0.6063, 0.7437, 0.9498, 1.0185),
}


def test_the_curve_gives_the_figures_of_its_source():
    for minutes, (kept, *gained) in TABLE.items():
        for celsius, expected in zip(CELSIUS, gained, strict=True):
            assert CURVE.step(minutes, celsius) == pytest.approx((kept, expected), abs=6e-5)
    assert [1 / CURVE.slowdown(celsius) for celsius in (-10, 0, 10)] == pytest.approx([0.49, 0.64, 0.78], abs=5e-3)


@pytest.mark.parametrize("celsius", CELSIUS)
def test_the_closed_form_matches_numerical_integration(celsius):
    path = solve_ivp(lambda _, s: 0.015 + 0.00034 * celsius - 0.022 * s, (0, 50), [0.1], rtol=1e-10, atol=1e-12)
    level = path.y[0, -1]
    assert CURVE.charged(0.1, 50, celsius) == pytest.approx(level)
    assert CURVE.charged(CURVE.charged(0.1, 25, celsius), 25, celsius) == pytest.approx(level)
    assert CURVE.minutes(0.1, level, celsius) == pytest.approx(50)


def test_a_level_that_is_never_reached_gets_no_number():
    assert CURVE.minutes(0, 0.53, -10) is None and CURVE.minutes(0, 0.52, -10) > 0
    assert CURVE.minutes(0, 1.1, 30) is None
    assert CURVE.slowdown(-45) is None


def test_charging_neither_drains_nor_overfills():
    assert CURVE.charged(0.9, 60, -10) == 0.9
    assert CURVE.charged(0, 100, 30) == 1


def test_a_stop_gives_no_less_with_more_charge_warmth_or_time():
    grid = np.linspace(0, 1, 11), np.linspace(0, 200, 9), np.linspace(-60, 60, 9)
    levels, minutes, celsius = np.meshgrid(*grid, indexing="ij")
    after = np.vectorize(CURVE.charged)(levels, minutes, celsius)
    assert (levels <= after).all() and (after <= 1).all()
    assert all((np.diff(after, axis=axis) >= -1e-12).all() for axis in range(3))
    assert [outside_fit(degrees) for degrees in (-10, -9, 39, 40)] == [True, False, False, True]
