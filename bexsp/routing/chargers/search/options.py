"""An option is one way to drive a stretch, with its stops to charge. Lists of them keep those that no other beats.

It takes a range of `need` to set out on the stretch, and then `least` is left at its end. Each unit more at the start
adds `slope` at the end, up to `most`. A label is an option for the stretch from the depot to a customer, whose `least`
and `most` are the range there; or for that from a customer to the depot, where they are minus the range needed.
"""

from typing import Any

import numpy as np

from bexsp.engine.kernels import inner_step
from bexsp.routing.chargers.search.ground import TOLERANCE, Records

Record = Any

NONE = -1

OPTION = np.dtype(
    [
        *((name, float) for name in ("length", "need", "least", "most", "slope")),
        ("sites", np.int64),  # a bit for each that is called at, where none may be revisited
        ("beaten", np.int32),  # by so many options that call at other sites
        ("chain", np.int32),  # its last stops in a row, or NONE
        ("parent", np.int32),  # the label or the chain that it continues
        ("site", np.int32),  # of a chain: its last, among the open ones
    ]
)

_SPARE_ROWS = 2  # one for the infinite length that ends a list, and the last for a candidate


def no_options(width: int, *shape: int) -> Records:
    """Room for lists of `width` options, which are kept in order of length."""
    return np.zeros((*shape, width + _SPARE_ROWS), OPTION)


@inner_step
def range_after(option: Record, before: float) -> float:
    """At least so much is left, since a stop never drains a battery. `before` must meet the need."""
    charged = min(option["most"], option["least"] + option["slope"] * (before - option["need"]))
    return max(charged, before - option["length"])


@inner_step
def range_before(option: Record, after: float) -> float:
    """So much at the start leaves `after` at the end. It is infinite if nothing does."""
    if after <= option["least"] + TOLERANCE:
        return option["need"]
    if after > option["most"] + TOLERANCE:
        return np.inf
    before = after + option["length"]
    if option["slope"] > 0:
        before = min(before, option["need"] + (after - option["least"]) / option["slope"])
    return max(before, option["need"])


@inner_step
def drive_on(option: Record, leg: float) -> None:
    """Lengthen the stretch. Its need may then be more than a battery holds."""
    option["need"] = range_before(option, leg)
    option["least"] = max(option["least"] - leg, 0.0)
    option["most"] = max(option["most"] - leg, 0.0)
    option["length"] += leg


@inner_step
def covers(one: Record, other: Record, slack: float) -> bool:
    """Whether `one` leaves as much range wherever `other` can be driven, but for the slack."""
    more = other["need"] - one["need"]
    return (
        one["most"] + slack >= other["most"]
        and more >= -TOLERANCE
        and one["least"] + one["slope"] * more + slack >= other["least"]
    )


@inner_step
def defeats(winner: Record, loser: Record, rivals: int) -> int:
    """What a better option counts for. One that calls at other sites may be of no use, so it takes `rivals` of them."""
    return 1 if winner["sites"] & ~loser["sites"] else rivals


@inner_step
def keep(options: Records, count: int, rivals: int) -> int:
    """Enter the candidate in the last row among the first `count`, unless it is beaten. Returns their new number."""
    new, beaten = options[len(options) - 1], 0
    for row in range(count):
        old = options[row]
        if old["length"] > new["length"] + TOLERANCE:
            break
        if covers(old, new, TOLERANCE):
            beaten += defeats(old, new, rivals)
            if beaten >= rivals:
                return count
    new["beaten"], kept = beaten, 0
    for row in range(count):
        old = options[row]
        if new["length"] <= old["length"] + TOLERANCE and covers(new, old, TOLERANCE):
            old["beaten"] += defeats(new, old, rivals)
        if old["beaten"] < rivals:
            if kept < row:
                options[kept] = old
            kept += 1
    place = kept
    while place > 0 and options[place - 1]["length"] > new["length"]:
        options[place] = options[place - 1]
        place -= 1
    options[place] = new
    if kept < len(options) - _SPARE_ROWS:
        return kept + 1
    # The list is full. Of its two longest, the one stays that asks less of the battery.
    last, before = options[kept], options[kept - 1]
    if last["least"] - last["need"] > before["least"] - before["need"]:
        options[kept - 1] = last
    return kept
