"""`bexsp replay` and `bexsp prove`."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.cli.groups import given_in
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.demand.calendar import Calendar
    from bexsp.scenario.city import City
    from bexsp.scenario.replay import Replay
    from bexsp.scenario.settings import Scenario

_WORST = 5  # days that the text lists


def replay(
    *,
    plan: Annotated[Path, Argument(help="A plan's GeoJSON. Its settings count, unless --set changes them.")],
    streets: Annotated[Path | None, Option(help="The city's streets.")] = None,
    trips: Annotated[list[Path] | None, Option(metavar="<path>", help="A trips file; may be repeated.")] = None,
    demo: flags.Demo = False,
    context: flags.TripContext,
    settings: flags.Settings = None,
    temperatures: flags.Temperatures = None,
    reading: flags.Reading,
    as_json: flags.AsJson = False,
    out: Annotated[Path | None, Option(help="Also write a CSV with a row per day.")] = None,
) -> None:
    """Say what a plan serves on each day of a trips file."""
    from bexsp.analysis.by_day import day_table, replay_headlines, replay_notes, worst_days
    from bexsp.analysis.proof import reached
    from bexsp.cli.loading import load_city, load_scenario
    from bexsp.disk import write_atomically
    from bexsp.export.spreadsheets import safe_csv
    from bexsp.inputs.sites.reader import read_sites

    if out:
        flags.check_writable(out)
    base = _settings_of(plan)
    files = flags.CityFiles(streets, trips, None if demo else [plan])
    city = load_city(files, demo=demo, context=context, reading=reading)
    if demo:
        city = replace(city, sites=read_sites([plan]))
    calendar, found = _replayed(city, load_scenario(settings, base=_for_trips(base, city), temperatures=temperatures))
    table = day_table(calendar, found)
    if out:
        write_atomically(out, safe_csv(table))
    if as_json:
        days = json.loads(table.to_json(orient="records", double_precision=15))
        print(json.dumps({"share": found.share, "share_at_most": found.share_at_most, "days": days}))
        return
    for label, value in replay_headlines(calendar, found).items():
        print(f"{label}: {value}")
    for day in worst_days(table).head(_WORST).itertuples():
        print(f"  {day.day}: {reached(day.share)} of {day.wanted:,.0f} batteries, worst at {day.worst_hour:02}:00")
    print("\n".join(replay_notes(found)))


def prove(
    *,
    files: flags.CityFiles,
    demo: flags.Demo = False,
    test_trips: Annotated[
        list[Path] | None, Option(metavar="<path>", help="Judge on this file's days, and hold none out.")
    ] = None,
    held_out: Annotated[float | None, Option(help="Per cent of the days to judge on. [default: 25]")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for each plan. [default: 20]")] = None,
    context: flags.TripContext,
    limits: flags.Limits,
    algorithm: flags.Algorithm,
    settings: flags.Settings = None,
    temperatures: flags.Temperatures = None,
    stand_ins: flags.StandIns,
    reading: flags.Reading,
    as_json: flags.AsJson = False,
) -> None:
    """Plan for the average day, with headroom, and for the days; and judge each plan on days that it has not seen."""
    from bexsp.analysis.gain import GainSettings, prove_gain
    from bexsp.cli.loading import load_city, load_scenario, load_trips
    from bexsp.cli.progress import Reporter
    from bexsp.scenario.days import calendar_of
    from bexsp.scenario.site_ids import resolve_second_ids

    if test_trips and held_out is not None:
        raise InputError("With --test-trips no day is held out. Give either it or --held-out.")
    asked = GainSettings(**flags.given(held_out_percent=held_out, time_limit=time_limit))
    scenario = load_scenario(
        settings, solver=given_in(algorithm), overrides=given_in(limits), temperatures=temperatures
    )
    with Reporter() as progress:
        progress.stage("Reading the inputs")
        city = load_city(files, demo=demo, context=context, stand_ins=stand_ins, reading=reading)
        scenario, other, trips = resolve_second_ids(scenario, city.sites), None, None
        flags.tell("\n".join(city.notes))
        if test_trips:
            trips = load_trips(test_trips, city.streets, context, reading)
            flags.tell("\n".join([f"Test trips: {trips.summary()}.", *trips.notes]))
            other = calendar_of(city.streets, trips, scenario)
        gain = prove_gain(
            city, scenario, asked, other, other_trips=trips, advance=progress.advance, doing=progress.stage
        )
    if as_json:
        plans = json.loads(gain.table.to_json(orient="records", double_precision=15))
        print(json.dumps({"plans": plans, "verdict": gain.verdict, "notes": gain.notes}))
    else:
        print(gain.shown(scenario.equipment.currency).to_string(index=False), gain.verdict, *gain.notes, sep="\n")


def _settings_of(plan: Path) -> Scenario:
    from bexsp.scenario.settings import Scenario

    try:
        collection = json.loads(plan.read_bytes())
        settings: dict[str, Any] = dict(collection["bexsp"]["settings"])
        has_stations = bool(collection["features"])
    except OSError as error:
        raise InputError(f"Cannot read {plan}: {error.strerror}. Give the GeoJSON of a plan.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{plan} is no plan. Give the GeoJSON from 'bexsp plan' or from the Plan page.") from None
    if not has_stations:
        raise InputError(f"The plan in {plan} has no station, so it serves nobody. Give another.")
    return Scenario(**settings)


def _for_trips(scenario: Scenario, city: City) -> Scenario:
    """A plan's settings for any trips: their dates all count, and where they have days of their own, those do."""
    from bexsp.demand.day_settings import PRESETS
    from bexsp.workspace.days import dated_days

    demand = scenario.demand.changed(first_date=None, last_date=None)
    written = scenario.days.written or PRESETS * (scenario.plan_for == "days")
    if dated_days(city.trips, demand.changed(days=None)) > 1:
        demand, written = demand.changed(days=None), ()
    days = scenario.days.changed(written=written, smooth=False, held_out_percent=0.0)
    return scenario.changed(demand=demand, days=days, site_status={}, fixed_network=None)


def _replayed(city: City, scenario: Scenario) -> tuple[Calendar, Replay]:
    """The city's sites are the plan's stations, each with all its slots."""
    import numpy as np

    from bexsp.cli.progress import Reporter
    from bexsp.demand.calendar import DAYS_NOTE
    from bexsp.scenario import replay as replaying
    from bexsp.scenario.build import build_case
    from bexsp.scenario.days import calendar_of, weather_notes

    with Reporter() as progress:
        progress.stage("Working out the detours")
        case = build_case(city, scenario.changed(plan_for="average"), progress.advance)
        calendar = case.calendar or calendar_of(city.streets, city.trips, scenario)
        notes = [note for note in case.notes if not note.startswith(DAYS_NOTE)]
        if case.calendar and scenario.days.written:
            notes.append(f"The days are written by hand: {'; '.join(map(str, scenario.days.written))}.")
        flags.tell("\n".join([*notes, *weather_notes(calendar, scenario.changed(plan_for="days"))]))
        progress.stage("Replaying the days")
        return calendar, replaying.replay(case, np.zeros(len(case.sites), np.int64), calendar, progress.advance)
