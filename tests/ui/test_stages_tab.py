"""The stages as a planner meets them: on the page, in saved work, in the files and on the command line."""

import json

import pandas as pd
import pytest

from bexsp.cli import main
from bexsp.cli.stages import StageFlags
from bexsp.errors import InputError
from bexsp.workspace.archive import import_project
from bexsp.workspace.stages import STAGES, saved_stages
from tests.support import ROOT, wait_until
from tests.support.town import SCENARIO, make_project, run_in
from tests.ui.test_rerunning import press, visit

NETWORK = {"S0": 1, "S4": 0}  # 12,000 and 8,000


def test_the_tab_plans_what_is_typed(city):
    project = make_project(city)
    run = run_in(project, SCENARIO.changed(fixed_network=NETWORK, solver={"iterations": 1}))
    STAGES.change_settings(project, {"stages": [{"budget": 12000}, {"budget": 5000}]})
    app = visit("business", project)
    app.session_state["business.tab"] = "Stages"
    app = press(app.run(), "Plan the stages")
    wait_until(lambda: not STAGES.under_way(project, run))
    app.session_state["business.tab"] = "Stages"
    table = next(each.value for each in app.run().dataframe if "Left over" in each.value)
    assert table[["Spent", "Left over", "Slots"]].to_numpy().tolist() == [
        ["12,000", "0", "14"],
        ["8,000", "-3,000", "20"],
    ]
    assert any("3,000 more than there is" in each.value.replace("\\", "") for each in app.warning)


def test_saved_stages_open():
    project = import_project((ROOT / "tests/fixtures/v2/stages.bexsp").read_bytes())
    stages = saved_stages(project, project.runs()[0])
    assert [(each.spent, each.slots) for each in stages.figures] == [(12000, 14), (8000, 20)]
    assert stages.station_columns.to_numpy().tolist() == [[1, 1, 1], [2, 0, 0]]


def test_the_command_writes_the_stages_into_every_file(town_files, tmp_path, capsys):
    out, table, report = (tmp_path / name for name in ("plan.geojson", "stages.csv", "report.html"))
    files = [f"--{name}={path}" for name, path in vars(town_files).items()]
    flags = ["--iterations=1", "--stage-budgets=0,", f"--stages-csv={table}", f"--report={report}"]
    with pytest.raises(SystemExit) as end:
        main(["plan", *files, f"--out={out}", *flags])
    assert not end.value.code
    plan = json.loads(out.read_text())
    stations = [each["properties"] for each in plan["features"]]
    assert {(s["stage"], s["modules_stage_1"], s["modules_stage_2"] - s["modules"]) for s in stations} == {(2, 0, 0)}
    assert pd.read_csv(table)["stage"].tolist() == [2] * len(stations)
    assert [each["coverage"] for each in plan["bexsp"]["stages"]] == pytest.approx([0, 1])
    assert "What to build first" in report.read_text()
    assert "Loss (points)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"stages": 0}, "from 2 to 5"),
        ({"stages": 3, "stage_budgets": "1,2"}, "3 stages, but --stage-budgets has 2"),
        ({"stage_budgets": "1,-2"}, "Stage budget cannot be -2"),
        ({"stage_growth": "1;2"}, "plain numbers"),
        ({"stage_growth": "nan,1"}, "Stage growth factor cannot be nan"),
    ],
)
def test_mistaken_flags_are_refused(flags, message):
    with pytest.raises(InputError, match=message):
        StageFlags(**flags).settings()
