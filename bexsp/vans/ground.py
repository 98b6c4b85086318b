"""What every question about the vans starts from: the depot, the calls, and the ways between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from bexsp.errors import InfeasibleError, InputError
from bexsp.inputs import limits
from bexsp.inputs.report import some_of
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.scenario.opening import planned_weekday
from bexsp.vans import remarks
from bexsp.vans.calls import Calls, calls_of
from bexsp.vans.places import MOST_CALLS
from bexsp.vans.settings import VanSettings
from bexsp.vans.stops import PLACE, depot_node, depot_of, stop_table
from bexsp.vans.travel import Driving, Travel
from bexsp.vans.wording import labels

#: Told what is being done, and what share of that step is done.
Report = Callable[[str, float], None]

_MOST_REASONS = 3  # in a message


@dataclass(frozen=True, eq=False)
class Ground:
    """`home` is the depot's corner. `stops` have their `corner`, and `calls.reasons` cover those at no street."""

    depot: tuple[float, float]
    home: int
    stops: pd.DataFrame
    calls: Calls
    driving: Driving
    travel: Travel

    def left_out(self, out_of_reach: Mapping[str, str]) -> pd.DataFrame:
        """The stops that have no call or are out of reach, each with its `reason`. Raises if that is all of them."""
        reasons, stops = {**self.calls.reasons, **out_of_reach}, self.stops
        left_out = stops[PLACE].assign(reason=stops["id"].map(reasons).astype("str"))
        left_out = left_out[stops["id"].isin(reasons)].reset_index(drop=True)
        if len(left_out) == len(stops):
            raise InfeasibleError(_nobody_served(left_out))
        return left_out


def lay_ground(
    outcome: Outcome, streets: Streets, settings: VanSettings, chargers: pd.DataFrame, report: Report
) -> Ground:
    """The ways also lead to the `corner` of each of these chargers."""
    scenario, depot = outcome.case.scenario, depot_of(outcome, streets, settings)
    home = depot_node(outcome, streets, depot)
    stops = on_corners(stop_table(outcome, settings), outcome, streets)
    if stops.empty:
        raise InputError("The plan has no station, so a van has nowhere to go. Choose another run, or upload stops.")
    placed = stops[stops["corner"] >= 0]
    limits.refuse_beyond(MOST_CALLS, len(placed), "There are {} stops", "Upload those of one part of the city.")

    driving = Driving(streets, settings.speed_kmh)
    corners = pd.concat([pd.Series([home]), placed["corner"], chargers["corner"]]).to_numpy(int)
    travel = driving.between(corners, lambda done: report("Finding the ways between the stops", done))
    calls = calls_of(placed, home, travel, settings, planned_weekday(scenario))
    off_streets = dict.fromkeys(stops["id"][stops["corner"] < 0], remarks.off_streets(scenario.demand.snap_metres))
    return Ground(depot, home, stops, calls._replace(reasons=calls.reasons | off_streets), driving, travel)


def on_corners(places: pd.DataFrame, outcome: Outcome, streets: Streets) -> pd.DataFrame:
    """With each one's `corner`, which is -1 where no street is near."""
    within = outcome.case.scenario.demand.snap_metres
    return places.assign(corner=streets.snap(places["lon"].to_numpy(float), places["lat"].to_numpy(float), within))


def _nobody_served(left_out: pd.DataFrame) -> str:
    reasons = [f"{some_of(labels(stops))}: {reason}" for reason, stops in left_out.groupby("reason", sort=False)]
    which = "the stop" if len(left_out) == 1 else f"any of the {len(left_out):,} stops"
    more = " The other stops are not listed." * (len(reasons) > _MOST_REASONS)
    return f"No van can serve {which}. {' '.join(reasons[:_MOST_REASONS])}{more}"
