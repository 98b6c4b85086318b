"""From the relaxation to a layout: converge its prices, then commit stations and modules in batches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.solvers.highs import HaltedError
from bexsp.solvers.relaxation import PAR, Estimate, Relaxation

PAR.setdefault("sure", 0.95)
PAR.setdefault("ds", 0.02)


def converge(
    relaxation: Relaxation, stages: tuple[tuple[float, int, float], ...], ceiling: float
) -> Iterator[Estimate]:
    """Yield ever better estimates of the whole problem.

    A stage is a smoothing, the evaluations per round, and the relative gain below which the next one starts.
    """
    problem, prices = relaxation.problem, relaxation.first_prices()
    for smoothing, evaluations, stalled in stages:
        before = -np.inf
        for _ in range(60):
            estimate = relaxation.improve(
                problem.smallest, problem.largest, prices, smoothing, evaluations, ceiling
            )
            yield estimate
            if estimate.bound > ceiling:
                return
            if estimate.smoothed - before <= stalled * abs(estimate.smoothed):
                prices = estimate.prices
                break
            prices, before = estimate.prices, estimate.smoothed


def dive(
    relaxation: Relaxation,
    estimate: Estimate,
    rng: np.random.Generator,
    *,
    batch: float,
    evaluations: int,
    noise: float = 0.0,
    give_up: float = np.inf,
) -> Estimate | None:
    """Return an estimate whose `low` is the layout reached, or None once the bound passes `give_up`.

    Each round commits what is nearly certain, and the likeliest `batch` share of what is still in doubt.
    """
    problem = relaxation.problem
    while estimate.bound < give_up:
        if relaxation.halt[0]:
            raise HaltedError
        low, done = _commit(
            relaxation, estimate, batch, np.exp(noise * rng.standard_normal(len(estimate.low)))
        )
        high = problem.affordable(low, estimate.high)
        if done or (low == high).all():
            return relaxation.improve(low, low, estimate.prices, PAR["ds"], 10)
        estimate = relaxation.improve(low, high, estimate.prices, PAR["ds"], evaluations, give_up)
    return None


def _commit(relaxation: Relaxation, estimate: Estimate, batch: float, favour: Floats) -> tuple[Ints, bool]:
    problem, low = relaxation.problem, estimate.low.copy()
    chance = estimate.at_least()
    chance[np.arange(chance.shape[1]) <= low[:, None]] = 0
    site, size = np.nonzero(chance > 0.03)
    chance = chance[site, size]
    sure = chance > PAR["sure"]
    doubtful = float(chance[~sure].sum())
    wanted = 0 if doubtful < 0.5 else int(np.ceil(batch * doubtful))
    left = problem.allowance - problem.use(low) + 1e-6
    for i in np.lexsort((size, -np.where(sure, 1e3 + chance, chance * favour[site]))):
        if not sure[i] and wanted == 0:
            break
        use = problem.module_use[:, site[i]] if size[i] else problem.station_use[:, site[i]]
        if low[site[i]] == size[i] - 1 and (use <= left).all():
            low[site[i]], left = size[i], left - use
            wanted -= not sure[i]
    return low, doubtful < 0.5 or bool((low == estimate.low).all())
