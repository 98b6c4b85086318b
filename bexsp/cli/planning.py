"""`bexsp plan`, `bexsp solve` and `bexsp export-model`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Option

from bexsp.cli import business, flags
from bexsp.cli.groups import given_in
from bexsp.cli.stages import StageFlags, print_stages
from bexsp.errors import InfeasibleError, InputError, NoPlanError

if TYPE_CHECKING:
    from bexsp.analysis.summary import Summary
    from bexsp.cli.outputs import Outputs
    from bexsp.cli.progress import Reporter
    from bexsp.export.handover import Handover
    from bexsp.model import Instance
    from bexsp.siting import Result

COVER_MOST = "--set cover_most=true"


def solve(
    *,
    instance: Path,
    out: flags.Out,
    effort: flags.Effort,
    alpha_delay: flags.AlphaDelay = None,
    algorithm: flags.Algorithm,
    start_from: Annotated[Path | None, Option(help="A plan file to start from.")] = None,
    cover_most: Annotated[
        bool, Option("--cover-most", help="Cover as much as the limits allow, whatever the file's min_coverage.")
    ] = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Solve an instance file and write a plan file."""
    from bexsp import model, siting
    from bexsp.analysis import proof
    from bexsp.analysis.explain import explain
    from bexsp.cli.progress import Reporter
    from bexsp.model.evaluate import TOLERANCE
    from bexsp.scenario.searching import search

    flags.check_writable(out)
    options = siting.Options(**given_in(effort, algorithm))
    with Reporter(cover_most=cover_most) as progress, _on_cluster(scheduler):
        progress.stage("Reading the instance")
        problem = model.read_instance(instance).with_weights(**flags.given(delay=alpha_delay))
        initial = model.read_plan(start_from) if start_from else None
        progress.begin_search()
        with explained(problem, partial(explain, problem), progress, None if cover_most else "--cover-most"):
            found = search(
                problem, options, cover_most, progress.on_instance, initial=initial, on_progress=progress.on_progress
            )
    best, solved = found.result.plan, found.limits_on(problem)
    coverage, asked = model.evaluate(solved, best).coverage, problem.limits.min_coverage
    missed = [proof.shortfall_sentence(coverage, asked)] if not cover_most and coverage < asked - TOLERANCE else []
    if (least := solved.limits.district_coverage) < problem.limits.district_coverage - TOLERANCE:
        missed.append(proof.missed_floor_sentence(least, problem.limits.district_coverage))
    labels = {"coverage": coverage, "coverage_ceiling": found.ceiling} if cover_most else {}
    model.write_plan(best, out, {"short": True, "coverage": coverage, "asked_coverage": asked} if missed else labels)
    _print_result(found.result)
    if cover_most:
        print(proof.most_coverage_sentence(coverage, found.ceiling))
    print(proof.Proof(best.objective, best.lower_bound, model.unavoidable_cost(solved)).sentence(None))
    if missed:
        _end_short(" ".join(missed), out, "--cover-most")


