"""The tab Where to build chargers."""

from bexsp.workspace.archive import import_project
from bexsp.workspace.van_chargers import VAN_CHARGERS
from bexsp.workspace.vans import VANS
from tests.ui.test_pages import visit
from tests.ui.test_vans_page import metric, shown
from tests.vans.test_siting_handover import FIXTURE


def test_the_tab_shows_the_answer_and_knows_when_it_is_stale():
    project = import_project(FIXTURE.read_bytes())
    app = visit("vans", project)

    def again():
        app.session_state["vans.tab"] = "Where to build chargers"
        app.run()
        assert not app.exception and not app.error

    again()
    figures = [metric(app, label) for label in ("Chargers to build", "Paid once", "Chargers a year", "Driving a year")]
    assert figures == ["1", "1,500 USD", "200 USD", "812 USD"]
    assert "A plan for the mean of 19 °C fails in Winter, at -5 °C." in shown(app.warning)
    assert all(widget.help for widget in (*app.number_input, *app.checkbox, *app.text_input))
    VANS.change_settings(project, {"range_km": 3})
    again()
    assert "for earlier settings" in shown(app.warning)
    app.number_input(f"{project.id}.van_chargers.season.1.celsius").set_value(-20)
    again()
    assert VAN_CHARGERS.settings(project).coldest.celsius == -20 and "guess for Winter" in shown(app.warning)
