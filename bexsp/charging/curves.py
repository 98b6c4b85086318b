"""Charging curves, and the most energy that a battery can take in one step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError

#: "steady" holds one power through the step (E_lb); "exact" rides the curve (E_ex).
EnergyRule = Literal["steady", "exact"]
_EXACT_GRID = 0.005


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
        return bool((self.envelope()(np.array(self.soc)) <= np.array(self.value) + 1e-9 * max(self.value)).all())

    def envelope(self) -> Piecewise:
        """The least concave function above this one."""
        hull: list[tuple[float, float]] = []
        for x, y in zip(self.soc, self.value, strict=True):
            while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (x - hull[-2][0]) <= (y - hull[-2][1]) * (
                hull[-1][0] - hull[-2][0]
            ):
                hull.pop()
            hull.append((x, y))
        return Piecewise(*zip(*hull, strict=True))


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
        if not low - 1e-9 <= start <= target <= high + 1e-9:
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
        factor = np.divide(np.log1p(change), change, out=np.ones_like(change), where=np.abs(change) > 1e-12)
        return self.kwh * ((high - low) / first * factor).sum(axis=-1)

    def steady_hours(self, start: Floats, end: Floats) -> Floats:
        """The time at the highest constant power that the battery never throttles on the way."""
        soc = np.array(self.curve.soc)
        return self.kwh * (end - start) / self.curve(np.clip(soc, start[..., None], end[..., None])).min(axis=-1)

    def most_energy(self, soc: Floats, step: float, rule: EnergyRule) -> Floats:
        low, high = np.array(soc, float), np.full(np.shape(soc), self.curve.soc[-1])
        needs = self.steady_hours if rule == "steady" else self.hours
        low = np.where(needs(soc, high) <= step, high, low)
        for _ in range(46):
            middle = (low + high) / 2
            fits = needs(soc, middle) <= step
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return self.kwh * (low - soc)

    def set_point(self, soc: float, energy: float, step: float, rule: EnergyRule) -> float:
        """The power to ask of the charger, so that the battery takes `energy` in one step."""
        low, high = energy / step, max(self.curve.value)
        for _ in range(40 if rule == "exact" and energy > 0 else 0):
            middle = (low + high) / 2
            low, high = (low, middle) if self.hours(soc, soc + energy / self.kwh, middle) <= step else (middle, high)
        return low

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
        one, other = np.nonzero(np.triu(np.abs(rise[:, None] - rise) > 1e-12))
        crossing = (at_zero[other] - at_zero[one]) / (rise[one] - rise[other])
        soc = np.concatenate(
            [[first], np.unique(crossing[(crossing > first + 1e-7) & (crossing < last - 1e-7)]), [last]]
        )
        soc = soc[np.diff(soc, prepend=-1) > 1e-8]
    energy = battery.most_energy(soc, step, rule)
    kept = [0]
    for i in range(1, len(soc) - 1):  # drop the points that lie on the line through their neighbours
        between = np.interp(soc[i], soc[[kept[-1], i + 1]], energy[[kept[-1], i + 1]])
        if abs(between - energy[i]) > 1e-11 * battery.kwh:
            kept.append(i)
    return Piecewise(tuple(soc[[*kept, -1]].tolist()), tuple(energy[[*kept, -1]].tolist()))
