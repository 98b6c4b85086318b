"""L-BFGS ascent within a box.

scipy's L-BFGS-B takes the GIL at every step and has no preconditioner; the solver takes
thousands of steps a second in two threads, on prices whose curvatures differ by orders of magnitude.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bexsp.arrays import Flags, Floats
from bexsp.engine.kernels import inlined, kernel

MEMORY = 6  # steps remembered: more give better directions, and dearer ones
_SUFFICIENT_RISE = 1e-4  # Armijo's rule: the share of the promised rise that a step must deliver
_LEAST_CUT, _MOST_CUT = 0.5, 0.1  # the factors between which a rejected step is shortened
_MOST_STRETCH = 10  # by which one step may lengthen the next
_LINEAR_STRETCH = 4  # by which steps grow where the function has no curvature
_FLAT = 1e-10  # of the promised rise: less curvature counts as none
_CONVERGED = 1e-14  # of the value: a smaller promise is rounding error

# The rows of `Ascent.vectors`. As arrays of their own they compile to sums in another order, and so to other plans.
_SLOPE = 0  # the gradient at the point
_TRIAL = 1  # the next point to evaluate
_TRIAL_SLOPE = 2
_DIRECTION = 3
_FREE = 4  # 0 where a bound holds the coordinate, else 1
_VECTORS = 5

_SEARCH = np.dtype(
    [
        ("value", np.float64),  # at the point
        ("length", np.float64),  # of the step to the trial point, in directions
        ("promise", np.float64),  # the rise to the trial point, by the slope
        ("stretch", np.float64),  # on `scale`, from the last step's curvature
        ("stored", np.int64),  # steps since the memory was last cleared
        ("ended", np.bool_),
    ],
    align=True,
)


class Ascent(NamedTuple):
    """An ascent under way. `point` is improved in place."""

    point: Floats
    lower: Floats
    upper: Floats
    scale: Floats  # estimates the inverse curvature of each coordinate
    vectors: Floats  # [row, coordinate], with the rows named above
    moved: Floats  # [step, coordinate]: the change of the point; s in the literature
    turned: Floats  # [step, coordinate]: the fall of the slope; y
    curvature: Floats  # [step]: s . y
    alpha: Floats  # [step]: what the first loop of the recursion leaves for the second
    search: NDArray[np.void]  # one record of the line search's numbers, so that a kernel can change them


def start_ascent(point: Floats, lower: Floats, upper: Floats, scale: Floats) -> Ascent:
    """The state from which `ascend` begins, at a copy of `point` that is moved into the box."""
    size, point = len(point), np.clip(point, lower, upper)
    vectors = np.zeros((_VECTORS, size))
    vectors[_TRIAL] = point
    search = np.zeros(1, _SEARCH)
    search["value"] = -np.inf
    search["stretch"] = 1.0
    return Ascent(
        point=point,
        lower=lower,
        upper=upper,
        scale=scale,
        vectors=vectors,
        moved=np.empty((MEMORY, size)),
        turned=np.empty((MEMORY, size)),
        curvature=np.empty(MEMORY),
        alpha=np.empty(MEMORY),
        search=search,
    )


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
def _choose_direction(state: Ascent, stored: np.int64, stretch: float) -> None:
    """The two-loop recursion, over the coordinates that no bound holds."""
    point, lower, upper, scale = state.point, state.lower, state.upper, state.scale
    slope, direction, free = state.vectors[_SLOPE], state.vectors[_DIRECTION], state.vectors[_FREE]
    for i in range(len(point)):
        held = ((point[i] <= lower[i]) & (slope[i] <= 0)) | ((point[i] >= upper[i]) & (slope[i] >= 0))
        free[i] = 0.0 if held else 1.0
        direction[i] = slope[i] * free[i]
    oldest = max(int(stored) - MEMORY, 0)
    for age in range(stored - 1, oldest - 1, -1):
        j = age % MEMORY
        state.alpha[j] = _dot(state.moved[j], direction) / state.curvature[j]
        _add(direction, -state.alpha[j], state.turned[j])
    for i in range(len(point)):
        direction[i] *= stretch * scale[i] * free[i]
    for age in range(oldest, stored):
        j = age % MEMORY
        _add(direction, state.alpha[j] - _dot(state.turned[j], direction) / state.curvature[j], state.moved[j])
    for i in range(len(point)):
        direction[i] *= free[i]


@kernel
def _step(state: Ascent, length: float) -> float:
    """Place the trial point; return the rise that the slope promises."""
    point, lower, upper = state.point, state.lower, state.upper
    slope, trial, direction = state.vectors[_SLOPE], state.vectors[_TRIAL], state.vectors[_DIRECTION]
    promise = 0.0
    for i in range(len(point)):
        trial[i] = min(max(point[i] + length * direction[i], lower[i]), upper[i])
        promise += slope[i] * (trial[i] - point[i])
    return promise


@kernel
def _accept(state: Ascent, slot: np.int64) -> tuple[float, float]:
    """Move to the trial point and remember the step; return its two curvature products."""
    point, scale, moved, turned = state.point, state.scale, state.moved[slot], state.turned[slot]
    slope, trial = state.vectors[_SLOPE], state.vectors[_TRIAL]
    trial_slope, free = state.vectors[_TRIAL_SLOPE], state.vectors[_FREE]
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
    search = state.search[0]
    value, length, promise = search["value"], search["length"], search["promise"]
    stretch, stored = search["stretch"], search["stored"]
    for _ in range(0 if search["ended"] else evaluations):
        trial = function(data, state.vectors[_TRIAL], state.vectors[_TRIAL_SLOPE])
        if trial >= value + _SUFFICIENT_RISE * promise:
            curvature, norm = _accept(state, stored % MEMORY)
            if curvature > _FLAT * abs(promise) and norm > 0:
                state.curvature[stored % MEMORY] = curvature
                stretch = min(curvature / norm, _MOST_STRETCH * stretch)
                stored += 1
            elif length > 0:  # the function is linear here
                stretch, stored = _LINEAR_STRETCH * stretch, np.int64(0)
            value, length = trial, 1.0
            _choose_direction(state, stored, stretch)
        else:  # back to the top of the parabola through both points
            length *= min(max(0.5 * promise / (promise + value - trial), _MOST_CUT), _LEAST_CUT)
        promise = _step(state, length)
        if promise <= 0 and stored > 0:  # the memory leads downhill
            stored = np.int64(0)
            _choose_direction(state, stored, stretch)
            promise = _step(state, length)
        if value > enough or halt[0] or promise <= _CONVERGED * abs(value):
            search["ended"] = True
            break
    search["value"], search["length"], search["promise"] = value, length, promise
    search["stretch"], search["stored"] = stretch, stored
    return value
