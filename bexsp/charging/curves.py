"""Charging curves, and the most energy that a battery can take in one step.

scipy.optimize is imported where it is used: it is slow to load, and most pages and commands never need it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError

#: "steady" holds one power through the step (E_lb); "exact" rides the curve (E_ex).
EnergyRule = Literal["steady", "exact"]
_EXACT_GRID = 0.005  # SOC between the samples of the "exact" energy: finer is truer, and gives more rows
SOC_TOLERANCE = 1e-9  # charges that differ by less are equal
_ROOT_TOLERANCE = 1e-14  # of a SOC, a time or a power that is solved for; well below `_COLLINEAR`
_COLLINEAR = 1e-11  # of a battery's size: a point so near the line through its neighbours is no breakpoint
_CONCAVE_TOLERANCE = 1e-9  # of a function's peak: a shallower dent does not count
_NO_SLOPE = 1e-12  # a piece that changes less is flat, and lines that differ less are parallel
_END_MARGIN = 1e-7  # SOC within which a crossing is the curve's end
_SAME_CROSSING = 1e-8  # SOC within which two crossings are one


@dataclass(frozen=True)
class Piecewise:
    """A function of the SOC, linear between its points."""

    soc: tuple[float, ...]
    value: tuple[float, ...]

    def __call__(self, soc: Floats | float) -> Floats:
        return np.asarray(np.interp(soc, self.soc, self.value))

    @property
    def lines(self) -> tuple[Floats, Floats]:
        """Each piece's value at SOC 0, and its slope."""
        slope = np.diff(self.value) / np.diff(self.soc)
        return np.array(self.value[:-1]) - slope * self.soc[:-1], slope

    @property
    def concave(self) -> bool:
        return bool(
            (self.envelope()(np.array(self.soc)) <= np.array(self.value) + _CONCAVE_TOLERANCE * max(self.value)).all()
        )

    def envelope(self) -> Piecewise:
        """The least concave function above this one."""
        return _upper_hull(self)


@lru_cache(maxsize=256)  # many stays share a few curves
def _upper_hull(function: Piecewise) -> Piecewise:
    """The hull's slopes are the falling regression of the function's slopes, and each block of it is one piece."""
    from scipy.optimize import isotonic_regression

    soc, value = np.array(function.soc), np.array(function.value)
    width = np.diff(soc)
    corners = isotonic_regression(np.diff(value) / width, weights=width, increasing=False).blocks
    return Piecewise(tuple(soc[corners].tolist()), tuple(value[corners].tolist()))


