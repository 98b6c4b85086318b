import json

import pytest
from streamlit.testing.v1 import AppTest

from bexsp.cli import main
from bexsp.ui.shell import PAGES
from bexsp.workspace.archive import import_project
from bexsp.workspace.business import change_business
from bexsp.workspace.handover import run_handover
from bexsp.workspace.project import Project
from tests.support import ROOT
from tests.support.market import BY_HAND, TERMS, market_city
from tests.support.town import finish, run_in


def visit(project, tab):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=90).run()
    app.session_state["project"], app.session_state["business.tab"] = project.id, tab
    return app.switch_page(PAGES["business"][0]).run()


def shown(app):
    assert not app.exception and not app.error and not app.warning
    return {metric.label: metric.value.replace("\\", "") for metric in app.metric}


def test_assumptions_change_the_case_and_its_exports_but_no_run(capsys):
    project = Project.create("Market")
    project.set_city(market_city(), "Market")
    project.change_scenario(lambda _: BY_HAND)
    change_business(project, TERMS)
    run = run_in(project, BY_HAND)
    app = visit(project, "Does it pay")
    assert shown(app)["Net present value"] == "1,670 USD"
    app.session_state["business.tab"] = "Does it pay"
    assert shown(app.number_input(f"{project.id}.business.price_per_swap").set_value(2).run())["Payback"] == "2.1 years"

    app = visit(project, "Costs")
    app.number_input(f"{project.id}.{run.id}.costs.battery_cost").set_value(300).run()
    assert shown(app)["Investment"] == "25,900 USD"
    assert (project.runs(), project.scenario) == ([run], BY_HAND)
    member = json.loads(run_handover(project, run, project.outcome(run)).geojson())["bexsp"]
    assert (member["setup_cost"], member["business"]["investment"]) == (22_600, 25_900)
    assert member["settings"]["business"]["price_per_swap"] == 2
    with pytest.raises(SystemExit):
        main(["business", run.id, "--json", "--set", "business.price_per_swap=3"])
    printed = json.loads(capsys.readouterr().out)
    assert (printed["investment"], printed["revenue_per_year"]) == pytest.approx((25_900, 3 * 7_300))

    next(button for button in app.button if button.label == "Plan with these costs").click().run()
    assert finish(project, project.runs()[-1]).summary.setup_cost == 25_900


def test_a_run_of_the_first_format_has_a_business_case():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    app = visit(project, "Does it pay")
    assert shown(app)["Investment"] == f"{project.runs()[0].summary.setup_cost:,.0f} USD"
    assert app.info[0].value.startswith("No price per swap is set")
    assert any("from the charging schedule" in caption.value for caption in app.caption)
