"""L-BFGS ascent within a box.

scipy's L-BFGS-B takes the GIL at every step and has no preconditioner; the solver takes
thousands of steps a second in two threads, on prices whose curvatures differ by orders of magnitude.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.engine.kernels import inlined, kernel

MEMORY = 6


class Ascent(NamedTuple):
    """`point` is improved in place. `scale` estimates the inverse curvature of each coordinate."""

    point: Floats
    lower: Floats
    upper: Floats
    scale: Floats
    work: Floats
    history: Floats
    memo: Floats
    progress: Floats  # value, step length, promised rise, stretch, steps stored, and 1 once it has ended


def start_ascent(point: Floats, lower: Floats, upper: Floats, scale: Floats) -> Ascent:
    size = len(point)
    point, work = np.clip(point, lower, upper), np.zeros((5, size))
    work[1] = point
    progress = np.array([-np.inf, 0, 0, 1, 0, 0])
    return Ascent(point, lower, upper, scale, work, np.empty((2 * MEMORY, size)), np.empty(2 * MEMORY), progress)


@kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def _choose_direction(state: Ascent, stored: np.int64, stretch: float, memo: Floats) -> None:
    """The two-loop recursion, over the coordinates that no bound holds."""
    point, lower, upper, scale = state.point, state.lower, state.upper, state.scale
    slope, direction, free = state.work[0], state.work[3], state.work[4]
    for i in range(len(point)):
        held = ((point[i] <= lower[i]) & (slope[i] <= 0)) | ((point[i] >= upper[i]) & (slope[i] >= 0))
        free[i] = 0.0 if held else 1.0
        direction[i] = slope[i] * free[i]
    oldest = max(int(stored) - MEMORY, 0)
    for age in range(stored - 1, oldest - 1, -1):
        j = age % MEMORY
        memo[MEMORY + j] = _dot(state.history[j], direction) / memo[j]
        _add(direction, -memo[MEMORY + j], state.history[MEMORY + j])
    for i in range(len(point)):
        direction[i] *= stretch * scale[i] * free[i]
    for age in range(oldest, stored):
        j = age % MEMORY
        _add(direction, memo[MEMORY + j] - _dot(state.history[MEMORY + j], direction) / memo[j], state.history[j])
    for i in range(len(point)):
        direction[i] *= free[i]


@kernel
def _step(state: Ascent, length: float) -> float:
    """Place the trial point; return the rise that the slope promises."""
    point, lower, upper = state.point, state.lower, state.upper
    slope, trial, direction = state.work[0], state.work[1], state.work[3]
    promise = 0.0
    for i in range(len(point)):
        trial[i] = min(max(point[i] + length * direction[i], lower[i]), upper[i])
        promise += slope[i] * (trial[i] - point[i])
    return promise


@kernel
def _accept(state: Ascent, slot: np.int64) -> tuple[float, float]:
    """Move to the trial point and remember the step; return its two curvature products."""
    point, scale, moved, turned = state.point, state.scale, state.history[slot], state.history[MEMORY + slot]
    slope, trial, trial_slope, free = state.work[0], state.work[1], state.work[2], state.work[4]
    curvature = norm = 0.0
    for i in range(len(point)):
        moved[i] = trial[i] - point[i]
        turned[i] = (slope[i] - trial_slope[i]) * free[i]
        curvature += moved[i] * turned[i]
        norm += turned[i] * turned[i] * scale[i]
    for i in range(len(point)):
        point[i], slope[i] = trial[i], trial_slope[i]
    return curvature, norm


@inlined
def ascend(
    function: Callable[[Any, Floats, Floats], float],
    data: Any,
    state: Ascent,
    evaluations: int,
    enough: float,
    halt: Flags,
) -> float:
    """Maximise a concave `function(data, point, slope_out)`; stop early above `enough` or on `halt`.

    Another call with the same state goes on exactly where this one left off.
    """
    memo, kept = state.memo, state.progress
    value, length, promise, stretch, stored = kept[0], kept[1], kept[2], kept[3], np.int64(kept[4])
    for _ in range(0 if kept[5] else evaluations):
        trial = function(data, state.work[1], state.work[2])
        if trial >= value + 1e-4 * promise:
            curvature, norm = _accept(state, stored % MEMORY)
            if curvature > 1e-10 * abs(promise) and norm > 0:
                memo[stored % MEMORY] = curvature
                stretch = min(curvature / norm, 10 * stretch)
                stored += 1
            elif length > 0:  # the function is linear here
                stretch, stored = 4 * stretch, np.int64(0)
            value, length = trial, 1.0
            _choose_direction(state, stored, stretch, memo)
        else:
            length *= min(max(0.5 * promise / (promise + value - trial), 0.1), 0.5)
        promise = _step(state, length)
        if promise <= 0 and stored > 0:
            stored = np.int64(0)
            _choose_direction(state, stored, stretch, memo)
            promise = _step(state, length)
        if value > enough or halt[0] or promise <= 1e-14 * abs(value):
            kept[5] = 1
            break
    kept[0], kept[1], kept[2], kept[3], kept[4] = value, length, promise, stretch, stored
    return value
