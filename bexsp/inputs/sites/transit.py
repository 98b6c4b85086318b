"""GTFS stops: a station with its platforms, entrances and passages is one site."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.arrays import Flags
from bexsp.inputs.report import Records
from bexsp.inputs.tables.reader import Table, is_missing, text_of

_PART = "is part of a station, not a stop"
_PLATFORM = "is a platform of a station that counts as one site"
STATION_PARTS = (_PART, _PLATFORM)
_ENTRANCE_OR_PASSAGE = r"[234](\.0)?"  # values of location_type


def gtfs_columns(table: Table) -> dict[str, str]:
    """The table's own spelling of each GTFS column that tells how stops belong together."""
    return {
        name.lower(): name for name in table.columns if name.lower() in ("stop_id", "location_type", "parent_station")
    }


def station_parts(records: Records, columns: dict[str, str], usable: Flags, marked: Flags) -> list[tuple[Flags, str]]:
    """Rules for `Records.drop`. One row stands for each station: the station's own, or else its first platform.

    Only a `usable` row can. Platforms that the planner has `marked` with a status are kept, in its place.
    """
    blank = pd.Series("", records.table.index, "str")
    own, kind, parent = (
        text_of(records, columns[name]) if name in columns else blank
        for name in ("stop_id", "location_type", "parent_station")
    )
    part = kind.str.fullmatch(_ENTRANCE_OR_PASSAGE).to_numpy()
    has_parent = ~is_missing(parent) & (parent != "0").to_numpy()  # some feeds write 0 for none
    station = parent.where(has_parent, own)
    grouped = usable & ~part & station.isin(parent[has_parent]).to_numpy()
    rows = pd.DataFrame({"station": station, "unmarked": ~marked, "platform": has_parent})[grouped]
    repeated = rows.sort_values(["unmarked", "platform"], kind="stable").duplicated("station")
    further = np.asarray(repeated.reindex(station.index, fill_value=False)) & ~marked
    return [(part, _PART), (further, _PLATFORM)]
