"""Districts in a project, on its page, in the report and on the command line."""

import html

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import bexsp
from bexsp.cli import main
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.districts import change_districts, districts_draft, remove_districts, run_by_district
from tests.support import AWKWARD, ROOT
from tests.support.districts import districts_frame, write_districts
from tests.support.town import SCENARIO, finish, make_project, run_in

PARTLY = SCENARIO.changed(coverage_percent=30, longest_detour_minutes=1.0, solver={"iterations": 3})


def draw_tab(project_id, run_id):
    from bexsp.ui.business import districts
    from bexsp.workspace.project import Project

    project = Project.open(project_id)
    run = project.run(run_id)
    districts.show(project, run, project.outcome(run))


def press_and_wait(app, project, label):
    next(button for button in app.button if label in button.label.replace("\\", "")).click().run()
    run = finish(project, project.runs()[-1])
    assert not app.run().exception
    return run


def upload(project, folder):
    change_districts(project, upload=("districts.geojson", write_districts(folder).read_bytes()))


def test_a_floor_is_run_priced_and_mended_from_the_tab(city, tmp_path):
    project = make_project(city)
    plain = run_in(project, PARTLY.changed(max_stations=2))
    upload(project, tmp_path)
    app = AppTest.from_function(draw_tab, args=(project.id, plain.id), default_timeout=60).run()
    assert AWKWARD in next(each.value for each in app.dataframe if "District" in each.value)["District"].tolist()

    app.number_input[0].set_value(99.0)
    failed = press_and_wait(app, project, "Run with this floor")
    assert failed.state == "failed"
    assert "=South" in app.error[0].value.replace("\\", "")

    fix = next(fix for fix in failed.fixes if "district_coverage" in fix.limits)
    floored = press_and_wait(app, project, fix.label)
    found = run_by_district(project, floored, project.outcome(floored))
    assert 0 < floored.scenario.district_coverage_percent <= found.ranked["coverage_percent"].min() + 1e-3
    assert project.scenario == SCENARIO
    if fix.limits.keys() != {"district_coverage"}:
        plain = press_and_wait(app, project, "Run without the floor")
    difference = float(app.dataframe[-1].value["Difference"].iloc[0].replace(",", ""))
    assert difference == pytest.approx(floored.summary.objective - plain.summary.objective, abs=0.006)

    assert project.changed_inputs(floored) == []
    remove_districts(project)
    assert (project.changed_inputs(floored), project.changed_inputs(plain)) == (["districts"], [])
    copy = import_project(export_project(project))
    kept = copy.run(floored.id)
    assert run_by_district(copy, kept, copy.outcome(kept)).table.equals(found.table)
    assert run_by_district(copy, plain, copy.outcome(plain)) is None


def test_a_run_of_the_first_format_is_shown_by_district_and_a_bad_file_changes_nothing(tmp_path):
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    upload(project, tmp_path)
    change_districts(project, upload=("spots.csv", b"name,lon,lat\nA,16.351,48.201\n"))
    assert "points, not areas" in districts_draft(project).error
    run = next(run for run in project.runs() if run.result)
    found = run_by_district(project, run, project.outcome(run))
    assert len(found.ranked) == 4
    assert found.table["swaps_served_per_day"].sum() == pytest.approx(run.summary.swaps_per_day)


def test_a_saved_run_with_a_floor_opens():
    project = import_project((ROOT / "tests/fixtures/v2/districts.bexsp").read_bytes())
    (run,) = project.runs()
    outcome = project.outcome(run)
    assert outcome.case.instance.limits.district_coverage == 0.55
    assert run_by_district(project, run, outcome).sentences[2] == "Each gets the 55% that was asked, or more."


def test_the_command_line_and_python_agree(town_files, tmp_path, capsys, monkeypatch):
    def plan(*more):
        inputs = [f"--{name}={path}" for name, path in vars(town_files).items()]
        with pytest.raises(SystemExit) as ended:
            main(["plan", *inputs, "--out=p.geojson", "--iterations=3", "--set=coverage_percent=60", *more])
        return ended.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    floor = ["--set=district_coverage_percent=55", f"--districts={write_districts(tmp_path)}"]
    status, said = plan(floor[0])
    assert (status, "needs districts" in said) == (2, True)
    status, said = plan(*floor, "--set=longest_detour_minutes=0", "--max-stations=1", "--set=coverage_percent=1")
    assert (status, "=South" in said) == (3, True)
    status, said = plan(*floor, "--districts-out=d.csv", "--report=r.html")
    assert (status, "Each gets the 55% that was asked" in said) == (0, True)

    report, table = (tmp_path / "r.html").read_text(encoding="utf-8"), pd.read_csv("d.csv")
    assert "<b>x</b>" not in report
    assert f"<td>{AWKWARD}</td>" in html.unescape(report.partition("Who is left out?")[2])
    assert "'=South" in table["district"].tolist()
    city = bexsp.load_city(**vars(town_files), districts=districts_frame().to_crs(32633))
    scenario = bexsp.Scenario(coverage_percent=60, district_coverage_percent=55, solver={"iterations": 3})
    in_python = bexsp.plan_city(city, scenario).districts
    assert np.allclose(in_python["coverage_percent"], table["coverage_percent"], equal_nan=True)
