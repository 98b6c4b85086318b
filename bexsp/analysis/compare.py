"""What differs between runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bexsp.analysis.tables import station_table
from bexsp.arrays import Flags, Floats
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.settings import Settings

_TIE = 1e-9  # scores that differ by less are equal
_SAME_SPOT_DEGREES = 1e-5  # about a metre, which is more than an export's rounding moves a station
_MOST_LISTED = 12  # temperatures; more are summed up
_LARGE = 1e6  # from here on, eight digits would lose an amount's cents


def described(settings: Settings) -> Iterator[tuple[str, str]]:
    """Each setting's title and its value in words."""
    for name, value in settings:
        if isinstance(value, Settings):
            yield from described(value)
        else:
            yield type(settings).model_fields[name].title or name, _in_words(value)


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        if len(value) > _MOST_LISTED and all(isinstance(entry, float) for entry in value.values()):
            numbers = list(value.values())
            span = f"from {min(numbers):g} to {max(numbers):g}, {np.mean(numbers):.5g} on average"
            return f"{len(value):,} values for {min(value)} to {max(value)}, {span}"
        return ", ".join(f"{key}: {entry}" for key, entry in sorted(value.items())) or "none"
    if isinstance(value, tuple):
        return ", ".join(map(_in_words, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.8g}" if abs(value) < _LARGE else f"{value:,.2f}".removesuffix(".00")
    return "none" if value is None else str(value)


def changed_settings(scenarios: Sequence[Scenario]) -> dict[str, list[str]]:
    values = [dict(described(scenario)) for scenario in scenarios]
    return {title: [each[title] for each in values] for title in values[0] if len({each[title] for each in values}) > 1}


def same_weights(scenarios: Sequence[Scenario]) -> bool:
    """Only then do their objectives measure the same thing."""
    return len({(scenario.weights, scenario.equipment.currency) for scenario in scenarios}) == 1


def station_changes(before: Outcome, after: Outcome) -> pd.DataFrame:
    """A row per station of either plan. Stations are matched by position, since ids may differ between inputs."""

    def by_position(stations: pd.DataFrame) -> pd.DataFrame:
        return stations.groupby(["lon", "lat"]).agg({"site_id": "first", "name": "first", "slots": "sum"})

    earlier, later = station_table(before), station_table(after)
    old, new = by_position(_moved_onto(earlier, later)), by_position(later)
    table = new.combine_first(old).drop(columns="slots").assign(slots_before=old["slots"], slots_after=new["slots"])
    was, now = table["slots_before"], table["slots_after"]
    change = np.select(
        [was.isna(), now.isna(), now > was, now < was], ["Added", "Removed", "Larger", "Smaller"], "Unchanged"
    )
    return table.assign(change=change).fillna({"slots_before": 0, "slots_after": 0}).reset_index()


def _moved_onto(stations: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Each station takes the exact position of the nearest of `others`, if that is on the same spot."""
    positions, targets = (table[["lon", "lat"]].to_numpy(float, copy=True) for table in (stations, others))
    distance, nearest = KDTree(targets).query(positions, distance_upper_bound=_SAME_SPOT_DEGREES)
    matched = np.isfinite(distance)
    positions[matched] = targets[nearest[matched]]
    return stations.assign(lon=positions[:, 0], lat=positions[:, 1])


def non_dominated(scores: Floats) -> Flags:
    """`scores` is [plan, criterion], lower being better. A plan is dominated if another is as good in all and
    better in one."""
    as_good = (scores[None] <= scores[:, None] + _TIE).all(axis=2)
    better = (scores[None] < scores[:, None] - _TIE).any(axis=2)
    return np.sum(as_good & better, axis=1) == 0
