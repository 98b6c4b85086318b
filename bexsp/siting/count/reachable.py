"""The demand that could arrive at a station, however many slots there are."""

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.model import Instance


def best_share(instance: Instance, stations: Flags, hours: Flags | None = None) -> Floats:
    """Per demand row, the share of riders who would arrive at the nearest of `stations` that is open.

    `hours`, [site, interval], takes the place of the sites' opening hours.
    """
    demand = instance.demand
    serving = (instance.sites.open_hours if hours is None else hours) & stations[:, None]
    patterns, pattern_of = np.unique(serving.T, axis=0, return_inverse=True)
    if instance.dropout is None:
        in_reach = np.packbits(np.isfinite(instance.detour), axis=1)
        shares = [(in_reach & np.packbits(is_open)).any(axis=1).astype(float) for is_open in patterns]
    else:
        shares = [_nearest_share(instance, is_open) for is_open in patterns]
    return np.array(shares)[pattern_of[demand.interval], demand.pair]


def _nearest_share(instance: Instance, is_open: Flags) -> Floats:
    detour = instance.detour.min(axis=1, where=is_open.all() or is_open, initial=np.inf)
    reached = np.isfinite(detour)
    return reached * instance.arriving_share(np.where(reached, detour, 0))


def everyone_arrives(instance: Instance, stations: Flags) -> bool:
    """Whether every pair reaches each of `stations`, and nobody refuses a detour."""
    if instance.dropout is not None and instance.dropout.alpha > 0:
        return False
    return bool((np.isfinite(instance.detour).all(axis=0) | ~stations).all())
