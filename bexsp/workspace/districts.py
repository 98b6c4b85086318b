"""A project's districts: their file, a run's figures by district, and its runs with and without a floor."""

from __future__ import annotations

from functools import lru_cache

from bexsp.analysis.districts import ByDistrict, by_district
from bexsp.errors import InputError
from bexsp.inputs.districts import preview_districts, read_districts
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import Streets
from bexsp.inputs.tables.hints import Hints
from bexsp.scenario.case import Outcome
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from bexsp.workspace.drafts import Draft, Upload
from bexsp.workspace.planning import current_runs, start_run
from bexsp.workspace.project import KINDS, LONGEST_NAME, Project, understood
from bexsp.workspace.runs import Run
from bexsp.workspace.store import Document

_DRAFT = "draft/districts"
_TRIED = "floor"  # a run's attachment: the run with a floor that was last started from it
_LONGEST_SAMPLE = 80  # characters of a value


def districts_draft(project: Project) -> Draft | None:
    """The last uploaded file with the planner's corrections, whether or not it could be read."""
    saved = project.store.read(_DRAFT)
    with understood():
        return Draft(**saved) if saved else None


def change_districts(project: Project, *, upload: Upload | None = None, hints: Hints | None = None) -> None:
    """Read a new file, or the last one with other hints. If that fails, the districts stay as they were."""
    draft = districts_draft(project) or Draft()
    if upload is not None:
        draft = Draft(sources=[{"file": project.keep_file(*upload).path.name, "name": upload[0]}])
    draft.hints, draft.error = hints or draft.hints, ""
    (source,), area = project.sources(draft.sources), project.streets().bounds
    try:
        preview = preview_districts(source, draft.hints, area)
        draft.sample = {name: [value[:_LONGEST_SAMPLE] for value in values] for name, values in preview.sample.items()}
        draft.mapping = preview.mapping | draft.hints.columns
        districts = read_districts(source, hints=draft.hints, area=area)
        project.set_input("districts", districts, source.name, [source], draft.hints)
    except InputError as error:
        draft.error = str(error)
    project.store.update(_DRAFT, lambda _: draft.model_dump(mode="json"))


def remove_districts(project: Project) -> None:
    """The scenario's floor goes with them. Runs keep the districts that they were made with."""
    project.change_scenario(lambda scenario: scenario.changed(district_coverage_percent=0.0))
    project.store.update_together({"input/districts": lambda _: None, _DRAFT: lambda _: None})


def inputs_shown(project: Project, run: Run) -> dict[str, Document]:
    """The run's inputs, with the districts to show it by: its own if it has a floor, and else the project's."""
    return run.inputs if run.scenario.district_coverage_percent else _with_present_districts(project, run)


def run_by_district(project: Project, run: Run, outcome: Outcome) -> ByDistrict | None:
    """None if there are no districts to show the run by."""
    inputs = inputs_shown(project, run)
    if "districts" not in inputs:
        return None
    sites, trips, districts = (project.records(kind, inputs) for kind in ("sites", "trips", "districts"))
    return _by_district(outcome, project.streets(inputs), sites, trips, districts)


def start_variant(project: Project, origin: Run, scenario: Scenario) -> Run:
    """Run `scenario` on the inputs of `origin` and the project's districts. The project's own scenario stays."""
    floor = scenario.district_coverage_percent
    suffix = f", floor {floor:g}%" if floor else ", no floor"
    name = origin.name.split(", floor ")[0].removesuffix(", no floor")[: LONGEST_NAME - len(suffix)] + suffix
    run = start_run(project, scenario, name, inputs=origin.inputs | _with_present_districts(project, origin))
    if floor:
        project.attach(origin.id, _TRIED, lambda _: {"run": run.id})
    return run


def floor_run(project: Project, run: Run) -> Run | None:
    """The run with a floor that was last started from this one; else itself, or the newest that differs by a floor."""
    runs, tried = current_runs(project), project.attachment(run.id, _TRIED).get("run")
    alike = [other for other in reversed(runs) if _alike(run, other)]
    candidates = [*(other for other in runs if other.id == tried), run, *alike]
    return next((other for other in candidates if other.scenario.district_coverage_percent), None)


def run_without_floor(project: Project, floored: Run) -> Run | None:
    """Of the same scenario's runs without a floor: one under way, else the best, else the newest."""
    runs = [run for run in current_runs(project) if not run.scenario.district_coverage_percent and _alike(run, floored)]
    if under_way := [run for run in runs if run.active]:
        return under_way[0]
    objectives = {run.id: run.summary.objective for run in runs if run.summary and not run.summary.shortfall}
    best = min(objectives, key=objectives.__getitem__, default=None)
    return next((run for run in reversed(runs) if best in (None, run.id)), None)


def _with_present_districts(project: Project, run: Run) -> dict[str, Document]:
    present = {kind: saved for kind, saved in project.inputs.items() if kind == "districts"}
    return {kind: run.inputs[kind] for kind in KINDS} | present


def _alike(first: Run, second: Run) -> bool:
    """Whether they differ in nothing that bears on the best plan but the floor."""
    free = {"district_coverage_percent", "business", "solver"}
    same_inputs = all(first.inputs[kind]["data"] == second.inputs[kind]["data"] for kind in KINDS)
    return same_inputs and first.scenario.model_dump(exclude=free) == second.scenario.model_dump(exclude=free)


@lru_cache(maxsize=3)
def _by_district(
    outcome: Outcome, streets: Streets, sites: Records, trips: Records, districts: Records
) -> ByDistrict | None:
    return by_district(outcome, City(streets, sites, trips, districts))
