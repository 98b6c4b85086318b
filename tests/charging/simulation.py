"""A station worked out in other ways than the product's: minute by minute, and by a plain LP."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

from bexsp.charging.stays import swap_windows

DAY = 24 * 60


def on_arrival(swaps, curve, kwh, *, efficiency=0.9, grid_kw=np.inf, start=0.2, target=0.95):
    """The third day's grid kW, and batteries that are not ready, by minute. Some batteries come in every minute."""
    size = np.tile(np.repeat(swaps / 60, 60), 3)
    soc, points = np.full(len(size), start), np.array(curve, float).T
    kw, waiting = np.zeros((2, len(size)))
    for now in range(len(size)):
        there = np.flatnonzero(soc[: now + 1] < target - 1e-9)
        hours = np.where(there == now, 0.5, 1) / 60
        halfway = soc[there] + np.interp(soc[there], *points) * hours / 2 / kwh
        wanted = size[there] * np.minimum(np.interp(halfway, *points) * hours, (target - soc[there]) * kwh)
        given = np.diff(np.minimum(np.cumsum(wanted), grid_kw * efficiency / 60), prepend=0)
        soc[there] = np.where(size[there] > 0, soc[there] + given / np.maximum(size[there], 1e-12) / kwh, target)
        kw[now], waiting[now] = 60 * given.sum() / efficiency, size[there] @ (soc[there] < target - 1e-9)
    return kw[-DAY:], waiting[-DAY:]


def by_lp(swaps, slots, prices, *, kwh, kw, grid_kw=None, peak_price=0.0):
    """Hourly schedules for batteries that draw `kwh` at up to `kw` from the grid, one aim after the other."""
    windows = swap_windows(swaps, slots, 0, 2)[0]
    cells = [(number, hour % 24) for number, window in enumerate(windows) for hour in range(*window)]
    stay, hour = np.array(cells).T
    size = np.array(list(windows.values()))
    fills = np.c_[stay == np.arange(len(size))[:, None], np.zeros(len(size))]
    within_peak = np.c_[hour == np.arange(24)[:, None], -np.ones(24)]
    bounds = [*((0, kw * weight) for weight in size[stay]), (0, grid_kw)]
    cost, peak = np.append(prices[hour], peak_price), np.append(np.zeros(len(cells)), 1)

    def best(first, second):
        least = linprog(first, within_peak, np.zeros(24), fills, kwh * size, bounds).fun
        rows, tops = np.vstack([within_peak, first]), np.append(np.zeros(24), least + 1e-9)
        found = linprog(second, rows, tops, fills, kwh * size, bounds).x
        return SimpleNamespace(kw=found @ peak, cost=found @ cost)

    return SimpleNamespace(cheapest=best(cost, peak), least=best(peak, cost))
