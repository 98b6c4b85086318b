"""From the relaxation to a layout: converge its prices, then commit stations and modules in batches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.highs import HaltedError
from bexsp.siting.bound.relaxation import Estimate, Prices, Relaxation
from bexsp.siting.search.completion import Completion

# A stage is a smoothing, the evaluations per round, and the relative gain per round at which it ends.
Stages = tuple[tuple[float, int, float], ...]
ROUGH: Stages = ((0.1, 25, 0.04), (0.03, 40, 0.02))
FAIR: Stages = ((0.1, 30, 0.04), (0.03, 60, 0.01), (0.01, 80, 0.05))  # good enough to dive from
FINE: Stages = ((0.01, 100, 5e-4), (0.003, 150, 2e-4), (0.001, 150, 1e-4))  # after FAIR, for the bound
_COARSE = 0.1
_FINE_DIVE = 0.007  # smoothing: it pays with small batches, from good prices


def converge(relaxation: Relaxation, stages: Stages, start: Prices | None = None) -> Iterator[Estimate]:
    """Yield ever better estimates of the whole problem."""
    problem, prices = relaxation.problem, start or relaxation.first_prices()
    if stages[-1][0] > 2 * dive_smoothing(relaxation):  # too coarse to dive from
        stages += ((2 * dive_smoothing(relaxation), 60, 0.002),)
    for smoothing, evaluations, stalled in stages:
        best = -np.inf
        for _ in range(60):
            if relaxation.halt[0]:
                raise HaltedError
            estimate = relaxation.improve(
                problem.smallest, problem.largest, prices, smoothing, evaluations, problem.ceiling
            )
            yield estimate
            if estimate.bound > problem.ceiling:
                return
            prices = estimate.prices
            if estimate.unsettled <= stalled * problem.at_stake(estimate.smoothed):
                break
            if smoothing == stages[0][0] >= _COARSE and 0 < estimate.bound < best:  # this smoothing has done its part
                break
            best = estimate.bound


def dive_smoothing(relaxation: Relaxation) -> float:
    """Where slots are bought singly, a station costs little beside them, and coarse prices open too many."""
    return 0.004 if relaxation.merged.any() else 0.02


def dive(
    relaxation: Relaxation,
    estimate: Estimate,
    rng: np.random.Generator,
    *,
    batch: float,
    evaluations: int,
    noise: float = 0.0,
    give_up: float = np.inf,
    finely: bool = False,
) -> Estimate:
    """Return an estimate whose `low` is the layout reached, unless its bound has passed `give_up`.
    Sites with many sizes are only opened, and may still grow to `high`.

    Each round commits what is nearly certain, and the likeliest `batch` share of what is still in doubt.
    """
    problem, smoothing = relaxation.problem, min(dive_smoothing(relaxation), _FINE_DIVE if finely else 1.0)
    completion = Completion(problem)
    while estimate.bound < give_up:
        if relaxation.halt[0]:
            raise HaltedError
        favour = np.exp(noise * rng.standard_normal(len(estimate.low)))
        low, high, done = _commit(relaxation, estimate, completion, batch, favour)
        hopeful = estimate.likeliest_sites(int(1.5 * (estimate.opened > 0.01).sum()) + 20) | (low >= 0)
        if completion.of(low, np.where(hopeful, high, low)) is not None or completion.of(low, high) is None:
            high = np.where(hopeful, high, low)
        high = problem.affordable(low, high)
        if done or (low == high).all():
            if not relaxation.merged.any():
                low = _with_enough_slots(estimate, completion, low)
            high = np.where(relaxation.merged & (low >= 0), high, low)
            return _settled(relaxation, low, high, estimate.prices)
        estimate = relaxation.improve(low, high, estimate.prices, smoothing, evaluations, give_up)
    return estimate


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
        return relaxation.improve(low, high, prices, smoothing, 10)
    for _ in range(8):
        estimate = relaxation.improve(low, high, prices, smoothing, 100)
        if estimate.unsettled <= 1e-3 * relaxation.problem.at_stake(estimate.smoothed):
            break
        prices = estimate.prices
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

    site, size = np.nonzero(chance > 0.03)
    chance = chance[site, size]
    sure = chance > 0.95
    doubtful = float(chance[~sure].sum())
    wanted = int(np.ceil(batch * doubtful)) if doubtful >= 0.5 else int(not may_suffice() and not sure.any())
    left = problem.allowance - problem.use(low) + 1e-6
    for i in np.lexsort((size, -np.where(sure, 1e3 + chance, chance * favour[site]))):
        if not sure[i] and wanted == 0:
            break
        use = problem.module_use[:, site[i]] if size[i] else problem.station_use[:, site[i]]
        if low[site[i]] == size[i] - 1 and (use <= left).all():
            low[site[i]] = size[i]
            if guarded and completion.of(low, high) is None:
                low[site[i]] = high[site[i]] = size[i] - 1
                guarded = completion.of(low, high) is not None
            else:
                left, wanted = left - use, wanted - (not sure[i])
    stuck = bool((low == estimate.low).all() and (high == estimate.high).all())
    return low, high, (doubtful < 0.5 and may_suffice()) or stuck
