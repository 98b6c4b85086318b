from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bexsp.analysis.summary import summarise
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.planning import new_run, save
from tests.support.fortnight import DAYS, fortnight_trips, share_served, swaps_by_hour, with_trips
from tests.support.town import make_project, run_in

SAVED = Path(__file__).parents[1] / "fixtures" / "v2" / "days.bexsp"
SWAPS = swaps_by_hour(fortnight_trips())
COLD = DAYS.changed(days=DAYS.days.changed(temperatures={"2026-03-13": -10}, held_out_percent=20))


@pytest.fixture(scope="module")
def fortnight(city, tmp_path_factory):
    return with_trips(city, fortnight_trips(), tmp_path_factory.mktemp("fortnight"))


@pytest.mark.parametrize("made", ["just now", "by version 2"])
def test_a_run_for_days_opens_whole(fortnight, made):
    if made == "just now":
        run_in(project := make_project(fortnight), COLD)
    project = import_project(export_project(project) if made == "just now" else SAVED.read_bytes())
    (run,) = project.runs()
    outcome = project.outcome(run)
    calendar = outcome.case.calendar
    assert run.state == "done" and run.scenario == COLD
    assert vars(summarise(outcome)) == pytest.approx(vars(run.summary))
    assert calendar.swaps == pytest.approx(SWAPS) and calendar.labels[11] == str(calendar.dates[11]) == "2026-03-13"
    assert calendar.recharge_hours[11] == 4 and np.isnan(calendar.temperature).sum() == 13
    assert calendar.held_out.sum() == 3 and len(outcome.case.instance.days) == 3


def test_plans_saved_during_a_run_are_labelled_by_all_days(fortnight):
    """The first meets a target on the representatives that is too low. The second has a day more."""
    project, case = make_project(fortnight), build_case(fortnight, DAYS)
    run = new_run(project, DAYS)
    too_low = solve_case(case.with_goals(DAYS.changed(coverage_percent=85)))
    save(project, run, replace(too_low, case=replace(too_low.case, scenario=DAYS)))
    first = project.run(run.id)
    assert first.summary.coverage == pytest.approx(share_served(SWAPS, first.summary.slots))
    assert "falls short" in first.warning and first.coverage_missed

    save(project, run, solve_case(case.with_own_days((0,)).with_goals(DAYS)), state="done")
    last = project.run(run.id)
    assert not last.warning and not last.coverage_missed
    assert len(project.outcome(last).case.instance.days) == 4
