"""How the cold slows charging: the curve of Motoaki, Yi and Salisbury (2018), as Salamah (2021) uses it.

The state of charge s, a fraction, follows ds/dt = base + per_degree * celsius + taper * s, with t in minutes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

#: The temperatures, in Celsius, of the charges that the curve was fitted to: fast charges of taxis in New York.
FITTED_RANGE = (-9.0, 39.0)
#: The temperature at which a battery takes its stated recharge time.
MILD = 25.0
#: No day's mean lies beyond these.
COLDEST, HOTTEST = -60, 60


@dataclass(frozen=True)
class ChargingCurve:
    """Salamah does not print the coefficients; the defaults are inferred from three of his figures.

    `taper` must be negative.
    """

    base: float = 0.015
    per_degree: float = 0.00034
    taper: float = -0.022

    def rate(self, celsius: float) -> float:
        """The charge that an empty battery gains in a minute."""
        return self.base + self.per_degree * celsius

    def limit(self, celsius: float) -> float:
        """The level that charging tends to. It passes 1 in the heat."""
        return -self.rate(celsius) / self.taper

    def step(self, minutes: float, celsius: float) -> tuple[float, float]:
        """(m1, m2) of the raw curve, on which a stop takes the level s to m1 * s + m2."""
        kept = math.exp(self.taper * minutes)
        return kept, self.limit(celsius) * (1 - kept)

    def charged(self, level: float, minutes: float, celsius: float) -> float:
        """The level after a stop. Unlike the raw curve, it never falls and never passes 1."""
        kept, gained = self.step(minutes, celsius)
        return min(1.0, max(level, kept * level + gained))

    def minutes(self, level: float, target: float, celsius: float) -> float | None:
        """The time from one level to another; None if the target is never reached."""
        if target <= level:
            return 0.0
        limit = self.limit(celsius)
        if target >= limit or target > 1:
            return None
        return math.log((limit - target) / (limit - level)) / self.taper

    def slowdown(self, celsius: float) -> float | None:
        """How many times as long as at MILD an empty battery takes to gain a little; None if it gains nothing."""
        rate = self.rate(celsius)
        return self.rate(MILD) / rate if rate > 0 else None


def outside_fit(celsius: float) -> bool:
    """Whether the curve is a guess at this temperature."""
    coldest, hottest = FITTED_RANGE
    return not coldest <= celsius <= hottest