def plan(
    *,
    out: flags.Out,
    files: flags.CityFiles,
    demo: flags.Demo = False,
    context: flags.TripContext,
    limits: flags.Limits,
    effort: flags.Effort,
    alpha_delay: flags.AlphaDelay = None,
    algorithm: flags.Algorithm,
    settings: flags.Settings = None,
    stand_ins: flags.StandIns,
    reading: flags.Reading,
    report: Annotated[Path | None, Option(help="Also write an HTML report.")] = None,
    workbook: business.Workbook = None,
    districts_out: Annotated[Path | None, Option(help="Also write coverage by district as CSV.")] = None,
    staging: StageFlags,
    instance_out: Annotated[Path | None, Option(help="Also write the instance file.")] = None,
    temperatures: flags.Temperatures = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Plan a city from its files and write the stations as GeoJSON."""
    from bexsp import model
    from bexsp.analysis.day_limits import explain_case
    from bexsp.analysis.districts import by_district
    from bexsp.analysis.summary import summarise
    from bexsp.cli.loading import load_city, load_scenario
    from bexsp.cli.outputs import Outputs
    from bexsp.cli.progress import Reporter
    from bexsp.export.handover import Handover
    from bexsp.scenario.build import build_case
    from bexsp.scenario.site_ids import resolve_second_ids
    from bexsp.scenario.solving import solve_case

    for path in filter(None, (out, report, districts_out)):
        flags.check_writable(path)
    business.check_workbook(workbook)
    staging.settings()
    if districts_out and not files.districts:
        raise InputError("--districts-out needs the districts. Give their file with --districts.")
    overrides = given_in(limits) | flags.given(alpha_delay=alpha_delay)
    scenario = load_scenario(
        settings, solver=given_in(effort, algorithm), overrides=overrides, temperatures=temperatures
    )
    with Reporter(scenario.equipment.currency, scenario.cover_most) as progress, _on_cluster(scheduler):
        progress.stage("Reading the inputs")
        city = load_city(files, demo=demo, context=context, stand_ins=stand_ins, reading=reading)
        scenario = resolve_second_ids(scenario, city.sites)
        progress.stage("Working out the detours")
        case = build_case(city, scenario, progress.advance)
        flags.tell("\n".join(case.notes))
        if instance_out:
            model.write_instance(case.instance, instance_out)
        progress.begin_search()
        with explained(
            case.instance, partial(explain_case, case), progress, None if scenario.cover_most else COVER_MOST
        ):
            outcome = solve_case(case, on_progress=progress.on_progress, on_instance=progress.on_instance)
    files_out = Outputs()
    stages, districts = staging.run(outcome, files_out), by_district(outcome, city)
    handover = Handover(out.stem, outcome, city.streets, stages=stages, districts=districts)
    files_out.write(out, handover.geojson())
    _write_extras(handover, files_out, report, workbook, districts_out)
    files_out.finish()
    summary = summarise(outcome)
    _print_plan(handover, summary, with_business=workbook is not None)
    for warning in case.warnings:  # again, since the notes have scrolled away
        flags.tell(warning)
    if summary.shortfall and scenario.fixed_network is None:
        _end_short(summary.shortfall, out, COVER_MOST)


def _write_extras(
    handover: Handover, files_out: Outputs, report: Path | None, workbook: Path | None, districts: Path | None
) -> None:
    if report:
        from bexsp.export.report import html_report

        files_out.write(report, html_report(handover))
    if workbook:
        from bexsp.export.workbook import business_workbook

        files_out.write(workbook, business_workbook(handover.business, handover.title))
    if districts:
        files_out.write(districts, handover.csv("districts"))


def _print_plan(handover: Handover, summary: Summary, with_business: bool) -> None:
    """The business case is printed too if the scenario has any of its amounts."""
    from bexsp.analysis.headline_rows import headline_values
    from bexsp.analysis.headlines import proof_sentence, remarks

    outcome, scenario = handover.outcome, handover.outcome.case.scenario
    for label, value in list(headline_values(summary, scenario).items())[:-1]:
        print(f"{label}: {value}")
    _print_result(outcome.result)
    by_district = handover.districts.sentences if handover.districts else ()
    for remark in (proof_sentence(summary, scenario), *remarks(outcome), *by_district):
        print(remark)
    if with_business or scenario.business.price_per_swap or summary.battery_wear or summary.running_cost:
        print(f"\n{business.as_text(handover.business)}")
    if handover.stages:
        print_stages(handover.stages, scenario.equipment.currency)


def export_model(instance: Path, out: flags.Out) -> None:
    """Write an instance's exact model as an .lp or .mps file."""
    from bexsp.model import read_instance
    from bexsp.siting.exact.formulation import write_model

    write_model(read_instance(instance), out)


@contextmanager
def explained(
    instance: Instance, explain: Callable[[str], object], progress: Reporter, cover_most_flag: str | None
) -> Iterator[None]:
    """Add the cause and a verified cure to a proof that there is no plan, and name the flag that gives one."""
    from bexsp.scenario.searching import can_cover_some

    try:
        yield
    except NoPlanError as error:
        hint = f" {cover_most_hint(cover_most_flag)}" if cover_most_flag and can_cover_some(instance) else ""
        if not isinstance(error, InfeasibleError):
            raise NoPlanError(f"{error}{hint}") from None
        progress.stage("No plan keeps these limits. Looking for a change that works")
        raise InfeasibleError(f"The scenario is infeasible. {explain(str(error))}{hint}") from None


def _on_cluster(scheduler: str | None) -> AbstractContextManager[None]:
    from bexsp.engine.cluster import scheduler_address, using_scheduler

    return using_scheduler(scheduler or scheduler_address())


def cover_most_hint(flag: str = COVER_MOST) -> str:
    return f"For the best network that these limits buy, add {flag}."


def _print_result(result: Result) -> None:
    plan = result.plan
    proof = "no bound" if plan.gap is None else f"bound {plan.lower_bound:.10g}, gap {plan.gap:.2%}"
    print(f"Result: objective {plan.objective:.10g}, {proof} ({result.status}, {result.seconds:.1f} s)")


def _end_short(shortfall: str, out: Path, cover_most_flag: str) -> NoReturn:
    from bexsp.scenario.searching import ENDED_SHORT

    raise NoPlanError(f"{ENDED_SHORT} The best one is in {out}. {shortfall} {cover_most_hint(cover_most_flag)}")
