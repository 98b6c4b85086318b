"""The charging of a plan's stations, as it is saved and shown."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from bexsp.charging.settings import ChargingSettings


@dataclass(frozen=True, eq=False)
class ChargingPlan:
    """`stations` has a row per station, by `site`. `steps` has a row per station and step of the day.

    A station has three pairs of a power and a cost, each of one schedule: `peak_kw` and `cost`; `peak_kw_on_arrival`
    and `cost_on_arrival`; `smallest_connection_kw` and `cost_at_smallest_connection`, which is NaN in saved work
    that lacks it.
    """

    settings: ChargingSettings
    stations: pd.DataFrame
    steps: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def totals(self) -> dict[str, float]:
        """For the whole network, without what is unknown.

        Its peak is the largest sum over the stations at one time. Its connections are the sum of their own peaks.
        """
        at_once, sums = self.steps.groupby("minute")[["kw", "kw_on_arrival"]].sum(), self.stations.sum(skipna=False)
        totals = {
            "energy_kwh": sums["energy_kwh"],
            "cost": sums["cost"],
            "peak_kw": at_once["kw"].max(),
            "connections_kw": sums["peak_kw"],
            "cost_on_arrival": sums["cost_on_arrival"],
            "peak_kw_on_arrival": at_once["kw_on_arrival"].max(),
            "connections_kw_on_arrival": sums["peak_kw_on_arrival"],
            "cost_at_smallest_connection": sums["cost_at_smallest_connection"],
            "smallest_connections_kw": sums["smallest_connection_kw"],
        }
        return {name: float(value) for name, value in totals.items() if pd.notna(value)}
