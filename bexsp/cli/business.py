"""`bexsp business`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.business.case import BusinessCase

Workbook = Annotated[Path | None, Option(help="Also write the business case as an .xlsx workbook.")]


def business(
    run: Annotated[str, Argument(help="A saved run's id or name; see 'bexsp runs'.")],
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="An assumption, such as business.price_per_swap=1.5."),
    ] = None,
    as_json: flags.AsJson = False,
    workbook: Workbook = None,
) -> None:
    """Say what a saved run costs and whether it pays. For files or the demo, use 'bexsp plan --workbook'."""
    from bexsp.analysis.summary import summarise
    from bexsp.business.case import COSTS, BusinessCase
    from bexsp.cli.loading import find_run, load_scenario
    from bexsp.disk import write_atomically
    from bexsp.export.workbook import business_workbook
    from bexsp.workspace.business import assumptions
    from bexsp.workspace.charging import saved_charging
    from bexsp.workspace.days import outcome_with_days
    from bexsp.workspace.vans import counted_vans

    check_workbook(workbook)
    costs = [f"equipment.{name}" for name in COSTS]
    for name in flags.pairs(settings, "--set"):
        if name not in costs and not name.startswith("business."):
            raise InputError(
                f"'{name}' is no assumption of a business case. Set one of the group business, or {', '.join(costs)}."
            )
    project, saved = find_run(run)
    scenario = load_scenario(settings, base=assumptions(project, saved))
    outcome = outcome_with_days(project, saved)
    if shortfall := summarise(outcome).shortfall:
        flags.tell(shortfall)
    case = BusinessCase.of(outcome, saved_charging(project, saved), scenario, counted_vans(project, saved))
    if workbook:
        write_atomically(workbook, business_workbook(case, f"{project.name}: {saved.name}"))
    print(json.dumps(case.figures) if as_json else as_text(case))


def check_workbook(path: Path | None) -> None:
    """Fail before the work, not after it."""
    if path:
        flags.check_writable(path)
        if path.suffix.lower() != ".xlsx":
            raise InputError(f"A spreadsheet would not open {path.name}. Give --workbook a name that ends in .xlsx.")


def as_text(case: "BusinessCase") -> str:
    """The case's figures. Without a price per swap, its costs alone."""
    from bexsp.business import wording

    def lines(figures: dict[str, str]) -> str:
        return "\n".join(f"{label}: {value}" for label, value in figures.items())

    parts = [lines(wording.cost_headlines(case)), wording.yearly_table(case).to_string(index=False)]
    said = [wording.verdict(case)]
    if case.accounts.price:
        parts += [lines(wording.payback_headlines(case)), wording.sensitivity_table(case).to_string(index=False)]
        said.append(wording.losing_sentence(case))
    return "\n\n".join([*parts, "\n".join([*said, *wording.notes(case)])])