@dataclass(frozen=True)
class Battery:
    """`curve` is the highest power accepted at each SOC. Charging stops at its last point."""

    kwh: float
    curve: Piecewise

    def __post_init__(self) -> None:
        soc, power = np.array(self.curve.soc), np.array(self.curve.value)
        if len(soc) < 2 or not np.isfinite([soc, power]).all() or soc[0] < 0 or soc[-1] > 1:
            raise InputError("A charging curve needs two or more points, each a charge from 0 to 100% and a power.")
        if (np.diff(soc) <= 0).any():
            raise InputError(
                "The curve's charge must rise from point to point. Sort it, and enter a jump as a steep ramp."
            )
        if (power <= 0).any():
            raise InputError(
                "The curve has a power of 0 or less, at which charging would never end. Stop the curve before it."
            )

    def check_range(self, start: float, target: float) -> None:
        low, high = self.curve.soc[0], self.curve.soc[-1]
        if not low - SOC_TOLERANCE <= start <= target <= high + SOC_TOLERANCE:
            raise InputError(
                f"The curve runs from {low:.0%} to {high:.0%}, so it cannot charge from {start:.0%} to {target:.0%}. "
                "Choose a charge on return and a higher one at hand-out, both within the curve."
            )

    def hours(self, start: Floats | float, end: Floats | float, cap: float = np.inf) -> Floats:
        """The time from one SOC to another at the full power of the curve, or at `cap` where that is less."""
        soc, power = np.array(self.curve.soc), np.array(self.curve.value)
        if cap < power.max():
            base, slope = self.curve.lines
            crossings = (cap - base[slope != 0]) / slope[slope != 0]
            soc = np.union1d(soc, crossings[(crossings > soc[0]) & (crossings < soc[-1])])
            power = np.minimum(self.curve(soc), cap)
        low, high = (np.clip(np.asarray(bound)[..., None], soc[:-1], soc[1:]) for bound in (start, end))
        first, last = np.interp(low, soc, power), np.interp(high, soc, power)
        change = (last - first) / first
        # The integral of 1 / P over a linear piece; its limit where the piece is flat.
        factor = np.divide(np.log1p(change), change, out=np.ones_like(change), where=np.abs(change) > _NO_SLOPE)
        return self.kwh * ((high - low) / first * factor).sum(axis=-1)

    def most_energy(self, soc: Floats, step: float, rule: EnergyRule) -> Floats:
        """The kWh that the battery can take in one step, from each of these SOCs."""
        end = self._steady_end(soc, step) if rule == "steady" else self._exact_end(soc, step)
        return self.kwh * (end - soc)

    def _steady_end(self, start: Floats, step: float) -> Floats:
        """The SOC after a step at the highest constant power that the battery never throttles on the way.

        Each SOC u ahead bounds it: the step ends before u, or holds no more than the power at u. The least of these
        bounds is at a point of the curve, or where a step at a falling piece's power ends on that piece.
        """
        gain, top, begin = step / self.kwh, self.curve.soc[-1], start[..., None]  # `gain` is SOC per kW
        base, slope = self.curve.lines
        on_piece = (begin + gain * base) / (1 - gain * np.minimum(slope, 0))
        points = np.broadcast_to(self.curve.soc, (*start.shape, len(self.curve.soc)))
        ahead = np.clip(np.concatenate([points, on_piece], axis=-1), begin, top)
        return np.minimum(np.maximum(ahead, begin + gain * self.curve(ahead)).min(axis=-1), top)

    def _exact_end(self, start: Floats, step: float) -> Floats:
        """The SOC after a step at the full power of the curve."""
        from scipy.optimize.elementwise import find_root

        # Twice what the peak power gives is surely out of reach, so it brackets the root.
        end = np.minimum(start + 2 * step * max(self.curve.value) / self.kwh, self.curve.soc[-1])
        short = self.hours(start, end) > step
        if short.any():
            end[short] = find_root(
                lambda reached, begin: self.hours(begin, reached) - step,
                (start[short], end[short]),
                args=(start[short],),
                tolerances={"xatol": _ROOT_TOLERANCE, "fatol": _ROOT_TOLERANCE},
            ).x
        return end

    def set_point(self, soc: float, energy: float, step: float, rule: EnergyRule) -> float:
        """The power to ask of the charger, so that the battery takes `energy` in one step."""
        from scipy.optimize import brentq

        def overtime(cap: float) -> float:
            return float(self.hours(soc, soc + energy / self.kwh, cap)) - step

        average, peak = energy / step, max(self.curve.value)
        if rule == "steady" or energy <= 0 or overtime(average) <= 0:
            return average
        if overtime(peak) >= 0:
            return peak
        return float(brentq(overtime, average, peak, xtol=_ROOT_TOLERANCE))

    def simplified(self, pieces: int) -> Battery:
        """A curve of few pieces that stays below this one, so that its schedules can be carried out."""
        soc, power = np.array(self.curve.soc), np.array(self.curve.value)
        kept = [0, len(soc) - 1]
        while len(kept) <= min(pieces, len(soc) - 1):
            error = np.abs(np.interp(soc, soc[kept], power[kept]) - power)
            error[kept] = -1
            kept = sorted([*kept, int(np.argmax(error))])
        ratio = np.minimum(power / np.interp(soc, soc[kept], power[kept]), 1)
        worst = np.minimum.reduceat(ratio, kept[:-1])
        lowered = power[kept] * np.minimum(np.append(worst, 1), np.append(1, worst))
        return Battery(self.kwh, Piecewise(tuple(soc[kept].tolist()), tuple(lowered.tolist())))


@lru_cache(maxsize=64)
def energy_function(battery: Battery, step: float, rule: EnergyRule) -> Piecewise:
    """`most_energy` at every SOC: exactly for "steady", and sampled for "exact"."""
    first, last = battery.curve.soc[0], battery.curve.soc[-1]
    if rule == "exact":
        soc = np.linspace(first, last, int(np.ceil((last - first) / _EXACT_GRID)) + 1)
    else:
        # Every piece lies on one of these lines, so every breakpoint is a crossing of two of them.
        base, slope = battery.curve.lines
        shrink = 1 / (1 - np.minimum(slope, 0) * step / battery.kwh)
        at_zero = np.concatenate(
            [step * base, step * base * shrink, step * np.array(battery.curve.value), [battery.kwh * last]]
        )
        rise = np.concatenate([step * slope, step * slope * shrink, np.zeros(len(base) + 1), [-battery.kwh]])
        one, other = np.nonzero(np.triu(np.abs(rise[:, None] - rise) > _NO_SLOPE))
        crossing = (at_zero[other] - at_zero[one]) / (rise[one] - rise[other])
        soc = np.concatenate(
            [[first], np.unique(crossing[(crossing > first + _END_MARGIN) & (crossing < last - _END_MARGIN)]), [last]]
        )
        soc = soc[np.diff(soc, prepend=-1) > _SAME_CROSSING]
    energy = battery.most_energy(soc, step, rule)
    kept = [0]
    for i in range(1, len(soc) - 1):  # drop the points that lie on the line through their neighbours
        between = np.interp(soc[i], soc[[kept[-1], i + 1]], energy[[kept[-1], i + 1]])
        if abs(between - energy[i]) > _COLLINEAR * battery.kwh:
            kept.append(i)
    return Piecewise(tuple(soc[[*kept, -1]].tolist()), tuple(energy[[*kept, -1]].tolist()))
