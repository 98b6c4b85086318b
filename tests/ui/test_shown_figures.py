"""The figures that a page works out or labels itself."""

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from bexsp.analysis.stress import StressResult
from bexsp.analysis.summary import summarise
from bexsp.ui import views
from bexsp.ui.pages import plan, stress, trade_offs
from tests.support.by_hand import SCENARIO, choosy_town, market_town


@pytest.fixture(autouse=True)
def no_maps(monkeypatch):
    monkeypatch.setattr(views, "show_map", lambda *_, **__: None)


def drawn(part, *arguments):
    def script(part, arguments):
        part(*arguments)

    app = AppTest.from_function(script, args=(part, arguments), default_timeout=90).run()
    assert not app.exception
    return app


def metrics(app):
    return {metric.label: metric.value.replace("\\", "") for metric in app.metric}


def test_whom_the_busiest_station_serves(city):
    app = drawn(plan._catchment, city.streets, market_town())
    assert metrics(app) == {"Riders a day": "12.0", "Mean detour": "55 s", "Longest detour": "120 s"}


def test_the_totals_of_unserved_demand(city):
    app = drawn(plan._unserved, city.streets, market_town())
    assert [line.value.split("**")[1] for line in app.markdown] == [
        "Out of reach: 3.0 batteries a day.",
        "Shut: 2.0 batteries a day.",
        "Short of slots: 4.0 batteries a day.",
        "Beyond the target: 1.0 batteries a day.",
    ]
    app = drawn(plan._unserved, city.streets, choosy_town())
    assert any(f"Refused the detour: {3 + 6}.0 batteries" in line.value for line in app.markdown)


def test_each_share_of_the_stress_test_has_its_own_label():
    result = StressResult(
        served=0.8,
        interval=(0.78, 0.82),
        worst_day=0.6,
        served_elsewhere=0.15,
        found_empty=0.1,
        refused_detour=0.07,
        not_planned=0.03,
        empty_days=np.zeros((4, 24)),
    )
    app = drawn(stress._figures, result)
    assert metrics(app) == {
        "Riders served": "80.0%",
        "On the worst day": "60.0%",
        "Served at a fall-back": "15.0%",
        "Found no battery": "10.0%",
        "Refused the detour": "7.0%",
        "Not planned for": "3.0%",
    }
    assert "between 78.00% and 82.00%" in app.caption[0].value


def test_a_row_of_a_sweep():
    assert trade_offs._row("First", summarise(market_town()), SCENARIO) == {
        "Run": "First",
        "Stations": "3",
        "Setup cost": "12,000 EUR",
        "Mean detour": "78 s",
        "Coverage": "75.0%",
        "Could save at most": "43.0 EUR/day (20%)",
    }
