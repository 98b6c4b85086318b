from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.charging import CHARGING, saved_charging
from bexsp.workspace.tariff import choose_for_prices, drop_prices, price_draft, upload_prices
from tests.support import ROOT, wait_until
from tests.support.town import make_project, run_in
from tests.ui.test_pages import visit

ZONES = ("zones.csv", (ROOT / "tests/inputs/cases/prices_two_zones.csv").read_bytes())


def test_a_zone_is_chosen_on_the_page_and_a_wrong_unit_is_doubted_there_and_in_the_report(city):
    project = make_project(city)
    run_in(project)
    (run,) = project.runs()
    upload_prices(project, ZONES, "USD")
    app = visit("charging", project)
    assert "CITY" in app.error[0].value and CHARGING.settings(project).prices is None

    app.selectbox(key="prices.Price zone").select("RURAL").run()
    assert not app.error and not app.warning and set(CHARGING.settings(project).prices) == {0.01}

    app.selectbox(key="prices.Unit of the prices").select("per kWh").run()
    assert "implausibly high" in app.warning[0].value
    CHARGING.change_settings(project, {"step_minutes": 60})
    CHARGING.start(project, run)
    plan = wait_until(lambda: saved_charging(project, run))
    report = html_report(Handover("Town", project.outcome(run), city.streets, plan)).decode()
    assert "10 USD per kWh is implausibly high" in report and "of RURAL" in report


def test_the_file_travels_with_the_project_and_a_bad_one_leaves_the_tariff(city):
    project = make_project(city)
    upload_prices(project, ZONES, "USD")
    project = import_project(export_project(project))
    choose_for_prices(project, "USD", zone="CITY")
    upload_prices(project, ("bad.csv", b"a,b\nx,y\n"), "USD")
    assert price_draft(project).error and max(CHARGING.settings(project).prices) == 0.12
    drop_prices(project)
    assert price_draft(project) is None and CHARGING.settings(project).prices is None
