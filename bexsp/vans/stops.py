"""The places of the vans' day: its stops, its chargers and its depot."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.analysis.tables import station_table
from bexsp.errors import InputError
from bexsp.inputs.sites.identity import numbered
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import DAYS_A_YEAR
from bexsp.vans.settings import Place, PlaceFile, VanSettings

PLACE = ["id", "name", "lon", "lat"]
DEPOT_ID, DEPOT_NAME = "depot", "Depot"
_WHOLE = 6  # decimals to which swaps are rounded first, so that an LP's 12.0000001 is 12 batteries


def stop_table(outcome: Outcome, settings: VanSettings) -> pd.DataFrame:
    """A row per stop: the columns of PLACE, its `hours`, the `batteries` to bring, its own `minutes` for a call, and
    a station's `slots`. The last two are NaN where there are none."""
    parts = []
    if settings.visits_stations:
        stations = station_places(outcome)
        between_rounds = stations["swaps_per_day"] * DAYS_A_YEAR / settings.days_a_year
        batteries = np.ceil((between_rounds * settings.restock_percent / 100).round(_WHOLE))
        parts.append(stations[[*PLACE, "hours", "slots"]].assign(batteries=batteries, minutes=np.nan))
    if settings.stop_file is not None:
        listed, usual = place_table(settings.stop_file).drop(columns="cost"), outcome.case.scenario.equipment.hours
        parts.append(listed.assign(hours=listed["hours"].replace("", usual), slots=np.nan))
    stops = pd.concat(parts, ignore_index=True).astype({"batteries": float, "minutes": float})
    batteries = stops["batteries"].fillna(0).astype(int) * (settings.purpose == "restock")
    return stops.assign(id=numbered(stops["id"]), batteries=batteries)


def charger_table(outcome: Outcome, settings: VanSettings) -> pd.DataFrame:
    """A row per charger but the depot's, with the columns of PLACE."""
    stations = station_places(outcome)
    parts = [stations.loc[stations["id"].isin(settings.charger_stations), PLACE]]
    parts += [place_table(file)[PLACE] for file in (settings.charger_file, settings.new_chargers) if file]
    return pd.concat(parts, ignore_index=True)


def depot_of(outcome: Outcome, streets: Streets, settings: VanSettings) -> tuple[float, float]:
    """Its longitude and latitude. Unless one is set, it is the street corner nearest to the stops' median."""
    if settings.depot is not None:
        return settings.depot
    stops = stop_table(outcome, settings)
    stops = stops[streets.bounds.holds(stops["lon"].to_numpy(), stops["lat"].to_numpy(), margin=0)]
    middle = (streets.nodes if stops.empty else stops)[["lon", "lat"]].median()
    (node,) = streets.snap(np.array([middle["lon"]]), np.array([middle["lat"]]), np.inf)
    return float(streets.nodes["lon"].iloc[node]), float(streets.nodes["lat"].iloc[node])


def depot_node(outcome: Outcome, streets: Streets, depot: tuple[float, float]) -> int:
    """The corner from which vans leave. A depot that lies far from the streets is refused."""
    within = outcome.case.scenario.demand.snap_metres
    (node,) = streets.snap(np.array([depot[0]]), np.array([depot[1]]), within)
    if node < 0:
        raise InputError(
            f"The depot at longitude {depot[0]:.5f}, latitude {depot[1]:.5f} lies over {within:g} m from the streets "
            f"that a van may use, which are near {streets.bounds}. Move it onto one."
        )
    return int(node)


def station_places(outcome: Outcome) -> pd.DataFrame:
    """The plan's stations, with the columns of PLACE among theirs."""
    return station_table(outcome).rename(columns={"site_id": "id"})


def place_table(file: PlaceFile) -> pd.DataFrame:
    """A row per place, and a column per field."""
    return pd.DataFrame([dict(place) for place in file.places], columns=list(Place.model_fields))
