"""The scales of the ascent: how softly a site chooses its size, and how far each price steps."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats
from bexsp.siting.bound.dual import Dual
from bexsp.siting.tuning import SCALING

_LEAST_RIDERS = 1e-9  # of the mean, so that an empty row has a curvature
_LEAST_CURVATURE = 1e-12


def temperature(smoothing: float, station_cost: float, takings: float, any_merged: bool) -> float:
    """In proportion to what a station costs at the present prices, within reach of what its riders pay."""
    least = SCALING.least_takings_merged if any_merged else SCALING.least_takings
    scale = min(max(station_cost, least * takings), takings)
    cooling = min(1.0, smoothing / SCALING.cooling_from) ** SCALING.cooling_power
    return smoothing * cooling * scale


def curvature(dual: Dual, weight: Floats) -> Floats:
    """A rough diagonal of the Hessian, so that one step length suits every price. `weight` is [class, end]."""
    demand, classes, intervals = dual.riders, dual.classes, len(dual.blocking)
    riders = demand.number + _LEAST_RIDERS * demand.number.mean()
    swaps = float(demand.number @ demand.batteries)
    row = riders / dual.width + riders**2 / dual.temperature

    slots = np.clip(classes.slots.mean(axis=1), SCALING.least_slots * swaps / max(len(weight), 1), swaps)
    opened = weight.sum(axis=1) + SCALING.idle_weight
    slot = SCALING.slot_factor * opened * slots * swaps / demand.number.sum() / dual.width

    doubt = weight * (1 - weight) + SCALING.least_doubt
    variance_of_use = np.einsum("ce,cej->j", doubt, classes.use[:, :, 1:] ** 2)
    limit = SCALING.limit_factor * variance_of_use / dual.temperature + _LEAST_CURVATURE

    # On a rare day each weighted battery takes many slots, so a slot's price weighs the more with the riders.
    length = dual.blocking.shape[1]
    days = dual.blocking.reshape(-1, length, length)
    slots_each = np.diagonal(days, axis1=1, axis2=2).ravel()

    window = np.full(intervals, limit[-1])
    if demand.may_be_turned_away:
        by_interval = np.bincount(demand.interval, riders * demand.batteries**2, intervals)
        marginal = SCALING.at_the_margin * by_interval / dual.width
        by_day = zip(marginal.reshape(len(days), -1), days, strict=True)
        window = window + np.concatenate([undecided @ blocking**2 for undecided, blocking in by_day])
        reward = float(marginal.sum())
        by_row = SCALING.at_the_margin * riders * demand.batteries**2 / dual.width
    else:
        reward = float(SCALING.reward_factor * row @ demand.batteries**2)
        by_row = SCALING.reward_factor * row * demand.batteries**2
    bonus = np.bincount(demand.group, by_row, len(dual.floors) + 1)[:-1] + _LEAST_CURVATURE
    return np.concatenate([row, np.outer(slot, slots_each).ravel(), limit, window, bonus, [reward]])
