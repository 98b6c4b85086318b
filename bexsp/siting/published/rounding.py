"""Rauscher's rounding of fractional stations and modules."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.siting.problem import CLOSED, Problem

_ROUNDING = 1e-6  # of a station, a module or a slot


def round_layout(problem: Problem, stations: Floats, modules: Floats, rng: np.random.Generator) -> Ints:
    """The result keeps every limit, but may lack the slots to meet the target."""
    sites, limits = problem.instance.sites, problem.instance.limits
    layout = np.where(stations > _ROUNDING, np.ceil(modules - _ROUNDING), CLOSED).astype(np.int64)
    new = np.flatnonzero((layout >= 0) & ~sites.must_open)
    if limits.stations is not None:
        allowed = int(limits.stations - (sites.required & ~sites.existing).sum())
        layout[new[np.argsort(-stations[new], kind="stable")[allowed:]]] = CLOSED

    limited = np.sum(~sites.open_hours, axis=1) > 0
    while not problem.fits(layout):
        spare = layout > problem.smallest
        groups = (spare & ~sites.existing & limited, spare & ~sites.existing, spare & limited, spare)
        # How much of its last module, or of the bare station, the fractional solution used.
        used = np.where(layout > 0, modules - (layout - 1), stations)
        layout[np.argmin(np.where(next(filter(np.any, groups)), used, np.inf))] -= 1

    wanted = float(problem.base_slots @ stations + problem.module_slots * modules.sum())
    small = (layout >= 0) & ~sites.must_open & (problem.base_slots < problem.module_slots)
    for site in sorted(rng.permutation(np.flatnonzero(small)), key=lambda site: not limited[site]):
        if problem.slots(layout).sum() >= wanted - _ROUNDING:
            break
        layout = _dissolve(problem, layout, site, rng)
    return layout


def _dissolve(problem: Problem, layout: Ints, site: int, rng: np.random.Generator) -> Ints:
    """Close a station and give its modules, its base among them, to others; unless they have no room."""
    hours, trial = problem.instance.sites.open_hours, layout.copy()
    covers = (hours >= hours[site]).all(axis=1)
    trial[site] = CLOSED
    for _ in range(layout[site] + 1):
        extendable = (trial >= 0) & (trial < problem.affordable(trial, problem.largest))
        if not extendable.any():
            return layout
        trial[rng.choice(np.flatnonzero(extendable & covers if (extendable & covers).any() else extendable))] += 1
    return trial
