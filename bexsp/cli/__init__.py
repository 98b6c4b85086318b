"""The `bexsp` command. Results go to standard output; progress and warnings to standard error.

Commands import what they need when they run, so that `--help` and `inspect` start quickly.
"""

import sys

import typer

from bexsp.cli import (
    business,
    charging,
    dashboard,
    days,
    generating,
    inspection,
    planning,
    route,
    site_chargers,
    survey,
    sweeping,
    van_chargers,
    vans,
)
from bexsp.cli.groups import with_groups
from bexsp.errors import BexspError, NoPlanError

BAD_INPUT, NO_PLAN = 2, 3

app = typer.Typer(
    help="Plan battery-swap stations for electric scooters.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("app")(dashboard.serve)
app.command()(with_groups(planning.plan))
app.command()(with_groups(planning.solve))
app.command()(with_groups(inspection.inspect))
app.command()(with_groups(charging.charge))
app.command()(business.business)
app.command()(vans.vans)
app.command()(van_chargers.van_chargers)
app.command()(with_groups(route.route))
app.command()(with_groups(site_chargers.site_chargers))
app.command()(charging.runs)
app.command()(with_groups(sweeping.sweep))
app.command()(with_groups(days.replay))
app.command()(with_groups(days.prove))
app.command()(with_groups(generating.generate))
app.command()(planning.export_model)
app.add_typer(survey.app, name="survey")


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):  # a name that the console cannot show must not end the run
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    try:
        app(arguments, prog_name="bexsp")
    except BexspError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT)
