"""`bexsp sweep`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bexsp.cli import flags
from bexsp.cli.groups import given_in
from bexsp.errors import BexspError, InputError, NoPlanError

if TYPE_CHECKING:
    from bexsp.scenario.case import Outcome


def sweep(
    *,
    parameter: Annotated[
        str, Option(help="A weight (alpha_delay, ...), max_modules, max_stations, budget or coverage_percent.")
    ],
    values: Annotated[str, Option(help="Such as 40,50,60 or '250,000; 300,000'.")],
    out: Annotated[Path, Option(help="A folder for sweep.csv and a GeoJSON per plan.")],
    demo: flags.Demo = False,
    project: Annotated[
        str | None, Option(help="Take the inputs and scenario of this saved project (name or id).")
    ] = None,
    files: flags.CityFiles,
    context: flags.TripContext,
    effort: flags.Effort,
    settings: flags.Settings = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler's address. [default: BEXSP_DASK_SCHEDULER]")] = None,
    temperatures: flags.Temperatures = None,
) -> None:
    """Plan for several values of one setting. Each plan is written as soon as it is there."""
    import pandas as pd

    from bexsp.analysis.day_limits import failure_of
    from bexsp.cli.loading import find_project, load_city, load_scenario
    from bexsp.cli.outputs import Outputs
    from bexsp.cli.planning import cover_most_hint
    from bexsp.cli.progress import Reporter
    from bexsp.demand.calendar import DAYS_NOTE
    from bexsp.engine.cluster import scheduler_address
    from bexsp.export.geojson import plan_geojson
    from bexsp.export.spreadsheets import safe_csv
    from bexsp.scenario import sweeping
    from bexsp.scenario.build import build_case
    from bexsp.scenario.opening import PLANNED_DAY
    from bexsp.scenario.site_ids import resolve_second_ids

    saved = find_project(project) if project else None
    base = saved.scenario if saved else None
    scenario = load_scenario(settings, base=base, solver=given_in(effort), temperatures=temperatures)
    scenarios = sweeping.swept_scenarios(scenario, parameter.replace("-", "_"), values)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}. Choose another.") from None
    rows: dict[int, dict[str, Any]] = {}
    missed, files_out = False, Outputs()
    with Reporter() as progress:
        progress.stage("Reading the inputs")
        city = saved.city(saved.complete_inputs()) if saved else load_city(files, demo=demo, context=context)
        if not saved or scenario.site_status != saved.scenario.site_status:
            scenario = resolve_second_ids(scenario, city.sites)
            scenarios = [resolve_second_ids(each, city.sites) for each in scenarios]
        progress.stage("Working out the detours")
        case = build_case(city, scenario, progress.advance)
        progress.stage(f"0 of {len(scenarios)} runs done")
        for number, outcome in sweeping.sweep(case, scenarios, scheduler or scheduler_address()):
            value = getattr(scenarios[number], parameter.replace("-", "_"))
            if isinstance(outcome, BexspError):
                why = failure_of(case.with_goals(scenarios[number]), outcome)
                rows[number] = {"value": value, "message": why.message}
                missed |= why.coverage_missed
            else:
                files_out.write(out / f"plan_{value:.10g}.geojson", plan_geojson(outcome))
                rows[number] = {"value": value, **_figures(outcome)}
                missed |= rows[number]["short"]
            table = pd.DataFrame([rows[key] for key in sorted(rows)])
            files_out.write(out / "sweep.csv", safe_csv(table))
            said = (rows[number][key].removesuffix(".") for key in ("message", "proof") if key in rows[number])
            flags.tell(f"{parameter} = {value:.10g}: {'. '.join(said)}.")
            progress.stage(f"{len(rows)} of {len(scenarios)} runs done")
    files_out.finish()
    for note in case.notes:
        if note in case.warnings or note.startswith((PLANNED_DAY, DAYS_NOTE)):
            flags.tell(note)
    if missed and not scenario.cover_most:
        flags.tell(cover_most_hint())
    if "objective" not in table:
        raise NoPlanError(f"No value gave a plan. {table['message'].iloc[-1]}")
    shown = ["value", "stations", "setup_cost", "mean_detour_minutes", "coverage", "avoidable_gap"]
    if scenarios[0].cover_most:
        shown.append("coverage_ceiling")
    if scenario.plan_for == "average" and table["days_share"].notna().any():
        shown.append("days_share")
    if table["short"].any():
        shown.append("asked_coverage")
    print(table[shown].to_string(index=False))
    if all(row.get("short", True) for row in rows.values()):
        raise NoPlanError(f"No value gave a plan that meets the coverage. The best ones found are in {out}.")


def _figures(outcome: Outcome) -> dict[str, Any]:
    from bexsp.analysis.headlines import proof_sentence
    from bexsp.analysis.summary import summarise

    summary = summarise(outcome)
    return {
        **asdict(summary),
        "avoidable_gap": summary.avoidable_gap,
        "short": summary.shortfall is not None,
        "message": summary.shortfall or outcome.result.status,
        "proof": proof_sentence(summary, outcome.case.scenario),
    }
