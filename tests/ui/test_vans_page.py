"""The page Service vans: its settings, its answer, and the business case."""

import pytest

from bexsp.workspace.vans import VANS, saved_vans, upload_places
from tests.support import wait_until
from tests.support.town import SCENARIO, make_project, run_in
from tests.support.vans import count_iterations
from tests.ui.test_pages import visit
from tests.ui.test_rerunning import press


@pytest.fixture
def project(city):
    project = make_project(city)
    run_in(project, SCENARIO.changed(fixed_network={"S0": 1, "S4": 0}, solver={"iterations": 1}))
    return project


def shown(elements):
    return " ".join(each.value for each in elements).replace("\\", "").replace("\u2060", "")


def metric(app, label):
    return shown(each for each in app.metric if each.label == label)


def test_a_wrong_depot_is_refused_and_the_right_one_stays(project):
    app, key = visit("vans", project), f"{project.id}.vans.depot"
    assert "need no daily round" in shown(app.info)
    app.text_input(key).set_value("16.3527, 48.2018").run()
    for typed, complaint in (("48.2018, 16.3527", "from the streets"), ("Market", "Write its longitude")):
        assert complaint in shown(app.text_input(key).set_value(typed).run().error)
        assert VANS.settings(project).depot == (16.3527, 48.2018)
    press(app, "Reset the depot")
    assert VANS.settings(project).depot is None


def test_chargers_that_were_picked_for_another_plan_stay(project, monkeypatch):
    monkeypatch.setattr("bexsp.ui.vans.routes.compile_kernels", lambda *_, **__: None)
    VANS.change_settings(project, {"charger_stations": ("S8",), "charging": "queues"})
    app = visit("vans", project)
    app.multiselect[0].select("S4").run()
    assert VANS.settings(project).charger_stations == ("S8", "S4")
    assert "Most overtime (h)" in [field.label for field in app.number_input]


def test_the_page_shows_a_round_that_is_worked_out_by_hand_and_the_business_case_counts_it(project, monkeypatch):
    """Three blocks of 200 m each way at 12 km/h take 6 minutes, and the stop 24: half an hour of the driver."""
    (run,) = project.runs()
    stops = b"id,name,lon,lat,minutes\nA,Market,16.3581,48.2,24\nB,*Island*,16.42,48.2,5\n"
    upload_places(project, run, "stop_file", ("stops.csv", stops))
    costs = {"van_cost": 40, "driver_cost": 20, "km_cost": 5, "kwh_price": 0, "days_a_year": 100}
    count_iterations(monkeypatch)
    VANS.change_settings(project, {"depot": (16.35, 48.2), "speed_kmh": 12, **costs})
    app = press(visit("vans", project), "Plan the vans")
    wait_until(lambda: saved_vans(project, run) or VANS.failure(project, run))
    app.run()
    assert [metric(app, label) for label in ("Vans", "Kilometres a day", "Cost a day")] == ["1", "1.2", "56 USD"]
    assert "No charging is needed" in shown(app.markdown)
    ((stop, why),) = app.table[0].value.to_numpy()
    assert stop.startswith(r"\*Island\*") and "street" in why and "*Island*" in shown(app.warning)

    def yearly_vans(page):
        return [row[1] for table in page.dataframe for row in table.value.to_numpy() if row[0] == "Service vans"]

    business = visit("business", project)
    assert yearly_vans(business) == ["5,600"]
    assert yearly_vans(business.checkbox[0].uncheck().run()) == []
