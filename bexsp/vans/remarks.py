"""What the planning of vans must tell of its inputs and assumptions, in sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.analysis.tables import station_table
from bexsp.inputs.report import WARNING, some_of
from bexsp.inputs.sites.hours import DAY_NAMES, differs_by_day
from bexsp.routing.model import DEPOT, QUEUE_VARIANTS, RoutingProblem
from bexsp.routing.reach import Unreachable
from bexsp.routing.solving import RoutingResult
from bexsp.scenario.case import Outcome
from bexsp.vans.settings import VanSettings
from bexsp.vans.wording import labels


def off_streets(within: float) -> str:
    """Why a stop that lies at no street is left out."""
    return f"It lies over {within:g} m from the streets that a van may use. Check its position, or load more streets."


def out_of_reach(problem: RoutingProblem, missed: Unreachable, settings: VanSettings) -> str:
    """Why a stop is left out that a van could serve in time, but for its battery."""
    km = problem.distance[DEPOT, missed.node] + problem.distance[missed.node, DEPOT]
    return f"{missed.reason} It is {km:,.1f} km there and back, and the range is {settings.range_km:,g} km."


def of_search(found: RoutingResult) -> Iterator[str]:
    """Nothing, unless it was cut short."""
    if found.status == "stopped":
        yield f"The search was stopped after {found.seconds:,.1f} s."


def of_stops(stops: pd.DataFrame, settings: VanSettings, weekday: int) -> Iterator[str]:
    """Where the stops, their batteries and their hours are from."""
    if settings.depot is None:
        yield "No depot is set, so one is assumed at the street corner in the middle of the stops."
    if file := settings.stop_file:
        yield from file.notes
        blank = sum(place.batteries is None for place in file.places)
        if blank < len(file.places) and settings.purpose == "restock":
            yield f"On each day with rounds, the stops in {file.name} get just the batteries that the file gives."
        if blank and settings.purpose == "restock":
            yield (
                f"{WARNING}{file.name} gives no number of batteries for {blank:,} of its "
                f"{counted(len(file.places), 'stop')}, so the vans bring none there. Fill in a column 'batteries', "
                "or plan a service visit."
            )
    if settings.purpose == "restock" and stops["slots"].notna().any():
        yield "A station gets the plan's swaps of an average day, for all days between two rounds, in whole batteries."
    if crowded := int((stops["batteries"] > stops["slots"]).sum()):
        yield (
            f"At {counted(crowded, 'station')} the vans bring more batteries than there are slots, which needs a "
            "store there. The calls are not timed to the riders' swaps."
        )
    if any(map(differs_by_day, stops["hours"].unique())):
        yield f"Where opening hours differ by weekday, the shift starts on a {DAY_NAMES[weekday]}."


def of_chargers(outcome: Outcome, offered: pd.DataFrame, usable: int, settings: VanSettings) -> Iterator[str]:
    """What became of the chargers that were asked for. `usable` leaves out the depot's."""
    if settings.charger_file:
        yield from settings.charger_file.notes
    if settings.new_chargers:
        yield from settings.new_chargers.notes
    stations = set(station_table(outcome)["site_id"])
    if absent := [site for site in settings.charger_stations if site not in stations]:
        yield f"{WARNING}These are no stations of this plan, and so have no van charger: {some_of(absent)}."
    if len(far := offered[offered["corner"] < 0]):
        yield f"Not used, since no street for vans is near: {counted(len(far), 'charger')} ({some_of(labels(far))})."
    if doubled := len(offered) - len(far) - usable:
        yield f"Not used, since another stands at the same street corner: {counted(doubled, 'charger')}."
    if settings.charging in QUEUE_VARIANTS:
        yield (
            "With queues the search minimises money, and counts a van for each round. The depot's charger has no queue"
            + ("." if usable else ", and there is no other.")
        )


def of_random_queues(skipped: float) -> str:
    """`skipped` is the mean number of calls a day that come too late."""
    return (
        "With random queues a van charges once a day at most. The times are those of a day with no wait. Over all "
        f"waits, {skipped:,.2f} calls a day are skipped for coming too late, and each is priced as a van of its own."
    )
