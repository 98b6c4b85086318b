"""What a run does when the limits are tight, and what is known before it."""

import io
import json
import threading
from dataclasses import replace

import pandas as pd
import pytest

from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.scenario import routing, searching
from bexsp.workspace import planning
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.jobs import solving
from bexsp.workspace.outlook import outlook
from bexsp.workspace.planning import job_key, run_now, start_run
from bexsp.workspace.sweeps import start_sweep
from tests.support import wait_until
from tests.support.town import SCENARIO, end_short, finish, make_project, most_by_lp, run_in

QUICK = SCENARIO.changed(solver={"time_limit": 1})


@pytest.fixture
def project(city):
    return make_project(city)


def answer(project, scenario):
    wait_until(lambda: not outlook(project, scenario).pending)
    return outlook(project, scenario)


def test_the_least_modules_have_a_plan_and_one_fewer_a_warning(project, outcome):
    instance = outcome.case.instance
    hourly = pd.Series(instance.demand.swaps).groupby(instance.demand.interval).sum().reindex(range(24), fill_value=0)
    slots = 3 * max(sum(hourly[(hour - back) % 24] for back in range(3)) for hour in range(24))
    scenario = SCENARIO.changed(growth=3)
    least = answer(project, scenario).needs.least["modules"]
    by_hand = min(n + m for n in range(1, 10) for m in range(4 * n + 1) if 6 * n + 8 * m >= slots)
    assert least == by_hand
    enough, too_few = (scenario.changed(max_modules=count) for count in (by_hand, by_hand - 1))
    assert answer(project, enough).needs.warning is None and answer(project, too_few).needs.warning
    assert [run_in(project, each).state for each in (enough, too_few)] == ["done", "failed"]


def test_the_outlook_does_not_block_and_runs_share_its_routing(project, monkeypatch):
    route, calls, gate = routing._route, [], threading.Event()

    def held(*arguments):
        calls.append(arguments)
        gate.wait()
        return route(*arguments)

    monkeypatch.setattr(routing, "_route", held)
    assert outlook(project, SCENARIO).pending
    wait_until(lambda: calls)
    stopped = start_run(project, SCENARIO)
    wait_until(lambda: project.run(stopped.id).state == "running")
    solving.stop(job_key(project, stopped))
    assert finish(project, stopped).state == "failed"
    run = start_run(project, SCENARIO.changed(growth=2, max_stations=4))
    gate.set()
    assert finish(project, run).state == "done" and answer(project, SCENARIO).needs
    assert len(calls) == 1


def test_the_outlook_says_why_there_is_no_case(project):
    forbidden = SCENARIO.changed(site_status={f"S{n}": "forbidden" for n in range(9)})
    assert "Every site is forbidden" in answer(project, forbidden).problem


def test_a_run_starts_from_the_last_plan_unless_it_must_repeat(project, monkeypatch, time_is_up_at):
    time_is_up_at(gap=1)
    solve, starts = searching.solve, []

    def noted(instance, options, *, initial, **controls):
        starts.append(initial)
        return solve(instance, options, initial=initial, **controls)

    monkeypatch.setattr(searching, "solve", noted)
    first = run_in(project, QUICK)
    run_in(project, QUICK.changed(max_stations=0))
    assert run_in(project, QUICK.changed(growth=2)).start_from == first.id
    plan = project.outcome(first).plan
    assert (starts[2].open.tolist(), starts[2].modules.tolist()) == (plan.open.tolist(), plan.modules.tolist())
    run_in(project, SCENARIO)
    run_in(project, SCENARIO.changed(solver={"method": "construct"}))
    assert [start is None for start in starts] == [True, False, False, True, True]


def test_running_now_ends_the_run_before_and_keeps_its_plan(project):
    endless = start_run(project, SCENARIO.changed(solver={"method": "lns", "time_limit": 600}))
    wait_until(lambda: project.run(endless.id).result)
    assert finish(project, run_now(project, SCENARIO)).state == "done"
    assert project.run(endless.id).result["status"] == "stopped"


def test_a_plan_that_falls_short_is_kept_and_labelled_everywhere(project, city, monkeypatch):
    end_short(monkeypatch, 0.75)
    run = run_in(project)
    words = "it covers 75.0% of the swaps, and 100% was asked"
    assert words in run.warning and run.offers_cover_most and "75.0%, short of 100%" in run.label
    handover = Handover("Town", project.outcome(run), city.streets)
    member = json.loads(handover.geojson())["bexsp"]
    assert (member["short"], member["coverage"], member["asked_coverage"]) == (True, pytest.approx(0.75), 1)
    assert words in html_report(handover).decode()
    for name in handover.table_names:
        assert pd.read_csv(io.BytesIO(handover.csv(name)))["warning"].str.contains(words).all()
    swept = [finish(project, each) for each in start_sweep(project, SCENARIO, "max_stations", "3, 4")]
    assert all(words in each.warning for each in swept)


def test_cover_most_reaches_what_the_lp_finds_and_survives_an_export(project, outcome):
    tight = SCENARIO.changed(max_modules=1)
    assert run_in(project, tight).offers_cover_most
    assert not run_in(project, SCENARIO.changed(max_stations=0)).offers_cover_most  # a site is required
    run = run_in(project, tight.changed(cover_most=True, coverage_percent=10))
    most = most_by_lp(outcome.case.instance, slots=6)
    assert run.summary.coverage == pytest.approx(most, abs=1e-3) and run.summary.coverage_ceiling >= most - 1e-6
    assert (run.state, run.warning, run.offers_cover_most) == ("done", "", False)
    assert import_project(export_project(project)).outcome(run).ceiling == run.summary.coverage_ceiling


def test_plans_saved_while_covering_most_open_with_their_own_coverage(project, monkeypatch):
    monkeypatch.setattr(planning, "SAVE_EVERY", 0)

    def in_two_steps(case, *, stop, on_progress, on_case, **_):
        for coverage in (0.6, 0.3):
            instance = case.instance.with_limits(min_coverage=coverage)
            on_case(replace(case, instance=instance))
            result = searching.solve(instance, SCENARIO.solver)
            on_progress(result.history[-1], result.plan)
            stop()
            saved.append(project.outcome(project.runs()[0]).figures.coverage)
        return case.outcome(searching.Found(result, coverage, 1.0))

    saved = []
    monkeypatch.setattr(planning, "solve_case", in_two_steps)
    assert run_in(project, SCENARIO.changed(cover_most=True)).state == "done"
    assert saved == pytest.approx([0.6, 0.3])


def test_a_sweep_covers_most_at_each_value(project, outcome):
    started = start_sweep(project, SCENARIO.changed(cover_most=True), "max_modules", "1, 2")
    expected = [most_by_lp(outcome.case.instance, slots) for slots in (6, 14)]
    assert [finish(project, run).summary.coverage for run in started] == pytest.approx(expected, abs=1e-3)
