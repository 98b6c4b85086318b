import pytest

from bexsp import InputError, Scenario
from bexsp.scenario.sweeping import swept_scenarios


@pytest.mark.parametrize(
    ("parameter", "text", "values"),
    [
        ("budget", "250,000, 300,000", [250_000, 300_000]),
        ("budget", "250,500 1,300,500.50", [250_500, 1_300_500.5]),
        ("budget", "900;250,000;", [900, 250_000]),
        ("budget", "250.000; 300.000,50", [250_000, 300_000.5]),
        ("budget", "250 000, 1\u00a0300\u00a0000", [250_000, 1_300_000]),
        ("budget", "250'000 300'000", [250_000, 300_000]),
        ("budget", "0,250000,3e5", [0, 250_000, 300_000]),
        ("budget", "1234.5 250000.0", [1234.5, 250_000]),
        ("max_modules", "800, 1,500", [800, 1500]),
        ("max_modules", "100,200,300", [100, 200, 300]),
        ("max_modules", "100 200 300", [100, 200, 300]),
        ("max_stations", "100,200, 300", [100, 200, 300]),
        ("max_stations", "40,50, 60, 40", [40, 50, 60]),
        ("alpha_delay", "0.125, 1.250", [0.125, 1.25]),
        ("alpha_delay", "0,0.05,1", [0, 0.05, 1]),
        ("alpha_delay", "0,05; 1,5", [0.05, 1.5]),
        ("alpha_delay", "0,1, 0,25", [0.1, 0.25]),
    ],
)
def test_values_are_read_as_they_were_meant(parameter, text, values):
    assert [getattr(each, parameter) for each in swept_scenarios(Scenario(), parameter, text)] == values


@pytest.mark.parametrize(
    ("parameter", "text"),
    [
        ("budget", "250,000,300,000"),
        ("budget", "250,000"),
        ("budget", "250 000 300 000"),
        ("alpha_delay", "1,5, 2,5"),
        ("alpha_delay", "0,5, 1,5"),
    ],
)
def test_a_list_with_two_readings_is_refused(parameter, text):
    with pytest.raises(InputError, match="semicolon"):
        swept_scenarios(Scenario(), parameter, text)
