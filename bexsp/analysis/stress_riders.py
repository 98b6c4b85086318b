"""The stations that the riders of a stress test try, in order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.analysis.stress_settings import SHOWN_BY_APP, StressSettings
from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Instance, Plan
from bexsp.scenario.replay_network import hourly_rows

NOWHERE = -1
_BLOCK_CELLS = 5_000_000  # detours that are sorted at once, which bounds the memory


@dataclass(frozen=True, eq=False)
class Riders:
    """Groups of riders who behave alike. Those whose first choice is NOWHERE are sent nowhere, or reach no station."""

    interval: Ints
    batteries: Floats  # per rider
    riders: Floats  # on the average day
    choices: Ints  # [group, rank]: sites, ending at NOWHERE
    detour: Floats  # [group, rank]
    accepts: Floats  # [group, rank]: the share that would ride there; whoever refuses a detour tries no further


def average_riders(instance: Instance, plan: Plan, settings: StressSettings) -> Riders:
    """Those of the average day. If they are sent, those whom the plan leaves out are not among them."""
    demand, flows = instance.demand, plan.assignment
    if settings.behaviour == "sent":
        return _riders(instance, plan, settings, flows.demand, demand.interval[flows.demand], flows.riders, flows.site)
    return _riders(instance, plan, settings, np.arange(len(demand)), demand.interval, demand.riders, None)


def hourly_riders(instance: Instance, plan: Plan, settings: StressSettings, preferred: Flags) -> Riders:
    """All riders of `hourly_rows`, in the order of their hours."""
    demand, flows = instance.demand, plan.assignment
    rows, hour = hourly_rows(demand, preferred)
    if settings.behaviour != "sent":
        return _riders(instance, plan, settings, rows, hour, demand.riders[rows], None)
    sent = pd.DataFrame({"row": flows.demand, "site": flows.site, "riders": flows.riders})
    left_out = pd.DataFrame({"row": np.arange(len(demand)), "site": NOWHERE, "riders": not_sent(instance, plan)})
    groups = pd.DataFrame({"row": rows, "hour": hour}).merge(pd.concat([sent, left_out]).query("riders > 0"))
    groups = groups.sort_values("hour", kind="stable")
    row, hour, riders, site = (groups[name].to_numpy() for name in ("row", "hour", "riders", "site"))
    # Riders lent to an hour that has none may have been sent to a station that is shut then.
    return _riders(
        instance, plan, settings, row, hour, riders, np.where(instance.sites.open_hours[site, hour], site, NOWHERE)
    )


def not_sent(instance: Instance, plan: Plan) -> Floats:
    """[demand row]: the riders whom the plan sends nowhere."""
    demand, flows = instance.demand, plan.assignment
    return np.maximum(demand.riders - np.bincount(flows.demand, flows.riders, len(demand)), 0)


def nearest_stations(
    instance: Instance, opened: Flags, pair: Ints, interval: Ints, count: int, besides: Ints | None = None
) -> Ints:
    """[rider, rank]: up to `count` stations that are open and in reach, nearest first and ending at NOWHERE.

    With `besides`, each rider's entry in it is left out. Without, equal detours come in a fixed random order, so that
    the first site of the file does not draw all who pass several stations.
    """
    stations, parts, rng = np.flatnonzero(opened), [], np.random.default_rng(0)
    for block in np.array_split(np.arange(len(pair)), 1 + len(pair) * len(stations) // _BLOCK_CELLS):
        detour = instance.detour[pair[block, None], stations]
        detour[~instance.sites.open_hours[stations].T[interval[block]]] = np.inf
        if besides is None:
            order = np.lexsort((rng.random(detour.shape), detour))[:, :count]
        else:
            detour[stations == besides[block, None]] = np.inf
            order = np.argsort(detour, axis=1, kind="stable")[:, :count]
        parts.append(np.where(np.isfinite(np.take_along_axis(detour, order, 1)), stations[order], NOWHERE))
    return np.concatenate(parts)


def _riders(
    instance: Instance,
    plan: Plan,
    settings: StressSettings,
    row: Ints,
    interval: Ints,
    riders: Floats,
    sent: Ints | None,
) -> Riders:
    pair = instance.demand.pair[row]
    if sent is not None:
        others = nearest_stations(instance, plan.open, pair, interval, settings.fallbacks, sent)
        choices = np.where(sent[:, None] == NOWHERE, NOWHERE, np.column_stack([sent, others]))
    elif plan.open.any():
        count = SHOWN_BY_APP if settings.behaviour == "app" else 1 + settings.fallbacks
        choices = nearest_stations(instance, plan.open, pair, interval, count)
    else:
        choices = np.full((len(row), 1), NOWHERE)
    detour = np.where(choices >= 0, instance.detour[pair[:, None], choices], 0)
    accepts = np.minimum.accumulate(instance.arriving_share(detour), axis=1)
    return Riders(interval, instance.demand.batteries[row], riders, choices, detour, accepts)
