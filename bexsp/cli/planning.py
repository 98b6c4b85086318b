"""`bexsp plan`, `bexsp solve` and `bexsp export-model`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bexsp.cli import flags
from bexsp.errors import InfeasibleError

if TYPE_CHECKING:
    from bexsp.model import Instance, Plan
    from bexsp.solvers import Progress, Result


def solve(
    instance: Path,
    out: flags.Out,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    iterations: flags.Iterations = None,
    alpha_delay: flags.AlphaDelay = None,
    method: flags.Method = None,
    strategy: flags.Strategy = None,
    nu: flags.Nu = None,
    nu_offered: flags.NuOffered = None,
    k: flags.K = None,
    r: flags.R = None,
    tabu: flags.Tabu = None,
    start_from: Annotated[Path | None, Option(help="A plan file to start from.")] = None,
) -> None:
    """Solve an instance file and write a plan file."""
    given = dict(locals())
    from bexsp import model, solvers

    flags.check_writable(out)
    options = solvers.Options(**solver_flags(given))
    problem = model.read_instance(instance).with_weights(**flags.given(delay=alpha_delay))
    initial = model.read_plan(start_from) if start_from else None
    with explained(problem):
        result = solvers.solve(problem, options, initial=initial, on_progress=ProgressPrinter())
    model.write_plan(result.plan, out)
    _print_result(result)


def plan(
    out: flags.Out,
    streets: flags.StreetFile = None,
    trips: flags.TripFiles = None,
    sites: flags.SiteFiles = None,
    demo: flags.Demo = False,
    places: flags.Places = None,
    timezone: flags.Timezone = None,
    max_modules: flags.MaxModules = None,
    max_stations: flags.MaxStations = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    iterations: flags.Iterations = None,
    alpha_delay: flags.AlphaDelay = None,
    method: flags.Method = None,
    strategy: flags.Strategy = None,
    nu: flags.Nu = None,
    nu_offered: flags.NuOffered = None,
    k: flags.K = None,
    r: flags.R = None,
    tabu: flags.Tabu = None,
    settings: flags.Settings = None,
    place: Annotated[str | None, Option(help="Download this place's streets, in place of --streets.")] = None,
    site_kinds: Annotated[
        list[str] | None, Option("--site-kind", metavar="<str>", help="OpenStreetMap sites, such as 'bus stops'.")
    ] = None,
    corners: Annotated[int | None, Option(help="Use this many street corners as sites.")] = None,
    synthetic_trips: Annotated[int | None, Option(help="Make up this many commuting trips.")] = None,
    columns: flags.Columns = None,
    crs: flags.Crs = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
    unmarked_utc: flags.UnmarkedUtc = False,
    vehicle: flags.Vehicle = "moped",
    motorways: flags.Motorways = False,
    report: Annotated[Path | None, Option(help="Also write an HTML report.")] = None,
    instance_out: Annotated[Path | None, Option(help="Also write the instance file.")] = None,
) -> None:
    """Plan a city from its files and write the stations as GeoJSON."""
    given = dict(locals())
    from bexsp import model
    from bexsp.analysis.summary import headlines, remarks, summarise
    from bexsp.cli.loading import load_city, load_scenario
    from bexsp.disk import write_atomically
    from bexsp.export.geojson import plan_geojson
    from bexsp.scenario.build import build_case
    from bexsp.scenario.solving import solve_case

    flags.check_writable(out)
    scenario = load_scenario(given, solver_flags(given))
    city = load_city(given)
    case = build_case(city, scenario)
    flags.tell("\n".join(case.notes))
    if instance_out:
        model.write_instance(case.instance, instance_out)
    with explained(case.instance):
        outcome = solve_case(case, on_progress=ProgressPrinter())
    write_atomically(out, plan_geojson(outcome))
    if report:
        from bexsp.export.handover import Handover
        from bexsp.export.report import html_report

        write_atomically(report, html_report(Handover(out.stem, outcome, city.streets)))
    for label, value, _ in headlines(summarise(outcome), scenario)[:-1]:
        print(f"{label}: {value}")
    _print_result(outcome.result)
    for remark in remarks(outcome):
        print(remark)


def export_model(instance: Path, out: flags.Out) -> None:
    """Write an instance's exact model as an .lp or .mps file."""
    from bexsp.model import read_instance
    from bexsp.solvers.formulation import write_model

    write_model(read_instance(instance), out)


@contextmanager
def explained(instance: Instance) -> Iterator[None]:
    """Add the cause and a verified cure to a proof that there is no plan."""
    from bexsp.analysis.explain import explain

    try:
        yield
    except InfeasibleError as error:
        flags.tell("No plan keeps these limits. Looking for a change that works.")
        raise InfeasibleError(f"The scenario is infeasible. {explain(instance, str(error))}") from None


def solver_flags(given: Mapping[str, Any]) -> dict[str, Any]:
    from bexsp.solvers import Options

    return flags.given(**{name: given.get(name) for name in Options.model_fields})


class ProgressPrinter:
    """Prints the first plan, then a line every few seconds."""

    def __init__(self) -> None:
        self.due = 0.0

    def __call__(self, progress: Progress, plan: Plan | None) -> None:
        if plan is not None and progress.seconds >= self.due:
            self.due = progress.seconds + 3
            flags.tell(f"{progress.seconds:6.1f} s  {_figures(plan)}")


def _figures(plan: Plan) -> str:
    proof = "no bound" if plan.gap is None else f"bound {plan.lower_bound:.10g}, gap {plan.gap:.2%}"
    return f"objective {plan.objective:.10g}, {proof}"


def _print_result(result: Result) -> None:
    print(f"Result: {_figures(result.plan)} ({result.status}, {result.seconds:.1f} s)")
