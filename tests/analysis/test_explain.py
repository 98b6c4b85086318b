from bexsp import solve
from bexsp.analysis.explain import explain
from bexsp.model import Dropout
from tests.support.instances import make


def test_too_few_modules_are_explained_with_changes_that_work():
    instance = make([(0, 8, 1, 6), (0, 10, 1, 4)], [[1, 2]], intervals=24, charge_intervals=2, limits={"modules": 3})
    found = explain(instance, "")
    assert str(found) == "08:00-10:59 needs 10 slots; 3 modules give at most 6. Allow 5 modules, or cover 60%."
    for fix in found.fixes:
        assert solve(instance.with_limits(**fix.limits)).status == "optimal"


def test_a_budget_and_a_station_limit_are_explained():
    instance = make([(0, 0, 1, 10)], [[1, 2]])
    assert explain(instance.with_limits(stations=1), "").fixes[0].limits == {"stations": 2}
    assert explain(instance.with_limits(budget=150), "").fixes[0].limits == {"budget": 230}


def test_coverage_that_dropout_makes_unreachable_is_explained():
    found = explain(make([(0, 0, 1, 6)], [[10]], dropout=Dropout(1, 0.5, 5), limits={"min_coverage": 0.8}), "")
    assert "at most 50% can be covered: the other riders refuse the detour" in found.cause
    assert [fix.label for fix in found.fixes] == ["Cover 50%"]
