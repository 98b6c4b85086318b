"""A city's inputs, placed on its streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.report import Records
from bexsp.inputs.sites.doubts import off_streets_notes
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.streets.addresses import addresses
from bexsp.inputs.streets.download import Say, download_sites
from bexsp.inputs.streets.network import OFF_STREETS, Streets, far_from_streets
from bexsp.inputs.streets.reader import read_streets, sites_in_street_file
from bexsp.inputs.trips.reader import read_trips
from bexsp.resources import BUNDLE

DEMO_CREDIT = (
    "Demo data: streets (c) OpenStreetMap contributors (ODbL) and trips from the NYC Taxi and Limousine "
    "Commission, both as packaged by NREL."
)


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Streets, candidate sites, trips and any districts, read and checked. Get one from `load_city` or `load_demo`.

    Printing it shows its `notes`. The types of its fields are internal.
    One city serves many scenarios, and keeps its detours for as long as the demand settings stay the same.
    """

    streets: Streets
    sites: Records
    trips: Records
    districts: Records | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """How much of each input was kept, and what was assumed in reading it."""
        return (
            f"Streets: {len(self.streets.nodes):,} nodes and {len(self.streets.edges):,} edges.",
            *self.streets.notes,
            *(
                note
                for name, records in self._tables.items()
                for note in (f"{name.capitalize()}: {records.summary()}.", *records.notes)
            ),
        )

    @property
    def _tables(self) -> dict[str, Records]:
        tables = {"sites": self.sites, "trips": self.trips}
        return tables if self.districts is None else tables | {"districts": self.districts}

    @property
    def dropped(self) -> pd.DataFrame:
        """The rows that could not be read: `input` (sites, trips or districts), `source`, `row` and `reason`.

        `row` is a frame's position, for `iloc`, or a file's row as a spreadsheet numbers it.
        """
        parts = [
            pd.DataFrame(
                {
                    "input": name,
                    "source": np.array(records.files, object)[records.dropped["file"].to_numpy()],
                    "row": records.dropped["row"],
                    "reason": records.dropped["reason"].to_numpy(object),
                }
            )
            for name, records in self._tables.items()
        ]
        return pd.concat(parts).sort_values(["input", "source", "row"], ignore_index=True)

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def load_demo() -> City:
    """The city that ships with bexsp: Manhattan, with one day of taxi trips and 500 street corners as sites."""
    folder = BUNDLE / "data"
    streets = read_streets(folder / "manhattan.graphml.gz")
    sites = read_sites([folder / "manhattan_corners.csv"], area=streets.bounds)
    trips = read_trips([folder / "manhattan_taxi_trips.csv.gz"], area=streets.bounds)
    return City(
        streets,
        sites.noting("The demo's sites are street corners spread over the map, not surveyed locations."),
        trips.noting("In the demo, taxi trips stand in for scooter trips.", DEMO_CREDIT),
    )


def osm_sites_for(streets: Streets, file: Source | Path | None, kinds: Sequence[str], say: Say) -> Records:
    """OpenStreetMap's sites: from the street file if that is an extract, else downloaded."""
    in_file = None if file is None else sites_in_street_file(file, kinds)
    return download_sites(streets.bounds, kinds, say) if in_file is None else in_file


def sites_on_streets(streets: Streets, sites: Records, within: float) -> Records:
    """The sites that lie near a street, each with its `node` and `address`."""
    lon, lat = sites.table["lon"].to_numpy(), sites.table["lat"].to_numpy()
    node = streets.snap(lon, lat, within)
    if (node < 0).all():
        raise InputError(far_from_streets("site", lon, lat, streets, within))
    placed = replace(sites, table=sites.table.assign(node=node, address=addresses(streets, lon, lat)))
    placed = placed.drop((node < 0, f"lies over {within:g} {OFF_STREETS}"))
    limits.refuse_beyond(limits.SITES, len(placed), "{} sites lie on the streets", "Keep the most promising ones.")
    return placed.noting(*off_streets_notes(len(sites), len(placed)))
