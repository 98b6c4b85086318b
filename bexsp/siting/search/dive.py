"""From the relaxation to a layout: commit stations and modules in batches, and reprice after each."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.siting.bound.converging import dive_smoothing
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import LIMIT_SLACK
from bexsp.siting.search.anchoring import Anchors
from bexsp.siting.search.completion import Completion
from bexsp.siting.tuning import DIVE, Pace

_FIRST_IN_LINE = 1e3  # added to a sure size's chance, so that no noise puts a doubtful one before it


def dive(
    relaxation: Relaxation, estimate: Estimate, rng: np.random.Generator, pace: Pace, give_up: float = np.inf
) -> Estimate:
    """Return an estimate whose `low` is the layout reached, unless its bound has passed `give_up`.

    Each round commits what is nearly certain, and the likeliest batch of what is still in doubt.
    Merged sites are only opened, and may still grow to `high`.
    """
    problem, smoothing = relaxation.problem, dive_smoothing(relaxation)
    if pace.finely:
        smoothing = min(smoothing, DIVE.fine_smoothing)
    completion = Completion(problem)
    anchors = Anchors.for_dive(problem, estimate, completion) if Anchors.are_needed(problem) else None
    while estimate.bound < give_up:
        check_halt(relaxation.halt)
        favour = np.exp(pace.noise * rng.standard_normal(len(estimate.low)))
        low, high, done = _commit(relaxation, estimate, completion, pace.batch, favour)
        high = problem.affordable(low, _shortlisted(estimate, completion, low, high))
        if anchors is not None:
            low, high = anchors.added(low, high, None if done or (low == high).all() else estimate.opened)
            high = problem.affordable(low, high)
        if done or (low == high).all():
            if not relaxation.merged.any():
                low = _with_enough_slots(estimate, completion, low)
            high = np.where(relaxation.merged & (low >= 0), high, low)
            return _settled(relaxation, low, high, estimate.prices)
        estimate = relaxation.improve(low, high, estimate.prices, smoothing, pace.evaluations, give_up)
    return estimate


def _commit(
    relaxation: Relaxation, estimate: Estimate, completion: Completion, batch: float, favour: Floats
) -> tuple[Ints, Ints, bool]:
    """The new ranges of the sizes, and whether the dive is done. A step into a dead end is ruled out instead."""
    problem, low, high = relaxation.problem, estimate.low.copy(), estimate.high.copy()
    guarded = bool(problem.limit_names) and completion.of(low, high) is not None
    chance = estimate.at_least()
    chance[np.arange(chance.shape[1]) <= low[:, None]] = 0
    chance[relaxation.merged, 1:] = 0

    def may_suffice() -> bool:
        layout = np.where(relaxation.merged & (low >= 0), estimate.high, low)
        return problem.has_enough_slots(layout) and problem.reaches_enough(layout)

    sites, sizes = np.nonzero(chance > DIVE.least_chance)
    chance = chance[sites, sizes]
    sure = chance > DIVE.sure
    doubt = float(chance[~sure].sum())
    if doubt >= DIVE.least_doubt:
        wanted = int(np.ceil(batch * doubt))
    elif may_suffice() or sure.any():
        wanted = 0
    else:  # next to nothing is in doubt, but the layout is still too small
        wanted = 1

    left = problem.allowance - problem.use(low) + LIMIT_SLACK
    priority = np.where(sure, _FIRST_IN_LINE + chance, chance * favour[sites])
    for i in np.lexsort((sizes, -priority)):
        if not sure[i] and wanted == 0:
            break
        site, size = sites[i], sizes[i]
        use = problem.module_use[:, site] if size else problem.station_use[:, site]
        if low[site] != size - 1 or (use > left).any():
            continue
        low[site] = size
        if guarded and completion.of(low, high) is None:
            low[site] = high[site] = size - 1
            guarded = completion.of(low, high) is not None
            continue
        left = left - use
        if not sure[i]:
            wanted -= 1
    stuck = bool((low == estimate.low).all() and (high == estimate.high).all())
    return low, high, (doubt < DIVE.least_doubt and may_suffice()) or stuck


def _shortlisted(estimate: Estimate, completion: Completion, low: Ints, high: Ints) -> Ints:
    """`high` with the unlikely sites closed, which makes later rounds quick; unless that leads into a dead end."""
    stations = np.count_nonzero(estimate.opened > DIVE.least_opening)
    hopeful = estimate.likeliest_sites(DIVE.shortlist.length(stations)) | (low >= 0)
    narrow = np.where(hopeful, high, low)
    if completion.of(low, narrow) is None and completion.of(low, high) is not None:
        return high
    return narrow


def _with_enough_slots(estimate: Estimate, completion: Completion, layout: Ints) -> Ints:
    """Rough prices can end a dive a few slots short. Take the next sizes that the relaxation regrets least."""
    problem, layout = completion.problem, layout.copy()
    guarded = completion.of(layout, estimate.high) is not None
    for i in np.argsort(estimate.regret, kind="stable"):
        if problem.has_enough_slots(layout):
            return layout
        site = estimate.site[i]
        if estimate.size[i] == layout[site] + 1:
            layout[site] += 1
            if not problem.fits(layout) or (guarded and completion.of(layout, estimate.high) is None):
                layout[site] -= 1
    whole = completion.of(layout, estimate.high)
    return layout if whole is None else whole


def _settled(relaxation: Relaxation, low: Ints, high: Ints, prices: Prices) -> Estimate:
    """Sizes that are still open will be read from the prices, so those must have converged."""
    smoothing = dive_smoothing(relaxation)
    if (low == high).all():
        return relaxation.improve(low, high, prices, smoothing, DIVE.final_evaluations)
    for _ in range(DIVE.settling_rounds):
        estimate = relaxation.improve(low, high, prices, smoothing, DIVE.settling_evaluations)
        if estimate.unsettled <= DIVE.settled * relaxation.problem.at_stake(estimate.smoothed):
            break
        prices = estimate.prices
    return estimate
